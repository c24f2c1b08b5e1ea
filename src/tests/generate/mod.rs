//! Seeded generators of programs that are well-typed, that end, and that are hard on an optimiser.
//! Each statement has a line to itself, which is what shrinking and slicing work by.

mod bril;
mod expressions;
mod guards;
pub mod inference;
mod loops;
pub mod model;
mod phern;

pub use self::bril::program as bril;
pub use self::guards::program as guards;
pub use self::phern::program as phern;

const EDGE_INTS: [i64; 12] = [
    i64::MIN,
    i64::MIN + 1,
    i64::MAX,
    i64::MAX - 1,
    -1,
    63,
    64,
    255,
    1 << 31,
    1 << 32,
    -(1 << 31),
    1 << 62,
];

/// Text that is being made up, and the dice for it.
pub struct Pen {
    pub dice: fastrand::Rng,
    pub text: String,
}

impl Pen {
    pub fn new(seed: u64) -> Self {
        Self { dice: fastrand::Rng::with_seed(seed), text: String::new() }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text.push('\n');
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.dice.usize(..bound)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the words of a text.
    pub fn word(&mut self, words: &'static str) -> &'static str {
        self.pick(&words.split_whitespace().collect::<Vec<_>>())
    }

    pub fn int(&mut self) -> i64 {
        if self.one_in(5) { self.pick(&EDGE_INTS) } else { self.dice.i64(-3..12) }
    }
}
