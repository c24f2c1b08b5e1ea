#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

static i64 seed = 5;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 max(i64 a, i64 b) { return a > b ? a : b; }
typedef struct { i64 weight, value; } Item;
static i64 knapsack(const Item *items, i64 count, i64 capacity) {
    i64 *best = calloc(capacity + 1, sizeof *best);
    for (i64 i = 0; i < count; i++) {
        Item item = items[i];
        for (i64 room = capacity; room >= item.weight; room--)
            best[room] = max(best[room], best[room - item.weight] + item.value);
    }
    i64 result = best[capacity];
    free(best);
    return result;
}
int main(int argc, char **argv) {
    i64 count = atol(argv[1]);
    Item *items = malloc(count * sizeof *items);
    for (i64 i = 0; i < count; i++) {
        i64 weight = 1 + next_random() % 500;
        items[i] = (Item){weight, weight + next_random() % 100};
    }
    printf("%lld\n", (long long)knapsack(items, count, 50000));
}
