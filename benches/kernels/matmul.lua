local function zeros(n)
  local m = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = 0 end
    m[i] = row
  end
  return m
end
local function multiply(a, b, n)
  local c = zeros(n)
  for i = 1, n do
    for k = 1, n do
      for j = 1, n do c[i][j] = c[i][j] + a[i][k] * b[k][j] end
    end
  end
  return c
end
local function ramp(n, shift)
  local m = zeros(n)
  for i = 1, n do
    for j = 1, n do m[i][j] = ((i - 1) * 7 + (j - 1) * 3 + shift) % 23 / 16 end
  end
  return m
end
local n = tonumber(arg[1])
local c, trace = multiply(ramp(n, 1), ramp(n, 5), n), 0
for i = 1, n do trace = trace + c[i][i] end
print(string.format("%.6f", trace))
