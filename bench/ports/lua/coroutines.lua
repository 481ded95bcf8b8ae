-- Coroutines as generators in a pipeline, then many woken in turn.
local yield = coroutine.yield
function range(n)
  return coroutine.wrap(function() for i = 0, n - 1 do yield(i) end end)
end
function evens(source)
  return coroutine.wrap(function()
    for v in source do
      if v % 2 == 0 then yield(v) end
    end
  end)
end
local total = 0
for v in evens(range(1500000)) do total = total + v end

function actor(id)
  local energy = id
  while true do energy = energy + yield(energy % 10) end
end
local actors = {}
for i = 0, 999 do
  local wake = coroutine.wrap(actor)
  wake(i)
  actors[#actors + 1] = wake
end
for frame = 0, 1199 do
  for _, wake in ipairs(actors) do total = total + wake(frame) end
end
print(total)
