// vet:ignore-file duplicate-key
print({ a = 1, a = 2 })
local a // vet:ignore
local b // vet:ignore unreachable, unused: for the debugger
# vet:ignore unused -- the same

local c
local d /* vet:ignore unreachable */ // want unused
local e // want unused
break // vet:ignore // want syntax
