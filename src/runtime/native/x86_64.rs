//! Switching stacks and reading registers on x86-64, by the System V ABI.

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
        "push rbp; push rbx; push r12; push r13; push r14; push r15; push 0",
        "mov [rdx], rsp",
        "mov rbx, rdx",
        "mov rbp, rcx",
        "test r8, r8",
        "cmovnz rsp, r8",
        "call rsi",
        "mov rdi, rbx",
        "mov rsi, rax",
        "jmp {escape}",
        escape = sym escape,
    )
}

/// Returns a result from the `enter` that saved this stack pointer.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn escape(saved: *const usize, result: i64) -> ! {
    naked_asm!(
        "mov rsp, [rdi]",
        "mov rax, rsi",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
    )
}

/// Calls an entry with the words that follow it. It puts the callee-saved registers where the
/// collector finds them, and afterwards clears the others, where the runtime may have left a
/// reference.
#[unsafe(naked)]
pub unsafe extern "C" fn gate(entry: usize) -> u64 {
    naked_asm!(
        "mov rax, rdi",
        "push rbx; push r12; push r13; push r14; push r15",
        "push [rsp + 5 * 8]; push rbp",
        "mov rdi, rsp",
        // The sixth word, if there is one, comes on the stack and must go on there.
        "push rax; push [rsp + 9 * 8]",
        "call rax",
        "add rsp, 9 * 8",
        ".irp name, ecx,edx,esi,edi,r8d,r9d,r10d,r11d; xor \\name, \\name; .endr",
        "ret",
    )
}

/// As [`gate`], but it keeps every register, and stores the answer at `answer`. The vector
/// registers never hold references, so they go where the collector does not look.
#[unsafe(naked)]
pub unsafe extern "C" fn preserving_gate(entry: usize, a: u64, b: u64, answer: *mut u64) {
    naked_asm!(
        "push rax; push rdx; push rsi; push rdi; push r8; push r9; push r10; push r11; push rcx",
        "push rbx; push r12; push r13; push r14; push r15",
        "push [rsp + 14 * 8]; push rbp",
        "mov rax, rdi",
        "mov rdi, rsp",
        "sub rsp, 256 + 8",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; movups [rsp + 16 * \\n], xmm\\n; .endr",
        "call rax",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; movups xmm\\n, [rsp + 16 * \\n]; .endr",
        "add rsp, 256 + 8 + 7 * 8",
        "pop rcx",
        "mov [rcx], rax",
        "pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi; pop rdx; pop rax",
        "ret",
    )
}
