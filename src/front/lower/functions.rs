//! Decides which functions a unit needs, and lowers each once.
//!
//! A function that is handed a known function is *specialised*: it is lowered again with direct
//! calls to that one, which can then be inlined. So `xs.map(|x| x + 1)` is a plain loop.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::Destination;
use super::regions::Memory;
use super::{Context, Lowerer};
use crate::front::check::Bodies;
use crate::front::declarations::{Declarations, Moment, Undo};
use crate::front::typed::{Body, Variable};
use crate::front::{Mode, is_in_library};
use crate::ir::{Builder, Function, FunctionId, Module, Op, Region, Terminator};
use crate::source::Span;
use crate::types::TypeId;

/// How often one of the program's own functions may be specialised.
const MOST_SPECIALISATIONS: usize = 12;

/// A function, and which of its parameters hold which known function.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Specialisation {
    pub original: FunctionId,
    pub known: Vec<(usize, FunctionId)>,
}

/// What lasts from one unit to the next.
#[derive(Default)]
pub struct Lowering {
    pub(super) regions: FxHashMap<Memory, Region>,
    /// The function that finds a key, for each type of map.
    pub(super) lookups: FxHashMap<TypeId, FunctionId>,
    /// The functions that take an environment.
    pub(super) closures: FxHashSet<FunctionId>,
    /// The closures that capture nothing, by the body that they are in and their place.
    pub(super) closed: FxHashMap<(FunctionId, Span), FunctionId>,
    /// The functions that this unit has lowered so far.
    pub(super) lowered: Vec<FunctionId>,
    /// The library's bodies stay, since a later unit may specialise them.
    bodies: FxHashMap<FunctionId, Rc<Body>>,
    instances: FxHashMap<Specialisation, FunctionId>,
    specialisation_counts: FxHashMap<FunctionId, usize>,
    pending: VecDeque<(FunctionId, Specialisation)>,
}

impl Lowering {
    /// Lowers the bodies that are needed, and lists them with the entry first.
    pub fn lower(
        &mut self,
        module: &mut Module,
        declarations: &mut Declarations,
        bodies: Bodies,
        mode: Mode,
        undo: &mut Undo,
    ) -> Vec<FunctionId> {
        let first_file = declarations.file_count - bodies.top_levels.len();
        let moments = first_runs(&bodies, first_file, mode);
        let (first_new, own) =
            (bodies.top_levels[0].id, |body: &&Body| !is_in_library(body.block.span));
        let own: Vec<_> = bodies.functions.iter().filter(own).map(|body| body.id).collect();
        self.bodies.extend(bodies.functions.into_iter().map(|body| (body.id, Rc::new(body))));

        let mut context = Context { module, declarations, lowering: self, persists: mode.persists };
        context.top_levels(&bodies.top_levels);
        if mode.persists || mode.keeps_unused {
            for &id in &own {
                context.require(id);
            }
        }
        while let Some((id, Specialisation { original, known })) =
            context.lowering.pending.pop_front()
        {
            let body = context.lowering.bodies[&original].clone();
            let start = Moment { file: first_file, offset: 0 };
            let runs_from = moments.get(&original).copied().unwrap_or(start);
            let function = context.function(id, &body, &known, Some(runs_from), &[]);
            let old = std::mem::replace(&mut context.module.functions[id], function);
            // Only the program's function of an earlier unit has a body to go back to.
            if id < first_new && !is_in_library(body.block.span) {
                undo.bodies.push((id, old));
            }
        }
        for id in own {
            self.bodies.remove(&id);
            self.instances.remove(&Specialisation { original: id, known: Vec::new() });
        }
        std::mem::take(&mut self.lowered)
    }

    /// Drops all that leads to these functions. What is needed again is then lowered anew.
    pub fn forget(&mut self, dead: &FxHashSet<FunctionId>) {
        let is_live = |id: &FunctionId| !dead.contains(id);
        self.lookups.retain(|_, id| is_live(id));
        self.closures.retain(is_live);
        self.closed.retain(|_, id| is_live(id));
        self.bodies.retain(|id, _| is_live(id));
        self.instances.retain(|_, id| is_live(id));
        self.specialisation_counts.retain(|id, _| is_live(id));
    }
}

