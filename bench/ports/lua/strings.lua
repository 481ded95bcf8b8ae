-- Building, splitting, slicing and scanning strings.
local function split(s, separator)
  local fields, from = {}, 1
  while true do
    local at = s:find(separator, from, true)
    fields[#fields + 1] = s:sub(from, at and at - 1 or -1)
    if not at then return fields end
    from = at + 1
  end
end
local sum, counts, distinct = 0, {}, 0
for i = 0, 59999 do
  local line = "unit=" .. (i % 97) .. ";hp=" .. (i * 13 % 1000) .. ";" .. string.format("tag=%04x", i % 251)
  for _, field in ipairs(split(line, ";")) do
    local at = field:find("=", 1, true)
    local key, value = field:sub(1, at - 1):upper(), field:sub(at + 1)
    if key == "HP" then sum = sum + tonumber(value) else counts[value] = (counts[value] or 0) + 1 end
  end
  for j = 1, #line do sum = sum + line:byte(j) end
end
for _ in pairs(counts) do distinct = distinct + 1 end
local text = ""
for i = 0, 7999 do text = text .. string.char(97 + i % 26) end
print(sum .. " " .. distinct .. " " .. #text)
