local function relax(from, to, w)
  for y = 1, w - 2 do
    for x = 2, w - 1 do
      to[y * w + x] = 0.25 * (from[y * w + x - 1] + from[y * w + x + 1] + from[(y - 1) * w + x] + from[(y + 1) * w + x])
    end
  end
end
local w = 200
local a, b = {}, {}
for i = 1, w * w do a[i], b[i] = 1, 1 end
for x = 1, w do a[x], b[x] = 100, 100 end
for _ = 1, tonumber(arg[1]) do
  relax(a, b, w)
  a, b = b, a
end
print(string.format("%.9f", a[2 * w + w / 2 + 1]))
