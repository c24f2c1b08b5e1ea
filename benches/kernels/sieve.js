"use strict";
function countPrimes(limit) {
  const prime = new Uint8Array(limit).fill(1);
  let count = 0;
  for (let i = 2; i < limit; i++) {
    if (prime[i]) {
      count++;
      for (let j = i * i; j < limit; j += i) prime[j] = 0;
    }
  }
  return count;
}
const rounds = Number(process.argv[2]);
let total = 0;
for (let round = 0; round < rounds; round++) total += countPrimes(500000 + round);
console.log(total);
