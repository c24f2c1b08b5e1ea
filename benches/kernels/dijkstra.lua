local seed = 13
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local floor = math.floor
local NODES, FAR = 20000, 1000000000
local function heap_push(heap, entry)
  local at = #heap + 1
  while at > 1 do
    local parent = floor(at / 2)
    if heap[parent].cost <= entry.cost then break end
    heap[at] = heap[parent]
    at = parent
  end
  heap[at] = entry
end
local function heap_pop(heap)
  local top, last = heap[1], table.remove(heap)
  local count, at = #heap, 1
  if count == 0 then return top end
  while 2 * at <= count do
    local child = 2 * at
    if child < count and heap[child + 1].cost < heap[child].cost then child = child + 1 end
    if last.cost <= heap[child].cost then break end
    heap[at] = heap[child]
    at = child
  end
  heap[at] = last
  return top
end
local function shortest(graph, source)
  local costs = {}
  for node = 1, #graph do costs[node] = FAR end
  costs[source] = 0
  local heap = { { cost = 0, node = source } }
  while #heap > 0 do
    local entry = heap_pop(heap)
    if entry.cost <= costs[entry.node] then
      for _, edge in ipairs(graph[entry.node]) do
        local cost = entry.cost + edge.weight
        if cost < costs[edge.to] then
          costs[edge.to] = cost
          heap_push(heap, { cost = cost, node = edge.to })
        end
      end
    end
  end
  return costs
end
local graph = {}
for node = 1, NODES do graph[node] = {} end
for _ = 1, 6 * NODES do
  local from = 1 + next_random() % NODES
  local to = 1 + next_random() % NODES
  table.insert(graph[from], { to = to, weight = 1 + next_random() % 100 })
end
local total = 0
for source = 1, tonumber(arg[1]) do
  for _, cost in ipairs(shortest(graph, source)) do
    if cost < FAR then total = total + cost end
  end
end
print(total)
