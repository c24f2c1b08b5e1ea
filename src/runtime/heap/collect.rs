//! A collection: mark all that the roots reach, then sort the pages by what is left in them.
//!
//! Marks are *sticky*: an object that has survived is old, and keeps its mark. A *minor* collection
//! stops at old objects, so it costs what has survived since the last one. An old object can only
//! lead to a young one through a store since then, and the card table has those. A *major*
//! collection starts with no marks, and comes once the old objects have grown by a quarter or more.
//!
//! Source: Demers et al., "Combining generational and conservative garbage collection" (1990).

use std::ops::Range;

use super::space::{Cell, Content, PAGE_BYTES, Space};
use super::{Class, Heap, LEAST_ALLOWANCE, LEAST_GROWTH, Roots, Supply};
use crate::runtime::Trap;
use crate::runtime::native::sampler::while_collecting;

#[derive(Clone, Copy, PartialEq)]
pub enum Collection {
    Minor,
    Major,
}

/// A long range is scanned in pieces of this many bytes, which keeps the work list short.
const PIECE_BYTES: usize = 1024;

fn addresses<T>(items: &[T]) -> Range<usize> {
    items.as_ptr_range().start as usize..items.as_ptr_range().end as usize
}

impl Heap {
    #[inline(never)]
    pub(in crate::runtime) fn collect(&mut self, collection: Collection) {
        while_collecting(|| self.mark_and_sweep(collection));
    }

    fn mark_and_sweep(&mut self, collection: Collection) {
        let root_bytes = self.mark(collection);
        self.handles.lose_unmarked(&self.space);
        self.old_bytes = self.sweep(collection);
        if collection == Collection::Major {
            // What holds no references is cheap to mark, so it earns less room for garbage.
            let scanned = self.space.pages.iter().filter(|page| page.holds_references);
            let scanned: usize = scanned.map(|page| page.live_bytes).sum();
            self.most_old_bytes =
                self.old_bytes + LEAST_GROWTH.max(self.old_bytes / 4 + scanned / 2);
        }
        // Even a minor collection scans the roots and looks at each page, so it must not come too
        // often for those.
        self.allowance = LEAST_ALLOWANCE.max(self.old_bytes / 16 + root_bytes);
        // What is live swings between collections. With some to spare, pages are not given back
        // only to be faulted in again.
        let growth = self.most_old_bytes.saturating_sub(self.old_bytes);
        self.space.gather_free_pages(growth + 2 * self.allowance + LEAST_GROWTH);
    }

    /// Proves the write barrier: a minor collection must keep all that a major one does.
    pub(super) fn collect_and_check(&mut self) -> Result<(), Trap> {
        self.mark(Collection::Minor);
        let minor: Vec<_> = self.space.pages.iter().map(|page| page.marks).collect();
        self.collect(Collection::Major);
        let mut words = self
            .space
            .pages
            .iter()
            .zip(&minor)
            .flat_map(|(page, minor)| page.marks.iter().zip(minor));
        if words.any(|(major, minor)| major & !minor != 0) {
            return Err(Trap::Fatal(
                "internal error: a reference was stored with no write barrier".to_owned(),
            ));
        }
        Ok(())
    }

    /// Collects, and then visits each word of the top-level variables and of the live objects.
    /// Nothing may be running, since no stack is looked at.
    pub fn for_each_live_word(&mut self, mut visit: impl FnMut(usize)) {
        self.collect(Collection::Major);
        for word in self.globals.iter().flat_map(|chunk| chunk.iter()) {
            visit(word.get() as usize);
        }
        for (index, page) in self.space.pages.iter().enumerate() {
            // A large object has the first mark of its first page.
            let stride = match page.content {
                Content::Cells(size) => Class::new(size.into(), false).bytes(),
                Content::Large { .. } => PAGE_BYTES,
                Content::Free | Content::Continued(_) => continue,
            };
            for number in (0..PAGE_BYTES / stride).filter(|&number| page.is_marked(number)) {
                let object = self.object_at(self.space.address(index) + number * stride);
                for address in object.unwrap_or_default().step_by(8) {
                    // SAFETY: the word is aligned, and in a page that is in use.
                    visit(unsafe { (address as *const usize).read_volatile() });
                }
            }
        }
    }

    /// The size of the top-level variables, and of what was live at the last collection.
    pub fn known_bytes(&self) -> usize {
        self.old_bytes + self.globals.iter().map(|chunk| size_of_val(&**chunk)).sum::<usize>()
    }

    /// Gives the size of the roots that can grow large: the stack, and what a routine has made.
    fn mark(&mut self, collection: Collection) -> usize {
        let mut pending = Vec::new();
        match collection {
            Collection::Minor => pending = self.stores_in_old_objects(),
            Collection::Major => {
                for page in &mut self.space.pages {
                    page.marks.fill(0);
                    page.live_bytes = 0;
                }
            }
        }
        for page in 0..self.space.pages.len() {
            self.cards.clear(self.space.address(page));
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
        let root_bytes = frames.len() + size_of_val(&*self.made);
        pending.extend([frames, addresses(&self.given), addresses(&self.made)]);
        pending.extend(self.globals.iter().map(|chunk| addresses(chunk)));
        trace(&mut self.space, pending);
        root_bytes
    }

    /// The parts of old objects that lie on marked cards. The young objects there may be garbage.
    fn stores_in_old_objects(&mut self) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        for page in 0..self.space.pages.len() {
            // Most stores are into new objects, on pages that hold nothing else.
            if !self.space.may_hold_old_references(page) {
                continue;
            }
            for card in self.cards.marked(self.space.address(page)) {
                let mut address = card.start;
                while address < card.end
                    && let Some(Cell { page, number, extent }) = self.space.cell_at(address)
                    && address < extent.end
                {
                    if self.space.pages[page].is_marked(number) {
                        parts.push(address.max(extent.start)..card.end.min(extent.end));
                    }
                    address = extent.end;
                }
            }
        }
        parts
    }

    /// Frees the pages with nothing marked, and gives the bytes that are live.
    fn sweep(&mut self, collection: Collection) -> usize {
        // Filling the last few gaps of a page is slow, and only worth it when memory may be short.
        let least_room = if collection == Collection::Minor { PAGE_BYTES / 8 } else { 0 };
        self.supplies.fill(Supply::default());
        for cursor in &*self.cursors {
            cursor.next.set(cursor.end.get());
        }
        let mut live_bytes = 0;
        for index in 0..self.space.pages.len() {
            let page = &self.space.pages[index];
            let live_here = page.live_bytes;
            live_bytes += live_here;
            let is_live = match page.content {
                Content::Free => continue,
                Content::Continued(first) => self.space.pages[first].content != Content::Free,
                Content::Large { .. } => live_here > 0,
                Content::Cells(size) => {
                    let class = Class::new(size.into(), page.holds_references);
                    let has_room =
                        live_here > 0 && live_here + class.bytes().max(least_room) <= PAGE_BYTES;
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
fn trace(space: &mut Space, mut pending: Vec<Range<usize>>) {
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
    page.live_bytes += extent.len();
    page.holds_references.then_some(extent)
}