/// The first moment at which each function may run, which says what variables it can rely on.
fn first_runs(bodies: &Bodies, first_file: usize, mode: Mode) -> FxHashMap<FunctionId, Moment> {
    let mut moments = FxHashMap::default();
    // A function may outlive a unit that fails, and so run though a `let` of that unit never did.
    if mode.persists {
        return moments;
    }
    let by_id: FxHashMap<_, _> = bodies.functions.iter().map(|body| (body.id, body)).collect();
    for (file, top_level) in (first_file..).zip(&bodies.top_levels) {
        let mut mentions = top_level.mentions.clone();
        mentions.sort_by_key(|mention| mention.1);
        for (root, span) in mentions {
            let mut pending = vec![root];
            while let Some(id) = pending.pop() {
                if let Some(body) = by_id.get(&id).filter(|_| !moments.contains_key(&id)) {
                    moments.insert(id, Moment { file, offset: span.start });
                    pending.extend(body.mentions.iter().map(|mention| mention.0));
                }
            }
        }
    }
    moments
}

impl Context<'_> {
    /// The unit's own top level starts by running those of the files that it brought in.
    fn top_levels(&mut self, bodies: &[Body]) {
        let (entry, imported) = bodies.split_last().expect("a unit has a file");
        let ids: Vec<_> = imported.iter().map(|body| body.id).collect();
        self.module.functions[entry.id] = self.function(entry.id, entry, &[], None, &ids);
        for body in imported {
            self.module.functions[body.id] = self.function(body.id, body, &[], None, &[]);
        }
    }

    fn function(
        &mut self,
        id: FunctionId,
        body: &Body,
        known: &[(usize, FunctionId)],
        runs_from: Option<Moment>,
        calls_first: &[FunctionId],
    ) -> Function {
        self.lowering.lowered.push(id);
        let declared = &self.module.functions[id];
        let mut function = Function::new(declared.name.clone(), declared.span, None);
        let mut lowerer = Lowerer {
            builder: Builder::at_entry(&mut function),
            context: self,
            body,
            result: body.result,
            runs_from,
            homes: FxHashMap::default(),
            known: known.iter().map(|&(index, id)| (body.parameters[index], id)).collect(),
            environment: None,
            loops: Vec::new(),
        };
        lowerer.begin();
        for &local in &body.parameters {
            lowerer.parameter(Variable::Local(local));
        }
        for &callee in calls_first {
            lowerer.builder.effect(Op::Call(callee), &[]);
        }
        lowerer.deliver(&body.block, &Destination::Result(None));
        lowerer.finish();
        function
    }

    /// Has a function lowered, unless an earlier unit did that.
    pub(super) fn require(&mut self, id: FunctionId) {
        let plain = Specialisation { original: id, known: Vec::new() };
        if self.lowering.bodies.contains_key(&id)
            && self.lowering.instances.insert(plain.clone(), id).is_none()
        {
            self.lowering.pending.push_back((id, plain));
        }
    }

    /// Whether a function gains from knowing what a parameter holds, and can still be specialised.
    pub(super) fn specialises(&self, id: FunctionId, index: usize) -> bool {
        let Some(body) = self.lowering.bodies.get(&id) else { return false };
        let parameter = &body.locals[body.parameters[index]];
        // Where functions can be declared again, the program's own must each have one body.
        parameter.is_called
            && !parameter.is_assigned
            && (!self.persists || is_in_library(body.block.span))
    }

    /// The function to call for a specialisation, unless there have been too many.
    pub(super) fn specialise(&mut self, wanted: Specialisation) -> Option<FunctionId> {
        if let Some(&id) = self.lowering.instances.get(&wanted) {
            return Some(id);
        }
        let Function { name, span, .. } = &self.module.functions[wanted.original];
        let count = self.lowering.specialisation_counts.entry(wanted.original).or_default();
        if *count >= MOST_SPECIALISATIONS && !is_in_library(*span) {
            return None;
        }
        *count += 1;
        let id = self.module.functions.push(Function::new(name.clone(), *span, None));
        self.lowering.instances.insert(wanted.clone(), id);
        self.lowering.pending.push_back((id, wanted));
        Some(id)
    }
}

impl Lowerer<'_, '_> {
    /// Gives the function its result types.
    pub(super) fn begin(&mut self) {
        let types = self.word_types(self.result);
        let function = &mut *self.builder.function;
        (function.result, function.extra_results) =
            (types.first().copied(), types.len().saturating_sub(1));
        self.at(self.builder.function.span);
    }

    pub(super) fn finish(&mut self) {
        self.builder.terminate(Terminator::Unreachable);
        self.builder.function.remove_unreachable_blocks();
        self.share_passing_slices();
    }
}
