local seed = 19
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local function neighbours(grid, size, x, y)
  local count = 0
  for dy = -1, 1 do
    for dx = -1, 1 do
      if dx ~= 0 or dy ~= 0 then count = count + grid[(y + dy) % size][(x + dx) % size] end
    end
  end
  return count
end
local function generation(grid, size)
  local following = {}
  for y = 0, size - 1 do
    following[y] = {}
    for x = 0, size - 1 do
      local count = neighbours(grid, size, x, y)
      following[y][x] = (count == 3 or (count == 2 and grid[y][x] == 1)) and 1 or 0
    end
  end
  return following
end
local size, grid = tonumber(arg[1]), {}
for y = 0, size - 1 do
  grid[y] = {}
  for x = 0, size - 1 do grid[y][x] = next_random() % 2 end
end
for _ = 1, 100 do grid = generation(grid, size) end
local alive = 0
for y = 0, size - 1 do
  for x = 0, size - 1 do alive = alive + grid[y][x] end
end
print(alive)
