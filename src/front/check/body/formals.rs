//! Gives the arguments of a call to the parameters or the fields that they are for: by position,
//! by name, or else from a default.
//!
//! Arguments are evaluated as they are written, and then the defaults.

use super::BodyChecker;
use super::arguments::{Call, visible};
use crate::front::check::did_you_mean;
use crate::front::declarations::{Declared, Head};
use crate::front::syntax::ast;
use crate::front::typed::{Block, Expression, Kind};
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{Definition, TypeId};

/// A parameter or a field.
struct Formal<'a> {
    name: &'a str,
    /// Its name and its type.
    declaration: Span,
    ty: TypeId,
    default: Option<Declared>,
}

/// The parameters of a function, or the fields of a struct.
pub struct Formals<'a> {
    all: Vec<Formal<'a>>,
    owner: Span,
    /// The struct, if they are fields.
    definition: Option<Definition>,
    /// Those of the owner, which its defaults share.
    type_arguments: Vec<TypeId>,
}

impl Formals<'_> {
    /// The word for one of them, and for where it is declared.
    fn words(&self) -> (&'static str, &'static str) {
        match self.definition {
            Some(_) => ("field", "the field is declared here"),
            None => ("parameter", "the parameter is declared here"),
        }
    }
}

/// The fewest arguments that can be given by position, where each of these may have a default.
pub fn least_count<T>(defaults: &[Option<T>]) -> usize {
    defaults.iter().rposition(Option::is_none).map_or(0, |last| last + 1)
}

