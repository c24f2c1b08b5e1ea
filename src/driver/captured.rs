//! Output that is kept in memory.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

/// A writer whose clones all add to the same bytes.
#[derive(Clone, Default)]
pub struct Captured {
    bytes: Rc<RefCell<Vec<u8>>>,
    limit: Option<usize>,
}

impl Captured {
    /// One that fails rather than hold more than `limit` bytes.
    pub fn with_limit(limit: usize) -> Self {
        Self { bytes: Rc::default(), limit: Some(limit) }
    }

    /// What was written since this was last called.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.bytes.take()).into_owned()
    }
}

impl Write for Captured {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        if let Some(limit) = self.limit
            && bytes.len() + more.len() > limit
        {
            return Err(io::Error::other(format!("it is past the limit of {} MB", limit >> 20)));
        }
        bytes.try_reserve(more.len())?;
        bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
