//! Counting samples. This runs in a signal handler, so every table is made in advance: its size
//! depends on the program, and not on how long that runs.

use std::cmp::Reverse;

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Call, Callee, FunctionTime, Kind, LineTime, Profile, Samples, last_link};
use crate::codegen::profiling::LinkedCode;
use crate::front::is_in_library;
use crate::ir::{FunctionId, Module, Named, Position};
use crate::runtime::native::sampler::{Activity, Observer, RunTime, Sample};
use crate::source::{Sources, Span};

/// The most nodes in the tree of calls. Later chains end at the last node that they share with it.
const MOST_CALLS: usize = 1 << 15;
/// The most calls that are told apart in the code of one function, inlined one inside the other.
const MOST_INLINED: usize = 64;

pub struct Recorder<'a> {
    /// In the order of their addresses.
    code: Vec<LinkedCode>,
    /// For each of `code`, the samples at each byte.
    instructions: Vec<Vec<u64>>,
    counts: Counts<'a>,
}

/// What is counted in terms of the source.
struct Counts<'a> {
    module: &'a Module,
    samples: Samples,
    spans: FxHashMap<Span, Samples>,
    functions: SecondaryMap<FunctionId, FunctionCounts>,
    /// The samples of each node, by its caller and its callee.
    calls: IndexMap<(Option<usize>, Callee), u64, FxBuildHasher>,
}

#[derive(Clone, Default)]
struct FunctionCounts {
    own: u64,
    total: u64,
    /// The number of the latest sample that is in `total`, so that a recursion counts once.
    latest: u64,
}

/// How far a sample has got on its way from the outermost call inward.
#[derive(Default)]
struct Descent {
    /// How many samples it stands for.
    count: u64,
    call: Option<usize>,
    /// The tree had no room for one of its calls.
    is_cut: bool,
    /// The innermost function that is not the library's.
    function: Option<FunctionId>,
    /// The innermost place that is not in the library.
    span: Option<Span>,
    is_in_library: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(module: &'a Module, code: Vec<LinkedCode>) -> Self {
        let spans = module.functions.len() + code.iter().map(|it| it.places.count()).sum::<usize>();
        let mut functions = SecondaryMap::new();
        functions.resize(module.functions.len());
        let counts = Counts {
            module,
            samples: Samples::default(),
            spans: FxHashMap::with_capacity_and_hasher(spans, FxBuildHasher),
            functions,
            calls: IndexMap::with_capacity_and_hasher(MOST_CALLS, FxBuildHasher),
        };
        let instructions = code.iter().map(|it| vec![0; it.addresses.len()]).collect();
        Self { code, instructions, counts }
    }

    /// Which of `code` holds an address.
    fn find(&self, address: usize) -> Option<usize> {
        let index = self.code.partition_point(|it| it.addresses.end <= address);
        self.code.get(index)?.addresses.contains(&address).then_some(index)
    }

    pub fn finish(self, sources: &Sources, time: RunTime) -> Profile {
        let Counts { samples, spans, functions, calls, .. } = self.counts;

        let mut by_line = FxHashMap::<Span, Samples>::default();
        for (span, samples) in spans {
            let line = by_line.entry(sources.line(last_link(sources, span)).1).or_default();
            for &kind in Kind::ALL {
                line.add(kind, samples.of(kind));
            }
        }
        let mut lines: Vec<_> =
            by_line.into_iter().map(|(span, samples)| LineTime { span, samples }).collect();
        lines.sort_by_key(|line| (Reverse(line.samples.total()), line.span));

        let mut functions: Vec<_> = functions
            .iter()
            .filter(|(_, counts)| counts.total > 0)
            .map(|(id, &FunctionCounts { own, total, .. })| FunctionTime { id, own, total })
            .collect();
        functions.sort_by_key(|it| (Reverse(it.own), Reverse(it.total), it.id.index()));

        let mut instructions = FxHashMap::default();
        for (code, counts) in self.code.iter().zip(self.instructions) {
            let hot: Vec<_> = counts.into_iter().enumerate().filter(|it| it.1 > 0).collect();
            if !hot.is_empty() {
                instructions.insert(code.id, hot);
            }
        }

        let calls = calls.into_iter().map(|((caller, callee), own)| Call { caller, callee, own });
        Profile { time, samples, lines, functions, calls: calls.collect(), instructions }
    }
}

