local function count_primes(limit)
  local prime, count = {}, 0
  for i = 1, limit - 1 do prime[i] = true end
  for i = 2, limit - 1 do
    if prime[i] then
      count = count + 1
      for j = i * i, limit - 1, i do prime[j] = false end
    end
  end
  return count
end
local total = 0
for round = 0, tonumber(arg[1]) - 1 do total = total + count_primes(500000 + round) end
print(total)
