"use strict";
let seed = 5;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
function knapsack(items, capacity) {
  const best = new Int32Array(capacity + 1);
  for (const { weight, value } of items) {
    for (let room = capacity; room >= weight; room--) best[room] = Math.max(best[room], best[room - weight] + value);
  }
  return best[capacity];
}
const items = Array.from({ length: Number(process.argv[2]) }, () => {
  const weight = 1 + (nextRandom() % 500);
  return { weight, value: weight + (nextRandom() % 100) };
});
console.log(knapsack(items, 50000));
