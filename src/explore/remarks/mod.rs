//! What the optimiser did to each line and what it had to leave, in the program's own words.
//!
//! The passes say what they did. What is left is read off the final code, so it is true of what
//! runs. A remark's cost is that of its operation, times an estimate of how often that runs.

mod estimates;
mod leftovers;
mod subjects;

use anyhow::Result;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::estimates::Estimates;
use self::subjects::Subject;
use super::Compilation;
use crate::analysis::CallGraph;
use crate::driver::{Options, Program, Watch};
use crate::ir::{FunctionId, Module, Op, Position};
use crate::opt::{self, costs};
use crate::profile::{Profile, last_link};
use crate::source::{Sources, Span};

/// What runs less often than this, for each call of its function, is rare.
const RARELY: f64 = 0.005;
/// A function's code is cold if a profile gives it less of the time.
const LEAST_SHARE: f64 = 0.01;

pub struct Remark {
    /// A place in one of the program's own files.
    pub span: Span,
    /// The pass that did it, or the kind of thing that is left.
    pub topic: &'static str,
    pub text: String,
    /// It tells of work that is left in the code, and not of work that was saved.
    pub is_missed: bool,
    pub path: Path,
    /// An estimate of the cycles at stake, good only for ordering.
    pub cost: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Path {
    Usual,
    /// It is expected to run seldom, or is at the top level and runs once.
    Rare,
    /// It is laid out apart, as the checked copy of a loop is, or a profile found no time there.
    Cold,
}

/// A remark whose subject may yet be joined by others of which the same is said.
struct Finding {
    subject: Option<Subject>,
    /// Its text is only the predicate, if there is a subject.
    remark: Remark,
}

/// The remarks on some of a program's functions: first what is left, and the costliest first.
pub fn of_program(
    program: &Program,
    functions: &[FunctionId],
    options: Options,
) -> Result<Vec<Remark>> {
    let options = Options { watch: Watch::Step("opt"), ..options };
    let compilations = Compilation::all(&program.module, functions, options)?;
    Ok(of_compilations(&program.sources, &program.module, program.entry, &compilations, None))
}

/// The remarks on all that a run of `entry` may reach, but for cold code.
pub fn of_run(
    sources: &Sources,
    module: &Module,
    entry: FunctionId,
    options: Options,
    profile: &Profile,
) -> Result<Vec<Remark>> {
    let functions: Vec<_> = CallGraph::of(module, &[entry]).functions().collect();
    let options = Options { watch: Watch::Step("opt"), ..options };
    let compilations = Compilation::all(module, &functions, options)?;
    let mut remarks = of_compilations(sources, module, entry, &compilations, Some(profile));
    remarks.retain(|remark| remark.path != Path::Cold);
    Ok(remarks)
}

/// The compilations must have the step `opt`.
pub fn of_compilations(
    sources: &Sources,
    module: &Module,
    entry: FunctionId,
    compilations: &[Compilation],
    profile: Option<&Profile>,
) -> Vec<Remark> {
    let roots: Vec<_> = compilations.iter().map(|it| it.id).chain([entry]).collect();
    let mut collector = Collector {
        sources,
        module,
        estimates: Estimates::new(module, &roots),
        reasons: FxHashMap::default(),
        improved: FxHashSet::default(),
        findings: Vec::new(),
    };
    for remark in compilations.iter().flat_map(|it| &it.history.notes.remarks) {
        let Some(operation) = &remark.operation else { continue };
        let key = (remark.position.span, operation.op);
        if remark.is_missed {
            collector.reasons.insert(key, remark);
        } else {
            collector.improved.insert(key);
        }
    }
    let inlined_everywhere = super::inlined_everywhere(module, compilations);
    for compilation in compilations {
        // What the late passes make of such a function never runs.
        let runs = !inlined_everywhere.contains(&compilation.id);
        let notes = &compilation.history.notes;
        let count = if runs { notes.remarks.len() } else { compilation.history.early_remarks };
        for remark in &notes.remarks[..count] {
            collector.add_from_pass(compilation, remark);
        }
        if runs {
            let has_time = profile.is_none_or(|it| it.share_in_code(compilation.id) >= LEAST_SHARE);
            collector.add_leftovers(compilation, has_time);
        }
    }
    merge(sources, collector.findings)
}

struct Collector<'a> {
    sources: &'a Sources,
    module: &'a Module,
    estimates: Estimates,
    /// Why a pass left an operation. That is told only if the operation is still there at the end.
    reasons: FxHashMap<(Span, Op), &'a opt::Remark>,
    /// The operations that a pass has done something to.
    improved: FxHashSet<(Span, Op)>,
    findings: Vec<Finding>,
}

