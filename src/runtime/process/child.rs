//! A child process, which does not outlive the routine that started it.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{self, Command};
use std::time::{Duration, Instant};

use crate::runtime::io::cannot;
use crate::runtime::native::sampler;
use crate::runtime::{Trap, signals, stop};

/// How long a child that is told to end may take to clean up, before it is killed.
const GRACE: Duration = Duration::from_millis(200);

const SHORTEST_NAP: Duration = Duration::from_micros(50);

/// What is ended, if the wait for a child is cut short.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Child,
    /// The child leads a group of processes, which holds all that it starts.
    Group,
}

pub struct Child {
    pub process: process::Child,
    /// The program, as messages show it.
    name: String,
    /// The child or its group, as `kill` names it. There is none once the child has ended by itself.
    target: Option<libc::pid_t>,
    started: Instant,
    time_limit: Duration,
}

impl Child {
    pub fn spawn(
        command: &mut Command,
        name: &str,
        reach: Reach,
        time_limit: Duration,
    ) -> io::Result<Self> {
        if reach == Reach::Group {
            command.process_group(0);
        }
        let process = sampler::while_paused(|| command.spawn())?;
        let id = process.id().cast_signed();
        let target = if reach == Reach::Group { -id } else { id };
        signals::note_child(target);
        let (name, started) = (name.to_owned(), Instant::now());
        Ok(Self { process, name, target: Some(target), started, time_limit })
    }

    /// Fails once the program should wait for the child no longer.
    pub fn check(&self) -> Result<(), Trap> {
        stop::check()?;
        if self.started.elapsed() > self.time_limit {
            let Self { name, time_limit, .. } = self;
            return Err(Trap::Error(format!("{name} ran past its time limit of {time_limit:?}")));
        }
        Ok(())
    }

    pub fn lost(&self, error: &io::Error) -> Trap {
        cannot(&format!("wait for {}", self.name), error)
    }

    /// The status as a shell gives it.
    pub fn wait(mut self) -> Result<i64, Trap> {
        let since = Instant::now();
        while !self.has_ended() {
            self.check()?;
            nap(since);
        }
        self.target = None;
        signals::note_child(0);
        let status = self.process.wait().map_err(|error| self.lost(&error))?;
        Ok(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)).into())
    }

    /// This does not reap the child, so no other process can get its number before we signal it.
    fn has_ended(&self) -> bool {
        let options = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
        // SAFETY: all zeros is a valid `siginfo_t`, which the call fills in if the child has ended.
        unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            libc::waitid(libc::P_PID, self.process.id(), &mut info, options) != 0
                || info.si_signo != 0
        }
    }
}

/// Sleeps for a small part of the time that has gone by, so that a short wait stays short.
fn nap(since: Instant) {
    std::thread::sleep((since.elapsed() / 16).clamp(SHORTEST_NAP, stop::LONGEST_WAIT));
}

impl Drop for Child {
    fn drop(&mut self) {
        let Some(target) = self.target else { return };
        // SAFETY: this touches no memory, and the number is the child's until it is reaped.
        let send = |signal| unsafe { libc::kill(target, signal) };
        send(libc::SIGTERM);
        let since = Instant::now();
        while !self.has_ended() && since.elapsed() < GRACE {
            nap(since);
        }
        signals::note_child(0);
        // A child that has become another user cannot be killed, and may never end.
        if send(libc::SIGKILL) == 0 || self.has_ended() {
            let _no_one_asks_for_the_status = self.process.wait();
        }
    }
}
