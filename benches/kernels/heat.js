"use strict";
function relax(from, to, w) {
  for (let y = 1; y < w - 1; y++) {
    for (let x = 1; x < w - 1; x++) {
      to[y * w + x] = 0.25 * (from[y * w + x - 1] + from[y * w + x + 1] + from[(y - 1) * w + x] + from[(y + 1) * w + x]);
    }
  }
}
const w = 200;
let a = new Float64Array(w * w).fill(1).fill(100, 0, w);
let b = a.slice();
const ticks = Number(process.argv[2]);
for (let tick = 0; tick < ticks; tick++) {
  relax(a, b, w);
  [a, b] = [b, a];
}
console.log(a[2 * w + w / 2].toFixed(9));
