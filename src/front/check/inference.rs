//! Unknown shapes, and what later uses teach about them.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::front::typed::Expression;
use crate::ir::FunctionId;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// Each pass learns at least one shape. Real programs need two or three.
const MOST_PASSES: usize = 12;

struct Unknown {
    /// The literal or the call that it comes from.
    origin: Span,
    /// What it is if nothing says.
    default: TypeId,
    shape: Option<TypeId>,
    /// Something could not be checked without it.
    was_needed: bool,
}

#[derive(Default)]
pub struct Inference {
    unknowns: Vec<Unknown>,
    /// The same place gets the same unknown in every pass.
    by_place: FxHashMap<(FunctionId, Span, usize), u32>,
    passes: usize,
    has_learnt: bool,
    /// This pass has made an expression whose shape is not fully known.
    has_gaps: bool,
}

impl Checker<'_> {
    /// The `index`th unknown of a place, or what it has turned out to be.
    pub(super) fn unknown(&mut self, origin: Span, index: usize, default: TypeId) -> TypeId {
        let unknowns = &mut self.inference.unknowns;
        let number =
            *self.inference.by_place.entry((self.scope.function, origin, index)).or_insert_with(
                || {
                    unknowns.push(Unknown { origin, default, shape: None, was_needed: false });
                    unknowns.len() as u32 - 1
                },
            );
        let shape = self.module.data.types.intern(TypeKind::Unknown(number));
        self.resolve(shape)
    }

    /// A shape with all that is known put in.
    pub(super) fn resolve(&mut self, mut shape: TypeId) -> TypeId {
        if shape <= TypeId::INVALID
            || self.inference.unknowns.is_empty()
            || !self.module.data.types.has_unknown(shape)
        {
            return shape;
        }
        while let TypeKind::Unknown(number) = self.kind(shape) {
            let Some(found) = self.inference.unknowns[number as usize].shape else { return shape };
            shape = found;
        }
        let kind = match self.kind(shape) {
            TypeKind::Optional(inner) => {
                let inner = self.resolve(inner);
                return self.optional(inner);
            }
            TypeKind::Array(element) => TypeKind::Array(self.resolve(element)),
            TypeKind::Map(key, value) => TypeKind::Map(self.resolve(key), self.resolve(value)),
            TypeKind::Function(parameters, result) => TypeKind::Function(
                parameters.iter().map(|&it| self.resolve(it)).collect(),
                self.resolve(result),
            ),
            other => other,
        };
        self.compound(kind, Span::default())
    }

    /// Resolves the shape of a finished expression, and notes if that leaves a gap.
    pub(super) fn settle(&mut self, shape: TypeId) -> TypeId {
        let shape = self.resolve(shape);
        self.inference.has_gaps |= self.module.data.types.has_unknown(shape);
        shape
    }

    /// What kind of thing an expression is, for a rule that cannot go on without knowing.
    pub(super) fn known_kind(&mut self, expression: &Expression) -> TypeKind {
        let shape = self.resolve(expression.shape);
        let TypeKind::Unknown(number) = self.kind(shape) else { return self.kind(shape) };
        self.inference.unknowns[number as usize].was_needed = true;
        TypeKind::Invalid
    }

    /// Makes two shapes the same, if they can be.
    pub(super) fn unify(&mut self, one: TypeId, other: TypeId) -> bool {
        use TypeKind::*;
        let (one, other) = (self.resolve(one), self.resolve(other));
        if one == other {
            return true;
        }
        match (self.kind(one), self.kind(other)) {
            (Invalid, _) | (_, Invalid) => true,
            // The newer unknown gives way, which keeps chains of them short.
            (Unknown(a), Unknown(b)) => self.bind(a.max(b), if a < b { one } else { other }),
            (Unknown(number), _) => self.bind(number, other),
            (_, Unknown(number)) => self.bind(number, one),
            (Array(a), Array(b)) | (Optional(a), Optional(b)) => self.unify(a, b),
            (Map(a, c), Map(b, d)) => self.unify(a, b) & self.unify(c, d),
            (Function(a, c), Function(b, d)) => {
                a.len() == b.len()
                    && a.iter().zip(b).all(|(&a, b)| self.unify(a, b))
                    && self.unify(c, d)
            }
            _ => false,
        }
    }

    fn bind(&mut self, number: u32, shape: TypeId) -> bool {
        let is_possible = shape != TypeId::NOTHING && !self.occurs(number, shape);
        if is_possible {
            self.inference.unknowns[number as usize].shape = Some(shape);
            self.inference.has_learnt = true;
        }
        is_possible
    }

    fn occurs(&self, number: u32, shape: TypeId) -> bool {
        let kind = self.module.data.types.kind(shape);
        self.module.data.types.has_unknown(shape)
            && (*kind == TypeKind::Unknown(number)
                || kind.parts().any(|part| self.occurs(number, part)))
    }

    /// Ends a pass, and says whether it is the last.
    pub(super) fn is_settled(&mut self) -> bool {
        let inference = &mut self.inference;
        inference.passes += 1;
        let has_learnt = std::mem::take(&mut inference.has_learnt);
        if !std::mem::take(&mut inference.has_gaps) {
            return true;
        }
        let is_overdue = inference.passes >= MOST_PASSES;
        if has_learnt && !is_overdue {
            inference.unknowns.iter_mut().for_each(|unknown| unknown.was_needed = false);
            return false;
        }
        // Another error may be why nothing was learnt.
        if !self.errors.is_empty() || !self.lasting_errors.is_empty() {
            return true;
        }
        for unknown in inference.unknowns.iter_mut().filter(|unknown| unknown.shape.is_none()) {
            unknown.shape = Some(unknown.default);
            if unknown.was_needed || is_overdue {
                let error = Diagnostic::new(unknown.origin, "cannot work out the type of this");
                self.errors.push(error.help("write the type, as in `let xs: [int] = []`"));
            }
        }
        !self.errors.is_empty()
    }
}