impl<'a> BodyChecker<'_, 'a> {
    pub(super) fn parameters(
        &self,
        head: &Head,
        types: &[TypeId],
        type_arguments: Vec<TypeId>,
    ) -> Formals<'a> {
        let formal = |((parameter, &ty), &default): ((&ast::Parameter, _), _)| Formal {
            name: self.text(parameter.name),
            declaration: parameter.span(),
            ty,
            default,
        };
        let all =
            head.syntax.parameters.iter().zip(types).zip(&head.defaults).map(formal).collect();
        Formals { all, owner: head.syntax.name, definition: None, type_arguments }
    }

    pub(super) fn fields(&mut self, id: Definition, ty: TypeId, place: Span) -> Formals<'a> {
        let mut all = Vec::new();
        for (number, field_type) in self.types_mut().fields(ty, 0).into_iter().enumerate() {
            let field = &self.types().definitions[id].variants[0].fields[number];
            let (declaration, name) = (field.span, &self.text(field.span)[..field.name.len()]);
            let default = field
                .default
                .and_then(|_| self.unit.declarations.field_defaults.get(&(id, number)).copied());
            all.push(Formal {
                name,
                declaration,
                ty: self.unit.within_limits(field_type, place),
                default,
            });
        }
        let type_arguments = self.types().kind(ty).parts().collect();
        Formals {
            all,
            owner: self.types().definitions[id].span,
            definition: Some(id),
            type_arguments,
        }
    }

    /// The defaults of a function inside this body, which may use the body's type parameters.
    pub(super) fn inner_defaults(&mut self, syntax: &ast::Function) -> Vec<Option<Declared>> {
        let declarations = &self.unit.declarations;
        let outer = declarations.instances.get(&self.draft.body.id);
        let generics =
            outer.map(|it| declarations.functions[it.declared].head.syntax.generics.clone());
        let defaults = self.unit.declare_defaults(
            syntax.name,
            &generics.unwrap_or_default(),
            &syntax.parameters,
        );
        for &default in defaults.iter().flatten() {
            self.unit.have_checked(default);
        }
        defaults
    }

    /// Whether a call has arguments that a function could take, whatever their types.
    pub(super) fn fits_head(&self, head: &Head, call: &Call) -> bool {
        let parameters = &head.syntax.parameters;
        let mut labels = call.arguments.iter().filter_map(|argument| argument.label);
        let required = head.defaults.iter().filter(|default| default.is_none()).count();
        (required..=parameters.len()).contains(&call.count())
            && labels
                .all(|label| parameters.iter().any(|it| self.text(it.name) == self.text(label)))
    }

    /// A value for each formal, with its number, in the order of evaluation.
    pub(super) fn actuals(
        &mut self,
        call: Call,
        formals: &Formals,
    ) -> Option<Vec<(usize, Expression)>> {
        let Some(numbers) = self.formal_numbers(&call, formals) else {
            self.invalid_call(call);
            return None;
        };
        let (place, mut wanted) = (call.name, Vec::new());
        for (&number, argument) in numbers.iter().zip(&call.arguments) {
            let Formal { declaration, ty, .. } = formals.all[number];
            match (argument.label, formals.definition) {
                (Some(label), Some(id)) => self.unit.note_field(label, id, number, ty),
                (Some(label), None) => {
                    self.unit.evidence.has_new_feature = true;
                    self.unit.note_parameter(label, visible(declaration), ty);
                }
                (None, _) => {}
            }
            wanted.push((ty, Some((visible(declaration), formals.words().1))));
        }
        let mut actuals: Vec<_> =
            numbers.iter().copied().zip(self.arguments(call, &wanted)).collect();
        for (number, formal) in formals.all.iter().enumerate() {
            if let Some(default) = formal.default.filter(|_| !numbers.contains(&number)) {
                let value =
                    self.default_value(default, formals.type_arguments.clone(), formal.ty, place);
                actuals.push((number, value));
            }
        }
        Some(actuals)
    }

    /// The formal that each argument is for, if each formal has one argument or else a default.
    fn formal_numbers(&mut self, call: &Call, formals: &Formals) -> Option<Vec<usize>> {
        if call.arguments.iter().all(|argument| argument.label.is_none()) {
            let defaults: Vec<_> = formals.all.iter().map(|formal| formal.default).collect();
            let counts = least_count(&defaults)..=defaults.len();
            return self
                .has_count(call, counts, formals.owner)
                .then(|| (0..call.count()).collect());
        }
        self.numbers_by_name(call, formals).map_err(|error| self.report(error)).ok()
    }

    fn numbers_by_name(&self, call: &Call, formals: &Formals) -> Result<Vec<usize>, Diagnostic> {
        let (owner, noun) = (self.text(formals.owner), formals.words().0);
        let names = || formals.all.iter().map(|formal| formal.name);
        let (mut given, mut numbers) = (vec![None; formals.all.len()], Vec::new());
        for (position, argument) in call.arguments.iter().enumerate() {
            let number = match argument.label {
                Some(label) => {
                    names().position(|name| name == self.text(label)).ok_or_else(|| {
                        let name = self.text(label);
                        Diagnostic::new(label, format!("`{owner}` has no {noun} `{name}`"))
                            .maybe_help(did_you_mean(nearest(name, names())))
                    })?
                }
                None if position < given.len() => position,
                None => {
                    let message = format!("`{owner}` has no {noun} left for this");
                    return Err(Diagnostic::new(argument.span, message));
                }
            };
            if let Some(first) = given[number].replace(argument.span) {
                let message = format!("the {noun} `{}` is given twice", formals.all[number].name);
                return Err(Diagnostic::new(argument.span, message).also(first, "first here"));
            }
            numbers.push(number);
        }
        match formals
            .all
            .iter()
            .zip(given)
            .find(|(it, given)| given.is_none() && it.default.is_none())
        {
            Some((missing, _)) => {
                let error =
                    Diagnostic::new(call.span, format!("the {noun} `{}` is missing", missing.name));
                Err(error.also(visible(missing.declaration), "it is declared here"))
            }
            None => Ok(numbers),
        }
    }

    /// Makes a call from arguments in the order of its parameters. Those that were written in
    /// another order are evaluated into variables first.
    pub(super) fn in_order(
        &mut self,
        mut actuals: Vec<(usize, Expression)>,
        call: impl FnOnce(&mut Self, Vec<Expression>) -> Expression,
    ) -> Expression {
        let mut statements = Vec::new();
        if !actuals.is_sorted_by_key(|actual| actual.0) {
            for (_, value) in &mut actuals {
                let is_timeless = matches!(
                    value.kind,
                    Kind::Bits(_)
                        | Kind::IntLiteral(_)
                        | Kind::String(_)
                        | Kind::Nil
                        | Kind::Function(_)
                        | Kind::Closure(_)
                );
                if !is_timeless {
                    *value = self.stored(value.take(), &mut statements).read();
                }
            }
            actuals.sort_by_key(|actual| actual.0);
        }
        let call = call(self, actuals.into_iter().map(|actual| actual.1).collect());
        if statements.is_empty() {
            return call;
        }
        let span = call.span;
        Expression::block(Block { statements, value: Some(call), leaves: false }, span)
    }
}
