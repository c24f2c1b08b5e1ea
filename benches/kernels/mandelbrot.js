"use strict";
function escape(cx, cy) {
  let x = 0, y = 0, n = 0;
  while (n < 200 && x * x + y * y <= 4) {
    const next = x * x - y * y + cx;
    y = 2 * x * y + cy;
    x = next;
    n++;
  }
  return n;
}
const size = Number(process.argv[2]);
let total = 0;
for (let row = 0; row < size; row++) {
  for (let col = 0; col < size; col++) total += escape((3 * col) / size - 2, (3 * row) / size - 1.5);
}
console.log(total);
