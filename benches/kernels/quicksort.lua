local floor = math.floor
local function quicksort(xs, lo, hi)
  if lo >= hi then return end
  local pivot, i, j = xs[lo + floor((hi - lo) / 2)], lo, hi
  while i <= j do
    while xs[i] < pivot do i = i + 1 end
    while xs[j] > pivot do j = j - 1 end
    if i <= j then
      xs[i], xs[j] = xs[j], xs[i]
      i, j = i + 1, j - 1
    end
  end
  quicksort(xs, lo, j)
  quicksort(xs, i, hi)
end
local n, xs, seed = tonumber(arg[1]), {}, 7
for i = 1, n do
  seed = seed * 48271 % 2147483647
  xs[i] = seed
end
quicksort(xs, 1, n)
local digest = 0
for i = 1, n do digest = (digest * 31 + xs[i]) % 1000000007 end
print(digest)
