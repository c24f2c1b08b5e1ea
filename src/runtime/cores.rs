//! Which core a thread runs on.
//!
//! Linux may start a thread on its parent's core though another is idle, and move it only some
//! milliseconds later. A short script has been compiled by then.

/// A core of this machine, by the kernel's number for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Core(usize);

#[cfg(target_os = "linux")]
impl Core {
    /// The core that this thread is on, if the system says.
    pub fn current() -> Option<Self> {
        // SAFETY: it only reads the state of this thread.
        let number = unsafe { libc::sched_getcpu() };
        (0..libc::CPU_SETSIZE).contains(&number).then_some(Self(number as usize))
    }

    /// Moves this thread elsewhere, if it is on this core and may use another. It may come back.
    pub fn leave(self) {
        if Self::current() != Some(self) {
            return;
        }
        let bytes = size_of::<libc::cpu_set_t>();
        // SAFETY: all zeros is the empty set, each set is `bytes` long, and `current` has checked
        // that the core's number is within one. The kernel refuses an empty set.
        unsafe {
            let mut allowed: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(0, bytes, &raw mut allowed) != 0 {
                return;
            }
            let mut others = allowed;
            libc::CPU_CLR(self.0, &mut others);
            if libc::sched_setaffinity(0, bytes, &raw const others) == 0 {
                libc::sched_setaffinity(0, bytes, &raw const allowed);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Core {
    pub fn current() -> Option<Self> {
        None
    }

    pub fn leave(self) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::Core;

    fn allowed_cores() -> String {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        status.lines().find(|line| line.starts_with("Cpus_allowed_list")).unwrap().to_owned()
    }

    #[test]
    fn leaving_a_core_keeps_every_core_allowed() {
        let before = allowed_cores();
        for _ in 0..8 {
            Core::current().unwrap().leave();
            assert_eq!(allowed_cores(), before);
        }
    }
}
