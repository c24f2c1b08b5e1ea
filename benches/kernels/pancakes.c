#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 flips(i64 *stack, i64 *scratch, i64 n) {
    for (i64 i = 0; i < n; i++) scratch[i] = stack[i];
    i64 count = 0;
    for (; scratch[0] != 0; count++)
        for (i64 low = 0, high = scratch[0]; low < high; low++, high--) {
            i64 t = scratch[low];
            scratch[low] = scratch[high];
            scratch[high] = t;
        }
    return count;
}
int main(int argc, char **argv) {
    i64 n = 11, *stack = malloc(n * 8), *scratch = malloc(n * 8), total = 0, most = 0, rounds = atol(argv[1]);
    for (i64 i = 0; i < n; i++) stack[i] = i;
    for (i64 round = 0; round < rounds; round++) {
        i64 i = next_random() % 11, j = next_random() % 11, t = stack[i];
        stack[i] = stack[j];
        stack[j] = t;
        i64 count = flips(stack, scratch, n);
        total += count;
        if (count > most) most = count;
    }
    printf("%lld %lld\n", (long long)total, (long long)most);
}
