"use strict";
let seed = 13;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
const NODES = 20000, FAR = 1000000000;
function heapPush(heap, entry) {
  let at = heap.length;
  heap.push(entry);
  while (at > 0) {
    const parent = (at - 1) >> 1;
    if (heap[parent].cost <= entry.cost) break;
    heap[at] = heap[parent];
    at = parent;
  }
  heap[at] = entry;
}
function heapPop(heap) {
  const top = heap[0], last = heap.pop();
  if (heap.length === 0) return top;
  let at = 0;
  while (2 * at + 1 < heap.length) {
    let child = 2 * at + 1;
    if (child + 1 < heap.length && heap[child + 1].cost < heap[child].cost) child++;
    if (last.cost <= heap[child].cost) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = last;
  return top;
}
function shortest(graph, source) {
  const costs = new Int32Array(graph.length).fill(FAR);
  costs[source] = 0;
  const heap = [{ cost: 0, node: source }];
  while (heap.length > 0) {
    const entry = heapPop(heap);
    if (entry.cost > costs[entry.node]) continue;
    for (const edge of graph[entry.node]) {
      const cost = entry.cost + edge.weight;
      if (cost < costs[edge.to]) {
        costs[edge.to] = cost;
        heapPush(heap, { cost, node: edge.to });
      }
    }
  }
  return costs;
}
const graph = Array.from({ length: NODES }, () => []);
for (let i = 0; i < 6 * NODES; i++) {
  const from = nextRandom() % NODES, to = nextRandom() % NODES;
  graph[from].push({ to, weight: 1 + (nextRandom() % 100) });
}
const sources = Number(process.argv[2]);
let total = 0;
for (let source = 0; source < sources; source++) {
  for (const cost of shortest(graph, source)) {
    if (cost < FAR) total += cost;
  }
}
console.log(total);
