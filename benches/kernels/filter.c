#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static void adjust(i64 *out, i64 *samples, i64 n, i64 offset, int inverts, int clips) {
    for (i64 i = 0; i < n; i++) {
        i64 level = samples[i] + offset;
        if (inverts) level = 255 - level;
        if (clips) {
            if (level < 0) level = 0; else if (level > 255) level = 255;
        }
        out[i] = level;
    }
}
int main(int argc, char **argv) {
    i64 n = 2000, *samples = malloc(n * 8), *out = malloc(n * 8), total = 0, rounds = atol(argv[1]);
    for (i64 i = 0; i < n; i++) samples[i] = next_random() % 256;
    for (i64 round = 0; round < rounds; round++) {
        adjust(out, samples, n, round % 64 - 32, round % 2 == 0, round % 3 != 0);
        total += out[round % n];
    }
    printf("%lld\n", (long long)total);
}
