//! `cargo bench --bench engines` times calls between a host and a script. Then it makes and drops
//! 10,000 engines, and runs 5,000 entries in one. Each figure of those is the last stretch over an
//! early one, so 1 means no growth.

use std::hint::black_box;
use std::time::{Duration, Instant};

use phern::Engine;

const SCRIPT: &str = "fn words(n: int) -> int { let all = [\"\"]; for i in 0..n { push(all, str(i)) }; return len(all) }";

/// The process's address space and its resident memory, in pages.
fn memory() -> [f64; 2] {
    let text = std::fs::read_to_string("/proc/self/statm").expect("this benchmark needs Linux");
    let mut pages = text.split(' ').map(|field| field.parse().expect("a number"));
    [(); 2].map(|()| pages.next().expect("two fields"))
}

fn churn(count: usize) -> [f64; 2] {
    for _ in 0..count {
        let mut engine = Engine::new();
        engine.load("words.phi", SCRIPT).expect("the script loads");
        assert_eq!(engine.call::<i64>("words", (1000_i64,)).expect("the call succeeds"), 1001);
    }
    memory()
}

/// Prints the time of one call, in the best of many short rounds.
fn time(what: &str, mut calls: impl FnMut(i64) -> i64) {
    const CALLS: i64 = 10_000;
    let round = |_| {
        let start = Instant::now();
        assert_eq!(calls(CALLS), CALLS * (CALLS - 1) / 2);
        start.elapsed()
    };
    let best = (0..200).map(round).min().expect("there are rounds");
    println!("{what}: {:.0} ns", best.as_nanos() as f64 / CALLS as f64);
}

fn calls() {
    let mut engine = Engine::new();
    engine.register("plus", |a: i64, b: i64| a + b);
    let source = "fn add(a: int, b: int) -> int { a + b }
        fn total(n: int) -> int { let sum = 0; for i in 0..n { sum = plus(sum, i) }; sum }";
    engine.load("calls.phi", source).expect("the script loads");
    let add = engine.function::<(i64, i64), i64>("add").expect("it has these types");
    let by_handle = |engine: &mut Engine, count| {
        (0..count).fold(0, |sum, i| add.call(engine, black_box((sum, i))).expect("it succeeds"))
    };
    time("a call through a handle", |count| by_handle(&mut engine, count));
    time("a call by name", |count| {
        (0..count).fold(0, |sum, i| engine.call("add", (sum, i)).expect("it succeeds"))
    });
    time("a call to the host", |count| engine.call("total", (count,)).expect("it succeeds"));
    engine.set_time_limit(Duration::from_secs(10));
    time("a call through a handle, with a time limit", |count| by_handle(&mut engine, count));
}

fn main() {
    calls();
    let (early, late) = (churn(1000), churn(9000));
    println!(
        "after 10,000 engines, against 1,000: address space {:.2}, resident memory {:.2}",
        late[0] / early[0],
        late[1] / early[1]
    );

    let mut engine = Engine::new();
    let mut stretch = |first: usize| {
        let start = Instant::now();
        for number in first..first + 500 {
            let entry = format!(
                "fn f{number}(n: int) -> int {{ return n + {number} }}\nlet v{number} = f{number}(1)"
            );
            engine.load("entry", &entry).expect("the entry loads");
        }
        start.elapsed()
    };
    let times: Vec<_> = (0..10).map(|index| stretch(500 * index)).collect();
    println!(
        "entries 4,501 to 5,000, against the first 500: time {:.2}",
        times[9].div_duration_f64(times[0])
    );
}
