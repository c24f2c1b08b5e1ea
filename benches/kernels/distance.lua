local seed = 3
local function next_random()
  seed = seed * 48271 % 2147483647
  return seed
end
local byte, min = string.byte, math.min
local function random_text(length)
  local letters = {}
  for i = 1, length do letters[i] = string.char(byte("a") + next_random() % 4) end
  return table.concat(letters)
end
local function distance(a, b)
  local rows = { [0] = {} }
  for i = 1, #a do rows[i] = { [0] = i } end
  for j = 0, #b do rows[0][j] = j end
  for i = 1, #a do
    for j = 1, #b do
      local cost = byte(a, i) == byte(b, j) and 0 or 1
      rows[i][j] = min(min(rows[i - 1][j], rows[i][j - 1]) + 1, rows[i - 1][j - 1] + cost)
    end
  end
  return rows[#a][#b]
end
local total = 0
for _ = 1, tonumber(arg[1]) do
  local a = random_text(600)
  local b = random_text(700)
  total = total + distance(a, b)
end
print(total)
