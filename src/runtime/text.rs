//! Strings: a start and a length, with no header. Their bytes never change, so a piece of a string
//! may share them, and a longer string may be made by adding to them.
//!
//! # Sharing
//! A short string must not keep a long one alive. Compiled code may hand a routine a slice that
//! does, so a routine that gives back an operand, or a part of one, asks [`Heap::piece`] for it.
//!
//! # Appending
//! No UTF-8 holds the byte 0xFF. So where that byte follows a string inside its object, no string
//! uses the rest of the object, and the first to ask may take it. The same goes for the front.
//!
//! ```text
//! s            ff a b c ff . . .
//! t = s + "d"  ff a b c d ff . .     in place
//! u = s + "e"                        a copy, since `d` now follows `s`
//! ```
//!
//! A long result of joining gets these marks and no spare room. Only if it is itself extended does
//! it move to an object with room to grow, so a join that happens once wastes nothing.

use std::mem::offset_of;

use super::{Heap, Trap};

/// What stands next to the bytes in use, where the rest of the object is free.
const FREE: u8 = 0xff;

/// A shorter string is copied as quickly as its object is found.
pub const LONG: usize = 48;

/// A piece is copied if its object is over this many bytes, and over so many times its own size.
const SMALL_OBJECT: usize = 256;
const MOST_WASTE: usize = 8;

/// The bytes of every string of one ASCII character.
static ASCII: [u8; 128] = {
    let (mut table, mut code) = ([0; 128], 0);
    while code < 128 {
        table[code] = code as u8;
        code += 1;
    }
    table
};

/// A string whose bytes stay alive for as long as this is used.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Text {
    start: *const u8,
    length: usize,
}

// An array of strings is read as `Text`s, so these must be the words that `types::Layout` gives.
const _: () = assert!(
    offset_of!(Text, start) == 0 && offset_of!(Text, length) == 8 && size_of::<Text>() == 16
);

/// Where a string starts, or something else that never changes.
#[derive(Clone, Copy)]
pub struct Start(pub u64);

impl Text {
    pub const EMPTY: Text = Text { start: ASCII.as_ptr(), length: 0 };

    /// # Safety
    /// The words must be a string, which must outlive the result, or both zero.
    #[inline]
    pub unsafe fn from_words(start: u64, length: u64) -> Self {
        let start = if start == 0 { Self::EMPTY.start } else { start as *const u8 };
        Self { start, length: length as usize }
    }

    pub fn start(self) -> Start {
        Start(self.start as u64)
    }

    pub fn words(self) -> [u64; 2] {
        [self.start as u64, self.length as u64]
    }

    /// The strings that need no memory of their own.
    #[inline]
    fn constant(text: &str) -> Option<Self> {
        match *text.as_bytes() {
            [] => Some(Self::EMPTY),
            [code] => Some(Self { start: &ASCII[usize::from(code & 0x7f)], length: 1 }),
            _ => None,
        }
    }
}

impl std::ops::Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        // SAFETY: the bytes are alive, and strings are only made from whole characters.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(self.start, self.length)) }
    }
}

/// How long a string must be to keep an object of this size alive.
#[inline]
fn least_shared(object_bytes: usize) -> usize {
    if object_bytes > SMALL_OBJECT { object_bytes / MOST_WASTE } else { 0 }
}

/// A string that pieces are cut from.
#[derive(Clone, Copy)]
pub struct Parent {
    text: Text,
    /// The length below which a piece is copied, so that it does not keep much memory alive.
    least_shared: usize,
}

impl Parent {
    #[inline]
    pub fn new(heap: &Heap, text: Text) -> Self {
        let bytes = heap.object_at(text.start as usize).map_or(0, |object| object.len());
        Self { text, least_shared: least_shared(bytes) }
    }

    /// A string equal to `piece`, which shares this one's bytes if it is a large part of them.
    #[inline]
    pub fn piece(self, heap: &mut Heap, piece: &str) -> Result<Text, Trap> {
        let is_inside = self.text.as_bytes().as_ptr_range().contains(&piece.as_ptr());
        if is_inside && piece.len() >= self.least_shared.max(2) {
            Ok(Text { start: piece.as_ptr(), length: piece.len() })
        } else {
            heap.text(piece)
        }
    }
}

/// Copies pieces one after another, and gives their end.
///
/// # Safety
/// There must be room for them at `target`, apart from the pieces themselves.
#[inline]
pub unsafe fn write_pieces<'a>(
    mut target: *mut u8,
    pieces: impl IntoIterator<Item = &'a str>,
) -> *mut u8 {
    for piece in pieces {
        // SAFETY: the caller vouches for the room.
        unsafe {
            copy(piece.as_bytes(), target);
            target = target.add(piece.len());
        }
    }
    target
}

