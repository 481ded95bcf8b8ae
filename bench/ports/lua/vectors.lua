-- A vector class with operator metamethods: a temporary for each operation.
local Vec = {}
Vec.__index = Vec
local function vec(x, y) return setmetatable({ x = x, y = y }, Vec) end
function Vec:__add(o) return vec(self.x + o.x, self.y + o.y) end
function Vec:__sub(o) return vec(self.x - o.x, self.y - o.y) end
function Vec:__mul(k) return vec(self.x * k, self.y * k) end
function Vec:dot(o) return self.x * o.x + self.y * o.y end

local centre, position, velocity, far = vec(50.0, 50.0), vec(0.0, 0.0), vec(1.0, 0.0), 0
for _ = 1, 300000 do
  local pull = centre - position
  velocity = velocity + pull * 0.001
  position = position + velocity * 0.5
  if pull:dot(pull) > 2500.0 then far = far + 1 end
end
print(string.format("%d %.2f %.2f", far, position.x, position.y))
