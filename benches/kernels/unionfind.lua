local seed = 29
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local ELEMENTS = 100000
local function singletons(count)
  local sets = { parent = {}, size = {}, count = count }
  for i = 1, count do sets.parent[i], sets.size[i] = i, 1 end
  return sets
end
local function root(sets, x)
  while sets.parent[x] ~= x do
    sets.parent[x] = sets.parent[sets.parent[x]]
    x = sets.parent[x]
  end
  return x
end
local function unite(sets, x, y)
  local a, b = root(sets, x), root(sets, y)
  if a == b then return end
  if sets.size[a] < sets.size[b] then a, b = b, a end
  sets.parent[b] = a
  sets.size[a] = sets.size[a] + sets.size[b]
  sets.count = sets.count - 1
end
local components, joined = 0, 0
for _ = 1, tonumber(arg[1]) do
  local sets = singletons(ELEMENTS)
  for i = 1, ELEMENTS do
    local x = 1 + next_random() % ELEMENTS
    local y = 1 + next_random() % ELEMENTS
    unite(sets, x, y)
    if root(sets, i) == root(sets, x) then joined = joined + 1 end
  end
  components = components + sets.count
end
print(components .. " " .. joined)
