local orc = spawn("orc")
orc.name = "Grub"
orc.id = 1 // want read-only
orc.id++ // want read-only
LIMIT = 4 // want read-only
SHARED += 1 // want read-only
Animal(2).count = 1 // want read-only: static
Animal.count <- 1
