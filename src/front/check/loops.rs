//! Checks loops, `break` and `continue`.

use super::Checker;
use super::statements::Step;
use crate::front::syntax::ast::{self, Iterable, PatternKind};
use crate::front::typed::{Head, Local, Pattern, StatementKind, Variable};
use crate::source::Diagnostic;
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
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
            self.reject(Diagnostic::new(zero.span, "the step of a range cannot be zero"));
        }
        if let Some(key) = &each.key {
            let both = key.span.to(each.item.span);
            self.reject(Diagnostic::new(both, "a range gives one value each time round"));
            self.counter(key);
        }
        let counter = self.counter(&each.item);
        Head::Range { counter, start, end, is_inclusive: range.is_inclusive, step }
    }

    fn collection_head(&mut self, each: &ast::For, collection: &ast::Expression) -> Head {
        let collection = self.object(collection);
        let mut kind = self.known_kind(collection.ty);
        if let (&TypeKind::Map(key, _), None, PatternKind::Tuple(_)) =
            (&kind, &each.key, &each.item.kind)
            && !matches!(self.known_kind(key), TypeKind::Tuple(_) | TypeKind::Invalid)
        {
            let error =
                Diagnostic::new(each.item.span, "a map gives its keys, which are no tuples");
            self.reject(error.help("for keys and values, write `for key, value in …`"));
            kind = TypeKind::Invalid;
        }
        let mut declare = |pattern: &ast::Pattern, ty| self.declaration(pattern, pattern.span, ty);
        let (key, item) = match (kind, &each.key) {
            (TypeKind::Map(key, value), Some(name)) => {
                (declare(name, key), declare(&each.item, value))
            }
            (TypeKind::Map(key, _), None) => (declare(&each.item, key), Pattern::Anything),
            (kind, index) => {
                let element = match kind {
                    TypeKind::Array(element) => element,
                    TypeKind::Bytes => TypeId::INT,
                    TypeKind::Invalid => TypeId::INVALID,
                    TypeKind::Str => {
                        self.refuse(&collection, "cannot be looped over: write `chars(…)`").ty
                    }
                    _ => {
                        let complaint = "cannot be looped over, only a range, an array or a map";
                        self.refuse(&collection, complaint).ty
                    }
                };
                let item = self.declaration(&each.item, each.item.span, element);
                let index = index.as_ref().map(|index| match element {
                    // It may yet turn out to be a map's key.
                    TypeId::INVALID => self.declaration(index, index.span, element),
                    _ => Pattern::Bind(Variable::Local(self.counter(index))),
                });
                (index.unwrap_or(Pattern::Anything), item)
            }
        };
        Head::Each { key, item, collection }
    }

    fn counter(&mut self, pattern: &ast::Pattern) -> Local {
        if !matches!(pattern.kind, PatternKind::Name) {
            self.declaration(pattern, pattern.span, TypeId::INT);
        }
        let local = self.declare_local(pattern.span, pattern.span, TypeId::INT);
        self.scope.locals[local].is_fixed = Some("a loop's counter cannot be assigned");
        local
    }

    pub(super) fn repetition(&mut self, head: Head, body: &ast::Block) -> Step {
        self.scope.frame.loops.push(false);
        let body = self.effect_block(body);
        let has_break = self.scope.frame.loops.pop() == Some(true);
        let is_endless = matches!(&head, Head::While(test) if test.bits() == Some(1)) && !has_break;
        Step { kind: Some(StatementKind::Loop(Box::new(head), body)), leaves: is_endless }
    }

    pub(super) fn loop_exit(&mut self, statement: &ast::Statement) -> Option<StatementKind> {
        let is_break = matches!(statement.kind, ast::StatementKind::Break);
        let Some(has_break) = self.scope.frame.loops.last_mut() else {
            let message = format!("`{}` is only allowed in a loop", self.text(statement.span));
            let help = "it cannot reach a loop outside its closure; `return` leaves the closure";
            let help = (self.scope.frame.depth > 0).then_some(help);
            self.reject(Diagnostic::new(statement.span, message).maybe_help(help));
            return None;
        };
        *has_break |= is_break;
        Some(if is_break { StatementKind::Break } else { StatementKind::Continue })
    }
}
