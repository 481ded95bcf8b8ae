// Captured variables, and callbacks from map, filter, reduce and sort.
function counter(step) {
  let n = 0;
  return function () { n += step; return n; };
}
function main() {
  let total = 0;
  for (let i = 0; i < 300000; i++) {
    const next = counter(i % 5);
    next(); next();
    total += next();
  }
  let seed = 1;
  const random = () => { seed = (Math.imul(seed, 1103515245) + 12345) & 0x7fffffff; return seed >> 8; };
  for (let round = 0; round < 10; round++) {
    let values = new Array(8000).fill(null).map(() => random() % 10000);
    values = values.filter(v => v % 3 !== 0);
    values.sort((a, b) => a - b);
    total += values.reduce((a, b) => a + b) + values[values.length >> 1];
  }
  print(total);
}
main();
