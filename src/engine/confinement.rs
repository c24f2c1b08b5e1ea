//! An engine for scripts that the host did not write. `docs/embedding.md` lists its promises.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use super::stopping::Stopper;
use super::{Engine, StopHandle};
use crate::driver::{Captured, Options};
use crate::limits;
use crate::runtime::Grants;

impl Engine {
    /// An engine whose scripts have no files, environment, input or imports but those that the
    /// host grants. All that they print is kept for [`Self::take_output`], and the heap is capped.
    ///
    /// A script can still run for ever, unless there is a [time limit](Self::set_time_limit) or a
    /// [`StopHandle`].
    pub fn confined() -> Self {
        let mut engine = Self::new();
        engine.captured = Captured::with_limit(limits::CONFINED_OUTPUT_BYTES);
        engine.capture_output();
        engine.set_error_output(engine.captured.clone());
        engine.set_input(io::empty());
        engine.set_heap_limit(limits::CONFINED_HEAP_BYTES);
        engine.session.executor.runtime.console.grants = Some(Grants::default());
        engine.serve_modules();
        engine
    }

    /// Lets a confined script read a file, or all that is under a folder.
    pub fn allow_reading(&mut self, path: impl AsRef<Path>) -> io::Result<()> {
        self.grants()?.readable.push(path.as_ref().canonicalize()?);
        Ok(())
    }

    /// Lets a confined script write a file that exists, or any file under a folder.
    pub fn allow_writing(&mut self, path: impl AsRef<Path>) -> io::Result<()> {
        self.grants()?.writable.push(path.as_ref().canonicalize()?);
        Ok(())
    }

    /// Sets what `env(name)` gives a confined script.
    pub fn set_variable(&mut self, name: &str, value: &str) -> io::Result<()> {
        self.grants()?.variables.insert(name.to_owned(), value.to_owned());
        Ok(())
    }

    /// A host that grants something believes that all else is denied, so it must hear if not.
    fn grants(&mut self) -> io::Result<&mut Grants> {
        let grants = self.session.executor.runtime.console.grants.as_mut();
        grants.ok_or_else(|| io::Error::other("this engine is not confined"))
    }

    /// Gives imports a source in place of the file at `path`, which is relative to the same folder
    /// as the name that a script is loaded by: `import lib.money` in `main.phi` is `lib/money.phi`.
    pub fn add_module(&mut self, path: impl Into<PathBuf>, source: &str) {
        self.modules.borrow_mut().insert(plain(&path.into()), source.to_owned());
        self.serve_modules();
    }

    fn serve_modules(&mut self) {
        let (is_confined, modules) = (self.grants().is_ok(), self.modules.clone());
        self.session.frontend.is_confined = is_confined;
        self.session.frontend.read =
            Box::new(move |path| match modules.borrow().get(&plain(path)) {
                Some(source) => Ok(source.clone().into()),
                None if is_confined => Err(io::Error::other("the host has no such module")),
                None => std::fs::read(path),
            });
    }

    /// Ends each load or call that runs for longer than this with
    /// [`ErrorKind::Stopped`](super::ErrorKind::Stopped). Compiling does not count.
    ///
    /// # Panics
    /// If the system refuses the thread that watches the clock.
    pub fn set_time_limit(&mut self, limit: impl Into<Option<Duration>>) {
        let limit = limit.into();
        if limit.is_some() || self.stopper.is_some() {
            self.stopper().set_limit(limit);
        }
    }

    /// A handle by which another thread can stop this engine's scripts.
    pub fn stop_handle(&mut self) -> StopHandle {
        self.stopper().handle()
    }

    /// Forgets a [`StopHandle::stop`] that came too late for the run that it was meant for.
    pub fn cancel_stop(&mut self) {
        if let Some(stopper) = &self.stopper {
            stopper.cancel();
        }
    }

    /// Code looks out for a stop only from the first time that one is possible.
    fn stopper(&mut self) -> &mut Stopper {
        self.stopper.get_or_insert_with(|| {
            let stopper = Stopper::default();
            self.session.executor.runtime.addresses.interrupt = stopper.flag.as_ptr() as usize;
            self.session.set_options(Options { is_interruptible: true, ..Options::default() });
            self.generation += 1;
            stopper
        })
    }
}

/// A path without its `.`s.
fn plain(path: &Path) -> PathBuf {
    path.components().filter(|&part| part != Component::CurDir).collect()
}
