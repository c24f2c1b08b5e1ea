#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 17;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
enum { SIZE = 500 };
static const i64 dx[] = {1, 0, -1, 0}, dy[] = {0, 1, 0, -1};
static i64 fill(bool open[SIZE][SIZE], i64 start_x, i64 start_y) {
    static i64 queue[SIZE * SIZE];
    i64 head = 0, tail = 0;
    queue[tail++] = start_y * SIZE + start_x;
    open[start_y][start_x] = false;
    while (head < tail) {
        i64 x = queue[head] % SIZE, y = queue[head] / SIZE;
        head++;
        for (int side = 0; side < 4; side++) {
            i64 nx = x + dx[side], ny = y + dy[side];
            if (nx >= 0 && nx < SIZE && ny >= 0 && ny < SIZE && open[ny][nx]) {
                open[ny][nx] = false;
                queue[tail++] = ny * SIZE + nx;
            }
        }
    }
    return tail;
}
int main(int argc, char **argv) {
    static bool open[SIZE][SIZE];
    i64 regions = 0, largest = 0;
    for (i64 round = 0, rounds = atol(argv[1]); round < rounds; round++) {
        for (i64 y = 0; y < SIZE; y++)
            for (i64 x = 0; x < SIZE; x++) open[y][x] = next_random() % 100 < 65;
        for (i64 y = 0; y < SIZE; y++)
            for (i64 x = 0; x < SIZE; x++)
                if (open[y][x]) {
                    regions++;
                    i64 area = fill(open, x, y);
                    if (area > largest) largest = area;
                }
    }
    printf("%lld %lld\n", (long long)regions, (long long)largest);
}
