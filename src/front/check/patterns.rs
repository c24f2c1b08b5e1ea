//! Checks patterns against the types of what they match, and declares the names in them.

use super::names::Meaning;
use super::{Checker, counted};
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, PatternKind};
use crate::front::typed::{Local, Pattern, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{Definition, TypeId, TypeKind};

/// What is known while one arm's pattern is checked.
#[derive(Default)]
struct Bindings {
    /// The variables so far, which alternatives share.
    locals: Vec<Local>,
    /// Some part could not be checked, so the pattern says nothing about coverage.
    is_broken: bool,
}

impl Checker<'_> {
    /// The pattern of a `let`, a `for` or a closure's parameter, which must not be able to fail.
    pub(super) fn declaration(
        &mut self,
        pattern: &ast::Pattern,
        whole: Span,
        ty: TypeId,
    ) -> Pattern {
        if !matches!(pattern.kind, PatternKind::Name) {
            self.reject_repeats(pattern.names());
        }
        self.irrefutable(pattern, whole, ty)
    }

    fn irrefutable(&mut self, pattern: &ast::Pattern, declaration: Span, ty: TypeId) -> Pattern {
        let (span, ty) = (pattern.span, self.resolve(ty));
        match (&pattern.kind, self.kind(ty)) {
            (PatternKind::Wildcard | PatternKind::Invalid, _) => Pattern::Anything,
            (PatternKind::Name, _) => Pattern::Bind(match self.globals.get(&span) {
                Some(&global) => {
                    self.declarations.globals[global].ty = ty;
                    Variable::Global(global)
                }
                None => Variable::Local(self.declare_local(span, declaration, ty)),
            }),
            (PatternKind::Tuple(_), TypeKind::Optional(inner)) => {
                Pattern::Unwrap(Box::new(self.irrefutable(pattern, declaration, inner)), span)
            }
            (PatternKind::Tuple(parts), _) => {
                let types = self.tuple_parts(parts.len(), ty, span);
                let parts =
                    parts.iter().zip(types).map(|(it, ty)| self.irrefutable(it, it.span, ty));
                Pattern::Tuple(parts.collect())
            }
            _ => {
                let error = Diagnostic::new(span, "only a name or a tuple of names can stand here");
                self.reject(error.help("a pattern that can fail belongs in a `match`"));
                for name in pattern.names() {
                    self.declare_local(name, name, TypeId::INVALID);
                }
                Pattern::Anything
            }
        }
    }

    /// The types of the parts of a tuple, which a pattern says there are `count` of.
    fn tuple_parts(&mut self, count: usize, ty: TypeId, span: Span) -> Vec<TypeId> {
        match self.kind(ty) {
            TypeKind::Tuple(types) if types.len() == count => return types.into(),
            TypeKind::Invalid => {}
            // A later use may show it to be a `(A, B)?`, so this teaches nothing.
            TypeKind::Unknown(_) => _ = self.known_kind(ty),
            _ => {
                let message =
                    format!("this takes apart a tuple of {count}, but is given {}", self.show(ty));
                let is_split = count == 2 && self.types().element(ty) == Some(TypeId::STR);
                let help = is_split.then_some("`split_once` gives two strings as a tuple");
                self.reject(Diagnostic::new(span, message).maybe_help(help));
            }
        }
        vec![TypeId::INVALID; count]
    }

    /// The pattern of an arm, unless some part of it could not be checked.
    pub(super) fn arm_pattern(&mut self, pattern: &ast::Pattern, ty: TypeId) -> Option<Pattern> {
        self.reject_repeats(pattern.names());
        let mut bindings = Bindings::default();
        let checked = self.refutable(pattern, ty, &mut bindings);
        (!bindings.is_broken).then_some(checked)
    }

    fn refutable(
        &mut self,
        pattern: &ast::Pattern,
        ty: TypeId,
        bindings: &mut Bindings,
    ) -> Pattern {
        let (span, ty) = (pattern.span, self.settle(ty));
        bindings.is_broken |= matches!(self.kind(ty), TypeKind::Invalid | TypeKind::Unknown(_));
        let (checked, own_type) = match (&pattern.kind, self.kind(ty)) {
            (PatternKind::Wildcard, _) => return Pattern::Anything,
            (PatternKind::Invalid, _) => {
                bindings.is_broken = true;
                return Pattern::Anything;
            }
            (PatternKind::Alternatives(all), _) => return self.alternatives(all, ty, bindings),
            (PatternKind::Nil, TypeKind::Optional(_) | TypeKind::Invalid) => return Pattern::Nil,
            (PatternKind::Nil, _) => {
                self.refuse_pattern(span, "`nil`", ty);
                return Pattern::Nil;
            }
            (_, TypeKind::Optional(inner)) => {
                return Pattern::Present(Box::new(self.refutable(pattern, inner, bindings)));
            }
            (PatternKind::Name, _) => return self.binding(span, ty, bindings),
            (PatternKind::Tuple(parts), _) => {
                let types = self.tuple_parts(parts.len(), ty, span);
                return Pattern::Tuple(self.refutable_parts(parts, types, bindings));
            }
            (PatternKind::Variant(path, payload), _) => {
                return self.variant_pattern(path, payload, ty, span, bindings);
            }
            (&PatternKind::Ints(least, greatest), _) => {
                if least > greatest {
                    self.reject(Diagnostic::new(span, "this range is empty"));
                }
                (Pattern::Range(least, greatest), TypeId::INT)
            }
            (&PatternKind::Bool(truth), _) => {
                (Pattern::Range(truth.into(), truth.into()), TypeId::BOOL)
            }
            (PatternKind::String(text), _) => (Pattern::String(text.clone()), TypeId::STR),
        };
        if own_type != ty {
            let found = self.show(own_type);
            self.refuse_pattern(span, &found, ty);
        }
        checked
    }

    fn refutable_parts(
        &mut self,
        parts: &[ast::Pattern],
        types: Vec<TypeId>,
        bindings: &mut Bindings,
    ) -> Vec<Pattern> {
        parts.iter().zip(types).map(|(part, ty)| self.refutable(part, ty, bindings)).collect()
    }

    fn refuse_pattern(&mut self, span: Span, found: &str, ty: TypeId) {
        if self.known_kind(ty) != TypeKind::Invalid {
            let message =
                format!("this pattern is for {found}, but the value is {}", self.show(ty));
            self.reject(Diagnostic::new(span, message));
        }
    }

    fn binding(&mut self, name: Span, ty: TypeId, bindings: &mut Bindings) -> Pattern {
        let text = self.text(name);
        if let Some(data) =
            self.types().definition(ty).filter(|it| it.is_enum && it.tags.contains_key(text))
        {
            let error = Diagnostic::new(
                name,
                format!("`{text}` here would be a new variable, and fit anything"),
            );
            self.reject(
                error.help(format!("a variant goes by its enum: write `{}.{text}`", data.name)),
            );
        }
        let earlier =
            bindings.locals.iter().copied().find(|&it| self.scope.locals[it].name == text);
        let Some(local) = earlier else {
            let local = self.declare_local(name, name, ty);
            bindings.locals.push(local);
            return Pattern::Bind(Variable::Local(local));
        };
        self.note_meaning(name, &Meaning::Local(local));
        let (first_type, first) =
            (self.scope.locals[local].ty, self.scope.locals[local].declaration);
        if !self.unify(first_type, ty) {
            let message = format!("`{text}` is {} here", self.show(ty));
            let label = format!("but {} here", self.show(first_type));
            self.reject(Diagnostic::new(name, message).also(first, label));
        }
        Pattern::Bind(Variable::Local(local))
    }

    fn alternatives(
        &mut self,
        all: &[ast::Pattern],
        ty: TypeId,
        bindings: &mut Bindings,
    ) -> Pattern {
        let sorted_names = |this: &Self, pattern: &ast::Pattern| {
            let mut names: Vec<_> =
                pattern.names().into_iter().map(|it| this.sources.text(it)).collect();
            names.sort_unstable();
            names
        };
        let (first, mut checked) = (sorted_names(self, &all[0]), Vec::new());
        for alternative in all {
            if sorted_names(self, alternative) != first {
                let error =
                    Diagnostic::new(alternative.span, "alternatives must bind the same names");
                self.reject(error.also(all[0].span, "this one differs"));
            }
            checked.push(self.refutable(alternative, ty, bindings));
        }
        Pattern::Alternatives(checked)
    }

    fn variant_pattern(
        &mut self,
        path: &[Span],
        payload: &[ast::Pattern],
        ty: TypeId,
        span: Span,
        bindings: &mut Bindings,
    ) -> Pattern {
        let mut types = vec![TypeId::INVALID; payload.len()];
        let variant = self.variant_named(path);
        match (variant, self.kind(ty)) {
            (Some((id, tag)), TypeKind::Enum(own, _)) if id == own => {
                let fields = self.types_mut().fields(ty, tag);
                if fields.len() == payload.len() {
                    types =
                        fields.into_iter().map(|field| self.within_limits(field, span)).collect();
                } else {
                    let variant = &self.types().definitions[id].variants[tag];
                    let (holds, given) = (counted(fields.len(), "value"), payload.len());
                    let message =
                        format!("`{}` holds {holds}, but this pattern has {given}", variant.name);
                    self.reject(
                        Diagnostic::new(span, message).also(variant.span, "it is declared here"),
                    );
                }
            }
            (Some((id, _)), _) => {
                let name = format!("`{}`", self.types().definitions[id].name);
                let is_stale = self.show(ty) == name;
                let found = if is_stale {
                    format!("a later {name}, which was declared again")
                } else {
                    name
                };
                self.refuse_pattern(span, &found, ty);
            }
            (None, _) => bindings.is_broken = true,
        }
        let tag = variant.map_or(0, |(_, tag)| tag);
        Pattern::Variant(tag, self.refutable_parts(payload, types, bindings))
    }

    /// The enum and the tag that a path names.
    fn variant_named(&mut self, path: &[Span]) -> Option<(Definition, usize)> {
        let Some(first) = self.item_named(path[0]) else {
            self.reject(self.unknown_name(path[0]));
            return None;
        };
        match path[1..]
            .iter()
            .try_fold(Meaning::Item(first), |outer, &name| self.member(&outer, name))
        {
            Some(Meaning::Variant(id, tag)) => return Some((id, tag)),
            Some(Meaning::Item(Item::Invalid)) => {}
            _ => {
                let span = path[0].to(path[path.len() - 1]);
                let error =
                    Diagnostic::new(span, format!("`{}` is not a variant", self.text(span)));
                self.reject(
                    error.help("test anything else in a guard, as in `x if x == LIMIT =>`"),
                );
            }
        }
        None
    }
}
