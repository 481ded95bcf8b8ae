// Allocation: many short-lived trees beside one that stays.
class Node {
  constructor(depth) {
    this.left = depth > 0 ? new Node(depth - 1) : null;
    this.right = depth > 0 ? new Node(depth - 1) : null;
  }
  size() { return this.left === null ? 1 : 1 + this.left.size() + this.right.size(); }
}
function main() {
  const kept = new Node(16);
  let total = 0;
  for (let i = 0; i < 250; i++) total += new Node(11).size();
  print(total + " " + kept.size());
}
main();
