//! The garbage-collected heap: generational mark and sweep, never moving, with no headers.
//!
//! A page holds cells of one size class, or part of one large object, and says whether its objects
//! may hold references. Allocation bumps a cursor through the runs of cells that the last
//! collection left unmarked. Collection starts only from an allocation, so a loop that does not
//! allocate pays nothing.
//!
//! The collector is conservative: any word that points anywhere into an object keeps it. So
//! compiled code needs no stack maps, and may hold just a pointer into an array's data or a string.

mod cards;
mod classes;
mod collect;
mod space;
mod weak;

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use self::cards::Cards;
pub use self::cards::{CARD_BYTES, CARD_COUNT};
pub use self::classes::{Class, Cursor};
pub(super) use self::collect::Collection;
use self::space::{Content, PAGE_BYTES, Space};
use self::weak::WeakSet;
use super::Trap;
use super::words::MOST_WORDS;

/// The least that is allocated between collections. So little stays in the cache.
const LEAST_ALLOWANCE: usize = 2 << 20;
/// The least that the old objects grow by between major collections.
const LEAST_GROWTH: usize = 8 << 20;

/// Up to this many bytes are zeroed sooner than `memset` is called.
const SHORT: usize = 128;

/// The pages of one class that have free cells, and how far the last one has been searched.
#[derive(Clone, Default)]
struct Supply {
    pages: Vec<usize>,
    next_cell: usize,
}

/// Adds each reference that the interpreter holds to a list.
pub(super) type ListRoots = &'static dyn Fn(&mut Vec<u64>);

/// Where the running program keeps its references, apart from its top-level variables.
pub(super) enum Roots {
    None,
    /// The frames of machine code, and below them the registers that the gate has saved.
    Stack(Range<usize>),
    Listed(ListRoots),
}

pub struct Heap {
    /// Collect at every allocation and spoil what is freed, so that a missed root or a missed
    /// write barrier shows at once.
    pub is_stressed: bool,
    pub(super) globals: Vec<Rc<[Cell<u64>]>>,
    pub(super) roots: Roots,
    /// What the routine that is running was given, and has allocated. Rust code may hold these in
    /// ways that a scan would miss.
    given: [u64; MOST_WORDS],
    made: Vec<u64>,
    /// The handles of the open files.
    pub(super) handles: WeakSet,
    space: Space,
    cursors: Rc<[Cursor]>,
    supplies: Vec<Supply>,
    /// How much may be allocated before the next collection.
    allowance: usize,
    /// The size of the old objects, and the size at which the next collection is a major one.
    old_bytes: usize,
    most_old_bytes: usize,
    cards: Cards,
    large_objects: usize,
}

impl Default for Heap {
    fn default() -> Self {
        Self {
            is_stressed: false,
            globals: Vec::new(),
            roots: Roots::None,
            given: [0; MOST_WORDS],
            made: Vec::new(),
            handles: WeakSet::default(),
            space: Space::default(),
            cursors: vec![Cursor::default(); Class::COUNT].into(),
            supplies: vec![Supply::default(); Class::COUNT],
            allowance: LEAST_ALLOWANCE,
            old_bytes: 0,
            most_old_bytes: LEAST_GROWTH,
            cards: Cards::new(),
            large_objects: 0,
        }
    }
}

impl Heap {
    pub fn cursors_address(&self) -> usize {
        self.cursors.as_ptr() as usize
    }

    pub fn cards_address(&self) -> usize {
        self.cards.address()
    }

    #[inline]
    pub fn limit(&mut self) -> usize {
        self.space.limit()
    }

    pub fn set_limit(&mut self, bytes: usize) {
        self.space.limit = Some(bytes);
    }

    /// Starts a call into the runtime. Until the next, `given` and all new objects stay alive.
    #[inline]
    pub(super) fn begin_call(&mut self, given: &[u64]) {
        self.given = std::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
        self.made.clear();
    }

    /// How many new objects this call is keeping alive.
    #[inline]
    pub(super) fn pinned(&self) -> usize {
        self.made.len()
    }

    /// Lets go of all but the first `count` new objects, once those refer to the rest.
    #[inline]
    pub(super) fn unpin(&mut self, count: usize) {
        self.made.truncate(count);
    }

    /// Told of every range where a routine has stored references, except in the newest object.
    #[inline]
    pub(super) fn write_barrier(&mut self, address: usize, bytes: usize) {
        debug_assert!(
            bytes == 0
                || self.object_at(address).is_some_and(|object| address + bytes <= object.end),
            "a store must stay within one object"
        );
        self.cards.mark(address..address + bytes);
    }

    /// The extent of the object that an address is in, with any padding.
    #[inline]
    pub(super) fn object_at(&self, address: usize) -> Option<Range<usize>> {
        self.space.cell_at(address).map(|cell| cell.extent)
    }

    /// A new object of these words.
    pub(super) fn object(&mut self, words: &[u64], holds_references: bool) -> Result<u64, Trap> {
        let object = self.allocate(size_of_val(words), holds_references)?.cast::<u64>();
        // SAFETY: the object is new, and this large.
        unsafe { object.copy_from_nonoverlapping(words.as_ptr(), words.len()) };
        Ok(object as u64)
    }

