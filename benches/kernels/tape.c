#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 execute(i64 *code, i64 size, i64 *partner, i64 *tape) {
    i64 head = 0, digest = 0;
    for (i64 at = 0; at < size; at++)
        switch (code[at]) {
        case 0: head++; break;
        case 1: head--; break;
        case 2: tape[head] = (tape[head] + 1) & 255; break;
        case 3: tape[head] = (tape[head] - 1) & 255; break;
        case 4: digest = (digest * 31 + tape[head]) & 16777215; break;
        case 5: tape[head] = 100 + next_random() % 20; break;
        case 6: if (tape[head] == 0) at = partner[at]; break;
        case 7: if (tape[head] != 0) at = partner[at]; break;
        }
    return digest;
}
i64 code[] = {5, 6, 0, 5, 6, 0, 5, 6, 0, 2, 2, 4, 1, 3, 7, 1, 3, 7, 1, 3, 7};
i64 partner[] = {0, 20, 0, 0, 17, 0, 0, 14, 0, 0, 0, 0, 0, 0, 7, 0, 0, 4, 0, 0, 1};
int main(int argc, char **argv) {
    i64 total = 0, rounds = atol(argv[1]);
    for (i64 round = 0; round < rounds; round++) {
        i64 tape[16] = {0};
        total += execute(code, 21, partner, tape);
    }
    printf("%lld\n", (long long)total);
}
