#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 cheapest(i64 **energy, i64 **cost, i64 height, i64 width) {
    for (i64 x = 0; x < width; x++) cost[0][x] = energy[0][x];
    for (i64 y = 1; y < height; y++) {
        cost[y][0] = cost[y - 1][0] + energy[y][0];
        cost[y][width - 1] = cost[y - 1][width - 1] + energy[y][width - 1];
        for (i64 x = 1; x < width - 1; x++) {
            i64 best = cost[y - 1][x];
            if (cost[y - 1][x - 1] < best) best = cost[y - 1][x - 1];
            if (cost[y - 1][x + 1] < best) best = cost[y - 1][x + 1];
            cost[y][x] = best + energy[y][x];
        }
    }
    i64 least = cost[height - 1][0];
    for (i64 x = 0; x < width; x++)
        if (cost[height - 1][x] < least) least = cost[height - 1][x];
    return least;
}
int main(int argc, char **argv) {
    i64 *energy[150], *cost[150], total = 0, rounds = 10 * atol(argv[1]);
    for (i64 y = 0; y < 150; y++) {
        energy[y] = malloc(400 * 8);
        cost[y] = calloc(400, 8);
        for (i64 x = 0; x < 400; x++) energy[y][x] = next_random() % 100;
    }
    for (i64 round = 0; round < rounds; round++) {
        energy[round % 150][round % 400] = next_random() % 100;
        total += cheapest(energy, cost, 150, 400);
    }
    printf("%lld\n", (long long)total);
}
