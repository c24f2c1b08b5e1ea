//! Checks literals, names, fields and the other plain expressions.

use super::blocks::Purpose;
use super::mismatches::no_value;
use super::{BodyChecker, Hint};
use crate::front::check::table::Sort;
use crate::front::check::unit::Meaning;
use crate::front::check::{builtins, did_you_mean};
use crate::front::declarations::{Global, Item};
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::syntax::too_large;
use crate::front::typed::{Expression, Kind, Place, Variable};
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    pub(super) fn expression(&mut self, expression: &ast::Expression, hint: Hint) -> Expression {
        let span = expression.span;
        self.unit.note_syntax(expression);
        let typed = |kind, ty| Expression { kind, ty, span };
        let mut checked = match &expression.kind {
            ExpressionKind::Int(number) => match i64::try_from(*number) {
                Ok(number) => typed(Kind::IntLiteral(number), TypeId::INT),
                Err(_) => self.reject(too_large(span)),
            },
            ExpressionKind::Float(number) => typed(Kind::Bits(number.to_bits()), TypeId::FLOAT),
            ExpressionKind::Bool(truth) => typed(Kind::Bits(u64::from(*truth)), TypeId::BOOL),
            ExpressionKind::Nil => typed(Kind::Nil, self.nil_type(span, hint)),
            ExpressionKind::String(text) => typed(Kind::String(text.clone()), TypeId::STR),
            ExpressionKind::Format(parts) => self.formatted_string(parts, span),
            ExpressionKind::Name => self.name(span, hint),
            ExpressionKind::Prefix(prefix, operand) => {
                let operand = self.value(operand, Hint::None);
                self.prefixed(*prefix, operand, span)
            }
            ExpressionKind::Chain(first, links) => self.chain(first, links),
            ExpressionKind::If(..) | ExpressionKind::Match(..) | ExpressionKind::Try(_) => {
                self.branching(expression, Purpose::Value(hint)).expect("it has branches")
            }
            ExpressionKind::Closure(closure) => self.closure(closure, hint, span),
            ExpressionKind::Tuple(parts) => self.tuple(parts, hint, span),
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments, hint, span),
            ExpressionKind::Field(base, name) => match self.path(base, *name) {
                Some(meaning) => self.named_value(meaning, span, hint),
                None => {
                    let base = self.value(base, Hint::None);
                    self.field(base, *name, span)
                }
            },
            ExpressionKind::Index(base, index) => {
                let [base, index] = [base, index].map(|it| self.value(it, Hint::None));
                self.index(base, index, span)
            }
            ExpressionKind::Slice(base, slice) => self.slice(base, slice, span),
            ExpressionKind::Array(elements) => self.array(elements, hint, span),
            ExpressionKind::Repeat(element, count) => self.repeat(element, count, hint, span),
            ExpressionKind::Map(entries) => self.map(entries, hint, span),
            ExpressionKind::Invalid => Expression::invalid(span),
        };
        checked.ty = self.resolve(checked.ty);
        checked
    }

    /// An expression that must give something.
    pub(super) fn value(&mut self, expression: &ast::Expression, hint: Hint) -> Expression {
        let checked = self.expression(expression, hint);
        self.require_value(checked)
    }

    pub(super) fn require_value(&mut self, checked: Expression) -> Expression {
        self.note_use(&checked);
        if checked.ty == TypeId::NOTHING { self.reject(no_value(&checked)) } else { checked }
    }

    fn nil_type(&mut self, span: Span, hint: Hint) -> TypeId {
        let inner = match hint.ty().map(|ty| self.non_optional(ty)) {
            Some(ty) if self.sort(ty).is_none() => ty,
            _ => self.fresh(Sort::Open { default: TypeId::STR }, span),
        };
        self.optional(inner)
    }

    fn name(&mut self, span: Span, hint: Hint) -> Expression {
        let constant =
            || builtins::constant(self.text(span)).map(|it| Meaning::Constant(it, Span::default()));
        match self.meaning(span).or_else(constant) {
            Some(meaning) => self.named_value(meaning, span, hint),
            None => self.library_value(span, hint),
        }
    }

    pub(super) fn named_value(&mut self, meaning: Meaning, span: Span, hint: Hint) -> Expression {
        let name = self.text(span);
        let error = match meaning {
            Meaning::Local(local) => {
                let data = &mut self.draft.body.locals[local];
                data.is_captured |= data.depth < self.frame.depth;
                let ty = data.ty;
                return Expression::read(Variable::Local(local), self.resolve(ty), span);
            }
            Meaning::Item(Item::Global(global)) if self.constant_depth == 0 => {
                return self.global(global, span);
            }
            Meaning::Constant(constant, _) => return constant.at(span),
            Meaning::Item(Item::Constant(id)) => {
                return self.unit.constant(id, span, self.constant_depth).at(span);
            }
            Meaning::Item(Item::Function(declared)) => {
                return self.declared_as_value(declared, span, hint);
            }
            Meaning::Item(item @ Item::Family(_)) => return self.family_value(item, span, hint),
            Meaning::Variant(id, tag) => return self.variant_value(id, tag, span, hint),
            Meaning::Item(Item::Invalid) => return Expression::invalid(span),
            Meaning::Item(Item::Host(host, signature)) => {
                return self.host_value(host, signature, span);
            }
            Meaning::Item(Item::Global(_)) => {
                Diagnostic::new(span, "a constant cannot be computed from a variable")
                    .help("use `let`")
            }
            Meaning::Item(Item::Module(_)) => {
                Diagnostic::new(span, format!("`{name}` is a module"))
                    .help(format!("name something in it, as in `{name}.item`"))
            }
            Meaning::Item(Item::Type(id)) => {
                let data = &self.types().definitions[id];
                let example = match data.variants.first() {
                    Some(first) if data.is_enum => format!("{name}.{}", first.name),
                    _ => format!("{name}(…)"),
                };
                Diagnostic::new(span, format!("`{name}` is a type, not a value"))
                    .help(format!("make a value of it, as in `{example}`"))
            }
        };
        self.reject(error)
    }

    fn global(&mut self, global: Global, span: Span) -> Expression {
        let data = &mut self.unit.declarations.globals[global];
        data.is_shared |= !self.draft.is_top_level || self.frame.depth > 0;
        if data.is_defaulted && self.unit.globals.is_earlier(global) {
            self.unit.globals.defaulted = Some(global);
        }
        let ty = data.ty;
        Expression::read(Variable::Global(global), self.resolve(ty), span)
    }

    /// The number and the type of a struct's field or a tuple's part.
    pub(super) fn field_of(&mut self, base: TypeId, name: Span) -> Option<(usize, TypeId)> {
        let (base, text) = (self.non_optional(base), self.text(name));
        self.offer_members(base, name);
        match self.types().kind(base) {
            TypeKind::Tuple(parts) => {
                let number: usize = text.parse().ok()?;
                Some((number, *parts.get(number)?))
            }
            &TypeKind::Struct(id, _) => {
                let fields = &self.types().definitions[id].variants.first()?.fields;
                let number = fields.iter().position(|field| field.name == text)?;
                let ty = self.types_mut().field(base, 0, number);
                self.unit.note_field(name, id, number, ty);
                Some((number, self.unit.within_limits(ty, name)))
            }
            _ => None,
        }
    }

    pub(super) fn field(&mut self, base: Expression, name: Span, span: Span) -> Expression {
        let base = self.unwrap(base);
        if let Some(wait) = self.wait_for(base.ty) {
            return self.defer(wait, span, move |this| this.field(base, name, span));
        }
        if let Some((number, ty)) = self.field_of(base.ty, name) {
            return Expression { kind: Kind::Read(Place::Field(Box::new(base), number)), ty, span };
        }
        let text = self.text(name);
        let help = match (self.kind(base.ty), text) {
            (TypeKind::Invalid, _) => return Expression::invalid(span),
            (TypeKind::Struct(id, _), _) => {
                let fields = self.types().definitions[id].variants.iter().flat_map(|it| &it.fields);
                let names: Vec<_> = fields.map(|field| &*field.name).collect();
                did_you_mean(nearest(text, names.iter().copied()))
                    .or_else(|| Some(format!("its fields are {}", names.join(", "))))
            }
            (TypeKind::Tuple(parts), _) => {
                Some(format!("its parts are `.0` to `.{}`", parts.len() - 1))
            }
            (TypeKind::Enum(..), _) => Some("take an enum apart with `match`".to_owned()),
            (_, "length" | "len" | "size" | "count") => {
                Some(format!("write `len({})`", self.text(base.span)))
            }
            _ => None,
        };
        let message = format!("{} has no field `{text}`", self.show(base.ty));
        self.reject(Diagnostic::new(name, message).maybe_help(help))
    }
}
