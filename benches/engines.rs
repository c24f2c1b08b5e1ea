//! Makes and drops 10,000 engines, and runs 5,000 entries in one: `cargo bench --bench engines`.
//! Each figure is the last stretch over an early one, so 1 means no growth.

use std::time::Instant;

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

fn main() {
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
