//! The card table, which remembers where references have been stored since the last collection.
//!
//! Memory is cut into *cards* of 512 bytes, each with one byte here. After it stores a reference,
//! code sets that byte, with no test and no call. The table goes by the low bits of an address, so
//! compiled code need not know where the heap is. Cards a gigabyte apart share a byte.

use std::ops::Range;

use super::space::PAGE_BYTES;
use crate::runtime::allocator;
use crate::runtime::mapping::Mapping;

pub const CARD_BYTES: usize = 512;
pub const CARD_COUNT: usize = 1 << 21;
const CARDS_PER_PAGE: usize = PAGE_BYTES / CARD_BYTES;

/// Only the part of it that has been touched takes memory.
pub struct Cards(Mapping);

impl Cards {
    pub fn new() -> Self {
        let mapping = Mapping::reserve(CARD_COUNT)
            .filter(|it| it.bytes == CARD_COUNT && it.commit(it.start..it.start + it.bytes));
        Self(mapping.unwrap_or_else(|| {
            allocator::note_refusal();
            std::alloc::handle_alloc_error(std::alloc::Layout::new::<[u8; CARD_COUNT]>())
        }))
    }

    pub fn address(&self) -> usize {
        self.0.start
    }

    fn table(&mut self) -> &mut [u8; CARD_COUNT] {
        // SAFETY: the mapping is this large, and compiled code is not running.
        unsafe { &mut *(self.0.start as *mut _) }
    }

    #[inline]
    pub fn mark(&mut self, stored: Range<usize>) {
        for card in stored.start / CARD_BYTES..stored.end.div_ceil(CARD_BYTES) {
            self.table()[card % CARD_COUNT] = 1;
        }
    }

    fn of_page(&mut self, page: usize) -> &mut [u8; CARDS_PER_PAGE] {
        &mut self.table().as_chunks_mut().0[page / CARD_BYTES % CARD_COUNT / CARDS_PER_PAGE]
    }

    /// The memory of each marked card of the page at this address.
    pub fn marked(&mut self, page: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let cards = *self.of_page(page);
        let count = if cards == [0; CARDS_PER_PAGE] { 0 } else { CARDS_PER_PAGE };
        let starts =
            (0..count).filter(move |&it| cards[it] != 0).map(move |it| page + it * CARD_BYTES);
        starts.map(|start| start..start + CARD_BYTES)
    }

    pub fn clear(&mut self, page: usize) {
        *self.of_page(page) = [0; CARDS_PER_PAGE];
    }
}
