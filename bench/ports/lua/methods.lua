-- Method dispatch over several classes, with base calls.
local function class(base)
  local c = setmetatable({}, base)
  c.__index = c
  return c
end

local Shape = class()
function Shape:area() return 0 end
function Shape:grow(by) self.scale = (self.scale + by) % 5 + 1; return self end

local Square = class(Shape)
function Square:new(side) return setmetatable({ scale = 1, side = side }, self) end
function Square:area() return self.side * self.side * self.scale end

local Frame = class(Square)
function Frame:area() return Square.area(self) - 1 end

local Strip = class(Shape)
function Strip:new(length) return setmetatable({ scale = 1, length = length }, self) end
function Strip:area() return self.length * self.scale end

local shapes, total = { Square:new(3), Frame:new(4), Strip:new(9), Square:new(2) }, 0
for i = 0, 699999 do
  for _, s in ipairs(shapes) do total = total + s:grow(i):area() end
end
print(total)
