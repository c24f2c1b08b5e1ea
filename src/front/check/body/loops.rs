//! Checks loops, `break` and `continue`.

use super::statements::Step;
use super::{BodyChecker, Hint};
use crate::front::check::table::Sort;
use crate::front::syntax::ast::{self, Iterable, PatternKind};
use crate::front::typed::{Expression, Head, Local, Pattern, StatementKind, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

const FIXED_COUNTER: &str = "a loop's counter cannot be assigned";

/// What a `for` names in each round.
#[derive(Clone, Copy)]
enum Names {
    Item,
    /// The parts of an item, by the pattern at this place.
    Tuple(Span),
    KeyAndItem,
}

impl BodyChecker<'_, '_> {
    pub(super) fn for_loop(&mut self, each: &ast::For) -> Step {
        self.scoped(|this| {
            let head = match &each.over {
                Iterable::Range(range, step) => this.range_head(each, range, step.as_ref()),
                Iterable::Collection(collection) => this.collection_head(each, collection),
            };
            this.repetition(head, &each.body)
        })
    }

    fn range_head(
        &mut self,
        each: &ast::For,
        range: &ast::Range,
        step: Option<&ast::Expression>,
    ) -> Head {
        let start = self.expect(&range.start, TypeId::INT, None);
        let end = self.expect(&range.end, TypeId::INT, None);
        let step = step.map(|step| self.expect(step, TypeId::INT, None));
        if let Some(zero) = step.as_ref().filter(|step| step.bits() == Some(0)) {
            self.report(Diagnostic::new(zero.span, "the step of a range cannot be zero"));
        }
        if let Some(key) = &each.key {
            let both = key.span.to(each.item.span);
            self.report(Diagnostic::new(both, "a range gives one value each time round"));
            self.counter(key);
        }
        let counter = self.counter(&each.item);
        Head::Range { counter, start, end, is_inclusive: range.is_inclusive, step }
    }

    fn collection_head(&mut self, each: &ast::For, collection: &ast::Expression) -> Head {
        let mut collection = self.value(collection, Hint::None);
        let names = match (&each.key, &each.item.kind) {
            (Some(_), _) => Names::KeyAndItem,
            (None, PatternKind::Tuple(_)) => Names::Tuple(each.item.span),
            (None, _) => Names::Item,
        };
        let [key_type, item_type] = self.round_types(&mut collection, names);
        let declare_key =
            |this: &mut Self| each.key.as_ref().map(|it| this.declaration(it, it.span, key_type));
        // Where both have one name, that stands for a map's value, but for an array's index.
        let (key, item) = if matches!(self.kind(collection.ty), TypeKind::Map(..)) {
            (declare_key(self), self.declaration(&each.item, each.item.span, item_type))
        } else {
            let item = self.declaration(&each.item, each.item.span, item_type);
            (declare_key(self), item)
        };
        if let Some(Pattern::Bind(Variable::Local(key))) = key {
            self.fix_index(key, collection.ty);
        }
        Head::Each { key, item, collection }
    }

    /// The types of the key and the item of each round. They are pending while the collection is.
    fn round_types(&mut self, collection: &mut Expression, names: Names) -> [TypeId; 2] {
        let (span, mut whole) = (collection.span, self.unwrap(collection.take()));
        if let Some(wait) = self.wait_for(whole.ty) {
            let pending = [(); 2].map(|()| self.fresh(Sort::Pending, span));
            *collection = self.defer(wait, span, move |this| {
                for (own, ty) in pending.into_iter().zip(this.round_types(&mut whole, names)) {
                    this.fulfil(own, ty);
                }
                whole
            });
            return pending;
        }
        *collection = whole;
        let complaint = match (self.kind(collection.ty), names) {
            (TypeKind::Array(element), _) => return [TypeId::INT, element],
            (TypeKind::Bytes, _) => return [TypeId::INT; 2],
            (TypeKind::Map(key, value), Names::KeyAndItem) => return [key, value],
            (TypeKind::Map(key, _), Names::Tuple(place))
                if !matches!(
                    self.kind(key),
                    TypeKind::Tuple(_) | TypeKind::Unknown(_) | TypeKind::Invalid
                ) =>
            {
                let error = Diagnostic::new(place, "a map gives its keys, which are no tuples");
                self.report(error.help("for keys and values, write `for key, value in …`"));
                return [TypeId::INVALID; 2];
            }
            (TypeKind::Map(key, _), _) => return [key; 2],
            (TypeKind::Str, _) => "cannot be looped over: write `chars(…)`",
            _ => "cannot be looped over, only a range, an array or a map",
        };
        [self.reject_type_of(collection, complaint).ty; 2]
    }

    /// The index of an element is a counter, while the key of a map is a variable like any other.
    fn fix_index(&mut self, index: Local, collection: TypeId) {
        if let Some(wait) = self.wait_for(collection) {
            return self.constrain(wait, move |this| this.fix_index(index, collection));
        }
        if matches!(self.kind(collection), TypeKind::Array(_) | TypeKind::Bytes) {
            let data = self.draft.local(index);
            data.is_fixed = Some(FIXED_COUNTER);
            if data.is_assigned {
                let error = Diagnostic::new(data.declaration, FIXED_COUNTER);
                self.report(error);
            }
        }
    }

    fn counter(&mut self, pattern: &ast::Pattern) -> Local {
        if !matches!(pattern.kind, PatternKind::Name) {
            self.declaration(pattern, pattern.span, TypeId::INT);
        }
        let local = self.declare_local(pattern.span, pattern.span, TypeId::INT);
        self.draft.body.locals[local].is_fixed = Some(FIXED_COUNTER);
        local
    }

    pub(super) fn repetition(&mut self, head: Head, body: &ast::Block) -> Step {
        self.frame.loops.push(false);
        let body = self.effect_block(body);
        let has_break = self.frame.loops.pop() == Some(true);
        let is_endless = matches!(&head, Head::While(test) if test.bits() == Some(1)) && !has_break;
        Step { kind: Some(StatementKind::Loop(Box::new(head), body)), leaves: is_endless }
    }

    pub(super) fn loop_exit(&mut self, statement: &ast::Statement) -> Option<StatementKind> {
        let is_break = matches!(statement.kind, ast::StatementKind::Break);
        let Some(has_break) = self.frame.loops.last_mut() else {
            let message = format!("`{}` is only allowed in a loop", self.text(statement.span));
            let help = "it cannot reach a loop outside its closure; `return` leaves the closure";
            let help = (self.frame.depth > 0).then_some(help);
            self.report(Diagnostic::new(statement.span, message).maybe_help(help));
            return None;
        };
        *has_break |= is_break;
        Some(if is_break { StatementKind::Break } else { StatementKind::Continue })
    }
}
