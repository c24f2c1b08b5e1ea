"use strict";
let seed = 29;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
const ELEMENTS = 100000;
class Sets {
  constructor(count) {
    this.parent = new Int32Array(count);
    this.size = new Int32Array(count).fill(1);
    this.count = count;
    for (let i = 0; i < count; i++) this.parent[i] = i;
  }
  root(x) {
    while (this.parent[x] !== x) {
      this.parent[x] = this.parent[this.parent[x]];
      x = this.parent[x];
    }
    return x;
  }
  unite(x, y) {
    let a = this.root(x), b = this.root(y);
    if (a === b) return;
    if (this.size[a] < this.size[b]) [a, b] = [b, a];
    this.parent[b] = a;
    this.size[a] += this.size[b];
    this.count--;
  }
}
const rounds = Number(process.argv[2]);
let components = 0, joined = 0;
for (let round = 0; round < rounds; round++) {
  const sets = new Sets(ELEMENTS);
  for (let i = 0; i < ELEMENTS; i++) {
    const x = nextRandom() % ELEMENTS, y = nextRandom() % ELEMENTS;
    sets.unite(x, y);
    if (sets.root(i) === sets.root(x)) joined++;
  }
  components += sets.count;
}
console.log(components, joined);
