//! A range of address space, reserved first and made usable piece by piece.

use std::ops::Range;

pub struct Mapping {
    pub start: usize,
    pub bytes: usize,
}

impl Mapping {
    /// Reserves `wanted` bytes, or as near as the process's limits allow.
    pub fn reserve(wanted: usize) -> Option<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let mut attempt = wanted;
        while attempt >= 1 << 20 {
            let bytes = attempt.next_multiple_of(1 << 16);
            // SAFETY: with no address given, the kernel picks a range that nothing else uses.
            let start =
                unsafe { libc::mmap(std::ptr::null_mut(), bytes, libc::PROT_NONE, flags, -1, 0) };
            if start != libc::MAP_FAILED {
                return Some(Self { start: start as usize, bytes });
            }
            attempt /= 2;
        }
        None
    }

    /// Makes a page-aligned range readable and writable. It reads as zeros at first.
    #[must_use]
    pub fn commit(&self, range: Range<usize>) -> bool {
        // SAFETY: the range is checked to be within this mapping.
        self.holds(&range)
            && unsafe {
                libc::mprotect(range.start as _, range.len(), libc::PROT_READ | libc::PROT_WRITE)
            } == 0
    }

    /// Gives back the pages of a range that holds nothing in use, and says whether it now reads
    /// as zeros.
    pub fn release(&self, range: Range<usize>) -> bool {
        // The kernel would round the length up, and so clear what lies beyond.
        let is_aligned = (range.start | range.end).is_multiple_of(page_bytes());
        // SAFETY: the range is checked to be within this mapping.
        cfg!(target_os = "linux")
            && is_aligned
            && self.holds(&range)
            && unsafe { libc::madvise(range.start as _, range.len(), libc::MADV_DONTNEED) } == 0
    }

    /// Asks for huge pages from `start` on, which saves most page faults.
    pub fn prefer_huge_pages(&self, start: usize) {
        #[cfg(target_os = "linux")]
        if self.holds(&(start..start)) {
            let bytes = self.start + self.bytes - start;
            // SAFETY: this is only advice, about a part of this mapping.
            unsafe { libc::madvise(start as _, bytes, libc::MADV_HUGEPAGE) };
        }
    }

    fn holds(&self, range: &Range<usize>) -> bool {
        self.start <= range.start && range.end <= self.start + self.bytes
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and its owner is done with it.
        unsafe { libc::munmap(self.start as _, self.bytes) };
    }
}

pub fn page_bytes() -> usize {
    // SAFETY: `sysconf` only reads a setting.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Has glibc's `malloc` grow its heaps in large steps and keep what is freed. Each pass frees what
/// the next allocates, so by default a compilation gives back and faults in the same pages often.
/// This holds for the whole process, so only the command asks for it.
pub fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (setting, bytes) in [
        (libc::M_TOP_PAD, 4 << 20),
        (libc::M_MMAP_THRESHOLD, 4 << 20),
        (libc::M_TRIM_THRESHOLD, 8 << 20),
    ] {
        // SAFETY: it only sets a number that `malloc` reads.
        unsafe { libc::mallopt(setting, bytes) };
    }
}
