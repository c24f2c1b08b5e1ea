//! The allocator of the `phern` command: the system's, with a note of whether it has ever refused.
//!
//! Rust aborts when memory runs out. Under `RUST_BACKTRACE` it first prints the calls, and after
//! that `errno` no longer tells this abort from any other.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

static HAS_REFUSED: AtomicBool = AtomicBool::new(false);

pub struct Allocator;

pub(super) fn note_refusal() {
    HAS_REFUSED.store(true, Relaxed);
}

pub(super) fn has_refused() -> bool {
    HAS_REFUSED.load(Relaxed)
}

#[inline]
fn noted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        note_refusal();
    }
    memory
}

// SAFETY: each method hands its arguments to the system's, and gives what that gives.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        noted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        noted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        noted(unsafe { System.realloc(memory, layout, bytes) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
