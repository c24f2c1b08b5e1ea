//! Output that is kept in memory.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

/// A writer whose clones all add to the same bytes.
#[derive(Clone, Default)]
pub struct Captured {
    bytes: Rc<RefCell<Vec<u8>>>,
}

impl Captured {
    /// What was written since this was last called.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.bytes.take()).into_owned()
    }
}

impl Write for Captured {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        bytes.try_reserve(more.len())?;
        bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
