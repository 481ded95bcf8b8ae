// A game loop over plain objects that share a prototype.
function main() {
  const IDLE = 0, CHASE = 1, FLEE = 2, WIDTH = 640;
  const behaviour = {
    think(target) {
      switch (this.state) {
        case IDLE: if (Math.abs(target.x - this.x) < 120) this.state = CHASE; break;
        case CHASE: this.speed = target.x > this.x ? 2 : -2; if (--this.health < 20) this.state = FLEE; break;
        case FLEE: this.speed = target.x > this.x ? -3 : 3; if (++this.health > 80) this.state = IDLE; break;
      }
      this.x = (this.x + this.speed + WIDTH) % WIDTH;
    },
  };
  const world = [], player = { x: 0 };
  let events = 0;
  for (let i = 0; i < 1000; i++)
    world.push({ __proto__: behaviour, x: i % WIDTH, speed: 1, health: 30 + i % 70, state: IDLE });
  for (let frame = 0; frame < 1200; frame++) {
    player.x = frame * 3 % WIDTH;
    for (const e of world) {
      const before = e.state;
      e.think(player);
      if (e.state !== before) events += { kind: e.state, at: e.x }.kind + 1;
    }
  }
  print(events);
}
main();
