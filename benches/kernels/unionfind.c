#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 29;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
enum { ELEMENTS = 100000 };
typedef struct { i64 *parent, *size, count; } Sets;
static Sets singletons(i64 count) {
    Sets sets = {malloc(count * sizeof(i64)), malloc(count * sizeof(i64)), count};
    for (i64 i = 0; i < count; i++) { sets.parent[i] = i; sets.size[i] = 1; }
    return sets;
}
static i64 root(Sets *sets, i64 x) {
    while (sets->parent[x] != x) {
        sets->parent[x] = sets->parent[sets->parent[x]];
        x = sets->parent[x];
    }
    return x;
}
static void unite(Sets *sets, i64 x, i64 y) {
    i64 a = root(sets, x), b = root(sets, y);
    if (a == b) return;
    if (sets->size[a] < sets->size[b]) { i64 t = a; a = b; b = t; }
    sets->parent[b] = a;
    sets->size[a] += sets->size[b];
    sets->count--;
}
int main(int argc, char **argv) {
    i64 components = 0, joined = 0;
    for (i64 round = 0, rounds = atol(argv[1]); round < rounds; round++) {
        Sets sets = singletons(ELEMENTS);
        for (i64 i = 0; i < ELEMENTS; i++) {
            i64 x = next_random() % ELEMENTS, y = next_random() % ELEMENTS;
            unite(&sets, x, y);
            if (root(&sets, i) == root(&sets, x)) joined++;
        }
        components += sets.count;
        free(sets.parent);
        free(sets.size);
    }
    printf("%lld %lld\n", (long long)components, (long long)joined);
}
