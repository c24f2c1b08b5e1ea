//! The two ways to end a script early: a handle, and a time limit.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::runtime::stop::Flag;

// The bits of the flag.
const BY_HANDLE: u8 = 1;
const BY_TIME: u8 = 2;

/// Stops an [`Engine`](super::Engine)'s script from any thread.
#[derive(Clone, Debug)]
pub struct StopHandle(Arc<Flag>);

impl StopHandle {
    /// Ends the load or the call that is under way, or else the next one, with
    /// [`ErrorKind::Stopped`](super::ErrorKind::Stopped).
    pub fn stop(&self) {
        self.0.fetch_or(BY_HANDLE, Relaxed);
    }
}

#[derive(Default)]
pub struct Stopper {
    pub flag: Arc<Flag>,
    limit: Option<(Duration, Watchdog)>,
}

impl Stopper {
    pub fn handle(&self) -> StopHandle {
        StopHandle(self.flag.clone())
    }

    pub fn set_limit(&mut self, limit: Option<Duration>) {
        self.limit = limit.map(|limit| (limit, Watchdog::new(self.flag.clone())));
    }

    /// Starts the clock for one run. Says whether the run may start at all.
    pub fn begin(&self) -> bool {
        if let Some((limit, watchdog)) = &self.limit {
            watchdog.set_deadline(Instant::now().checked_add(*limit));
        }
        self.flag.load(Relaxed) == 0
    }

    /// Stops the clock. For a run that has failed, gives the cause if that was a stop.
    pub fn end(&self, has_failed: bool) -> Option<String> {
        if let Some((_, watchdog)) = &self.limit {
            watchdog.set_deadline(None);
        }
        let causes = self.flag.fetch_and(if has_failed { 0 } else { BY_HANDLE }, Relaxed);
        match &self.limit {
            _ if !has_failed || causes == 0 => None,
            Some((limit, _)) if causes == BY_TIME => {
                Some(format!("the script ran past its time limit of {limit:?}"))
            }
            _ => Some("the host stopped the script".to_owned()),
        }
    }

    pub fn cancel(&self) {
        self.flag.store(0, Relaxed);
    }
}

/// A thread that raises the flag at a deadline. It does so under the lock, so a deadline that has
/// been taken back never strikes a later run.
struct Watchdog {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    /// The thread has no deadline to wake at. Otherwise it wakes in time for any later one.
    is_idle: bool,
    is_dismissed: bool,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self, flag: &Flag) {
        let mut state = self.lock();
        while !state.is_dismissed {
            let now = Instant::now();
            if state.deadline.take_if(|deadline| *deadline <= now).is_some() {
                flag.fetch_or(BY_TIME, Relaxed);
            }
            state.is_idle = state.deadline.is_none();
            let wait = state.deadline.map_or(Duration::MAX, |deadline| deadline - now);
            state =
                self.changed.wait_timeout(state, wait).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl Watchdog {
    fn new(flag: Arc<Flag>) -> Self {
        let shared = Arc::new(Shared::default());
        let own = shared.clone();
        Self { shared, thread: Some(std::thread::spawn(move || own.watch(&flag))) }
    }

    fn set_deadline(&self, deadline: Option<Instant>) {
        let mut state = self.shared.lock();
        state.deadline = deadline;
        if deadline.is_some() && std::mem::take(&mut state.is_idle) {
            self.shared.changed.notify_one();
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.shared.lock().is_dismissed = true;
        self.shared.changed.notify_one();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
