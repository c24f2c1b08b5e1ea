local function grow(depth)
  if depth == 0 then return {} end
  return { left = grow(depth - 1), right = grow(depth - 1) }
end
local function size(tree)
  if not tree then return 0 end
  return 1 + size(tree.left) + size(tree.right)
end
local kept, total = grow(16), 0
for _ = 1, tonumber(arg[1]) do total = total + size(grow(14)) end
print(total .. " " .. size(kept))
