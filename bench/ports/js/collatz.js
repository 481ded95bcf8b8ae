// Integer arithmetic and branches on locals. Every n fits in 31 bits.
function main() {
  let longest = 0, start = 0;
  for (let i = 1; i < 100000; i++) {
    let n = i, steps = 0;
    while (n !== 1) {
      if ((n & 1) === 0) n = n >> 1;
      else n = 3 * n + 1;
      steps++;
    }
    if (steps > longest) { longest = steps; start = i; }
  }
  print(start + " " + longest);
}
main();
