local floor = math.floor
local PUSH, LOAD, STORE, ADD, MULTIPLY, DIVIDE, REMAINDER, LESS, JUMP, JUMP_IF_ZERO, HALT = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10
local function execute(code, variables)
  local stack, top, at = {}, 0, 0
  while true do
    local operation, operand = code[at + 1], code[at + 2]
    at = at + 2
    if operation == PUSH then
      top = top + 1
      stack[top] = operand
    elseif operation == LOAD then
      top = top + 1
      stack[top] = variables[operand + 1]
    elseif operation == STORE then
      variables[operand + 1] = stack[top]
      top = top - 1
    elseif operation == ADD then
      top = top - 1
      stack[top] = stack[top] + stack[top + 1]
    elseif operation == MULTIPLY then
      top = top - 1
      stack[top] = stack[top] * stack[top + 1]
    elseif operation == DIVIDE then
      top = top - 1
      stack[top] = floor(stack[top] / stack[top + 1])
    elseif operation == REMAINDER then
      top = top - 1
      stack[top] = stack[top] % stack[top + 1]
    elseif operation == LESS then
      top = top - 1
      stack[top] = stack[top] < stack[top + 1] and 1 or 0
    elseif operation == JUMP then
      at = operand
    elseif operation == JUMP_IF_ZERO then
      if stack[top] == 0 then at = operand end
      top = top - 1
    else
      return stack[top]
    end
  end
end
local collatz = {
  PUSH, 1, LOAD, 0, LESS, 0, JUMP_IF_ZERO, 48,                        --  0: while 1 < n
  LOAD, 1, PUSH, 1, ADD, 0, STORE, 1,                                 --  8: steps += 1
  LOAD, 0, PUSH, 2, REMAINDER, 0, JUMP_IF_ZERO, 38,                   -- 16: if n is odd
  LOAD, 0, PUSH, 3, MULTIPLY, 0, PUSH, 1, ADD, 0, STORE, 0, JUMP, 0,  -- 24: n = n * 3 + 1
  LOAD, 0, PUSH, 2, DIVIDE, 0, STORE, 0, JUMP, 0,                     -- 38: else n = n / 2
  LOAD, 1, HALT, 0,                                                   -- 48: return steps
}
local total = 0
for n = 1, tonumber(arg[1]) do total = total + execute(collatz, { n, 0 }) end
print(total)
