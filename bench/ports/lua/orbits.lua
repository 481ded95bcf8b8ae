-- Float arithmetic on the fields of tables.
local sqrt = math.sqrt
local function Body(r, m)
  return { x = r, y = 0.0, z = r * 0.01, vx = 0.0, vy = r > 0 and sqrt(40.0 / r) or 0.0, vz = 0.0, mass = m }
end
function advance(bodies, dt)
  local n = #bodies
  for i = 1, n do
    local a = bodies[i]
    for j = i + 1, n do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local d2 = dx * dx + dy * dy + dz * dz
      local k = dt / (d2 * sqrt(d2))
      a.vx = a.vx - dx * b.mass * k; a.vy = a.vy - dy * b.mass * k; a.vz = a.vz - dz * b.mass * k
      b.vx = b.vx + dx * a.mass * k; b.vy = b.vy + dy * a.mass * k; b.vz = b.vz + dz * a.mass * k
    end
  end
  for _, b in ipairs(bodies) do
    b.x = b.x + dt * b.vx; b.y = b.y + dt * b.vy; b.z = b.z + dt * b.vz
  end
end
local bodies = { Body(0.0, 40.0), Body(5.0, 0.04), Body(9.5, 0.011), Body(19.0, 0.002), Body(30.0, 0.002) }
for _ = 1, 70000 do advance(bodies, 0.01) end
for _, b in ipairs(bodies) do print(string.format("%.3f %.3f", b.x, b.y)) end
