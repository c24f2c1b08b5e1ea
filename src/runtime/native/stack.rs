//! The stack that programs run on.

use crate::limits;
use crate::runtime::Trap;
use crate::runtime::mapping::{Mapping, available_bytes};

/// The part of the stack that stays in memory between runs.
const KEPT_BYTES: usize = 512 << 10;

pub struct Stack(Mapping);

impl Stack {
    pub fn new() -> Result<Self, Trap> {
        let mapping = Mapping::reserve(limits::STACK_BYTES.min(available_bytes() / 4))
            .ok_or_else(Trap::out_of_memory)?;
        // The lowest pages stay closed, so that a host function which overruns the rest faults.
        let is_usable = mapping.commit(mapping.start + (1 << 16)..mapping.start + mapping.bytes);
        if is_usable { Ok(Self(mapping)) } else { Err(Trap::out_of_memory()) }
    }

    pub(super) fn top(&self) -> usize {
        self.0.start + self.0.bytes
    }

    /// What is left below this is for leaf functions, the runtime and host functions.
    pub(super) fn limit(&self) -> usize {
        self.0.start + self.0.bytes / 16
    }

    /// Gives the system back the pages that a deep run has used.
    pub(super) fn trim(&mut self, has_failed: bool) {
        let end = self.top() - KEPT_BYTES;
        // A system call after every run would slow a host's calls. Calls that went this deep have
        // left their return addresses behind.
        // SAFETY: these words are in the usable part of the stack, which nothing is running on.
        let probe = unsafe { &*(end as *const [u64; 256]).sub(1) };
        if has_failed || probe.iter().fold(0, |all, word| all | word) != 0 {
            self.0.release(self.0.start..end);
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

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
