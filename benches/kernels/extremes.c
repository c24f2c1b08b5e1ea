#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 spread(i64 *xs, i64 n) {
    i64 least = xs[0], greatest = xs[0];
    for (i64 i = 0; i < n; i++) {
        if (xs[i] < least) least = xs[i];
        greatest = greatest > xs[i] ? greatest : xs[i];
    }
    return greatest - least;
}
static i64 excess(i64 *xs, i64 n, i64 limit) {
    i64 count = 0, total = 0;
    for (i64 i = 0; i < n; i++)
        if (xs[i] > limit) { count++; total += xs[i]; }
    return total - count * limit;
}
int main(int argc, char **argv) {
    i64 n = 8000, *xs = malloc(n * 8), total = 0, rounds = atol(argv[1]);
    for (i64 i = 0; i < n; i++) xs[i] = next_random() % 100000;
    for (i64 round = 0; round < rounds; round++) {
        xs[round % n] = next_random() % 200000;
        total += spread(xs, n) + excess(xs, n, 50000 + round);
    }
    printf("%lld\n", (long long)total);
}
