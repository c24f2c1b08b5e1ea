"use strict";
function place(all, cols, left, right) {
  if (cols === all) return 1;
  let found = 0;
  let open = all & ~(cols | left | right);
  while (open !== 0) {
    const bit = open & -open;
    open ^= bit;
    found += place(all, cols | bit, (left | bit) << 1, (right | bit) >> 1);
  }
  return found;
}
console.log(place((1 << Number(process.argv[2])) - 1, 0, 0, 0));
