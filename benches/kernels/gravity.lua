local sqrt = math.sqrt
local function advance(bodies, dt)
  local count = #bodies
  for i = 1, count do
    local a = bodies[i]
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local d2 = dx * dx + dy * dy + dz * dz + 0.01
      local pull = dt / (d2 * sqrt(d2))
      a.vx = a.vx - dx * b.mass * pull
      a.vy = a.vy - dy * b.mass * pull
      a.vz = a.vz - dz * b.mass * pull
      b.vx = b.vx + dx * a.mass * pull
      b.vy = b.vy + dy * a.mass * pull
      b.vz = b.vz + dz * a.mass * pull
    end
  end
  for _, b in ipairs(bodies) do
    b.x = b.x + dt * b.vx
    b.y = b.y + dt * b.vy
    b.z = b.z + dt * b.vz
  end
end
local bodies = {}
for i = 0, 23 do
  bodies[i + 1] = { x = i % 5, y = i % 7, z = i % 3, vx = 0, vy = 0, vz = 0, mass = 1 + i / 8 }
end
for _ = 1, tonumber(arg[1]) do advance(bodies, 0.0001) end
print(string.format("%.9f %.9f", bodies[1].x, bodies[24].vy))
