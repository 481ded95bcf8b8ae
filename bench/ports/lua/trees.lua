-- Allocation: many short-lived trees beside one that stays.
local Node = {}
Node.__index = Node
function Node.new(depth)
  if depth == 0 then return setmetatable({ left = false, right = false }, Node) end
  return setmetatable({ left = Node.new(depth - 1), right = Node.new(depth - 1) }, Node)
end
function Node:size()
  return self.left and 1 + self.left:size() + self.right:size() or 1
end
local kept, total = Node.new(16), 0
for _ = 1, 250 do total = total + Node.new(11):size() end
print(total .. " " .. kept:size())
