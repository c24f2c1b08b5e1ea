//! A body whose tree may still have holes and unknown types, and how it is finished.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::body::BodyChecker;
use super::unit::Generics;
use crate::front::declarations::Head;
use crate::front::typed::{
    Body, Expression, Hole, Kind, Local, LocalData, Node, Pattern, PatternHole,
};
use crate::ir::{FunctionId, handle};
use crate::source::Span;
use crate::types::TypeId;

handle!(DraftId, "draft");

pub type Drafts<'a> = PrimaryMap<DraftId, Draft<'a>>;

/// What outlives the walk through a body, since deferred rules go on adding to it.
pub struct Draft<'a> {
    pub body: Body,
    pub is_top_level: bool,
    pub generics: Generics<'a>,
    /// The variables that hold inner functions, which can be called with names and defaults.
    pub inner_functions: FxHashMap<Local, Head>,
    /// What deferred rules have given, until that is put in its place.
    pub holes: PrimaryMap<Hole, Option<Expression>>,
    pub pattern_holes: PrimaryMap<PatternHole, Option<Pattern>>,
}

impl<'a> Draft<'a> {
    pub fn top_level(id: FunctionId) -> Self {
        Self { is_top_level: true, ..Self::function(id, Generics::new(), TypeId::NOTHING) }
    }

    pub fn function(id: FunctionId, generics: Generics<'a>, result: TypeId) -> Self {
        let body = Body {
            id,
            locals: PrimaryMap::new(),
            parameters: Vec::new(),
            result,
            block: Expression::invalid(Span::default()),
            mentions: Vec::new(),
            assigns_in_expression: false,
            trusts_indices: false,
        };
        let (holes, pattern_holes) = (PrimaryMap::new(), PrimaryMap::new());
        Self {
            body,
            is_top_level: false,
            generics,
            inner_functions: FxHashMap::default(),
            holes,
            pattern_holes,
        }
    }

    pub fn local(&mut self, local: Local) -> &mut LocalData {
        &mut self.body.locals[local]
    }

    /// Puts in an expression's place what its deferred rule has given, if that has run.
    pub fn fill(&mut self, expression: &mut Expression) {
        while let Kind::Deferred(hole) = expression.kind
            && let Some(filling) = self.holes[hole].take()
        {
            *expression = filling;
        }
    }

    /// Fills the holes of a pattern and of its parts. One whose rule never ran becomes invalid.
    pub fn fill_pattern(&self, pattern: &mut Pattern) {
        while let Pattern::Deferred(hole) = *pattern {
            *pattern = self.pattern_holes[hole].clone().unwrap_or(Pattern::Invalid);
        }
        for part in pattern.parts_mut() {
            self.fill_pattern(part);
        }
    }
}

impl BodyChecker<'_, '_> {
    /// Leaves the body with no hole and no unknown type, unless the unit has errors.
    pub fn finish(&mut self) {
        for local in self.draft.body.locals.keys() {
            let &mut LocalData { ty, declaration, .. } = self.draft.local(local);
            self.draft.local(local).ty = self.unit.resolve(ty, declaration);
        }
        let mut block = self.draft.body.block.take();
        self.finish_expression(&mut block);
        self.unit.warn_of_dropped_values(&mut block, false);
        self.draft.body.block = block;
    }

    pub fn finish_expression(&mut self, expression: &mut Expression) {
        self.draft.fill(expression);
        expression.ty = self.unit.resolve(expression.ty, expression.span);
        expression.for_each_child(|child| match child {
            Node::Expression(child) | Node::Dropped(child) => self.finish_expression(child),
            Node::Pattern(pattern) => self.draft.fill_pattern(pattern),
            Node::Type(ty, span) => *ty = self.unit.resolve(*ty, span),
        });
        self.guard_comparisons(expression);
        // A conversion may have been made before it was known which of its types are optional.
        if let Kind::Wrap(inner) | Kind::Unwrap(inner) = &mut expression.kind {
            let is_optional = [inner.ty, expression.ty].map(|ty| self.types().is_optional(ty));
            match is_optional {
                [false, true] => expression.kind = Kind::Wrap(Box::new(inner.take())),
                [true, false] => expression.kind = Kind::Unwrap(Box::new(inner.take())),
                _ => *expression = inner.take(),
            }
        }
    }
}
