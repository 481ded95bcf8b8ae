// A vector class with a temporary for each operation. Methods stand in for operators.
class Vec {
  constructor(x, y) { this.x = x; this.y = y; }
  add(o) { return new Vec(this.x + o.x, this.y + o.y); }
  sub(o) { return new Vec(this.x - o.x, this.y - o.y); }
  mul(k) { return new Vec(this.x * k, this.y * k); }
  dot(o) { return this.x * o.x + this.y * o.y; }
}
function main() {
  const centre = new Vec(50, 50);
  let position = new Vec(0, 0), velocity = new Vec(1, 0), far = 0;
  for (let i = 0; i < 300000; i++) {
    const pull = centre.sub(position);
    velocity = velocity.add(pull.mul(0.001));
    position = position.add(velocity.mul(0.5));
    if (pull.dot(pull) > 2500) far++;
  }
  print(far + " " + position.x.toFixed(2) + " " + position.y.toFixed(2));
}
main();
