//! How much memory the process may use. The limits of the heap and the stack are shares of that.

use super::mapping::page_bytes;
use crate::limits;

/// The machine's memory, or the lowest limit that `ulimit` has put on this process.
pub fn available_bytes() -> usize {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the answer.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as usize
    });
    // SAFETY: `sysconf` only reads a setting.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as usize;
    limits.into_iter().fold(pages.saturating_mul(page_bytes()), usize::min)
}

/// The size of the stack that programs run on.
pub fn stack_bytes() -> usize {
    limits::STACK_BYTES.min(available_bytes() / 4)
}
