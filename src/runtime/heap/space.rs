//! The heap's address space, as a row of equal pages that are handed out in runs.

use std::collections::BTreeSet;
use std::ops::Range;

use super::classes::CLASS_BYTES;
use crate::runtime::mapping::Mapping;
use crate::runtime::memory::available_bytes;

pub const PAGE_BYTES: usize = 16 << 10;
/// Address space is made usable in steps of one huge page.
const COMMIT_BYTES: usize = 2 << 20;

/// Multiplying an offset in a page by one of these and dropping 32 bits divides by a cell size.
const RECIPROCALS: [usize; CLASS_BYTES.len()] = {
    let (mut table, mut index) = (CLASS_BYTES, 0);
    while index < table.len() {
        table[index] = (1usize << 32).div_ceil(table[index]);
        index += 1;
    }
    table
};

/// The place of one object, small or large.
pub struct Cell {
    pub page: usize,
    /// Which of the page's marks is its own.
    pub number: usize,
    pub extent: Range<usize>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Content {
    #[default]
    Free,
    /// Equal cells of this size class.
    Cells(u8),
    /// The start of one large object, which begins `offset` bytes in.
    Large { offset: u16, bytes: usize },
    /// More of the large object that starts at this page.
    Continued(usize),
}

#[derive(Clone, Default)]
pub struct Page {
    pub content: Content,
    pub holds_references: bool,
    /// It may hold something other than zeros.
    pub is_dirty: bool,
    /// The size of the marked objects that start here.
    pub live_bytes: usize,
    /// A bit for each cell that holds an old object.
    pub marks: [u64; PAGE_BYTES / 16 / 64],
}

impl Page {
    pub fn is_marked(&self, cell: usize) -> bool {
        self.marks[cell / 64] >> (cell % 64) & 1 == 1
    }

    /// The first cell from `from` on that is marked, or that is not.
    pub fn find(&self, from: usize, is_marked: bool) -> Option<usize> {
        (from / 64..self.marks.len()).find_map(|word| {
            let bits = if is_marked { self.marks[word] } else { !self.marks[word] };
            let bits = bits & u64::MAX << from.saturating_sub(64 * word);
            (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize)
        })
    }
}

#[derive(Default)]
pub struct Space {
    /// Made at the first allocation, since many programs need no heap.
    mapping: Option<Mapping>,
    pub base: usize,
    pub pages: Vec<Page>,
    /// The most bytes of pages that may be in use. By default, half of what the machine allows.
    pub limit: Option<usize>,
    pages_in_use: usize,
    /// The free runs, as length and first page, so that the best fit comes first.
    free: BTreeSet<(usize, usize)>,
    /// The length of the free run at the very end, which is not in `free` and can grow.
    free_at_end: usize,
}

impl Space {
    pub fn address(&self, page: usize) -> usize {
        self.base + page * PAGE_BYTES
    }

    /// The cell that an address is in, if any.
    #[inline]
    pub fn cell_at(&self, address: usize) -> Option<Cell> {
        let offset = address.wrapping_sub(self.base);
        let page = offset / PAGE_BYTES;
        let Content::Cells(size) = self.pages.get(page)?.content else {
            return self.large_object_on(page);
        };
        let bytes = CLASS_BYTES[usize::from(size)];
        let number = (offset % PAGE_BYTES * RECIPROCALS[usize::from(size)]) >> 32;
        let start = self.address(page) + number * bytes;
        // The few bytes after the last cell belong to none.
        let is_whole = (number + 1) * bytes <= PAGE_BYTES;
        is_whole.then_some(Cell { page, number, extent: start..start + bytes })
    }

    #[inline]
    fn large_object_on(&self, page: usize) -> Option<Cell> {
        let page = self.first_page(page);
        let Content::Large { offset, bytes } = self.pages[page].content else { return None };
        let start = self.address(page) + usize::from(offset);
        Some(Cell { page, number: 0, extent: start..start + bytes })
    }

    /// The page that has the marks of what is on this one.
    #[inline]
    fn first_page(&self, page: usize) -> usize {
        if let Content::Continued(first) = self.pages[page].content { first } else { page }
    }

    pub fn may_hold_old_references(&self, page: usize) -> bool {
        let page = &self.pages[self.first_page(page)];
        page.holds_references && page.live_bytes > 0
    }

    #[inline]
    pub fn limit(&mut self) -> usize {
        // With all of it, the system would end a runaway program before it could be told why.
        *self.limit.get_or_insert_with(|| available_bytes() / 2)
    }

    /// Takes a run of free pages, and gives the first.
    pub fn take(&mut self, count: usize) -> Option<usize> {
        if self.pages_in_use.checked_add(count)? > self.limit() / PAGE_BYTES {
            return None;
        }
        let first = if let Some(&(length, first)) = self.free.range((count, 0)..).next() {
            self.free.remove(&(length, first));
            if length > count {
                self.free.insert((length - count, first + count));
            }
            first
        } else {
            self.grow(count.saturating_sub(self.free_at_end))?;
            self.free_at_end -= count;
            self.pages.len() - self.free_at_end - count
        };
        self.pages_in_use += count;
        Some(first)
    }

    fn grow(&mut self, count: usize) -> Option<()> {
        if self.mapping.is_none() {
            // The heap never moves, so this must be enough for a limit that is raised later. Twice
            // that leaves room for gaps between runs.
            let most = self.limit().max(available_bytes() / 2).min(1 << 40);
            let mapping = Mapping::reserve(2 * most + 2 * COMMIT_BYTES)?;
            self.base = mapping.start.next_multiple_of(COMMIT_BYTES);
            // A small heap is not worth clearing a huge page for.
            mapping.prefer_huge_pages(self.base + COMMIT_BYTES);
            self.mapping = Some(mapping);
        }
        let count = count.next_multiple_of(COMMIT_BYTES / PAGE_BYTES);
        let (old, new) = (self.pages.len(), self.pages.len() + count);
        let range = self.address(old)..self.address(new);
        if count > 0
            && (self.pages.try_reserve(count).is_err() || !self.mapping.as_ref()?.commit(range))
        {
            return None;
        }
        self.pages.resize(new, Page::default());
        self.free_at_end += count;
        Some(())
    }

    /// Finds the free runs anew, and gives the system back all but `kept_bytes` of them.
    pub fn gather_free_pages(&mut self, kept_bytes: usize) {
        self.free.clear();
        self.pages_in_use = self.pages.len();
        self.free_at_end = 0;
        let (mut first, mut keep) = (0, kept_bytes / PAGE_BYTES);
        let (base, total) = (self.base, self.pages.len());
        for run in self.pages.chunk_by_mut(|one, other| {
            (one.content == Content::Free) == (other.content == Content::Free)
        }) {
            let end = first + run.len();
            if run[0].content == Content::Free {
                self.pages_in_use -= run.len();
                if end == total {
                    self.free_at_end = run.len();
                } else {
                    self.free.insert((run.len(), first));
                }
                let kept = keep.min(run.len());
                keep -= kept;
                let range = base + (first + kept) * PAGE_BYTES..base + end * PAGE_BYTES;
                if run[kept..].iter().any(|page| page.is_dirty)
                    && self.mapping.as_ref().is_some_and(|it| it.release(range))
                {
                    for page in &mut run[kept..] {
                        page.is_dirty = false;
                    }
                }
            }
            first = end;
        }
    }
}