impl Observer for Recorder<'_> {
    fn is_compiled(&self, address: usize) -> bool {
        self.find(address).is_some()
    }

    fn record(&mut self, &Sample { activity, address, callers, count }: &Sample) {
        let Some(index) = self.find(address) else { return };
        let mut descent = Descent { count, ..Descent::default() };
        for caller in callers.outermost_first() {
            let Some(return_address) = caller else {
                self.counts.descend(&mut descent, Callee::Omitted);
                continue;
            };
            // The runtime is the caller of a run, and of the body of a `try`.
            if let Some(caller) = self.find(return_address) {
                let code = &self.code[caller];
                let position = code.places.at(return_address - 1 - code.addresses.start);
                self.counts.enter(&mut descent, code, position.unwrap_or_default());
            }
        }

        let code = &self.code[index];
        let next = address - code.addresses.start;
        // A signal waits for the instruction under way, so that is the one that took the time.
        let is_after_jump = activity == Activity::Compiled && code.places.starts_block(next);
        let offset = if is_after_jump { next } else { next.saturating_sub(1) };
        self.instructions[index][offset] += count;
        self.counts.enter(&mut descent, code, code.places.near(offset).unwrap_or_default());
        self.counts.count(descent, activity);
    }
}

impl Counts<'_> {
    /// Goes into a function's machine code, and into the calls that are inlined at a position.
    fn enter(&mut self, descent: &mut Descent, code: &LinkedCode, position: Position) {
        let mut frames = [(code.id, Span::default()); MOST_INLINED];
        let mut count = 0;
        for frame in code.places.inlined.frames(code.id, position) {
            // Of too many, the innermost and the last are kept.
            count = (count + 1).min(MOST_INLINED);
            frames[count - 1] = frame;
        }
        for &(id, span) in frames[..count].iter().rev() {
            self.descend(descent, Callee::Function(id));
            let function = &self.module.functions[id];
            descent.is_in_library = !function.is_top_level() && is_in_library(function.span);
            if descent.is_in_library {
                continue;
            }
            let (counts, number) = (&mut self.functions[id], self.samples.total() + 1);
            if counts.latest != number {
                counts.latest = number;
                counts.total += descent.count;
            }
            descent.function = Some(id);
            // A prologue has no place, and belongs to the line that names the function.
            descent.span = [span, function.span].into_iter().find(|it| !it.is_nowhere());
        }
    }

    fn descend(&mut self, descent: &mut Descent, callee: Callee) {
        let current = descent.call.and_then(|call| self.calls.get_index(call));
        if descent.is_cut || current.is_some_and(|(&(_, running), _)| running == callee) {
            return;
        }
        let key = (descent.call, callee);
        if let Some(call) = self.calls.get_index_of(&key) {
            descent.call = Some(call);
        } else if self.calls.len() < MOST_CALLS {
            descent.call = Some(self.calls.insert_full(key, 0).0);
        } else {
            descent.is_cut = true;
        }
    }

    fn count(&mut self, mut descent: Descent, activity: Activity) {
        let kind = match activity {
            Activity::Compiled if descent.is_in_library => Kind::Library,
            Activity::Compiled => Kind::Program,
            Activity::Runtime => Kind::Runtime,
            Activity::Collector => Kind::Collector,
        };
        if activity != Activity::Compiled {
            self.descend(&mut descent, Callee::Other(kind));
        }
        self.samples.add(kind, descent.count);
        if let Some(call) = descent.call {
            self.calls[call] += descent.count;
        }
        if let Some(function) = descent.function {
            self.functions[function].own += descent.count;
        }
        if let Some(span) = descent.span {
            self.spans.entry(span).or_default().add(kind, descent.count);
        }
    }
}
