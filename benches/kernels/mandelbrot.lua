local function escape(cx, cy)
  local x, y, n = 0, 0, 0
  while n < 200 and x * x + y * y <= 4 do
    x, y = x * x - y * y + cx, 2 * x * y + cy
    n = n + 1
  end
  return n
end
local size, total = tonumber(arg[1]), 0
for row = 0, size - 1 do
  for col = 0, size - 1 do total = total + escape(3 * col / size - 2, 3 * row / size - 1.5) end
end
print(total)
