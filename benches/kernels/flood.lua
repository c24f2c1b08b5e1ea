local seed = 17
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local floor = math.floor
local SIZE = 500
local dx, dy = { 1, 0, -1, 0 }, { 0, 1, 0, -1 }
local function fill(open, start_x, start_y)
  local queue, head, tail = { start_y * SIZE + start_x }, 1, 1
  open[start_y][start_x] = false
  while head <= tail do
    local x, y = queue[head] % SIZE, floor(queue[head] / SIZE)
    head = head + 1
    for side = 1, 4 do
      local nx, ny = x + dx[side], y + dy[side]
      if nx >= 0 and nx < SIZE and ny >= 0 and ny < SIZE and open[ny][nx] then
        open[ny][nx] = false
        tail = tail + 1
        queue[tail] = ny * SIZE + nx
      end
    end
  end
  return tail
end
local regions, largest = 0, 0
for _ = 1, tonumber(arg[1]) do
  local open = {}
  for y = 0, SIZE - 1 do
    open[y] = {}
    for x = 0, SIZE - 1 do open[y][x] = next_random() % 100 < 65 end
  end
  for y = 0, SIZE - 1 do
    for x = 0, SIZE - 1 do
      if open[y][x] then
        regions = regions + 1
        largest = math.max(largest, fill(open, x, y))
      end
    end
  end
end
print(regions .. " " .. largest)
