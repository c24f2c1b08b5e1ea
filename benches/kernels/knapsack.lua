local seed = 5
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local max = math.max
local function knapsack(items, capacity)
  local best = {}
  for room = 0, capacity do best[room] = 0 end
  for _, item in ipairs(items) do
    for room = capacity, item.weight, -1 do
      best[room] = max(best[room], best[room - item.weight] + item.value)
    end
  end
  return best[capacity]
end
local items = {}
for i = 1, tonumber(arg[1]) do
  local weight = 1 + next_random() % 500
  items[i] = { weight = weight, value = weight + next_random() % 100 }
end
print(knapsack(items, 50000))
