-- Integer arithmetic and branches on locals.
local longest, start = 0, 0
for i = 1, 99999 do
  local n, steps = i, 0
  while n ~= 1 do
    if n & 1 == 0 then n = n >> 1 else n = 3 * n + 1 end
    steps = steps + 1
  end
  if steps > longest then longest, start = steps, i end
end
print(start .. " " .. longest)
