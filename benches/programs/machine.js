const SET = 0, MOVE = 1, ADD_TO = 2, SCALE = 3, HALVE = 4, IF_ODD = 5, IF_EQUAL = 6, JUMP = 7, HALT = 8;

function run(code, registers) {
  let at = 0;
  for (let executed = 1; ; executed++) {
    const { kind, a, b, c } = code[at++];
    switch (kind) {
      case SET: registers[a] = b; break;
      case MOVE: registers[a] = registers[b]; break;
      case ADD_TO: registers[a] += b; break;
      case SCALE: registers[a] *= b; break;
      case HALVE: registers[a] = Math.floor(registers[a] / 2); break;
      case IF_ODD: if (registers[a] & 1) at = b; break;
      case IF_EQUAL: if (registers[a] === b) at = c; break;
      case JUMP: at = a; break;
      case HALT: return executed;
    }
  }
}

const op = (kind, a = 0, b = 0, c = 0) => ({ kind, a, b, c });
const code = [
  op(SET, 2, 0), op(IF_EQUAL, 0, 0, 13), op(MOVE, 1, 0), op(ADD_TO, 0, -1),
  op(IF_EQUAL, 1, 1, 1), op(ADD_TO, 2, 1), op(IF_ODD, 1, 9), op(HALVE, 1), op(JUMP, 4),
  op(SCALE, 1, 3), op(ADD_TO, 1, 1), op(JUMP, 4), op(HALT), op(HALT),
];
const registers = Float64Array.of(Number(process.argv[2]), 0, 0);
console.log(run(code, registers), registers[2]);
