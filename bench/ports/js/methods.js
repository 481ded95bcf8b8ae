// Method dispatch over several classes, with super calls.
class Shape {
  constructor() { this.scale = 1; }
  area() { return 0; }
  grow(by) { this.scale = (this.scale + by) % 5 + 1; return this; }
}
class Square extends Shape {
  constructor(side) { super(); this.side = side; }
  area() { return this.side * this.side * this.scale; }
}
class Frame extends Square {
  area() { return super.area() - 1; }
}
class Strip extends Shape {
  constructor(length) { super(); this.length = length; }
  area() { return this.length * this.scale; }
}
function main() {
  const shapes = [new Square(3), new Frame(4), new Strip(9), new Square(2)];
  let total = 0;
  for (let i = 0; i < 700000; i++)
    for (const s of shapes) total += s.grow(i).area();
  print(total);
}
main();
