// Generators in a pipeline, then many woken in turn. They stand in for threads.
function* range(n) { for (let i = 0; i < n; i++) yield i; }
function* evens(source) { for (const v of source) if (v % 2 === 0) yield v; }
function* actor(id) {
  let energy = id;
  while (true) energy += yield energy % 10;
}
function main() {
  let total = 0;
  for (const v of evens(range(1500000))) total += v;

  const actors = [];
  for (let i = 0; i < 1000; i++) { const t = actor(i); t.next(); actors.push(t); }
  for (let frame = 0; frame < 1200; frame++)
    for (const t of actors) total += t.next(frame).value;
  print(total);
}
main();
