"use strict";
let seed = 3;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
function randomText(length) {
  return Array.from({ length }, () => "abcd"[nextRandom() % 4]).join("");
}
function distance(a, b) {
  const table = Array.from({ length: a.length + 1 }, () => new Int32Array(b.length + 1));
  for (let i = 0; i <= a.length; i++) table[i][0] = i;
  for (let j = 0; j <= b.length; j++) table[0][j] = j;
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const cost = a.charCodeAt(i - 1) === b.charCodeAt(j - 1) ? 0 : 1;
      table[i][j] = Math.min(Math.min(table[i - 1][j], table[i][j - 1]) + 1, table[i - 1][j - 1] + cost);
    }
  }
  return table[a.length][b.length];
}
const rounds = Number(process.argv[2]);
let total = 0;
for (let round = 0; round < rounds; round++) total += distance(randomText(600), randomText(700));
console.log(total);
