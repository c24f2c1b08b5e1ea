"use strict";
let seed = 19;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
function neighbours(grid, size, x, y) {
  let count = 0;
  for (let dy = -1; dy <= 1; dy++) {
    for (let dx = -1; dx <= 1; dx++) {
      if (dx !== 0 || dy !== 0) count += grid[(y + dy + size) % size][(x + dx + size) % size];
    }
  }
  return count;
}
function generation(grid, size) {
  const next = Array.from({ length: size }, () => new Uint8Array(size));
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x++) {
      const count = neighbours(grid, size, x, y);
      if (count === 3 || (count === 2 && grid[y][x] === 1)) next[y][x] = 1;
    }
  }
  return next;
}
const size = Number(process.argv[2]);
let grid = Array.from({ length: size }, () => Uint8Array.from({ length: size }, () => nextRandom() % 2));
for (let tick = 0; tick < 100; tick++) grid = generation(grid, size);
let alive = 0;
for (const row of grid) alive += row.reduce((sum, cell) => sum + cell, 0);
console.log(alive);
