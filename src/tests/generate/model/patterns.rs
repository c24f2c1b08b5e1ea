//! Patterns, and what they fit.

use std::rc::Rc;

use super::Generator;
use super::types::Type;
use super::values::Value;
use crate::ir::print::list;

type Test = Rc<dyn Fn(&Value, &mut Vec<Value>) -> bool>;

#[derive(Clone)]
pub struct Pattern {
    pub text: String,
    /// Adds the value of each name to the list, as far as it gets.
    test: Test,
}

impl Pattern {
    fn new(
        text: impl Into<String>,
        test: impl Fn(&Value, &mut Vec<Value>) -> bool + 'static,
    ) -> Self {
        Self { text: text.into(), test: Rc::new(test) }
    }

    pub fn anything() -> Self {
        Self::new("_", |_, _| true)
    }

    fn nil() -> Self {
        Self::new("nil", |value, _| value.is_nil())
    }

    fn truth(truth: bool) -> Self {
        Self::new(truth.to_string(), move |value, _| value.is_true() == truth)
    }

    /// A tuple of patterns, or the variant with this name and tag.
    fn compound(variant: Option<(String, usize)>, parts: Vec<Pattern>) -> Self {
        let (mut text, tag) = variant.unwrap_or_default();
        if !parts.is_empty() {
            text += &format!("({})", list(&parts, |part| part.text.clone()));
        }
        Self::new(text, move |value, bound| {
            !matches!(value, &Value::Variant(own, _) if own != tag)
                && parts.iter().zip(value.parts()).all(|(part, value)| (part.test)(value, bound))
        })
    }

    /// The same pattern against an optional.
    fn present(self) -> Self {
        if self.text == "_" {
            return self;
        }
        Self::new(self.text, move |value, bound| !value.is_nil() && (self.test)(value, bound))
    }

    /// The values of its names, if it fits.
    pub fn bindings(&self, value: &Value) -> Option<Vec<Value>> {
        let mut bound = Vec::new();
        (self.test)(value, &mut bound).then_some(bound)
    }
}

impl Generator {
    fn binding(&mut self, ty: &Type) -> Pattern {
        Pattern::new(self.declare(ty.clone(), true), |value, bound| {
            bound.push(value.clone());
            true
        })
    }

    /// What a `let` or a `for` takes.
    pub(super) fn irrefutable(&mut self, ty: &Type) -> Pattern {
        match ty {
            Type::Tuple(types) if !self.pen.one_in(3) => {
                let part = |ty| {
                    if self.pen.one_in(4) { Pattern::anything() } else { self.irrefutable(ty) }
                };
                Pattern::compound(None, types.iter().map(part).collect())
            }
            _ => self.binding(ty),
        }
    }

    /// A pattern whose ints lie from -1 to 5, and which looks `depth` levels into a value.
    pub fn pattern(&mut self, ty: &Type, depth: usize) -> Pattern {
        let start = self.variables.len();
        let first = self.single_pattern(ty, depth);
        if !self.pen.one_in(4) {
            return first;
        }
        // Names go by number, so an alternative has the same ones if it binds the same types.
        let bound = self.variables.split_off(start);
        let other = self.single_pattern(ty, depth);
        let is_alike =
            self.variables.drain(start..).map(|it| it.ty).eq(bound.iter().map(|it| it.ty.clone()));
        self.variables.extend(bound);
        if !is_alike {
            return first;
        }
        Pattern::new(format!("{} | {}", first.text, other.text), move |value, bound| {
            let found = first.bindings(value).or_else(|| other.bindings(value));
            found.map(|values| bound.extend(values)).is_some()
        })
    }

    fn single_pattern(&mut self, ty: &Type, depth: usize) -> Pattern {
        let parts = |this: &mut Self, types: &[Type]| {
            types.iter().map(|ty| this.pattern(ty, depth - 1)).collect()
        };
        match ty {
            _ if self.pen.one_in(6) => Pattern::anything(),
            Type::Optional(_) if self.pen.one_in(3) => Pattern::nil(),
            Type::Optional(inner) => self.single_pattern(inner, depth).present(),
            _ if self.pen.one_in(5) => self.binding(ty),
            Type::Bool => Pattern::truth(self.pen.one_in(2)),
            Type::Int => {
                let least = self.pen.dice.i64(-1..4);
                let greatest = least + self.pen.pick(&[0, 0, 1, 2]);
                let end = if least < greatest { format!("..={greatest}") } else { String::new() };
                Pattern::new(format!("{least}{end}"), move |value, _| {
                    (least..=greatest).contains(&value.int())
                })
            }
            Type::Str => {
                let text = self.pen.pick(&Self::TEXTS);
                Pattern::new(format!("{text:?}"), move |value, _| value.text() == text)
            }
            Type::Tuple(types) if depth > 0 => Pattern::compound(None, parts(self, types)),
            Type::Named(id, argument) if depth > 0 && self.is_enum(ty) => {
                let variants = self.variants(*id, argument);
                let tag = self.pen.below(variants.len());
                Pattern::compound(Some((format!("T{id}.V{tag}"), tag)), parts(self, &variants[tag]))
            }
            _ => self.binding(ty),
        }
    }

    /// How many patterns [`Self::closing_pattern`] needs to cover a type.
    pub fn case_count(&self, ty: &Type) -> usize {
        match ty {
            Type::Bool => 2,
            Type::Optional(inner) => 1 + self.case_count(inner),
            Type::Named(id, argument) => self.variants(*id, argument).len(),
            _ => 1,
        }
    }

    /// One of the patterns that together fit every value of a type, with no `_` for the whole.
    pub fn closing_pattern(&mut self, ty: &Type, case: usize) -> Pattern {
        match ty {
            Type::Bool => Pattern::truth(case == 0),
            Type::Optional(_) if case == 0 => Pattern::nil(),
            Type::Optional(inner) => self.closing_pattern(inner, case - 1).present(),
            Type::Named(id, argument) if self.is_enum(ty) => {
                let payload = self.variants(*id, argument).swap_remove(case);
                let part = |ty: &Type| match ty {
                    Type::Optional(_) => Pattern::anything(),
                    _ => self.binding(ty),
                };
                Pattern::compound(
                    Some((format!("T{id}.V{case}"), case)),
                    payload.iter().map(part).collect(),
                )
            }
            _ => self.binding(ty),
        }
    }
}
