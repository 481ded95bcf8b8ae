// Array reads and writes: a prime sieve, then a matrix product.
function main() {
  let count = 0;
  for (let round = 0; round < 3; round++) {
    const size = 1000000, composite = new Array(size + 1).fill(false);
    count = 0;
    for (let i = 2; i <= size; i++) {
      if (composite[i]) continue;
      count++;
      for (let j = i + i; j <= size; j += i) composite[j] = true;
    }
  }
  const n = 160, a = [], b = [];
  for (let i = 0; i < n; i++) {
    const ra = [], rb = [];
    for (let j = 0; j < n; j++) { ra.push((i + j) % 7); rb.push((i * j) % 5); }
    a.push(ra); b.push(rb);
  }
  let total = 0;
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += a[i][k] * b[k][j];
      total += sum;
    }
  print(count + " " + total);
}
main();
