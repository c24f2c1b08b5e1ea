//! Where text is put together before it is printed or copied to the heap.

use std::fmt;

use crate::runtime::{Trap, text};

/// A buffer that has grown past this is freed after use.
const KEPT_BYTES: usize = 64 << 10;

/// Text with a limit. It reports a failure to grow, rather than ending the process.
#[derive(Default)]
pub struct Buffer {
    text: String,
    limit: usize,
}

impl Buffer {
    pub fn with_limit(limit: usize) -> Self {
        Self { text: String::new(), limit }
    }

    /// Has `write` put text together, which is held to the heap's limit.
    #[inline(always)]
    pub fn fill(
        &mut self,
        heap_limit: usize,
        write: impl FnOnce(&mut Buffer) -> fmt::Result,
    ) -> Result<Filled<'_>, Trap> {
        self.text.clear();
        self.limit = heap_limit.max(KEPT_BYTES);
        let filled = Filled(self);
        match write(filled.0) {
            Ok(()) => Ok(filled),
            Err(_) => Err(Trap::past_heap_limit("this text", heap_limit)),
        }
    }

    #[inline]
    pub fn push(&mut self, more: &str) -> fmt::Result {
        let length = self.text.len() + more.len();
        if length > self.text.capacity().min(self.limit) {
            return self.grow_and_push(more);
        }
        // SAFETY: there is room, and whole characters are added.
        unsafe {
            let bytes = self.text.as_mut_vec();
            text::copy(more.as_bytes(), bytes.as_mut_ptr().add(bytes.len()));
            bytes.set_len(length);
        }
        Ok(())
    }

    /// Past the limit, it keeps as much as fits.
    #[cold]
    fn grow_and_push(&mut self, more: &str) -> fmt::Result {
        let kept = &more[..more.floor_char_boundary(self.limit.saturating_sub(self.text.len()))];
        self.text.try_reserve(kept.len()).map_err(|_| fmt::Error)?;
        self.text.push_str(kept);
        if kept.len() == more.len() { Ok(()) } else { Err(fmt::Error) }
    }

    pub fn insert(&mut self, at: usize, more: &str) -> fmt::Result {
        if self.text.len() + more.len() > self.limit || self.text.try_reserve(more.len()).is_err() {
            return Err(fmt::Error);
        }
        self.text.insert_str(at, more);
        Ok(())
    }

    /// Inserts `count` of a space or a zero.
    #[inline]
    pub fn pad(&mut self, at: usize, fill: Fill, mut count: usize) -> fmt::Result {
        let run = match fill {
            Fill::Spaces => "                                ",
            Fill::Zeros => "00000000000000000000000000000000",
        };
        while count > 0 {
            let piece = &run[..count.min(run.len())];
            if at == self.text.len() { self.push(piece) } else { self.insert(at, piece) }?;
            count -= piece.len();
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub enum Fill {
    Spaces,
    Zeros,
}

impl std::ops::Deref for Buffer {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl fmt::Write for Buffer {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text)
    }
}

/// The text in a buffer. A large one is freed as this is dropped.
pub struct Filled<'a>(&'a mut Buffer);

impl std::ops::Deref for Filled<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.0
    }
}

impl Drop for Filled<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.0.text.capacity() > KEPT_BYTES {
            self.0.text = String::new();
        }
    }
}
