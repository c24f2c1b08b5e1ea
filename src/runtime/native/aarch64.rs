//! Switching stacks and reading registers on aarch64, by its procedure call standard.

use std::arch::{asm, naked_asm};

/// Saves the callee-saved registers and the stack pointer, and calls `code` on another stack.
#[unsafe(naked)]
pub unsafe extern "C" fn enter(code: usize, stack_top: usize, saved: *mut usize) {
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
        "mov sp, x1",
        "mov x29, 0",
        "blr x0",
        "mov x0, x19",
        "b {escape}",
        escape = sym escape,
    )
}

/// Returns from the `enter` that saved this stack pointer.
#[unsafe(naked)]
pub unsafe extern "C" fn escape(saved: *const usize) -> ! {
    naked_asm!(
        "ldr x9, [x0]",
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

/// Passes a request on, with the caller's frame pointer and return address.
#[unsafe(naked)]
pub unsafe extern "C" fn gate(request: usize, a: u64, b: u64, c: u64) -> u64 {
    naked_asm!("mov x4, x29", "mov x5, x30", "b {serve}", serve = sym super::serve)
}

/// As [`gate`], but it keeps every register, and stores the answer at `answer`. The collector finds
/// the saved registers on the stack.
#[unsafe(naked)]
pub unsafe extern "C" fn preserving_gate(request: usize, a: u64, b: u64, answer: *mut u64) {
    macro_rules! each_register {
        ($operation:literal) => {
            concat!(
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,30\n",
                $operation, " x\\n, [sp, 8 * \\n]\n.endr\n",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n",
                $operation, " q\\n, [sp, 256 + 16 * \\n]\n.endr",
            )
        };
    }
    naked_asm!(
        "sub sp, sp, 768",
        each_register!("str"),
        "mov x4, x29",
        "mov x5, x30",
        "bl {serve}",
        "ldr x3, [sp, 8 * 3]",
        "str x0, [x3]",
        each_register!("ldr"),
        "add sp, sp, 768",
        "ret",
        serve = sym super::serve,
    )
}

/// Cranelift keeps integers out of the vector registers, so those hold no references.
#[inline(always)]
pub fn saved_registers() -> [usize; 10] {
    let mut saved = [0; 10];
    // SAFETY: this writes ten words to an array of ten.
    unsafe {
        asm!(
            "stp x19, x20, [x0]",
            "stp x21, x22, [x0, 16]",
            "stp x23, x24, [x0, 32]",
            "stp x25, x26, [x0, 48]",
            "stp x27, x28, [x0, 64]",
            in("x0") saved.as_mut_ptr(),
        );
    }
    saved
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe { asm!("mov {}, sp", out(reg) pointer) };
    pointer
}
