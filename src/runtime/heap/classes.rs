//! The sizes of the cells that small objects live in.

use std::cell::Cell;

/// Above 256 bytes, each is the most that still fits a whole number of times in a page. None of
/// those is a power of two, so the rows of a matrix do not fight over cache sets.
pub const CLASS_BYTES: [usize; 36] = [
    16, 32, 48, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240, 256, 304, 352, 416, 480,
    560, 640, 768, 848, 960, 1088, 1248, 1488, 1808, 2032, 2336, 2720, 3264, 4080, 5456, 8176,
];

/// A size class, for objects that hold references or for those that do not.
#[derive(Clone, Copy)]
pub struct Class(pub usize);

impl Class {
    pub const COUNT: usize = 2 * CLASS_BYTES.len();

    /// The class for an object, unless it is large.
    #[inline]
    pub fn of(bytes: usize, holds_references: bool) -> Option<Class> {
        let size = if bytes <= 256 {
            bytes.saturating_sub(1) / 16
        } else {
            CLASS_BYTES.partition_point(|&cell| cell < bytes)
        };
        (size < CLASS_BYTES.len()).then_some(Class::new(size, holds_references))
    }

    pub fn new(size: usize, holds_references: bool) -> Class {
        Class(2 * size + usize::from(holds_references))
    }

    pub fn size(self) -> usize {
        self.0 / 2
    }

    pub fn bytes(self) -> usize {
        CLASS_BYTES[self.size()]
    }

    pub fn holds_references(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A run of free cells of one class. Compiled code takes the next one without a call.
#[repr(C)]
#[derive(Clone, Default)]
pub struct Cursor {
    pub next: Cell<usize>,
    pub end: Cell<usize>,
}
