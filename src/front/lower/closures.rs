//! Closure conversion. A closure becomes a function that takes an *environment* last: an object
//! with a copy of each variable that it names, or the cell of one that is assigned.
//!
//! ```text
//! |x| x + n      →      fn closure(x, environment) { return x + environment.0 }
//! ```

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::branches::Destination;
use super::regions::Memory;
use super::try_blocks::Exits;
use super::variables::Home;
use super::{Lowerer, Words};
use crate::front::typed::{Closure, Pattern, Variable};
use crate::ir::{
    Access, Builder, Function, FunctionId, Instruction, Op, Place, Region, Type, Value,
};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

/// It is laid out as the code inside comes to need each part.
pub struct Environment {
    pub function: FunctionId,
    pub object: Value,
    pub word_count: usize,
    pub captures: Vec<Capture>,
    /// Only the body of a `try` has these, and only it writes to its environment.
    pub exits: Option<Exits>,
}

pub struct Capture {
    pub variable: Variable,
    pub offset: usize,
    pub is_assigned: bool,
}

impl Environment {
    /// Makes room for more words, and gives the first.
    pub fn reserve(&mut self, count: usize) -> usize {
        self.word_count += count;
        self.word_count - count
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn closure(&mut self, closure: &Closure, ty: TypeId, span: Span) -> Words {
        let TypeKind::Function(parameters, result) = self.types().kind(ty).clone() else {
            unreachable!("a closure is a function")
        };
        // One that captures nothing is always the same function, in every specialised copy too.
        let place = (self.body.id, span);
        if let Some(&function) = self.context.lowering.closed.get(&place) {
            self.at(span);
            return smallvec![self.code_of(function), self.zero(Type::Nullable)];
        }
        let environment = self.outline(&closure.name, span, result, |inner| {
            inner.begin();
            if let Some(itself) = closure.itself {
                let Environment { function, object, .. } = *inner.environment();
                inner.known.insert(itself, function);
                inner.homes.insert(Variable::Local(itself), Home::Registers(smallvec![object]));
            }
            for (pattern, ty) in closure.parameters.iter().zip(parameters) {
                inner.pattern_parameter(pattern, ty);
            }
            inner.deliver(&closure.body, &Destination::Result(None));
        });
        if environment.captures.is_empty() {
            self.context.lowering.closed.insert(place, environment.function);
        }
        self.at(span);
        smallvec![self.code_of(environment.function), self.fill(&environment)]
    }

    fn pattern_parameter(&mut self, pattern: &Pattern, ty: TypeId) {
        if let Pattern::Bind(variable) = pattern {
            return self.parameter(*variable);
        }
        let words: Words =
            self.word_types(ty).into_iter().map(|it| self.builder.function.add_value(it)).collect();
        self.builder.function.parameters.extend_from_slice(&words);
        self.bind(pattern, ty, words);
    }

    /// Lowers code into a new function, and gives the environment that it turned out to need.
    pub(super) fn outline(
        &mut self,
        name: &str,
        span: Span,
        result: TypeId,
        lower: impl FnOnce(&mut Lowerer),
    ) -> Environment {
        let id = self.context.module.functions.push(Function::default());
        self.context.lowering.closures.insert(id);
        self.context.lowering.lowered.push(id);
        let mut function = Function::new(name, span, None);
        let object = function.add_named_value(Type::Ref, "environment");
        let environment =
            Environment { function: id, object, word_count: 0, captures: Vec::new(), exits: None };
        let mut inner = Lowerer {
            builder: Builder::at_entry(&mut function),
            context: self.context,
            body: self.body,
            result,
            runs_from: self.runs_from,
            homes: FxHashMap::default(),
            known: std::mem::take(&mut self.known),
            environment: Some(environment),
            loops: Vec::new(),
        };
        lower(&mut inner);
        inner.finish();
        let Lowerer { known, environment, .. } = inner;
        self.known = known;
        function.parameters.push(object);
        self.context.module.functions[id] = function;
        environment.expect("it was given one")
    }

    /// Makes the object that outlined code needs, or nil if it needs nothing.
    pub(super) fn fill(&mut self, environment: &Environment) -> Value {
        // Room that is kept for results may come to hold references.
        let nil = self.zero(Type::Nullable);
        let mut words = vec![nil; environment.word_count];
        for capture in &environment.captures {
            let home = self.home(capture.variable);
            words[capture.offset..][..home.len()].copy_from_slice(&home);
        }
        if words.is_empty() { nil } else { self.builder.value(Op::New, &words, Type::Ref) }
    }

    pub(super) fn environment(&mut self) -> &mut Environment {
        self.environment.as_mut().expect("only outlined code names what it has not declared")
    }

    /// Gives a variable of the code around a place in the environment.
    pub(super) fn capture(&mut self, variable: Variable) -> usize {
        let count = self.home_types(variable).len();
        let offset = self.environment().reserve(count);
        self.environment().captures.push(Capture { variable, offset, is_assigned: false });
        offset
    }

    pub(super) fn note_assignment(&mut self, variable: Variable) {
        let mut captures = self.environment().captures.iter_mut();
        captures.find(|it| it.variable == variable).expect("it is captured").is_assigned = true;
    }

    pub(super) fn environment_access(&mut self, function: FunctionId, word: usize) -> Access {
        Access::new(Place::Field, self.region(Memory::Environment(function, word))).at(word)
    }

    fn own_access(&mut self, word: usize) -> Access {
        match self.environment() {
            &mut Environment { function, exits: Some(_), .. } => {
                self.environment_access(function, word)
            }
            _ => Access::new(Place::Field, Region::CONSTANT).at(word),
        }
    }

    pub(super) fn load_environment(&mut self, offset: usize, types: &[Type]) -> Words {
        let (object, mut words) = (self.environment().object, Words::new());
        for (word, &ty) in (offset..).zip(types) {
            let access = self.own_access(word);
            words.push(self.builder.load(access, &[object], ty));
        }
        words
    }

    pub(super) fn store_environment(&mut self, offset: usize, words: &[Value]) {
        let object = self.environment().object;
        for (index, &word) in (offset..).zip(words) {
            let access = self.own_access(index);
            self.builder.store(access, &[object, word]);
        }
    }

    /// The first word of a function value.
    pub(super) fn code_of(&mut self, function: FunctionId) -> Value {
        self.context.require(function);
        self.builder.value(Op::FunctionValue(function), &[], Type::Int)
    }

    /// The function that a value holds, if it is a function and that is plain to see.
    pub(super) fn function_in(&self, ty: TypeId, words: &[Value]) -> Option<FunctionId> {
        match (self.types().kind(ty), self.builder.function.definition(*words.first()?)?) {
            (TypeKind::Function(..), &Instruction { op: Op::FunctionValue(id), .. }) => Some(id),
            _ => None,
        }
    }
}
