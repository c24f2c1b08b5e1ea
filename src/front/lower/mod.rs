//! Turns checked bodies into IR with mutable variables.
//!
//! Every step that a program can take becomes an instruction of its own, so that the optimiser can
//! see and move it: `xs[i]` is a load of the length, a check, a load of the data, and a load.

mod collections;
mod expressions;
mod loops;
mod places;
mod statements;

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Mode;
use super::declarations::{Declarations, Global, Undo};
use super::typed::{Body, Local};
use crate::ir::{
    Block, Builder, Data, Function, FunctionId, Module, Region, Terminator, Type, Value,
};
use crate::source::Span;
use crate::types::TypeId;

/// A part of memory that no other overlaps. Types keep them apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// The length, capacity and data of the arrays of a shape, or all of its maps.
    Header(TypeId),
    Elements(TypeId),
    Field(TypeId, usize),
    Slot(usize),
}

#[derive(Default)]
pub struct Regions(FxHashMap<Part, Region>);

struct Lowerer<'a> {
    builder: Builder<'a>,
    data: &'a mut Data,
    declarations: &'a mut Declarations,
    regions: &'a mut Regions,
    locals: SecondaryMap<Local, Option<Value>>,
    /// The top-level variables that are plain locals.
    unshared: FxHashMap<Global, Value>,
    shares_all: bool,
    /// The place at the top level from which this body may run. The top level itself has none.
    runs_from: Option<u32>,
    /// Where `continue` and `break` go, for each loop around here.
    loops: Vec<(Block, Block)>,
}

/// Lowers the bodies that are needed, and lists them.
pub fn unit(
    module: &mut Module,
    declarations: &mut Declarations,
    regions: &mut Regions,
    file: Span,
    bodies: &[Body],
    mode: Mode,
    undo: &mut Undo,
) -> Vec<FunctionId> {
    let by_id: FxHashMap<_, _> = bodies.iter().map(|body| (body.id, body)).collect();
    let mut needed = IndexMap::from([(bodies[0].id, None)]);
    let mut reach = |root: FunctionId, place: u32| {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if let Some(body) = by_id.get(&id).filter(|_| !needed.contains_key(&id)) {
                needed.insert(id, Some(place));
                pending.extend(body.mentions.iter().map(|mention| mention.0));
            }
        }
    };
    let mut mentions = bodies[0].mentions.clone();
    mentions.sort_by_key(|mention| mention.1);
    // A function may outlive a unit that fails, and so run though a `let` of that unit never did.
    mentions
        .into_iter()
        .for_each(|(id, span)| reach(id, if mode.persists { file.start } else { span.start }));
    bodies
        .iter()
        .filter(|_| mode.persists || mode.keeps_unused)
        .for_each(|body| reach(body.id, file.start));

    for (&id, &runs_from) in &needed {
        let (body, old) = (by_id[&id], &module.functions[id]);
        let mut function = Function::new(old.name.clone(), old.span, module.data.ty(body.result));
        let (entry, (locals, unshared, loops)) = (function.entry(), Default::default());
        let builder = Builder::new(&mut function, entry);
        Lowerer {
            builder,
            data: &mut module.data,
            declarations,
            regions,
            locals,
            unshared,
            shares_all: mode.persists,
            runs_from,
            loops,
        }
        .body(body);
        function.remove_unreachable_blocks();
        let old = std::mem::replace(&mut module.functions[id], function);
        // Only a function of an earlier unit has a body to go back to.
        undo.bodies.extend((id < bodies[0].id).then_some((id, old)));
    }
    needed.into_keys().collect()
}

impl Lowerer<'_> {
    fn body(mut self, body: &Body) {
        for (local, (name, shape)) in body.locals.iter() {
            let variable = self.builder.function.add_named_value(self.ty(*shape), name);
            self.locals[local] = Some(variable);
            self.builder
                .function
                .parameters
                .extend((local.index() < body.parameter_count).then_some(variable));
        }
        self.at(self.builder.function.span);
        self.block(&body.statements);
        self.at(self.builder.function.span);
        // The checker has shown that a function with a result cannot get here.
        self.builder.terminate(if body.result == TypeId::NOTHING {
            Terminator::Return(None)
        } else {
            Terminator::Unreachable
        });
    }

    fn local(&self, local: Local) -> Value {
        self.locals[local].expect("every local has a variable")
    }

    fn at(&mut self, span: Span) {
        self.builder.position = span.into();
    }

    fn ty(&self, shape: TypeId) -> Type {
        self.data.ty(shape).expect("a checked value has a type")
    }

    fn region(&mut self, part: Part) -> Region {
        let next = Region::numbered(self.regions.0.len());
        *self.regions.0.entry(part).or_insert(next)
    }

    fn new_block(&mut self) -> Block {
        self.builder.function.add_block()
    }

    /// Ends the block. What follows is unreachable, and goes into a block that is dropped later.
    fn leave(&mut self, terminator: Terminator) {
        self.builder.terminate(terminator);
        self.builder.block = self.new_block();
    }

    /// The value that a variable has now, whatever is assigned to it later.
    fn snapshot(&mut self, value: Value) -> Value {
        if self.builder.function.is_constant(value) {
            return value;
        }
        self.variable(value)
    }

    /// A new variable that starts with a value.
    fn variable(&mut self, value: Value) -> Value {
        self.builder.value(crate::ir::Op::Copy, &[value], self.builder.function.ty(value))
    }
}
