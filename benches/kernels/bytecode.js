"use strict";
const PUSH = 0, LOAD = 1, STORE = 2, ADD = 3, MULTIPLY = 4, DIVIDE = 5, REMAINDER = 6, LESS = 7;
const JUMP = 8, JUMP_IF_ZERO = 9, HALT = 10;
function execute(code, variables) {
  const stack = new Array(16).fill(0);
  let top = 0, at = 0;
  for (;;) {
    const operation = code[at], operand = code[at + 1];
    at += 2;
    switch (operation) {
      case PUSH: stack[top++] = operand; break;
      case LOAD: stack[top++] = variables[operand]; break;
      case STORE: variables[operand] = stack[--top]; break;
      case ADD: top--; stack[top - 1] += stack[top]; break;
      case MULTIPLY: top--; stack[top - 1] *= stack[top]; break;
      case DIVIDE: top--; stack[top - 1] = Math.trunc(stack[top - 1] / stack[top]); break;
      case REMAINDER: top--; stack[top - 1] %= stack[top]; break;
      case LESS: top--; stack[top - 1] = stack[top - 1] < stack[top] ? 1 : 0; break;
      case JUMP: at = operand; break;
      case JUMP_IF_ZERO: if (stack[--top] === 0) at = operand; break;
      default: return stack[top - 1];
    }
  }
}
const collatz = Int32Array.of(
  PUSH, 1, LOAD, 0, LESS, 0, JUMP_IF_ZERO, 48,                        //  0: while 1 < n
  LOAD, 1, PUSH, 1, ADD, 0, STORE, 1,                                 //  8: steps += 1
  LOAD, 0, PUSH, 2, REMAINDER, 0, JUMP_IF_ZERO, 38,                   // 16: if n is odd
  LOAD, 0, PUSH, 3, MULTIPLY, 0, PUSH, 1, ADD, 0, STORE, 0, JUMP, 0,  // 24: n = n * 3 + 1
  LOAD, 0, PUSH, 2, DIVIDE, 0, STORE, 0, JUMP, 0,                     // 38: else n = n / 2
  LOAD, 1, HALT, 0,                                                   // 48: return steps
);
const last = Number(process.argv[2]);
let total = 0;
for (let n = 1; n <= last; n++) total += execute(collatz, [n, 0]);
console.log(total);
