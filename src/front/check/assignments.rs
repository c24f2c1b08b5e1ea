//! Checks assignments, and notes what they assign: that decides where a variable lives, and
//! whether a struct can be laid out as a value.

use super::{Checker, counted};
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::{Expression, Kind, Place, StatementKind, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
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
            let wanted = self.compound(TypeKind::Tuple(types), span);
            let value = self.expect(value, wanted, None);
            return Some(StatementKind::Assign(places, vec![value]));
        }
        if places.len() != values.len() {
            let (values, places) = (counted(values.len(), "value"), counted(places.len(), "place"));
            self.reject(Diagnostic::new(span, format!("this assigns {values} to {places}")));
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

    pub(super) fn update(
        &mut self,
        place: &ast::Expression,
        link: &ast::Link,
    ) -> Option<StatementKind> {
        let place = self.place(place);
        let (read, link) = self.link(place, link);
        Some(StatementKind::Update(read, Box::new(link.ok()?)))
    }

    fn declaration_of(&self, place: &Expression) -> Option<Span> {
        let Kind::Read(Place::Variable(variable)) = place.kind else { return None };
        Some(match variable {
            Variable::Local(local) => self.scope.locals[local].declaration,
            Variable::Global(global) => self.declarations.globals[global].declaration,
        })
    }

    /// An expression that can be assigned to.
    fn place(&mut self, syntax: &ast::Expression) -> Expression {
        let is_name = matches!(syntax.kind, ExpressionKind::Name);
        if is_name && self.meaning(syntax.span).is_none() {
            let help = format!("to declare it, write `let {} = …`", self.text(syntax.span));
            return self.reject(self.unknown_name(syntax.span).help(help));
        }
        let checked = self.expression(syntax, None);
        let problem = match &checked.kind {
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
                self.types_mut().with_identity.insert(base.ty);
                None
            }
            Kind::Read(Place::Index(..)) | Kind::Invalid => None,
            Kind::Bits(_) | Kind::String(_) if is_name => Some("a constant cannot be assigned"),
            _ => Some("only a variable, a field or an element can be assigned"),
        };
        let Some(problem) = problem else { return checked };
        let declaration = self.declaration_of(&checked).unwrap_or_default();
        self.reject(Diagnostic::new(syntax.span, problem).also(declaration, "it is declared here"))
    }

    /// Gives the reason why the variable cannot be assigned, if it cannot.
    fn note_assignment(&mut self, variable: Variable) -> Option<&'static str> {
        self.scope.assigns_in_expression |= self.scope.frame.value_blocks > 0;
        let Variable::Local(local) = variable else { return None };
        self.scope.locals[local].is_assigned = true;
        self.scope.locals[local].is_fixed
    }
}
