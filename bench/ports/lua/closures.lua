-- Upvalues, and callbacks from map, filter, reduce and sort. Only sort is built in.
local function map(values, f)
  local result = {}
  for i = 1, #values do result[i] = f(values[i]) end
  return result
end
local function filter(values, keep)
  local result, n = {}, 0
  for i = 1, #values do
    local v = values[i]
    if keep(v) then n = n + 1; result[n] = v end
  end
  return result
end
local function reduce(values, f)
  local result = values[1]
  for i = 2, #values do result = f(result, values[i]) end
  return result
end

function counter(step)
  local n = 0
  return function() n = n + step; return n end
end
local total = 0
for i = 0, 299999 do
  local next = counter(i % 5)
  next(); next()
  total = total + next()
end
local seed = 1
local function random() seed = (seed * 1103515245 + 12345) & 0x7fffffff; return seed >> 8 end
for _ = 1, 10 do
  local values = {}
  for i = 1, 8000 do values[i] = 0 end
  values = map(values, function() return random() % 10000 end)
  values = filter(values, function(v) return v % 3 ~= 0 end)
  table.sort(values, function(a, b) return a < b end)
  total = total + reduce(values, function(a, b) return a + b end) + values[#values // 2 + 1]
end
print(total)
