//! Checks assignments, and notes what they assign: that decides where a variable lives, and
//! whether a struct can be laid out as a value.

use super::{BodyChecker, Hint};
use crate::front::check::counted;
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::{Expression, Kind, Place, StatementKind, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    pub(super) fn assignment(
        &mut self,
        mut places: &[ast::Expression],
        values: &[ast::Expression],
        span: Span,
    ) -> Option<StatementKind> {
        if let [ast::Expression { kind: ExpressionKind::Tuple(parts), .. }] = places {
            places = parts;
        }
        let places: Vec<_> = places.iter().map(|place| self.place(place)).collect();
        if let ([value], [_, _, ..]) = (values, &places[..]) {
            let types = places.iter().map(|place| place.ty).collect();
            let wanted = self.unit.compound(TypeKind::Tuple(types), span);
            let value = self.expect(value, wanted, None);
            return Some(StatementKind::Assign(places, vec![value]));
        }
        if places.len() != values.len() {
            let (values, places) = (counted(values.len(), "value"), counted(places.len(), "place"));
            self.report(Diagnostic::new(span, format!("this assigns {values} to {places}")));
        }
        let mut checked = Vec::new();
        for (place, value) in places.iter().zip(values) {
            let because = match self.declaration_of(place) {
                Some(declaration) => (declaration, "the variable is declared here"),
                None => (place.span, "it must fit here"),
            };
            checked.push(self.expect(value, place.ty, Some(because)));
        }
        Some(StatementKind::Assign(places, checked))
    }

    pub(super) fn update(&mut self, place: &ast::Expression, link: &ast::Link) -> StatementKind {
        let place = self.place(place);
        StatementKind::Update(self.link(place, link))
    }

    fn declaration_of(&self, place: &Expression) -> Option<Span> {
        let Kind::Read(Place::Variable(variable)) = place.kind else { return None };
        Some(match variable {
            Variable::Local(local) => self.draft.body.locals[local].declaration,
            Variable::Global(global) => self.unit.declarations.globals[global].declaration,
        })
    }

    /// An expression that can be assigned to.
    fn place(&mut self, syntax: &ast::Expression) -> Expression {
        let is_name = matches!(syntax.kind, ExpressionKind::Name);
        if is_name && self.meaning(syntax.span).is_none() {
            let help = format!("to declare it, write `let {} = …`", self.text(syntax.span));
            return self.reject(self.unknown_name(syntax.span).help(help));
        }
        let checked = self.expression(syntax, Hint::None);
        self.assignable(checked, syntax.span, is_name)
    }

    fn assignable(&mut self, checked: Expression, span: Span, is_name: bool) -> Expression {
        let checked = self.refreshed(checked);
        let problem = match &checked.kind {
            Kind::Deferred(_) if let Some(wait) = self.wait_for_hint(Hint::Wanted(checked.ty)) => {
                return self.defer(wait, span, move |this| this.assignable(checked, span, is_name));
            }
            Kind::Read(Place::Variable(variable)) => self.note_assignment(*variable),
            Kind::Read(Place::Index(base, _)) if base.ty == TypeId::STR => {
                Some("a string cannot be changed")
            }
            Kind::Read(Place::Field(base, _))
                if matches!(self.kind(base.ty), TypeKind::Tuple(_)) =>
            {
                Some("a tuple cannot be changed: assign a whole new one")
            }
            Kind::Read(Place::Field(base, _)) => {
                self.when_known(base.ty, |this, ty| _ = this.types_mut().with_identity.insert(ty));
                None
            }
            Kind::Read(Place::Index(..)) | Kind::Invalid => None,
            Kind::Bits(_) | Kind::String(_) if is_name => Some("a constant cannot be assigned"),
            _ => Some("only a variable, a field or an element can be assigned"),
        };
        let Some(problem) = problem else { return checked };
        let declaration = self.declaration_of(&checked).unwrap_or_default();
        self.reject(Diagnostic::new(span, problem).also(declaration, "it is declared here"))
    }

    /// Gives the reason why the variable cannot be assigned, if it cannot.
    fn note_assignment(&mut self, variable: Variable) -> Option<&'static str> {
        self.draft.body.assigns_in_expression |= self.frame.value_blocks > 0;
        let Variable::Local(local) = variable else { return None };
        self.draft.body.locals[local].is_assigned = true;
        self.draft.body.locals[local].is_fixed
    }
}
