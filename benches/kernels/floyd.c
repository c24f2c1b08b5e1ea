#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static void shorten(i64 **distance, i64 n) {
    for (i64 k = 0; k < n; k++)
        for (i64 i = 0; i < n; i++)
            for (i64 j = 0; j < n; j++) {
                i64 through = distance[i][k] + distance[k][j];
                if (through < distance[i][j]) distance[i][j] = through;
            }
}
int main(int argc, char **argv) {
    i64 total = 0, rounds = atol(argv[1]), n = 300;
    for (i64 round = 0; round < rounds; round++) {
        i64 **distance = malloc(n * sizeof *distance);
        for (i64 i = 0; i < n; i++) {
            distance[i] = malloc(n * 8);
            for (i64 j = 0; j < n; j++) distance[i][j] = i == j ? 0 : 1 + next_random() % 1000;
        }
        shorten(distance, n);
        for (i64 i = 0; i < n; i++) {
            for (i64 j = 0; j < n; j++) total += distance[i][j];
            free(distance[i]);
        }
        free(distance);
    }
    printf("%lld\n", (long long)total);
}