impl Collector<'_> {
    fn add_from_pass(&mut self, compilation: &Compilation, remark: &opt::Remark) {
        let &opt::Remark { pass, position, is_missed, ref operation, ref text } = remark;
        // What was done inside the library is not the program's business.
        if compilation.place(position) != Some(position.span) || is_missed && operation.is_some() {
            return;
        }
        let subject = match operation {
            Some(operation) => match self.subject(operation, position.span) {
                None => return,
                subject => subject,
            },
            None => None,
        };
        let frequency = self.estimates.frequency_at(compilation, position);
        // A remark on a whole loop or branch ranks below any on an operation in it.
        let cost = operation.as_ref().map_or(0.05, |it| costs::of_op(it.op));
        let remark = Remark {
            span: position.span,
            topic: pass,
            text: text.clone(),
            is_missed,
            path: self.path(compilation, frequency),
            cost: cost * frequency * self.estimates.calls(compilation.id),
        };
        self.findings.push(Finding { subject, remark });
    }

    /// The path of code that runs this often for each call of its function.
    fn path(&self, compilation: &Compilation, frequency: f64) -> Path {
        let runs_once = compilation.function.is_top_level() && frequency <= 1.0 + RARELY;
        let is_rare = frequency < RARELY || self.estimates.calls(compilation.id) < RARELY;
        if runs_once || is_rare { Path::Rare } else { Path::Usual }
    }

    fn line_of(&self, compilation: &Compilation, position: Position) -> Option<usize> {
        compilation.place(position).map(|it| self.sources.line(it).0)
    }
}

/// Says each thing once for a line, and puts the remarks in order.
fn merge(sources: &Sources, mut findings: Vec<Finding>) -> Vec<Remark> {
    let rank = |remark: &Remark| (!remark.is_missed, remark.path);
    findings.sort_by(|Finding { remark: one, .. }, Finding { remark: other, .. }| {
        rank(one).cmp(&rank(other)).then(other.cost.total_cmp(&one.cost))
    });
    // Passes copy code, and treat the copies differently. The first word on a subject stands,
    // except that a cold copy may keep what the others lost.
    let mut told = FxHashMap::<(Span, Subject), usize>::default();
    let mut groups = IndexMap::<_, (Vec<(Span, Subject)>, Remark)>::new();
    let is_on_cold_copy = |finding: &Finding| finding.remark.path == Path::Cold;
    let (cold, warm): (Vec<_>, Vec<_>) = findings.into_iter().partition(is_on_cold_copy);
    for Finding { subject, mut remark } in warm.into_iter().chain(cold) {
        remark.span = last_link(sources, remark.span);
        let (span, cost, line) = (remark.span, remark.cost, sources.line(remark.span).1);
        if let Some(&group) = subject.clone().and_then(|subject| told.get(&(line, subject))) {
            let (_, first) = &mut groups[group];
            if rank(first) == rank(&remark) {
                first.cost += cost;
            }
            if first.is_missed || remark.path != Path::Cold {
                continue;
            }
        }
        let entry = groups.entry((line, subject.as_ref().map(Subject::kind), remark.text.clone()));
        let group = entry.index();
        let (subjects, first) = entry.or_insert((Vec::new(), Remark { cost: 0.0, ..remark }));
        first.cost += cost;
        if let Some(subject) = subject
            && subjects.iter().all(|(_, other)| *other != subject)
        {
            subjects.push((span, subject.clone()));
            told.insert((line, subject), group);
        }
    }

    let mut remarks = Vec::new();
    for (mut subjects, mut remark) in groups.into_values() {
        subjects.sort_by_key(|&(span, _)| span);
        let subjects: Vec<_> = subjects.into_iter().map(|(_, subject)| subject).collect();
        remark.text = subjects::sentence(&subjects, &remark.text);
        remarks.push(remark);
    }
    remarks.sort_by(|one, other| {
        let by_cost = other.cost.total_cmp(&one.cost);
        rank(one).cmp(&rank(other)).then(by_cost).then(one.span.cmp(&other.span))
    });
    remarks
}

/// The remarks under their lines, each line where its first remark would be.
pub fn text(sources: &Sources, remarks: &[Remark], shows_cold: bool) -> String {
    let mut lines = IndexMap::<Span, Vec<&Remark>>::new();
    let mut hidden = 0;
    for remark in remarks {
        if shows_cold || remark.path == Path::Usual {
            lines.entry(sources.line(remark.span).1).or_default().push(remark);
        } else {
            hidden += 1;
        }
    }
    let mut text = String::new();
    for (line, remarks) in lines {
        let source = subjects::shortened(sources.text(line), 100);
        text += &format!("{}  {source}\n", sources.short_place(line));
        for Remark { topic, text: remark, is_missed, .. } in remarks {
            text += &format!("    {} {topic}: {remark}\n", if *is_missed { '-' } else { '+' });
        }
    }
    if text.is_empty() {
        text += "no remarks\n";
    }
    if hidden > 0 {
        text += &format!("--cold adds {hidden} on code that runs once or seldom\n");
    }
    text
}
