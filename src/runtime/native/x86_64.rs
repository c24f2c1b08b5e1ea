//! Switching stacks and reading registers on x86-64, by the System V ABI.

use std::arch::{asm, naked_asm};

/// Saves the callee-saved registers and the stack pointer, and calls `code` on another stack.
#[unsafe(naked)]
pub unsafe extern "C" fn enter(code: usize, stack_top: usize, saved: *mut usize) {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov [rdx], rsp",
        "mov rbx, rdx",
        "mov rsp, rsi",
        "xor ebp, ebp",
        "call rdi",
        "mov rdi, rbx",
        "jmp {escape}",
        escape = sym escape,
    )
}

/// Returns from the `enter` that saved this stack pointer.
#[unsafe(naked)]
pub unsafe extern "C" fn escape(saved: *const usize) -> ! {
    naked_asm!("mov rsp, [rdi]", "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp", "ret")
}

/// Passes a request on, with the caller's frame pointer and return address.
#[unsafe(naked)]
pub unsafe extern "C" fn gate(request: usize, a: u64, b: u64, c: u64) -> u64 {
    naked_asm!("mov r8, rbp", "mov r9, [rsp]", "jmp {serve}", serve = sym super::serve)
}

/// As [`gate`], but it keeps every register, and stores the answer at `answer`. The collector finds
/// the saved registers on the stack.
#[unsafe(naked)]
pub unsafe extern "C" fn preserving_gate(request: usize, a: u64, b: u64, answer: *mut u64) {
    naked_asm!(
        "push rax; push rdx; push rsi; push rdi; push r8; push r9; push r10; push r11; push rcx",
        "sub rsp, 256",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; movups [rsp + 16 * \\n], xmm\\n; .endr",
        "mov r8, rbp",
        "mov r9, [rsp + 256 + 9 * 8]",
        "call {serve}",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; movups xmm\\n, [rsp + 16 * \\n]; .endr",
        "add rsp, 256",
        "pop rcx",
        "mov [rcx], rax",
        "pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi; pop rdx; pop rax",
        "ret",
        serve = sym super::serve,
    )
}

#[inline(always)]
pub fn saved_registers() -> [usize; 6] {
    let mut saved = [0; 6];
    // SAFETY: this writes six words to an array of six.
    unsafe {
        asm!(
            "mov [rax], rbx; mov [rax + 8], rbp; mov [rax + 16], r12",
            "mov [rax + 24], r13; mov [rax + 32], r14; mov [rax + 40], r15",
            in("rax") saved.as_mut_ptr(),
        );
    }
    saved
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer) };
    pointer
}
