// Building, splitting, slicing and scanning strings.
function main() {
  let sum = 0;
  const counts = new Map();
  for (let i = 0; i < 60000; i++) {
    const line = "unit=" + (i % 97) + ";hp=" + (i * 13 % 1000) + ";" + "tag=" + (i % 251).toString(16).padStart(4, "0");
    for (const field of line.split(";")) {
      const at = field.indexOf("=");
      const key = field.slice(0, at).toUpperCase(), value = field.slice(at + 1);
      if (key === "HP") sum += parseInt(value, 10);
      else counts.set(value, (counts.get(value) ?? 0) + 1);
    }
    for (let j = 0; j < line.length; j++) sum += line.charCodeAt(j);
  }
  let text = "";
  for (let i = 0; i < 8000; i++) text += String.fromCharCode(97 + i % 26);
  print(sum + " " + counts.size + " " + text.length);
}
main();
