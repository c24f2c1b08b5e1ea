//! Switching stacks and reading registers on aarch64, by its procedure call standard.

use std::arch::naked_asm;

use super::Caller;

/// Saves the callee-saved registers and the stack pointer, and calls `code` with an argument. The
/// chain of frames goes on at `caller`. It moves to another stack, unless `stack_top` is zero.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn enter(
    argument: u64,
    code: usize,
    saved: *mut usize,
    caller: *const Caller,
    stack_top: usize,
) -> i64 {
    naked_asm!(
        "stp x29, x30, [sp, -160]!",
        "stp x19, x20, [sp, 16]",
        "stp x21, x22, [sp, 32]",
        "stp x23, x24, [sp, 48]",
        "stp x25, x26, [sp, 64]",
        "stp x27, x28, [sp, 80]",
        "stp d8, d9, [sp, 96]",
        "stp d10, d11, [sp, 112]",
        "stp d12, d13, [sp, 128]",
        "stp d14, d15, [sp, 144]",
        "mov x9, sp",
        "str x9, [x2]",
        "mov x19, x2",
        "cmp x4, 0",
        "csel x9, x9, x4, eq",
        "mov sp, x9",
        "mov x29, x3",
        "blr x1",
        "mov x1, x0",
        "mov x0, x19",
        "b {escape}",
        escape = sym escape,
    )
}

/// Returns a result from the `enter` that saved this stack pointer.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn escape(saved: *const usize, result: i64) -> ! {
    naked_asm!(
        "ldr x9, [x0]",
        "mov x0, x1",
        "mov sp, x9",
        "ldp x19, x20, [sp, 16]",
        "ldp x21, x22, [sp, 32]",
        "ldp x23, x24, [sp, 48]",
        "ldp x25, x26, [sp, 64]",
        "ldp x27, x28, [sp, 80]",
        "ldp d8, d9, [sp, 96]",
        "ldp d10, d11, [sp, 112]",
        "ldp d12, d13, [sp, 128]",
        "ldp d14, d15, [sp, 144]",
        "ldp x29, x30, [sp], 160",
        "ret",
    )
}

/// Calls an entry with the words that follow it. It puts the callee-saved registers where the
/// collector finds them, and afterwards clears the others, where the runtime may have left a
/// reference.
#[unsafe(naked)]
pub unsafe extern "C" fn gate(entry: usize) -> u64 {
    naked_asm!(
        "stp x29, x30, [sp, -96]!",
        "stp x19, x20, [sp, 16]",
        "stp x21, x22, [sp, 32]",
        "stp x23, x24, [sp, 48]",
        "stp x25, x26, [sp, 64]",
        "stp x27, x28, [sp, 80]",
        "mov x9, x0",
        "mov x0, sp",
        "blr x9",
        "ldp x29, x30, [sp], 96",
        ".irp n, 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17\n mov x\\n, 0\n .endr",
        "ret",
    )
}

/// As [`gate`], but it keeps every register, and stores the answer at `answer`. The vector
/// registers never hold references, so they go where the collector does not look.
#[unsafe(naked)]
pub unsafe extern "C" fn preserving_gate(entry: usize, a: u64, b: u64, answer: *mut u64) {
    macro_rules! each_register {
        ($operation:literal) => {
            concat!(
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29\n",
                $operation, " x\\n, [sp, 528 + 8 * \\n]\n.endr\n",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n",
                $operation, " q\\n, [sp, 16 * \\n]\n.endr",
            )
        };
    }
    naked_asm!(
        "sub sp, sp, 768",
        each_register!("str"),
        "mov x9, x0",
        "add x0, sp, 512",
        "stp x29, x30, [x0]",
        "blr x9",
        "ldr x3, [sp, 528 + 8 * 3]",
        "str x0, [x3]",
        each_register!("ldr"),
        "ldr x30, [sp, 520]",
        "add sp, sp, 768",
        "ret",
    )
}
