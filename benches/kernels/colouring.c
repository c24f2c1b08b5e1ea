#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
typedef struct { i64 count, *nodes; } List;
static i64 colourings(List *earlier, i64 *colours, i64 size, i64 node) {
    if (node == size) return 1;
    i64 count = 0;
    for (i64 colour = 0; colour < 4; colour++) {
        int is_free = 1;
        for (i64 i = 0; i < earlier[node].count; i++)
            if (colours[earlier[node].nodes[i]] == colour) { is_free = 0; break; }
        if (is_free) {
            colours[node] = colour;
            count += colourings(earlier, colours, size, node + 1);
        }
    }
    return count;
}
int main(int argc, char **argv) {
    i64 total = 0, rounds = atol(argv[1]);
    for (i64 round = 0; round < rounds; round++) {
        List earlier[18] = {0};
        i64 colours[18] = {0};
        for (i64 node = 1; node < 18; node++) {
            earlier[node].nodes = malloc(3 * 8);
            for (i64 edge = 0; edge < 3; edge++) earlier[node].nodes[earlier[node].count++] = next_random() % node;
        }
        total += colourings(earlier, colours, 18, 0);
        for (i64 node = 1; node < 18; node++) free(earlier[node].nodes);
    }
    printf("%lld\n", (long long)total);
}
