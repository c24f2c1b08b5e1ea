#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
typedef struct { i64 key, value; } Entry;
static i64 lower_bound(Entry *entries, i64 count, i64 key) {
    i64 low = 0, high = count;
    while (low < high) {
        i64 middle = (low + high) / 2;
        if (entries[middle].key < key) low = middle + 1; else high = middle;
    }
    return low;
}
static void add(Entry *entries, i64 count, Entry entry) {
    i64 place = lower_bound(entries, count, entry.key);
    for (i64 i = count; i > place; i--) entries[i] = entries[i - 1];
    entries[place] = entry;
}
int main(int argc, char **argv) {
    i64 total = 0, rounds = atol(argv[1]), count = 2000;
    for (i64 round = 0; round < rounds; round++) {
        Entry *entries = malloc(count * sizeof *entries);
        for (i64 i = 0; i < count; i++) add(entries, i, (Entry){next_random() % 100000, i});
        for (i64 i = 0; i < 50000; i++) {
            i64 place = lower_bound(entries, count, next_random() % 100000);
            if (place < count) total += entries[place].value;
        }
        free(entries);
    }
    printf("%lld\n", (long long)total);
}
