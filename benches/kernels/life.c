#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 19;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 neighbours(const i64 *grid, i64 size, i64 x, i64 y) {
    i64 count = 0;
    for (i64 dy = -1; dy <= 1; dy++)
        for (i64 dx = -1; dx <= 1; dx++)
            if (dx != 0 || dy != 0) count += grid[(y + dy + size) % size * size + (x + dx + size) % size];
    return count;
}
static i64 *generation(const i64 *grid, i64 size) {
    i64 *next = calloc(size * size, sizeof *next);
    for (i64 y = 0; y < size; y++)
        for (i64 x = 0; x < size; x++) {
            i64 count = neighbours(grid, size, x, y);
            if (count == 3 || (count == 2 && grid[y * size + x] == 1)) next[y * size + x] = 1;
        }
    return next;
}
int main(int argc, char **argv) {
    i64 size = atol(argv[1]), *grid = malloc(size * size * sizeof *grid), alive = 0;
    for (i64 i = 0; i < size * size; i++) grid[i] = next_random() % 2;
    for (int tick = 0; tick < 100; tick++) {
        i64 *next = generation(grid, size);
        free(grid);
        grid = next;
    }
    for (i64 i = 0; i < size * size; i++) alive += grid[i];
    printf("%lld\n", (long long)alive);
}
