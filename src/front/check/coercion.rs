//! Fits an expression to the type that is wanted, or says why it does not fit.

use super::Checker;
use super::warnings::LEADING_OR;
use crate::front::syntax::ast;
use crate::front::typed::{Callee, Expression, Kind, Operation, Place};
use crate::ir::Binary;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// The place that asks for a type, and what to say there.
pub type Because = Option<(Span, &'static str)>;

impl Checker<'_> {
    /// Checks an expression that must have a given type.
    pub(super) fn expect(
        &mut self,
        expression: &ast::Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let wanted = self.resolve(wanted);
        let checked = self.expression(expression, Some(wanted));
        self.coerce(checked, wanted, because)
    }

    /// A `T?` as a `T`, with a check at run time. Anything else as it is.
    pub(super) fn unwrap(&mut self, expression: Expression) -> Expression {
        let ty = self.resolve(expression.ty);
        let TypeKind::Optional(ty) = self.kind(ty) else { return expression };
        Expression { ty, span: expression.span, kind: Kind::Unwrap(Box::new(expression)) }
    }

    pub(super) fn coerce(
        &mut self,
        mut expression: Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        use TypeKind::{Float, Invalid, Optional, Tuple, Unknown};
        let (found, wanted, span) =
            (self.resolve(expression.ty), self.resolve(wanted), expression.span);
        if found == wanted {
            return expression;
        }
        if expression.leaves() {
            return Expression { ty: self.settle(wanted), ..expression };
        }
        let is_fit = match (self.kind(found), self.kind(wanted), &mut expression.kind) {
            (_, Float, &mut Kind::IntLiteral(number)) => {
                return Expression {
                    kind: Kind::Bits((number as f64).to_bits()),
                    ty: wanted,
                    span,
                };
            }
            (_, _, Kind::Block(block)) if block.value.is_some() => {
                block.value = block.value.take().map(|value| self.coerce(value, wanted, because));
                expression.ty = self.settle(wanted);
                true
            }
            // A tuple that is made on the spot is fitted part by part.
            (Tuple(_), Tuple(types), Kind::New(_, parts)) if parts.len() == types.len() => {
                let fit = |(number, part)| (number, self.coerce(part, types[number], because));
                *parts = std::mem::take(parts).into_iter().map(fit).collect();
                expression.ty = self.settle(wanted);
                true
            }
            (Optional(inner), Unknown(number), kind)
                if self.inference.is_key(number) && !matches!(kind, Kind::Nil) =>
            {
                self.unify(inner, wanted);
                return self.unwrap(expression);
            }
            (Invalid, ..) | (Optional(_), Optional(_) | Unknown(_) | Invalid, _) => {
                self.unify(found, wanted)
            }
            (Optional(_), _, Kind::Nil) => false,
            (Optional(inner), ..) if self.unify(inner, wanted) => return self.unwrap(expression),
            (Optional(_), ..) => false,
            // A closure's parameter may be meant to take nil too, which only a call can tell.
            (Unknown(_), Optional(inner), _) if self.defer_to_calls(found, inner) => true,
            (_, Optional(inner), _) if found != TypeId::NOTHING => {
                let inner = Box::new(self.coerce(expression, inner, because));
                return Expression { kind: Kind::Wrap(inner), ty: self.settle(wanted), span };
            }
            _ => self.unify(found, wanted),
        };
        if is_fit { expression } else { self.mismatch(&expression, wanted, because) }
    }

    fn mismatch(
        &mut self,
        expression: &Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let (span, label) = because.unwrap_or_default();
        if expression.ty == TypeId::NOTHING {
            return self.reject(no_value(expression).also(span, label));
        }
        let (name, is_nil) = (self.show(wanted), matches!(expression.kind, Kind::Nil));
        let found = if is_nil { "`nil`".to_owned() } else { self.show(expression.ty) };
        let help = if is_nil {
            let optional = self.optional(wanted);
            Some(format!("only a type with `?` can be nil, as in {}", self.show(optional)))
        } else {
            self.conversion_hint(expression, wanted)
        };
        let message = match self.kind(wanted) {
            TypeKind::Unknown(_) => "the type of this would have to contain itself".to_owned(),
            _ if name == found => {
                format!("this is another {name}: it was declared again, or in another file")
            }
            _ => format!("expected {name}, but found {found}"),
        };
        let error = Diagnostic::new(expression.span, message).label(format!("this is {found}"));
        self.reject(error.also(span, label).maybe_help(help))
    }

    pub(super) fn conversion_hint(
        &self,
        expression: &Expression,
        wanted: TypeId,
    ) -> Option<String> {
        use TypeId as T;
        let text = Some(self.text(expression.span)).filter(|text| text.len() < 30).unwrap_or("…");
        let convert = |function| format!("nothing converts by itself: write `{function}({text})`");
        let divides = |operation| operation == Operation::Binary(Binary::Divide);
        Some(match (&expression.kind, expression.ty, wanted) {
            (Kind::String(content), _, T::INT) if content.chars().count() == 1 => {
                format!("a character takes single quotes: write `'{}'`", content.escape_debug())
            }
            (Kind::String(_), ..) | (Kind::Bits(_), T::FLOAT, T::INT) => return None,
            (Kind::Read(Place::Index(base, _)), _, T::STR) if base.ty == T::STR => {
                "an element of a string is a byte: compare it with a character such as `'a'`, \
                 or take a slice `s[i..i + 1]`"
                    .to_owned()
            }
            (Kind::IntLiteral(_), _, T::STR) if text.starts_with('\'') => {
                "a character is an `int`: a string takes double quotes".to_owned()
            }
            (Kind::Chain(_, links), T::INT, T::FLOAT)
                if links.iter().any(|it| divides(it.operation)) =>
            {
                "`/` on ints drops the fraction: convert its operands with `float(…)`".to_owned()
            }
            (Kind::Call(Callee::Get, arguments), T::INT, T::FLOAT)
                if let Some(&Kind::IntLiteral(default)) = arguments.get(2).map(|it| &it.kind) =>
            {
                format!("if the map is to hold floats, write the default as `{default}.0`")
            }
            (_, T::INT | T::STR, T::FLOAT) => convert("float"),
            (_, T::FLOAT | T::STR | T::BOOL, T::INT) => convert("int"),
            (_, T::INT | T::FLOAT | T::BOOL, T::STR) => convert("str"),
            (_, T::STR, T::BYTES) => convert("bytes"),
            (_, T::BYTES, T::STR) => format!("write `decode({text}, \"utf-8\")`"),
            (Kind::Chain(_, links), T::INT, T::BOOL) if self.text(links[0].span) == "-" => {
                "write a comparison, such as `a < b`".to_owned()
            }
            (_, T::INT, T::BOOL) => format!("compare it: `{text} != 0`"),
            (_, found, T::BOOL) if self.types().is_optional(found) => {
                format!("compare it: `{text} != nil`")
            }
            (Kind::Closure(_), _, T::BOOL) if text.starts_with("||") => LEADING_OR.to_owned(),
            (Kind::Read(Place::Variable(_)), found, _)
                if self.has_optional_elements(found, wanted) =>
            {
                let ty = self.types().name(wanted);
                format!(
                    "an optional was put in it, which settled its type: write `let {text}: {ty} = …`"
                )
            }
            (_, found, _)
                if self.types().element(found).is_some()
                    && self.types().element(wanted) == Some(T::STR) =>
            {
                format!("convert each element: `{text}.map(str)`")
            }
            (Kind::Closure(closure), ..)
                if closure.body.ty == T::NOTHING && self.has_result(wanted) =>
            {
                "this function gives no value; for an effect alone, write a `for` loop".to_owned()
            }
            _ => return None,
        })
    }

    /// Whether one is a `[T?]` and the other a `[T]`.
    fn has_optional_elements(&self, one: TypeId, other: TypeId) -> bool {
        let types = self.types();
        let (Some(one), Some(other)) = (types.element(one), types.element(other)) else {
            return false;
        };
        one != other && types.non_optional(one) == other
    }

    fn has_result(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Function(_, result) if result != TypeId::NOTHING)
    }

    /// Brings expressions to one type: the one that is wanted, or else the one that all fit.
    pub(super) fn join(
        &mut self,
        expressions: Vec<Expression>,
        wanted: Option<TypeId>,
    ) -> (Vec<Expression>, TypeId) {
        let staying: Vec<_> = expressions.iter().filter(|it| !it.leaves()).collect();
        let (ty, because) = match wanted.filter(|&wanted| !self.types().has_unknown(wanted)) {
            Some(wanted) => (wanted, None),
            None if staying.is_empty() => (TypeId::NOTHING, None),
            None => {
                let (ty, model) = self.common_type(&staying);
                (ty, Some((model, "it must be like this")))
            }
        };
        (expressions.into_iter().map(|it| self.coerce(it, ty, because)).collect(), ty)
    }

    /// The type that expressions are most likely all to fit, and one that has it.
    pub(super) fn common_type(&mut self, expressions: &[&Expression]) -> (TypeId, Span) {
        let values: Vec<_> = expressions.iter().map(|it| tail(it)).collect();
        let strength = |it: &&&Expression| match it.kind {
            Kind::Nil => 0,
            Kind::IntLiteral(_) => 1,
            _ => 2,
        };
        let model = *values.iter().rev().max_by_key(strength).expect("there is an expression");
        let mut ty = self.resolve(model.ty);
        if let TypeKind::Tuple(types) = self.kind(ty) {
            // In `[(1, nil), (2, "b")]`, each column has a common type of its own.
            let made = values.iter().filter(|it| !matches!(it.kind, Kind::Nil));
            let rows = made.map(|it| match &it.kind {
                Kind::New(_, parts) if parts.len() == types.len() => Some(parts),
                _ => None,
            });
            if let Some(rows) = rows.collect::<Option<Vec<_>>>() {
                let column =
                    |number: usize| rows.iter().map(|row| &row[number].1).collect::<Vec<_>>();
                let types = (0..types.len()).map(|it| self.common_type(&column(it)).0).collect();
                ty = self.compound(TypeKind::Tuple(types), model.span);
            } else if let Some(given) =
                values.iter().find(|it| !matches!(it.kind, Kind::New(..) | Kind::Nil))
            {
                ty = given.ty;
            }
        }
        if values.iter().any(|it| self.types().is_optional(it.ty)) {
            ty = self.optional(ty);
        }
        (ty, model.span)
    }
}

/// The expression that gives the value of a block, or else the expression itself.
pub fn tail(expression: &Expression) -> &Expression {
    match &expression.kind {
        Kind::Block(block) if let Some(value) = &block.value => tail(value),
        _ => expression,
    }
}

/// Blames the part of an expression that leaves it without a value.
pub fn no_value(expression: &Expression) -> Diagnostic {
    let expression = tail(expression);
    let is_valueless = |it: &&Expression| it.ty == TypeId::NOTHING && !it.leaves();
    let message = match (&expression.kind, expression.branches().into_iter().rfind(is_valueless)) {
        (_, Some(branch)) if branch.span == expression.span => "this `if` needs an `else`",
        (_, Some(branch)) => return no_value(branch),
        (Kind::Block(_), _) => "this does not end in an expression",
        _ if expression.leaves() && !expression.branches().is_empty() => {
            "every branch of this leaves"
        }
        _ => "this call gives no value",
    };
    Diagnostic::new(expression.span, message).label("a value is needed here")
}
