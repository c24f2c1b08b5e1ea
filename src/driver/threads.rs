//! Work on several functions at once. The results never depend on how it was shared out.

use std::sync::Mutex;
use std::thread;

use crate::runtime::Core;

/// A thread pays for its start once it has about this many instructions to compile.
const WORK_PER_THREAD: usize = 50;

/// Maps the items, each of which comes with its size, and keeps their order.
pub fn map<T: Send, R: Send>(
    items: Vec<(T, usize)>,
    most_threads: Option<usize>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let sizes = || items.iter().map(|item| item.1);
    let shareable = sizes().sum::<usize>() - sizes().max().unwrap_or(0);
    if shareable < WORK_PER_THREAD {
        return items.into_iter().map(|item| work(item.0)).collect();
    }
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let helpers =
        (most_threads.unwrap_or_else(cores).saturating_sub(1)).min(shareable / WORK_PER_THREAD);
    // The largest go first, so that no thread is left with one at the end.
    let mut queue: Vec<_> = items.into_iter().enumerate().collect();
    queue.sort_by_key(|(_, item)| item.1);
    let queue = Mutex::new(queue);
    let drain = || {
        let next = || queue.lock().ok()?.pop();
        std::iter::from_fn(next).map(|(index, item)| (index, work(item.0))).collect::<Vec<_>>()
    };
    let home = Core::current();
    let help = || {
        if let Some(home) = home {
            home.leave();
        }
        drain()
    };
    let mut results = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let start = |_| thread::Builder::new().spawn_scoped(scope, help).ok();
        let started: Vec<_> = (0..helpers).filter_map(start).collect();
        // A helper that was started on this core must run before it can leave.
        if !started.is_empty() {
            thread::yield_now();
        }
        let mut results = drain();
        for helper in started {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
