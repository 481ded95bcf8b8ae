-- Arithmetic and branches on locals. Lua 5.1 has no bit operators.
local longest, start = 0, 0
for i = 1, 99999 do
  local n, steps = i, 0
  while n ~= 1 do
    if n % 2 == 0 then n = n / 2 else n = 3 * n + 1 end
    steps = steps + 1
  end
  if steps > longest then longest, start = steps, i end
end
print(start .. " " .. longest)
