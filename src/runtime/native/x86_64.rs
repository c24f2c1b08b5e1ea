//! Switching stacks and reading registers on x86-64, by the System V ABI.

use std::arch::naked_asm;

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

/// Passes a request on. It puts the callee-saved registers where the collector finds them, and
/// afterwards clears the others, where the runtime may have left a reference.
#[unsafe(naked)]
pub unsafe extern "C" fn gate(request: usize, a: u64, b: u64, c: u64) -> u64 {
    naked_asm!(
        "push rbx; push r12; push r13; push r14; push r15",
        "push [rsp + 5 * 8]; push rbp",
        "mov r8, rsp",
        "call {serve}",
        "add rsp, 7 * 8",
        ".irp name, ecx,edx,esi,edi,r8d,r9d,r10d,r11d; xor \\name, \\name; .endr",
        "ret",
        serve = sym super::serve,
    )
}

/// As [`gate`], but it keeps every register, and stores the answer at `answer`. The vector
/// registers never hold references, so they go where the collector does not look.
#[unsafe(naked)]
pub unsafe extern "C" fn preserving_gate(request: usize, a: u64, b: u64, answer: *mut u64) {
    naked_asm!(
        "push rax; push rdx; push rsi; push rdi; push r8; push r9; push r10; push r11; push rcx",
        "push rbx; push r12; push r13; push r14; push r15",
        "push [rsp + 14 * 8]; push rbp",
        "mov r8, rsp",
        "sub rsp, 256 + 8",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; movups [rsp + 16 * \\n], xmm\\n; .endr",
        "call {serve}",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; movups xmm\\n, [rsp + 16 * \\n]; .endr",
        "add rsp, 256 + 8 + 7 * 8",
        "pop rcx",
        "mov [rcx], rax",
        "pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi; pop rdx; pop rax",
        "ret",
        serve = sym super::serve,
    )
}