    /// Memory aligned to 16 bytes. It is zeroed if it may hold references.
    #[inline]
    pub fn allocate(&mut self, bytes: usize, holds_references: bool) -> Result<*mut u8, Trap> {
        self.allocate_with(bytes, holds_references, holds_references)
    }

    #[inline]
    pub fn allocate_with(
        &mut self,
        bytes: usize,
        holds_references: bool,
        is_zeroed: bool,
    ) -> Result<*mut u8, Trap> {
        let object = match Class::of(bytes, holds_references) {
            None => self.allocate_large(bytes, holds_references, is_zeroed)?,
            Some(class) => {
                let cell = self.take_cell(class)?;
                // The collector scans a whole cell, so what it held before must not linger there.
                let is_whole = holds_references || bytes <= SHORT;
                if is_zeroed {
                    // SAFETY: the cell is this large, and nothing else uses it.
                    unsafe { zero(cell as *mut u8, if is_whole { class.bytes() } else { bytes }) };
                }
                cell
            }
        };
        self.made.push(object as u64);
        Ok(object as *mut u8)
    }

    /// What compiled code does inline, apart from the refill.
    #[inline]
    fn take_cell(&mut self, class: Class) -> Result<usize, Trap> {
        if self.cursors[class.0].next == self.cursors[class.0].end {
            self.with_collection(class.bytes(), |heap| heap.refill(class))?;
        }
        let next = &self.cursors[class.0].next;
        Ok(next.replace(next.get() + class.bytes()))
    }

    /// Makes an attempt, with a collection ahead of it if one is due or if it would fail.
    #[cold]
    fn with_collection<T>(
        &mut self,
        bytes: usize,
        attempt: impl Fn(&mut Self) -> Option<T>,
    ) -> Result<T, Trap> {
        if self.is_stressed {
            self.collect_and_check()?;
        } else if bytes > self.allowance {
            let is_grown = self.old_bytes.saturating_add(bytes) > self.most_old_bytes;
            self.collect(if is_grown { Collection::Major } else { Collection::Minor });
        }
        if let Some(done) = attempt(self) {
            return Ok(done);
        }
        self.collect(Collection::Major);
        let what = || format!("another object of {bytes} bytes");
        attempt(self).ok_or_else(|| Trap::past_heap_limit(&what(), self.limit()))
    }

    /// Points a class's cursor at its next run of free cells.
    fn refill(&mut self, class: Class) -> Option<()> {
        let cells = PAGE_BYTES / class.bytes();
        let supply = &mut self.supplies[class.0];
        let (page, first) = loop {
            let Some(&page) = supply.pages.last() else {
                let new = self.space.take(1)?;
                let page = &mut self.space.pages[new];
                page.content = Content::Cells(class.size() as u8);
                page.holds_references = class.holds_references();
                page.is_dirty = true;
                supply.pages.push(new);
                continue;
            };
            if let Some(first) = self.space.pages[page].find(supply.next_cell, false)
                && first < cells
            {
                break (page, first);
            }
            supply.pages.pop();
            supply.next_cell = 0;
        };
        supply.next_cell = if self.is_stressed {
            first + 1
        } else {
            self.space.pages[page].find(first, true).unwrap_or(cells)
        };
        let cursor = &self.cursors[class.0];
        cursor.next.set(self.space.address(page) + first * class.bytes());
        cursor.end.set(self.space.address(page) + supply.next_cell * class.bytes());
        self.allowance = self.allowance.saturating_sub(cursor.end.get() - cursor.next.get());
        Some(())
    }

    fn allocate_large(
        &mut self,
        bytes: usize,
        holds_references: bool,
        is_zeroed: bool,
    ) -> Result<usize, Trap> {
        // Staggered starts keep arrays that are walked together out of each other's cache sets.
        self.large_objects += 1;
        let offset = self.large_objects * 5 % 32 * 128;
        let count = bytes.saturating_add(offset).div_ceil(PAGE_BYTES);
        let first = self.with_collection(bytes, |heap| heap.space.take(count))?;
        self.allowance = self.allowance.saturating_sub(count * PAGE_BYTES);
        for index in first..first + count {
            let (address, page) = (self.space.address(index), &mut self.space.pages[index]);
            if std::mem::replace(&mut page.is_dirty, true) && is_zeroed {
                // SAFETY: the page was free, and is now this object's.
                unsafe { (address as *mut u8).write_bytes(0, PAGE_BYTES) };
            }
            page.content = if index == first {
                Content::Large { offset: offset as u16, bytes }
            } else {
                Content::Continued(first)
            };
            page.holds_references = holds_references;
        }
        Ok(self.space.address(first) + offset)
    }
}

/// # Safety
/// There must be room for `bytes` at `start`, and they must be 16 or more.
#[inline(always)]
unsafe fn zero(start: *mut u8, bytes: usize) {
    // SAFETY: each pair of writes overlaps, and stays within `bytes`.
    let ends = |width: usize| unsafe {
        start.write_bytes(0, width);
        start.add(bytes - width).write_bytes(0, width);
    };
    match bytes {
        ..=32 => ends(16),
        33..=64 => ends(32),
        65..=SHORT => ends(64),
        // SAFETY: the caller vouches for the room.
        _ => unsafe { start.write_bytes(0, bytes) },
    }
}
