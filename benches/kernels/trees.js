"use strict";
function grow(depth) {
  if (depth === 0) return { left: null, right: null };
  return { left: grow(depth - 1), right: grow(depth - 1) };
}
function size(tree) {
  return tree === null ? 0 : 1 + size(tree.left) + size(tree.right);
}
const kept = grow(16);
const rounds = Number(process.argv[2]);
let total = 0;
for (let round = 0; round < rounds; round++) total += size(grow(14));
console.log(total, size(kept));
