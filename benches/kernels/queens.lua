local bit = require("bit")
local band, bor, bxor, bnot, lshift, rshift = bit.band, bit.bor, bit.bxor, bit.bnot, bit.lshift, bit.rshift
local function place(all, cols, left, right)
  if cols == all then return 1 end
  local found, open = 0, band(all, bnot(bor(cols, left, right)))
  while open ~= 0 do
    local lowest = band(open, -open)
    open = bxor(open, lowest)
    found = found + place(all, bor(cols, lowest), lshift(bor(left, lowest), 1), rshift(bor(right, lowest), 1))
  end
  return found
end
print(place(lshift(1, tonumber(arg[1])) - 1, 0, 0, 0))
