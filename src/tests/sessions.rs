//! A long session keeps only what is live, and compiles only what has changed.

use std::io;

use crate::driver::{Options, Session};
use crate::runtime::Console;

/// The most that any of the first rounds has, and the most that any of the last has.
fn early_and_late(round: &[&str], measure: fn(&Session) -> usize) -> (usize, usize) {
    let console = Console::new(Box::new(io::sink()), Box::new(io::sink()));
    let mut session = Session::new(Options::default(), console);
    session.executor.runtime.heap.set_limit(64 << 20);
    let mut most_in = |rounds: usize| {
        let mut most = 0;
        for entry in round.iter().cycle().take(rounds * round.len()) {
            let has_run = session.evaluate("entry", entry.as_bytes(), false).is_ok();
            assert_eq!(has_run, !entry.contains("panic"), "{entry}");
            most = most.max(measure(&session));
        }
        most
    };
    (most_in(20), most_in(80))
}

#[test]
fn dead_functions_are_freed() {
    for round in [
        &["print([1, 2].map(|x| x + 1).sum())"][..],
        &["let f = |x: int| x + 1", "print(f(1))"],
        &["fn make() -> fn() -> int { || 1 }", "print([make()])"],
        &["fn lost() {}\nprint([lost]); try { print(1) } catch {}; panic(\"stop\")"],
    ] {
        let lowered: fn(&Session) -> usize =
            |session| session.module.functions.values().filter(|it| it.size() > 0).count();
        for measure in [lowered, |session| session.executor.linked_code().len()] {
            let (early, late) = early_and_late(round, measure);
            assert!(2 * late <= 3 * early, "{round:?}: {early}, then {late}");
        }
    }
}

#[test]
fn a_redefinition_compiles_no_dead_caller() {
    for round in [
        &["fn f() -> int { 7 }", "print([|| f()])"][..],
        &["fn f() {}", "fn g(x: int) { f() }\nprint([g])", "fn g(x: str) { f() }\nprint([g])"],
    ] {
        let (early, late) = early_and_late(round, |session| session.executor.statistics.code_bytes);
        assert!(2 * late <= 3 * early, "{round:?}: {early} bytes, then {late}");
    }
}
