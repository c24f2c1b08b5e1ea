"use strict";
const counts = new Map();
const n = Number(process.argv[2]);
let seed = 11;
for (let i = 0; i < n; i++) {
  seed = (seed * 48271) % 2147483647;
  const word = `w${seed % 20011}`;
  counts.set(word, (counts.get(word) ?? 0) + 1);
}
let most = 0;
for (const count of counts.values()) most = Math.max(most, count);
console.log(counts.size, most);
