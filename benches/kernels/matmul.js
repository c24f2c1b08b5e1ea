"use strict";
function zeros(n) {
  return Array.from({ length: n }, () => new Float64Array(n));
}
function multiply(a, b, n) {
  const c = zeros(n);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++) {
      for (let j = 0; j < n; j++) c[i][j] += a[i][k] * b[k][j];
    }
  }
  return c;
}
function ramp(n, shift) {
  const m = zeros(n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) m[i][j] = ((i * 7 + j * 3 + shift) % 23) / 16;
  }
  return m;
}
const n = Number(process.argv[2]);
const c = multiply(ramp(n, 1), ramp(n, 5), n);
let trace = 0;
for (let i = 0; i < n; i++) trace += c[i][i];
console.log(trace.toFixed(6));
