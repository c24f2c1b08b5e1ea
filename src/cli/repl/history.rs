//! The file that keeps entries from one session to the next.

use std::env::var_os;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::{FileHistory, History};

use crate::cli::terminal::print_warning;
use crate::source::reason;

pub struct HistoryFile {
    path: PathBuf,
    has_warned: bool,
}

impl HistoryFile {
    /// The REPL works without one, where the user has no folder for it.
    pub fn find() -> Option<Self> {
        let state = match var_os("XDG_STATE_HOME") {
            Some(folder) if !folder.is_empty() => PathBuf::from(folder),
            _ => std::env::home_dir()?.join(".local/state"),
        };
        let folder = state.join("phern");
        fs::create_dir_all(&folder).ok()?;
        Some(Self { path: folder.join("history"), has_warned: false })
    }

    /// On a first run there is nothing to load. Any other fault shows when an entry is saved.
    pub fn load(&self, history: &mut FileHistory) {
        let _ = self.mend();
        let _ = history.load(&self.path);
    }

    /// Adds the new entries to the file, and says so the first time that it cannot.
    pub fn save(&mut self, history: &mut FileHistory) {
        // Something else may have damaged the file since it was loaded.
        let saved = history.append(&self.path).or_else(|error| match self.mend() {
            Ok(()) => history.append(&self.path),
            Err(_) => Err(error),
        });
        if let Err(error) = saved
            && !std::mem::replace(&mut self.has_warned, true)
        {
            let cause = match error {
                ReadlineError::Io(error) => reason(&error),
                error => error.to_string(),
            };
            print_warning(&format!("cannot save the history in {}: {cause}", self.path.display()));
        }
    }

    /// Repairs what a write that was cut off leaves behind. The line editor gives up at a byte
    /// that is not UTF-8, and would join the next entry to a last line that has no end.
    fn mend(&self) -> io::Result<()> {
        let mut file = File::options().read(true).write(true).open(&self.path)?;
        // The line editor of another session takes the same lock.
        file.lock()?;
        let mut old = Vec::new();
        file.read_to_end(&mut old)?;
        let mut new = String::from_utf8_lossy(&old).into_owned();
        if !new.is_empty() && !new.ends_with('\n') {
            new.push('\n');
        }
        if new.as_bytes() != old {
            // The text never gets shorter, so it covers all of the old.
            file.rewind()?;
            file.write_all(new.as_bytes())?;
        }
        Ok(())
    }
}
