-- Array reads and writes: a prime sieve, then a matrix product.
local count = 0
for _ = 1, 3 do
  local size, composite = 1000000, {}
  for i = 1, size do composite[i] = false end
  count = 0
  for i = 2, size do
    if not composite[i] then
      count = count + 1
      for j = i + i, size, i do composite[j] = true end
    end
  end
end
local n, a, b = 160, {}, {}
for i = 0, n - 1 do
  local ra, rb = {}, {}
  for j = 0, n - 1 do ra[j + 1] = (i + j) % 7; rb[j + 1] = (i * j) % 5 end
  a[i + 1] = ra; b[i + 1] = rb
end
local total = 0
for i = 1, n do
  for j = 1, n do
    local sum = 0
    for k = 1, n do sum = sum + a[i][k] * b[k][j] end
    total = total + sum
  end
end
print(count .. " " .. total)
