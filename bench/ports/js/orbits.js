// Float arithmetic on the fields of instances.
class Body {
  constructor(r, m) {
    this.x = r; this.y = 0; this.z = r * 0.01;
    this.vx = 0; this.vy = r > 0 ? Math.sqrt(40 / r) : 0; this.vz = 0;
    this.mass = m;
  }
}
function advance(bodies, dt) {
  const n = bodies.length;
  for (let i = 0; i < n; i++) {
    const a = bodies[i];
    for (let j = i + 1; j < n; j++) {
      const b = bodies[j];
      const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
      const d2 = dx * dx + dy * dy + dz * dz;
      const k = dt / (d2 * Math.sqrt(d2));
      a.vx -= dx * b.mass * k; a.vy -= dy * b.mass * k; a.vz -= dz * b.mass * k;
      b.vx += dx * a.mass * k; b.vy += dy * a.mass * k; b.vz += dz * a.mass * k;
    }
  }
  for (const b of bodies) { b.x += dt * b.vx; b.y += dt * b.vy; b.z += dt * b.vz; }
}
function main() {
  const bodies = [new Body(0, 40), new Body(5, 0.04), new Body(9.5, 0.011), new Body(19, 0.002), new Body(30, 0.002)];
  for (let step = 0; step < 70000; step++) advance(bodies, 0.01);
  for (const b of bodies) print(b.x.toFixed(3) + " " + b.y.toFixed(3));
}
main();
