//! Sizes past which the compiler gives up precision or speed of code, to keep its own time linear.
//!
//! Only large programs reach a budget, and what happens there must be as right as the rest. So
//! each budget has a tiny value too, which the fuzzer uses for a share of its programs.

#[derive(Clone, Copy)]
pub struct Budget {
    pub usual: usize,
    pub tiny: usize,
}

impl Budget {
    #[inline]
    pub fn get(self) -> usize {
        if are_tiny() { self.tiny } else { self.usual }
    }
}

#[cfg(not(test))]
fn are_tiny() -> bool {
    false
}

#[cfg(test)]
fn are_tiny() -> bool {
    ARE_TINY.get()
}

#[cfg(test)]
thread_local! {
    static ARE_TINY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Does some work on this thread with every budget tiny, or with none.
#[cfg(test)]
pub fn with_tiny<T>(are_tiny: bool, work: impl FnOnce() -> T) -> T {
    let before = ARE_TINY.replace(are_tiny);
    let result = work();
    ARE_TINY.set(before);
    result
}
