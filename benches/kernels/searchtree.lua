local seed = 23
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local function add(node, key)
  if not node then return { key = key } end
  if key < node.key then
    node.left = add(node.left, key)
  elseif key > node.key then
    node.right = add(node.right, key)
  end
  return node
end
local function discard(node, key)
  if not node then return nil end
  if key < node.key then
    node.left = discard(node.left, key)
  elseif key > node.key then
    node.right = discard(node.right, key)
  else
    if not node.left then return node.right end
    if not node.right then return node.left end
    local least = node.right
    while least.left do least = least.left end
    node.key = least.key
    node.right = discard(node.right, least.key)
  end
  return node
end
local function holds(node, key)
  while node do
    if key == node.key then return true end
    if key < node.key then node = node.left else node = node.right end
  end
  return false
end
local function height(node)
  if not node then return 0 end
  return 1 + math.max(height(node.left), height(node.right))
end
local root, found = nil, 0
for _ = 1, tonumber(arg[1]) do
  root = add(root, next_random() % 50000)
  root = discard(root, next_random() % 50000)
  if holds(root, next_random() % 50000) then found = found + 1 end
end
print(found .. " " .. height(root))
