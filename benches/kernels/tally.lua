local counts, seed = {}, 11
for _ = 1, tonumber(arg[1]) do
  seed = seed * 48271 % 2147483647
  local word = "w" .. seed % 20011
  counts[word] = (counts[word] or 0) + 1
end
local words, most = 0, 0
for _, count in pairs(counts) do words, most = words + 1, math.max(most, count) end
print(words .. " " .. most)
