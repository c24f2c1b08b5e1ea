#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int64_t i64;

enum { PUSH, LOAD, STORE, ADD, MULTIPLY, DIVIDE, REMAINDER, LESS, JUMP, JUMP_IF_ZERO, HALT };
static i64 execute(const i64 *code, i64 *variables) {
    i64 stack[16], top = 0, at = 0;
    for (;;) {
        i64 operation = code[at], operand = code[at + 1];
        at += 2;
        switch (operation) {
        case PUSH: stack[top++] = operand; break;
        case LOAD: stack[top++] = variables[operand]; break;
        case STORE: variables[operand] = stack[--top]; break;
        case ADD: top--; stack[top - 1] += stack[top]; break;
        case MULTIPLY: top--; stack[top - 1] *= stack[top]; break;
        case DIVIDE: top--; stack[top - 1] /= stack[top]; break;
        case REMAINDER: top--; stack[top - 1] %= stack[top]; break;
        case LESS: top--; stack[top - 1] = stack[top - 1] < stack[top]; break;
        case JUMP: at = operand; break;
        case JUMP_IF_ZERO: if (stack[--top] == 0) at = operand; break;
        default: return stack[top - 1];
        }
    }
}
static const i64 collatz[] = {
    PUSH, 1, LOAD, 0, LESS, 0, JUMP_IF_ZERO, 48,                        //  0: while 1 < n
    LOAD, 1, PUSH, 1, ADD, 0, STORE, 1,                                 //  8: steps += 1
    LOAD, 0, PUSH, 2, REMAINDER, 0, JUMP_IF_ZERO, 38,                   // 16: if n is odd
    LOAD, 0, PUSH, 3, MULTIPLY, 0, PUSH, 1, ADD, 0, STORE, 0, JUMP, 0,  // 24: n = n * 3 + 1
    LOAD, 0, PUSH, 2, DIVIDE, 0, STORE, 0, JUMP, 0,                     // 38: else n = n / 2
    LOAD, 1, HALT, 0,                                                   // 48: return steps
};
int main(int argc, char **argv) {
    i64 total = 0;
    for (i64 n = 1, last = atol(argv[1]); n <= last; n++) total += execute(collatz, (i64[]){n, 0});
    printf("%lld\n", (long long)total);
}
