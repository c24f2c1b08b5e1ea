//! Says why a value does not fit the type that is wanted, and what to write instead.

use super::BodyChecker;
use super::coercion::{Because, tail};
use crate::front::check::warnings::LEADING_OR;
use crate::front::typed::{Callee, Expression, Kind, Operation, Place};
use crate::ir::Binary;
use crate::source::Diagnostic;
use crate::types::{TypeId, TypeKind};

pub const NO_RESULT: &str = "this function gives no value; for an effect alone, write a `for` loop";

impl BodyChecker<'_, '_> {
    pub(super) fn mismatch(
        &mut self,
        expression: &Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let (span, label) = because.unwrap_or_default();
        if expression.ty == TypeId::NOTHING {
            return self.reject(no_value(expression).also(span, label));
        }
        // The parts that do agree are named in full.
        self.unify_loosely(expression.ty, wanted);
        let (name, is_nil) = (self.show(wanted), matches!(expression.kind, Kind::Nil));
        let found = if is_nil { "`nil`".to_owned() } else { self.show(expression.ty) };
        let help = if is_nil {
            let optional = self.optional(wanted);
            Some(format!("only a type with `?` can be nil, as in {}", self.show(optional)))
        } else {
            self.conversion_hint(expression, wanted)
        };
        let base = self.non_optional(wanted);
        let message = match self.kind(base) {
            TypeKind::Unknown(_) if !is_nil => {
                "the type of this would have to contain itself".to_owned()
            }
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
            (Kind::Chain(_, links), T::INT, T::BOOL)
                if links.first().is_some_and(|it| self.text(it.span) == "-") =>
            {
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
            (Kind::Closure(_), found, _) if !self.has_result(found) && self.has_result(wanted) => {
                NO_RESULT.to_owned()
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
        matches!(self.unit.kind(ty), TypeKind::Function(_, result) if result != TypeId::NOTHING)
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
