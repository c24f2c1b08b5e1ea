//! The checker of one body: a function's, or the top level of a file.

mod arguments;
mod assignments;
mod blocks;
mod calls;
mod candidates;
mod closures;
mod coercion;
mod collections;
mod constants;
mod construction;
mod data;
mod deferral;
mod expressions;
mod families;
mod first_argument;
mod formals;
mod formats;
mod intrinsics;
mod joins;
mod library;
mod loops;
mod mismatches;
mod names;
mod nil_comparisons;
mod operators;
mod overloads;
mod patterns;
mod preferences;
mod results;
mod rows;
mod scope;
mod statements;

use rustc_hash::FxHashMap;

pub use self::arguments::Call;
pub use self::library::Overload;
use self::scope::{Frame, Scope};
use super::draft::{Draft, DraftId};
use super::table::{Nil, Sort};
use super::unit::{self, UnitChecker};
use crate::front::syntax::ast::TypeName;
use crate::front::typed::Expression;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind, Types};

/// It lives for one walk through a body, or for one deferred rule.
pub struct BodyChecker<'u, 'a> {
    pub unit: &'u mut UnitChecker<'a>,
    id: DraftId,
    pub draft: &'u mut Draft<'a>,
    pub scope: Scope<'a>,
    frame: Frame,
    /// The statement that is being checked.
    statement: Span,
    has_broken_statement: bool,
    /// How many constants are being evaluated, each for the one before.
    constant_depth: usize,
    /// How often each argument has been tried for a function.
    tries: FxHashMap<Span, usize>,
}

/// What the code around an expression says of its type. It guides literals and closures, and the
/// caller still has to `coerce` the result.
#[derive(Clone, Copy, PartialEq)]
pub enum Hint {
    None,
    Wanted(TypeId),
    /// It is the type of a neighbour, such as the row before. The two may yet meet at another type.
    Like(TypeId),
}

impl Hint {
    /// It keeps the arguments of a broken call from causing more errors.
    const INVALID: Hint = Hint::Wanted(TypeId::INVALID);

    fn ty(self) -> Option<TypeId> {
        match self {
            Hint::None => None,
            Hint::Wanted(ty) | Hint::Like(ty) => Some(ty),
        }
    }

    /// A hint of the same strength, for a part.
    fn of_part(self, part: Option<TypeId>) -> Hint {
        match (self, part) {
            (Hint::Wanted(_), Some(part)) => Hint::Wanted(part),
            (Hint::Like(_), Some(part)) => Hint::Like(part),
            _ => Hint::None,
        }
    }
}

#[derive(Clone, Copy)]
struct Snapshot {
    unit: unit::Snapshot,
    mentions: usize,
    returns: usize,
}

impl<'u, 'a> BodyChecker<'u, 'a> {
    pub fn new(unit: &'u mut UnitChecker<'a>, id: DraftId, draft: &'u mut Draft<'a>) -> Self {
        Self {
            unit,
            id,
            draft,
            scope: Scope::default(),
            frame: Frame::default(),
            statement: Span::default(),
            has_broken_statement: false,
            constant_depth: 0,
            tries: FxHashMap::default(),
        }
    }

    /// Checks something on trial. Unless `work` gives a result and finds no error, it leaves no trace.
    fn commit_if_ok<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let snapshot = Snapshot {
            unit: self.unit.snapshot(),
            mentions: self.draft.body.mentions.len(),
            returns: self.frame.returns.len(),
        };
        let outcome = work(self).filter(|_| self.unit.errors.len() == snapshot.unit.errors);
        if outcome.is_none() {
            self.unit.rollback(snapshot.unit);
            self.draft.body.mentions.truncate(snapshot.mentions);
            self.frame.returns.truncate(snapshot.returns);
        }
        outcome
    }

    fn report(&mut self, error: Diagnostic) {
        self.unit.report(error);
    }

    /// Reports an error, and gives an expression that causes no more.
    fn reject(&mut self, error: Diagnostic) -> Expression {
        let span = error.span();
        self.report(error);
        Expression::invalid(span)
    }

    /// Rejects an expression for its type, unless that comes from an earlier error.
    fn reject_type_of(&mut self, expression: &Expression, complaint: &str) -> Expression {
        if self.resolve(expression.ty) == TypeId::INVALID {
            return Expression::invalid(expression.span);
        }
        let message = format!("{} {complaint}", self.show(expression.ty));
        self.reject(Diagnostic::new(expression.span, message))
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.unit.text(span)
    }

    pub fn types(&self) -> &Types {
        self.unit.types()
    }

    pub fn types_mut(&mut self) -> &mut Types {
        self.unit.types_mut()
    }

    pub fn resolve(&mut self, ty: TypeId) -> TypeId {
        self.unit.resolve(ty, self.statement)
    }

    /// What kind of type it is by now.
    pub fn kind(&mut self, ty: TypeId) -> TypeKind {
        let ty = self.resolve(ty);
        self.unit.kind(ty)
    }

    /// A type without the `?` that it has or may yet get.
    fn non_optional(&mut self, mut ty: TypeId) -> TypeId {
        loop {
            let resolved = self.resolve(ty);
            ty = self.unit.table.base(self.types(), self.types().non_optional(resolved));
            if ty == resolved {
                return ty;
            }
        }
    }

    /// The kind of value that a hint asks for.
    fn hinted_kind(&mut self, hint: Hint) -> Option<TypeKind> {
        let ty = self.non_optional(hint.ty()?);
        Some(self.unit.kind(ty))
    }

    fn optional(&mut self, inner: TypeId) -> TypeId {
        let ty = self.types_mut().intern(TypeKind::Optional(inner));
        self.resolve(ty)
    }

    /// A type that is written in this body.
    fn annotation(&mut self, name: &TypeName) -> TypeId {
        self.unit.type_of(name, &self.draft.generics)
    }

    /// A type as messages write it.
    fn show(&mut self, ty: TypeId) -> String {
        let ty = self.resolve(ty);
        let snapshot = self.unit.table.snapshot();
        self.decide_all(ty, |sort| sort.base().is_some(), Nil::Excluded);
        let shown = self.resolve(ty);
        self.unit.table.rollback(snapshot);
        self.unit.show(shown)
    }

    fn decide_all(&mut self, ty: TypeId, is_chosen: fn(Sort) -> bool, nil: Nil) {
        self.unit.table.decide_all(&mut self.unit.module.data.types, ty, is_chosen, nil);
    }

    fn fresh(&mut self, sort: Sort, origin: Span) -> TypeId {
        self.unit.table.fresh(&mut self.unit.module.data.types, sort, origin)
    }

    /// A new unknown, which is `int` if nothing says.
    fn open_type(&mut self, origin: Span) -> TypeId {
        self.fresh(Sort::Open { default: TypeId::INT }, origin)
    }

    /// The sort of a type that is an unknown by now.
    fn sort(&mut self, ty: TypeId) -> Option<Sort> {
        let ty = self.resolve(ty);
        Some(self.unit.table[self.types().as_unknown(ty)?].sort)
    }

    /// Whether a type still has an unknown of some sort in it.
    fn holds(&mut self, ty: TypeId, is_sought: fn(Sort) -> bool) -> bool {
        let ty = self.resolve(ty);
        self.unit.table.find(self.types(), ty, is_sought).is_some()
    }

    pub fn unify(&mut self, one: TypeId, other: TypeId) -> bool {
        self.unit.table.unify(&mut self.unit.module.data.types, one, other)
    }

    fn can_unify(&mut self, one: TypeId, other: TypeId) -> bool {
        self.unit.table.can_unify(&mut self.unit.module.data.types, one, other)
    }
}
