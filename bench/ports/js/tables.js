// Maps with integer and string keys: insert, look up, iterate, delete.
function main() {
  const names = [];
  let total = 0;
  for (let i = 0; i < 5000; i++) names.push("item_" + i);
  for (let round = 0; round < 100; round++) {
    const byId = new Map(), byName = new Map();
    names.forEach((name, i) => { byId.set(i * 7, i); byName.set(name, i); });
    for (let i = 0; i < 15000; i++) if (byId.has(i)) total += byId.get(i);
    for (const name of names) byName.set(name, byName.get(name) + round);
    for (const v of byName.values()) total += v;
    names.forEach((name, i) => { if (i % 2) byName.delete(name); });
    total += byName.size;
  }
  print(total);
}
main();
