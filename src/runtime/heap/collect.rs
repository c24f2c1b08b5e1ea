//! A collection: mark all that the roots reach, then sort the pages by what is left in them.

use std::ops::Range;

use super::space::{Cell, Content, PAGE_BYTES, Space};
use super::{Class, Heap, LEAST_ALLOWANCE, Roots, Supply};

/// A long range is scanned in pieces of this many bytes, which keeps the work list short.
const PIECE_BYTES: usize = 1024;

fn addresses<T>(items: &[T]) -> Range<usize> {
    items.as_ptr_range().start as usize..items.as_ptr_range().end as usize
}

impl Heap {
    #[inline(never)]
    pub(super) fn collect(&mut self) {
        for page in &mut self.space.pages {
            page.marks.fill(0);
        }
        let mut listed = Vec::new();
        let frames = match &self.roots {
            Roots::None => 0..0,
            Roots::Stack(stack) => stack.clone(),
            Roots::Listed(list) => {
                list(&mut listed);
                addresses(&listed)
            }
        };
        let root_bytes = frames.len();
        let mut pending = vec![frames, addresses(&self.given), addresses(&self.made)];
        pending.extend(self.globals.iter().map(|chunk| addresses(chunk)));
        mark(&mut self.space, pending);
        self.allowance = LEAST_ALLOWANCE.max(self.sweep() + root_bytes);
        // With some to spare, pages are not given back only to be asked for again.
        self.space.gather_free_pages(self.allowance + self.allowance / 2);
    }

    /// Frees the pages with nothing marked, and gives the bytes that are live.
    fn sweep(&mut self) -> usize {
        self.supplies.fill(Supply::default());
        for cursor in &*self.cursors {
            cursor.next.set(cursor.end.get());
        }
        let mut live_bytes = 0;
        for index in 0..self.space.pages.len() {
            let page = &self.space.pages[index];
            let live_here = page.live_bytes();
            live_bytes += live_here;
            let is_live = match page.content {
                Content::Free => continue,
                Content::Continued(first) => self.space.pages[first].content != Content::Free,
                Content::Large { .. } => live_here > 0,
                Content::Cells(size) => {
                    let class = Class::new(size.into(), page.holds_references);
                    let has_room = live_here > 0 && live_here + class.bytes() <= PAGE_BYTES;
                    if has_room {
                        self.supplies[class.0].pages.push(index);
                    }
                    if self.is_stressed {
                        self.spoil_free_cells(index, class);
                    }
                    live_here > 0
                }
            };
            if !is_live {
                self.space.pages[index].content = Content::Free;
            }
        }
        live_bytes
    }

    fn spoil_free_cells(&self, page: usize, class: Class) {
        for cell in 0..PAGE_BYTES / class.bytes() {
            if !self.space.pages[page].is_marked(cell) {
                let address = self.space.address(page) + cell * class.bytes();
                // SAFETY: the cell is in a page that is in use, and nothing refers to it.
                unsafe { (address as *mut u8).write_bytes(0xdb, class.bytes()) };
            }
        }
    }
}

/// Marks what the words at these addresses point into, and so on from there.
fn mark(space: &mut Space, mut pending: Vec<Range<usize>>) {
    while let Some(mut range) = pending.pop() {
        if range.len() > PIECE_BYTES {
            pending.push(range.start + PIECE_BYTES..range.end);
            range.end = range.start + PIECE_BYTES;
        }
        for address in range.step_by(8) {
            // SAFETY: each range is aligned memory of a root or of the heap. The read is volatile
            // because a stack slot or a cell's padding may never have been written.
            let word = unsafe { (address as *const usize).read_volatile() };
            if let Some(object) = mark_object(space, word) {
                pending.push(object);
            }
        }
    }
}

/// Marks the object that `word` points into, if any. Gives its extent if that needs scanning.
#[inline]
fn mark_object(space: &mut Space, word: usize) -> Option<Range<usize>> {
    let Cell { page, number, extent } = space.cell_at(word)?;
    let page = &mut space.pages[page];
    if page.is_marked(number) {
        return None;
    }
    page.marks[number / 64] |= 1 << (number % 64);
    page.holds_references.then_some(extent)
}
