let state = 12345;
function rand(n) {
  state = (Math.imul(state, 1664525) + 1013904223) & 0x7fffffff;
  return Math.floor((state * n) / 2147483648);
}

const sales = Array.from({ length: 20000 }, () => [rand(50), rand(1000), 1 + rand(9)]);
let check = 0;
for (let query = 0; query < Number(process.argv[2]); query++) {
  const least = rand(900);
  const rate = 100 + rand(25);
  const taken = sales
    .filter((sale) => sale[1] >= least && sale[0] !== query % 50)
    .map((sale) => [sale[0], Math.floor((sale[1] * sale[2] * rate) / 100)]);
  const total = taken.reduce((all, sale) => all + sale[1], 0);
  const top = taken.filter((sale) => sale[0] < 5).sort((a, b) => b[1] - a[1]).slice(0, 3);
  const shops = top.reduce((all, sale) => all + sale[0], 0);
  const even = taken.reduce((all, sale) => all + (sale[1] % 2 === 0 ? 1 : 0), 0);
  check = (check * 31 + total + shops + even) % 1000000007;
}
console.log(check);
