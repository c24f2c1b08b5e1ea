//! Reading the chain of calls for a sample, in bounded space and, on average, bounded time.

use std::iter::successors;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::registers::Registers;
use super::{LAST_EXIT, Observer};
use crate::runtime::native::Caller;

/// How many callers are kept from each end of the chain.
const KEPT: usize = 64;
/// How many frames every sample walks.
const SHALLOW: usize = 500;
/// How many more a sample may walk, on average.
const DEEP_FRAMES_PER_SAMPLE: usize = 1000;
/// How far below a call its return address may have been saved, in words.
const LARGEST_FRAME: usize = 256;

/// The return addresses of the calls that are under way, with the middle of a long chain left out.
/// A call that leads straight to itself is there once.
pub struct Callers {
    inner: [usize; KEPT],
    /// A ring of the latest that came after `inner` was full.
    outer: [usize; KEPT],
    count: usize,
}

impl Default for Callers {
    fn default() -> Self {
        Self { inner: [0; KEPT], outer: [0; KEPT], count: 0 }
    }
}

impl Callers {
    /// `None` stands for the calls that are left out.
    pub fn outermost_first(&self) -> impl DoubleEndedIterator<Item = Option<usize>> {
        let first_outer = self.count.saturating_sub(KEPT).max(KEPT);
        let outer = (first_outer..self.count).rev().map(|index| Some(self.outer[index % KEPT]));
        let gap = (first_outer > KEPT).then_some(None);
        let inner = self.inner[..self.count.min(KEPT)].iter().rev().copied().map(Some);
        outer.chain(gap).chain(inner)
    }

    /// Takes a chain from the innermost call outward, and gives its length.
    fn refill(&mut self, chain: impl Iterator<Item = usize>) -> usize {
        self.count = 0;
        let (mut length, mut previous) = (0, 0);
        for return_address in chain {
            if return_address != previous {
                self.push(return_address);
            }
            (length, previous) = (length + 1, return_address);
        }
        length
    }

    fn push(&mut self, return_address: usize) {
        let half = if self.count < KEPT { &mut self.inner } else { &mut self.outer };
        half[self.count % KEPT] = return_address;
        self.count += 1;
    }
}

#[derive(Default)]
pub struct Walker {
    callers: Callers,
    /// What lay beyond the first [`SHALLOW`] frames, when a sample last walked that far.
    deep: Callers,
    /// The frames that earlier samples have walked beyond their share.
    debt: usize,
}

impl Walker {
    /// Follows the frames from `caller` outward. While it is in debt, it takes the far part of a
    /// deep stack to be as it was, so that a deep recursion is not slowed down.
    ///
    /// # Safety
    /// `stack` must be readable.
    pub unsafe fn walk(&mut self, caller: Caller, mut stack: Range<usize>) -> &Callers {
        let outer = |callee: &Caller| {
            if !holds(&stack, callee.frame) {
                return None;
            }
            stack.start = callee.frame as usize + size_of::<Caller>();
            // SAFETY: the frame lies within the stack.
            Some(unsafe { callee.frame.read() })
        };
        let mut chain = successors(Some(caller), outer).map(|it| it.return_address).peekable();
        self.debt = self.debt.saturating_sub(DEEP_FRAMES_PER_SAMPLE);
        self.callers.refill(chain.by_ref().take(SHALLOW));
        if chain.peek().is_some() {
            if self.debt == 0 {
                self.debt = self.deep.refill(chain);
            }
            for return_address in self.deep.outermost_first().rev().flatten() {
                self.callers.push(return_address);
            }
        }
        &self.callers
    }
}

fn holds(stack: &Range<usize>, frame: *const Caller) -> bool {
    frame.is_aligned()
        && (stack.start..=stack.end - size_of::<Caller>()).contains(&(frame as usize))
}

/// Where the compiled code that called the running routine goes on, and what called that code.
/// Gives nothing in the few instructions around a run or a `try`, where the last exit is stale.
///
/// # Safety
/// The registers must be those of a thread under `run`, whose stack ends at `stack_top`.
pub unsafe fn last_exit(
    registers: Registers,
    stack_top: usize,
    observer: &dyn Observer,
) -> Option<(usize, Caller)> {
    let (frame, stack) = (LAST_EXIT.frame.load(Relaxed), LAST_EXIT.stack.load(Relaxed));
    let frame = frame as *const Caller;
    if stack < registers.stack || !holds(&(stack..stack_top), frame) {
        return None;
    }
    // The return address is still in its register, or else the callee has saved it near the top of
    // its frame.
    let slots = (registers.stack..stack).step_by(8).rev().take(LARGEST_FRAME);
    // SAFETY: these words lie just below the exit, in the program's stack.
    let read = |slot: usize| unsafe { (slot as *const usize).read() };
    // A callee saves it next to our frame pointer. Padding above those may hold an older one.
    let is_in_record = |&slot: &usize| registers.link.is_none() || read(slot - 8) == frame as usize;
    let saved = slots.filter(is_in_record).map(read);
    let address = registers.link.into_iter().chain(saved).find(|&it| observer.is_compiled(it))?;
    // SAFETY: the frame lies within the stack.
    Some((address, unsafe { frame.read() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Walks frames with these return addresses, which come innermost first.
    fn walk(walker: &mut Walker, addresses: &[usize]) -> Vec<Option<usize>> {
        let mut frames: Vec<_> = addresses
            .iter()
            .map(|&return_address| Caller { frame: std::ptr::null(), return_address })
            .collect();
        let Range { start, end } = frames.as_mut_ptr_range();
        // SAFETY: each frame points to the next in the vector.
        unsafe {
            for index in 1..addresses.len() {
                (*start.add(index - 1)).frame = start.add(index);
            }
            walker.walk(start.read(), start as usize..end as usize).outermost_first().collect()
        }
    }

    #[test]
    fn a_long_chain_keeps_both_its_ends() {
        for length in [1, KEPT, KEPT + 1, 2 * KEPT, 2 * KEPT + 1, 1000] {
            let addresses: Vec<_> = (1..=length).collect();
            let mut expected: Vec<_> = addresses.iter().rev().copied().map(Some).collect();
            if length > 2 * KEPT {
                expected.splice(KEPT..length - KEPT, [None]);
            }
            assert_eq!(walk(&mut Walker::default(), &addresses), expected);
        }
    }

    #[test]
    fn a_deep_walk_is_paid_for_by_those_after_it() {
        let mut walker = Walker::default();
        let depth = SHALLOW + 3 * DEEP_FRAMES_PER_SAMPLE - 1;
        let mut outermost =
            |depth, root| walk(&mut walker, &[vec![7; depth], vec![root]].concat())[0];
        let seen = [outermost(depth, 1), outermost(9, 2), outermost(depth, 3), outermost(depth, 4)];
        assert_eq!(seen, [1, 2, 1, 4].map(Some));
    }
}
