//! The stack that programs run on.

use crate::runtime::Trap;
use crate::runtime::mapping::Mapping;
use crate::runtime::memory::stack_bytes;

/// The part of the stack that stays in memory between runs.
const KEPT_BYTES: usize = 512 << 10;

pub struct Stack {
    mapping: Mapping,
    /// A function that makes calls fails if its frame starts below this address.
    limit: usize,
}

impl Stack {
    pub fn new() -> Result<Self, Trap> {
        let mapping = Mapping::reserve(stack_bytes()).ok_or_else(Trap::out_of_memory)?;
        // The lowest pages stay closed, so that a host function which overruns the rest faults.
        let is_usable = mapping.commit(mapping.start + (1 << 16)..mapping.start + mapping.bytes);
        // Until the size of frames is known, any call overflows.
        if is_usable { Ok(Self { mapping, limit: usize::MAX }) } else { Err(Trap::out_of_memory()) }
    }

    pub(super) fn top(&self) -> usize {
        self.mapping.start + self.mapping.bytes
    }

    /// Sets the limit for code whose frames take at most this many bytes.
    ///
    /// A function makes its frame before it tests the limit, and a leaf never tests it. So two
    /// frames may lie below the limit, and under those the runtime and the host need room.
    pub fn allow_frames_of(&mut self, bytes: usize) -> Result<(), Trap> {
        self.limit = self.mapping.start + self.mapping.bytes / 16 + 2 * bytes;
        if self.limit < self.top() { Ok(()) } else { Err(Trap::stack_overflow()) }
    }

    pub(super) fn limit(&self) -> usize {
        self.limit
    }

    /// Gives the system back the pages that a deep run has used.
    pub(super) fn trim(&mut self, has_failed: bool) {
        let end = self.top() - KEPT_BYTES;
        // A system call after every run would slow a host's calls. Calls that went this deep have
        // left their return addresses behind.
        // SAFETY: these words are in the usable part of the stack, which nothing is running on.
        let probe = unsafe { &*(end as *const [u64; 256]).sub(1) };
        if has_failed || probe.iter().fold(0, |all, word| all | word) != 0 {
            self.mapping.release(self.mapping.start..end);
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn frames_that_leave_no_room_overflow_before_the_run() {
        let mut stack = Stack::new().unwrap();
        assert_eq!(stack.allow_frames_of(stack.mapping.bytes / 2), Err(Trap::stack_overflow()));
    }

    #[test]
    fn two_frames_fit_below_the_limit() {
        let mut stack = Stack::new().unwrap();
        let frame = stack.mapping.bytes / 4;
        stack.allow_frames_of(frame).unwrap();
        assert!(stack.limit() - 2 * frame > stack.mapping.start + (1 << 20));
    }

    #[test]
    fn the_pages_of_a_deep_run_are_given_back() {
        let mut stack = Stack::new().unwrap();
        let used = 4 * KEPT_BYTES;
        let deepest = (stack.top() - used) as *mut u8;
        // SAFETY: these bytes are the top of the stack.
        unsafe {
            deepest.write_bytes(1, used);
            stack.trim(false);
            assert_eq!([deepest.read(), deepest.add(used - 1).read()], [0, 1]);
        }
    }
}