/// Most strings are so short that a call of `memcpy` would take longer than the copy.
///
/// # Safety
/// There must be room for the bytes at `target`, apart from the bytes themselves.
#[inline(always)]
pub unsafe fn copy(bytes: &[u8], target: *mut u8) {
    let (source, length) = (bytes.as_ptr(), bytes.len());
    // SAFETY: each pair of copies overlaps, and stays within `length`.
    let ends = |width: usize| unsafe {
        target.copy_from_nonoverlapping(source, width);
        target.add(length - width).copy_from_nonoverlapping(source.add(length - width), width);
    };
    match length {
        0 => {}
        1 => ends(1),
        2..4 => ends(2),
        4..8 => ends(4),
        8..16 => ends(8),
        16..=32 => ends(16),
        // SAFETY: the caller vouches for the room.
        _ => unsafe { target.copy_from_nonoverlapping(source, length) },
    }
}

impl Heap {
    /// A copy of some text.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<Text, Trap> {
        match Text::constant(text) {
            Some(constant) => Ok(constant),
            None => self.joined([text]),
        }
    }

    /// Whether a string keeps a far larger object alive.
    pub(super) fn is_wasteful(&self, text: Text) -> bool {
        text.len() < Parent::new(self, text).least_shared
    }

    /// A string equal to `piece`, which shares the bytes of `whole` if it is a large part of them.
    #[inline]
    pub(super) fn piece(&mut self, whole: Text, piece: &str) -> Result<Text, Trap> {
        Parent::new(self, whole).piece(self, piece)
    }

    #[inline]
    fn joined<const N: usize>(&mut self, pieces: [&str; N]) -> Result<Text, Trap> {
        let length = pieces.iter().map(|piece| piece.len()).sum();
        let start = self.allocate(length, false)?;
        // SAFETY: the object is new, and has room for them all.
        unsafe { write_pieces(start, pieces) };
        Ok(Text { start, length })
    }

    /// A string of `length` bytes.
    ///
    /// # Safety
    /// `fill` must leave UTF-8 in all of them.
    pub(super) unsafe fn text_with(
        &mut self,
        length: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Text, Trap> {
        let start = self.allocate(length, false)?;
        // SAFETY: the object is new, and this large.
        fill(unsafe { std::slice::from_raw_parts_mut(start, length) });
        Ok(Text { start, length })
    }

    /// `before + middle + after`. Doing this again to the result takes amortised time in proportion
    /// to what is added.
    #[inline]
    pub(super) fn extended(
        &mut self,
        before: &str,
        middle: Text,
        after: &str,
    ) -> Result<Text, Trap> {
        if before.is_empty() && after.is_empty() {
            self.piece(middle, &middle)
        } else if middle.len() < LONG {
            self.joined([before, &middle, after])
        } else {
            self.extended_in_place(before, middle, after)
        }
    }

    fn extended_in_place(&mut self, before: &str, middle: Text, after: &str) -> Result<Text, Trap> {
        let length = before.len() + middle.len() + after.len();
        let (start, end) = (middle.start as usize, middle.start as usize + middle.len());
        // A literal is in no object, and has no room. Nor has the end of a far longer string.
        let object = self.object_at(start).filter(|object| length >= least_shared(object.len()));
        let object = object.unwrap_or(start..end);
        // SAFETY: each byte is read only if it is in the object.
        let is_free = |at: usize| object.contains(&at) && unsafe { *(at as *const u8) } == FREE;
        let front = if is_free(start - 1) { start - object.start } else { 0 };
        let back = if is_free(end) { object.end - end } else { 0 };

        // A side needs room for its new mark too.
        let fits = |text: &str, room: usize| text.is_empty() || text.len() < room;
        if fits(before, front) && fits(after, back) {
            let start = (start - before.len()) as *mut u8;
            // SAFETY: both sides have this much room, which no string uses.
            unsafe {
                if !before.is_empty() {
                    copy(before.as_bytes(), start);
                    start.sub(1).write(FREE);
                }
                if !after.is_empty() {
                    write_pieces(end as *mut u8, [after]).write(FREE);
                }
            }
            return Ok(Text { start, length });
        }

        // A side that has a mark and is too small is growing. The other keeps the room that it has.
        let growth = if length < 64 << 20 { length } else { length / 2 };
        let new_room = |text: &str, room: usize| match room {
            0 => 1,
            _ if fits(text, room) => room.min(growth),
            _ => growth,
        };
        let (front_room, back_room) = (new_room(before, front), new_room(after, back));
        let object = self.allocate(front_room + length + back_room, false)?;
        // SAFETY: the new object is this large. The old marks are in bytes that no string uses.
        unsafe {
            let new_start = object.add(front_room);
            new_start.sub(1).write(FREE);
            write_pieces(new_start, [before, &middle, after]).write(FREE);
            // If the old string is extended again, it is a common prefix, and not growing.
            if front > 0 && !fits(before, front) {
                ((start - 1) as *mut u8).write(0);
            }
            if back > 0 && !fits(after, back) {
                (end as *mut u8).write(0);
            }
            Ok(Text { start: new_start, length })
        }
    }
}
