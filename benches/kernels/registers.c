#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
typedef int64_t i64;

static i64 seed = 11;
static i64 next_random(void) { return seed = seed * 48271 % 2147483647; }
static i64 execute(i64 *code, i64 *registers, i64 *memory) {
    i64 at = 0, steps = 0;
    for (int running = 1; running;) {
        i64 word = code[at++], a = word >> 4 & 7, b = word >> 8 & 7, number = word >> 12;
        steps++;
        switch (word & 15) {
        case 0: registers[a] = number; break;
        case 1: registers[a] = registers[b]; break;
        case 2: registers[a] = (uint64_t)registers[a] + registers[b]; break;
        case 3: registers[a] = (uint64_t)registers[a] - registers[b]; break;
        case 4: registers[a] = (uint64_t)registers[a] * number & 1048575; break;
        case 5: registers[a] ^= registers[b]; break;
        case 6: registers[a] = registers[b] >> 3; break;
        case 7: registers[a] = memory[registers[b] & 255]; break;
        case 8: memory[registers[b] & 255] = registers[a] & 1048575; break;
        case 9: registers[a] = ((uint64_t)registers[a] + number) & 1048575; break;
        case 10: if (--registers[8] != 0) at = number; break;
        default: running = 0;
        }
    }
    return steps + registers[0];
}
int main(int argc, char **argv) {
    i64 *code = malloc(62 * 8), *memory = calloc(256, 8), total = 0, rounds = atol(argv[1]);
    for (i64 i = 0; i < 60; i++) {
        i64 operation = next_random() % 10;
        code[i] = next_random() % 65536 << 4 | operation;
    }
    code[60] = 10;
    code[61] = 11;
    for (i64 round = 0; round < rounds; round++) {
        i64 registers[9];
        for (int i = 0; i < 8; i++) registers[i] = round;
        registers[8] = 1000;
        total += execute(code, registers, memory);
    }
    printf("%lld\n", (long long)total);
}
