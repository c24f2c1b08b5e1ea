#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
typedef struct { i64 start, end; } Meeting;
static void order(Meeting *meetings, i64 count) {
    for (i64 i = 1; i < count; i++) {
        Meeting meeting = meetings[i];
        i64 j = i;
        for (; j > 0 && meetings[j - 1].end > meeting.end; j--) meetings[j] = meetings[j - 1];
        meetings[j] = meeting;
    }
}
int main(int argc, char **argv) {
    i64 total = 0, rounds = atol(argv[1]), count = 1500;
    for (i64 round = 0; round < rounds; round++) {
        Meeting *meetings = malloc(count * sizeof *meetings);
        for (i64 i = 0; i < count; i++) {
            i64 start = next_random() % 100000;
            meetings[i] = (Meeting){start, start + next_random() % 500};
        }
        order(meetings, count);
        i64 free_from = 0;
        for (i64 i = 0; i < count; i++)
            if (meetings[i].start >= free_from) { free_from = meetings[i].end; total++; }
        free(meetings);
    }
    printf("%lld\n", (long long)total);
}
