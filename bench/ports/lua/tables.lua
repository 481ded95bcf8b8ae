-- Tables with integer and string keys: insert, look up, iterate, delete.
local names, total = {}, 0
for i = 0, 4999 do names[i + 1] = "item_" .. i end
for round = 0, 99 do
  local byId, byName = {}, {}
  for i, name in ipairs(names) do byId[(i - 1) * 7] = i - 1; byName[name] = i - 1 end
  for i = 0, 14999 do
    if byId[i] then total = total + byId[i] end
  end
  for _, name in ipairs(names) do byName[name] = byName[name] + round end
  for _, v in pairs(byName) do total = total + v end
  local size = #names -- A Lua table does not count its keys.
  for i, name in ipairs(names) do
    if i % 2 == 0 then byName[name] = nil; size = size - 1 end
  end
  total = total + size
end
print(total)
