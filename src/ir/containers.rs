//! The headers of arrays and maps, which compiled code and the runtime both read. The runtime's
//! structs are held against these as it is compiled.

use super::{Place, Type};

/// What the runtime knows of an array's elements, a map's entries or a Bril allocation's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    pub bytes: usize,
    pub holds_references: bool,
}

impl Element {
    pub const BYTE: Element = Element { bytes: 1, holds_references: false };

    /// An element of one value of this type.
    pub fn of(ty: Type) -> Self {
        let holds_references = ty.is_reference() || ty.pointee().is_some();
        Self { bytes: ty.bytes() as usize, holds_references }
    }

    /// As an operand, and as the low half of the last word of an array's header.
    pub fn encode(self) -> i64 {
        (2 * self.bytes + usize::from(self.holds_references)) as i64
    }

    pub fn decode(word: u64) -> Self {
        Self { bytes: (word as u32 / 2) as usize, holds_references: word % 2 == 1 }
    }
}

/// The words of an array's header. Compiled code makes a small array by itself, so it knows all.
#[derive(Clone, Copy)]
pub enum ArrayField {
    Length,
    Capacity,
    Data,
    /// The encoded [`Element`]. The high half is the runtime's own, and starts as zero.
    Element,
}

impl ArrayField {
    pub const ALL: [Self; 4] = [Self::Length, Self::Capacity, Self::Data, Self::Element];
}

impl Place {
    /// Which word of a header it is, if it is one. A map has its length where an array does.
    pub fn header_word(self) -> Option<usize> {
        match self {
            Place::Length => Some(ArrayField::Length as usize),
            Place::Capacity => Some(ArrayField::Capacity as usize),
            Place::Data => Some(ArrayField::Data as usize),
            _ => None,
        }
    }
}

/// The words of a map's header that compiled code reads. The runtime has more after them.
///
/// Entries lie in the order in which they were added: a hash, then the words of the key and the
/// value. A removed one is all zeros. A table of 32-bit slots finds them by linear probing from
/// `hash >>> 32 & mask`. A slot is zero, or one more than an entry's number in the bits of the
/// mask, and the low half of its hash in the others.
#[derive(Clone, Copy)]
pub enum MapField {
    /// How many keys have been added and removed. The length comes before it.
    Edits = 1,
    /// No entry before this one is in use.
    First,
    /// No entry from this one on is in use.
    End,
    Entries,
    Slots,
    /// One less than the number of slots, of which at least half are zero.
    Mask,
    /// The state that hashing starts from. It is the same for all maps of a run, and never changes.
    Seed,
}

/// Each int, bool or tag of a key turns the state into the two halves of the 128-bit product
/// `(state ^ word) * HASH_MIX`, joined by `^`. The hash is then `state * HASH_FINISH | 1`.
///
/// The low half alone would not do. A change to a word's top bit changes only that half's top bit,
/// whatever the seed, so the next word of a tuple could undo it.
pub const HASH_MIX: u64 = 0x9e37_79b9_7f4a_7c15;
pub const HASH_FINISH: u64 = 0xd6e8_feb8_6659_fd93;
