let state = 12345;
function rand(n) {
  state = (Math.imul(state, 1664525) + 1013904223) & 0x7fffffff;
  return Math.floor((state * n) / 2147483648);
}

const before = (a, b) => (a[0] - b[0] || a[1] - b[1] || a[2] - b[2]) < 0;

function heapPush(heap, item) {
  let hole = heap.length;
  while (hole > 0 && before(item, heap[(hole - 1) >> 1])) {
    heap[hole] = heap[(hole - 1) >> 1];
    hole = (hole - 1) >> 1;
  }
  heap[hole] = item;
}

function heapPop(heap) {
  const least = heap[0];
  const last = heap.pop();
  if (heap.length === 0) return least;
  let hole = 0;
  for (let child = 1; child < heap.length; child = 2 * hole + 1) {
    if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
    if (!before(heap[child], last)) break;
    heap[hole] = heap[child];
    hole = child;
  }
  heap[hole] = last;
  return least;
}

const n = Number(process.argv[2]);
const cost = Array.from({ length: n }, () => Array.from({ length: n }, () => 1 + rand(9)));
// A Map cannot be keyed by a pair's content, so a place is packed into one number.
const best = new Map([[0, 0]]);
const heap = [[0, 0, 0]];
const ways = [[0, 1], [1, 0], [0, -1], [-1, 0]];
let settled = 0;
while (heap.length > 0) {
  const [d, r, c] = heapPop(heap);
  if (d > best.get(r * n + c)) continue;
  settled++;
  for (const way of ways) {
    const y = r + way[0];
    const x = c + way[1];
    if (y < 0 || y >= n || x < 0 || x >= n) continue;
    const further = d + cost[y][x];
    if (further < (best.get(y * n + x) ?? Infinity)) {
      best.set(y * n + x, further);
      heapPush(heap, [further, y, x]);
    }
  }
}
console.log(settled, best.get(n * n - 1));
