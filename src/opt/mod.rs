//! The optimiser: one table of passes, and the lists of them that make up each level.
//!
//! Every pass takes a function in SSA form without unreachable blocks, leaves it so, and says
//! whether it changed anything. No pass relies on another having run.

mod carry;
mod cleanup;
mod constants;
pub mod costs;
mod dead_code;
mod dispatch;
mod escape;
mod inline;
mod loop_edits;
mod numbering;
pub mod pre;
mod ranges;
mod reassociate;
mod reduce;
mod remarks;
mod rotate;
mod select;
mod simplify;
mod stores;
mod tail_calls;
mod thread;
mod unroll;
mod unswitch;
mod vectorise;
mod version;

pub use self::dispatch::isolate_cases;
pub use self::inline::inline_every_call;
pub use self::remarks::{Operation, Remark};
use self::stores::{dead as dead_stores, sink};
use crate::ir::{Function, FunctionId, named};

pub struct Pass {
    pub name: &'static str,
    pub summary: &'static str,
    pub run: fn(&mut Function, &mut Context) -> bool,
    /// Whether all that it makes can be written as Bril.
    pub suits_bril: bool,
}

macro_rules! passes {
    ($($name:literal $module:ident $suits_bril:literal $summary:literal)*) => {
        pub const PASSES: &[Pass] =
            &[$(Pass { name: $name, summary: $summary, run: $module::run, suits_bril: $suits_bril }),*];
    };
}

passes! {
    "sccp"      constants  true  "sparse conditional constant propagation"
    "gvn"       numbering  true  "value numbering, with algebra and store forwarding"
    "dce"       dead_code  true  "dead code elimination"
    "dse"       dead_stores false "dead store elimination"
    "cleanup"   cleanup    true  "CFG clean-up"
    "tail"      tail_calls true  "tail recursion as a loop"
    "inline"    inline     true  "inlining"
    "escape"    escape     false "escape analysis and scalar replacement"
    "thread"    thread     true  "jump threading"
    "ranges"    ranges     true  "range analysis and check removal on SSI"
    "dispatch"  dispatch   false "binary search for sparse switches"
    "rotate"    rotate     true  "loop rotation"
    "unroll"    unroll     true  "unrolling of short loops"
    "version"   version    false "loop versioning"
    "unswitch"  unswitch   true  "loop unswitching"
    "reassociate" reassociate true "regrouping of invariant terms"
    "select"    select     false "selects for short branches"
    "vectorise" vectorise  false "vectorising of element-wise loops"
    "pre"       pre        true  "SSAPRE of expressions, loads and checks"
    "sink"      sink       false "store sinking"
    "carry"     carry      false "elements kept in registers from round to round"
    "reduce"    reduce     false "strength reduction of addresses, and test replacement"
}

pub fn pass(name: &str) -> Option<&'static Pass> {
    PASSES.iter().find(|pass| pass.name == name)
}

named! {
    /// How much optimising to do.
    #[derive(Default)]
    Level { O0 = "0", O1 = "1", O2 = "2", #[default] O3 = "3", }
}

/// Passes in order. The `early` ones run on callees first, and what they leave is what gets
/// inlined.
#[derive(Clone, Default)]
pub struct Pipeline {
    pub early: Vec<&'static Pass>,
    pub late: Vec<&'static Pass>,
}

impl Pipeline {
    pub fn of_level(level: Level) -> Self {
        let (early, late) = match level {
            Level::O0 => ("", ""),
            Level::O1 => ("", "sccp cleanup gvn dce cleanup"),
            Level::O2 => (
                "dce cleanup gvn inline sccp cleanup gvn dse escape thread cleanup",
                "ranges rotate cleanup gvn dce pre cleanup gvn dce cleanup",
            ),
            Level::O3 => (
                "dce cleanup gvn tail inline sccp cleanup gvn dse escape thread cleanup",
                "ranges dispatch rotate cleanup gvn cleanup thread dce unroll unroll escape select version unswitch unswitch \
                 select vectorise reassociate pre cleanup gvn dce sink select carry reduce dce cleanup",
            ),
        };
        let list = |names: &str| {
            names.split_whitespace().map(|name| pass(name).expect("a known pass")).collect()
        };
        Self { early: list(early), late: list(late) }
    }

    pub fn of_passes(mut passes: Vec<&'static Pass>) -> Self {
        let last_inlining = passes.iter().rposition(|pass| pass.name == "inline");
        let late = passes.split_off(last_inlining.map_or(0, |index| index + 1));
        Self { early: passes, late }
    }

    pub fn passes(&self) -> impl Iterator<Item = &'static Pass> {
        self.early.iter().chain(&self.late).copied()
    }

    pub fn keeping(mut self, keep: impl Fn(&Pass) -> bool) -> Self {
        self.early.retain(|pass| keep(pass));
        self.late.retain(|pass| keep(pass));
        self
    }
}

/// What the optimiser is trying to make small.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Goal {
    /// The time that machine code takes.
    #[default]
    Time,
    /// The number of Bril instructions that run.
    BrilInstructions,
}

/// What passes have to say about a function.
#[derive(Clone, Default)]
pub struct Notes {
    pub remarks: Vec<Remark>,
    pub expressions: Vec<pre::Picture>,
    /// The passes that a budget cut short. These are noted even when nothing else is.
    pub cut_short: Vec<&'static str>,
}

/// What a pass may know beyond its function.
#[derive(Default)]
pub struct Context<'a> {
    pub goal: Goal,
    pub id: Option<FunctionId>,
    /// The function is the top level of a program.
    pub runs_once: bool,
    /// Ctrl-C may stop a loop, and what it has stored may then be looked at.
    pub is_interruptible: bool,
    /// Gives a callee as its early passes left it.
    pub callees: Option<&'a (dyn Fn(FunctionId) -> Option<&'a Function> + Sync)>,
    pub takes_notes: bool,
    pub notes: Notes,
}

impl Context<'_> {
    fn cut_short(&mut self, pass: &'static str) {
        if !self.notes.cut_short.contains(&pass) {
            self.notes.cut_short.push(pass);
        }
    }
}

/// Folds what a pass has just made plain, so that the next one sees simple code.
fn tidy(function: &mut Function, context: &mut Context) {
    cleanup::run(function, context);
    let has_folded = numbering::run(function, context);
    if dead_code::run(function, context) || has_folded {
        cleanup::run(function, context);
    }
}
