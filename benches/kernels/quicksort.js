"use strict";
function quicksort(xs, lo, hi) {
  if (lo >= hi) return;
  const pivot = xs[lo + ((hi - lo) >> 1)];
  let i = lo, j = hi;
  while (i <= j) {
    while (xs[i] < pivot) i++;
    while (xs[j] > pivot) j--;
    if (i <= j) {
      const swapped = xs[i];
      xs[i++] = xs[j];
      xs[j--] = swapped;
    }
  }
  quicksort(xs, lo, j);
  quicksort(xs, i, hi);
}
const n = Number(process.argv[2]);
const xs = new Int32Array(n);
let seed = 7;
for (let i = 0; i < n; i++) xs[i] = seed = (seed * 48271) % 2147483647;
quicksort(xs, 0, n - 1);
let digest = 0;
for (let i = 0; i < n; i++) digest = (digest * 31 + xs[i]) % 1000000007;
console.log(digest);
