-- A game loop over table entities that share a metatable.
local IDLE, CHASE, FLEE, WIDTH = 0, 1, 2, 640
local behaviour = {}
behaviour.__index = behaviour
function behaviour:think(target)
  local state = self.state
  if state == IDLE then
    if math.abs(target.x - self.x) < 120 then self.state = CHASE end
  elseif state == CHASE then
    self.speed = target.x > self.x and 2 or -2
    self.health = self.health - 1
    if self.health < 20 then self.state = FLEE end
  elseif state == FLEE then
    self.speed = target.x > self.x and -3 or 3
    self.health = self.health + 1
    if self.health > 80 then self.state = IDLE end
  end
  self.x = (self.x + self.speed + WIDTH) % WIDTH
end
local world, player, events = {}, { x = 0 }, 0
for i = 0, 999 do
  world[#world + 1] = setmetatable({ x = i % WIDTH, speed = 1, health = 30 + i % 70, state = IDLE }, behaviour)
end
for frame = 0, 1199 do
  player.x = frame * 3 % WIDTH
  for _, e in ipairs(world) do
    local before = e.state
    e:think(player)
    if e.state ~= before then events = events + ({ kind = e.state, at = e.x }).kind + 1 end
  end
end
print(events)
