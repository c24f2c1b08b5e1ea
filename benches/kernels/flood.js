"use strict";
let seed = 17;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
const SIZE = 500;
const dx = [1, 0, -1, 0], dy = [0, 1, 0, -1];
function fill(open, startX, startY) {
  const queue = [startY * SIZE + startX];
  open[startY][startX] = 0;
  for (let head = 0; head < queue.length; head++) {
    const x = queue[head] % SIZE, y = Math.floor(queue[head] / SIZE);
    for (let side = 0; side < 4; side++) {
      const nx = x + dx[side], ny = y + dy[side];
      if (nx >= 0 && nx < SIZE && ny >= 0 && ny < SIZE && open[ny][nx]) {
        open[ny][nx] = 0;
        queue.push(ny * SIZE + nx);
      }
    }
  }
  return queue.length;
}
function randomGrid() {
  const open = Array.from({ length: SIZE }, () => new Uint8Array(SIZE));
  for (const row of open) {
    for (let x = 0; x < SIZE; x++) row[x] = nextRandom() % 100 < 65 ? 1 : 0;
  }
  return open;
}
const rounds = Number(process.argv[2]);
let regions = 0, largest = 0;
for (let round = 0; round < rounds; round++) {
  const open = randomGrid();
  for (let y = 0; y < SIZE; y++) {
    for (let x = 0; x < SIZE; x++) {
      if (open[y][x]) {
        regions++;
        largest = Math.max(largest, fill(open, x, y));
      }
    }
  }
}
console.log(regions, largest);
