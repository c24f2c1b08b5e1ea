//! Checks patterns against the types of what they match, and declares the names in them.

use super::BodyChecker;
use crate::front::check::counted;
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::check::unit::Meaning;
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, PatternKind};
use crate::front::typed::{Pattern, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{Definition, TypeId, TypeKind};

/// What is known while one pattern is checked.
#[derive(Clone, Default)]
struct Bindings {
    /// The variables so far with their first names. Alternatives share them.
    variables: Vec<(Span, Variable)>,
    /// Some part has an error, so the pattern says nothing about exhaustiveness.
    is_broken: bool,
    /// No arm of its `match` is for nil, or for any value at all.
    misses_nil: bool,
}

/// A way to check a pattern against a type.
type Check = fn(&mut BodyChecker, &ast::Pattern, TypeId, &mut Bindings) -> Pattern;

const REFUTABLE: Check = |this, pattern, ty, bindings| this.refutable(pattern, ty, bindings);
const IRREFUTABLE: Check = |this, pattern, ty, bindings| this.irrefutable(pattern, ty, bindings);

impl BodyChecker<'_, '_> {
    /// The pattern of a `let`, a `for` or a closure's parameter, which must not be able to fail.
    pub(super) fn declaration(
        &mut self,
        pattern: &ast::Pattern,
        whole: Span,
        ty: TypeId,
    ) -> Pattern {
        if matches!(pattern.kind, PatternKind::Name) {
            return Pattern::Bind(self.declare(pattern.span, whole, ty));
        }
        self.unit.report_repeats(pattern.names());
        self.irrefutable(pattern, ty, &mut Bindings::default())
    }

    fn declare(&mut self, name: Span, declaration: Span, ty: TypeId) -> Variable {
        let ty = self.resolve(ty);
        if self.draft.is_top_level
            && let Some(&global) = self.unit.globals.declared.get(&name)
        {
            self.unit.declarations.globals[global].ty = ty;
            return Variable::Global(global);
        }
        Variable::Local(self.declare_local(name, declaration, ty))
    }

    fn irrefutable(
        &mut self,
        pattern: &ast::Pattern,
        ty: TypeId,
        bindings: &mut Bindings,
    ) -> Pattern {
        let (span, ty) = (pattern.span, self.resolve(ty));
        match (&pattern.kind, self.kind(ty)) {
            (PatternKind::Wildcard | PatternKind::Invalid, _) => Pattern::Anything,
            (PatternKind::Name, _) => self.binding(span, ty, bindings),
            // A later use may show it to be a `(A, B)?`, so this settles nothing.
            (PatternKind::Tuple(_), _)
                if let Some(wait) = self.wait_for(self.types().non_optional(ty)) =>
            {
                self.defer_pattern(wait, pattern, ty, bindings, IRREFUTABLE)
            }
            (PatternKind::Tuple(_), TypeKind::Optional(inner)) => {
                Pattern::Unwrap(Box::new(self.irrefutable(pattern, inner, bindings)), span)
            }
            (PatternKind::Tuple(parts), _) => {
                let types = self.tuple_parts(parts.len(), ty, span);
                let parts =
                    parts.iter().zip(types).map(|(it, ty)| self.irrefutable(it, ty, bindings));
                Pattern::Tuple(parts.collect())
            }
            _ => {
                let error = Diagnostic::new(span, "only a name or a tuple of names can stand here");
                self.report(error.help("a pattern that can fail belongs in a `match`"));
                for name in pattern.names() {
                    self.binding(name, TypeId::INVALID, bindings);
                }
                Pattern::Anything
            }
        }
    }

    /// Declares a pattern's names with pending types, and checks it when its own type is known.
    fn defer_pattern(
        &mut self,
        wait: Wait,
        pattern: &ast::Pattern,
        ty: TypeId,
        bindings: &mut Bindings,
        check: Check,
    ) -> Pattern {
        for name in pattern.names() {
            if self.earlier_variable(name, bindings).is_none() {
                let pending = self.fresh(Sort::Pending, name);
                bindings.variables.push((name, self.declare(name, name, pending)));
            }
        }
        let (pattern, mut bindings) = (pattern.clone(), bindings.clone());
        let hole = self.draft.pattern_holes.push(None);
        self.constrain(wait, move |this| {
            this.draft.pattern_holes[hole] =
                Some(this.unless_broken(&pattern, ty, &mut bindings, check));
        });
        Pattern::Deferred(hole)
    }

    fn unless_broken(
        &mut self,
        pattern: &ast::Pattern,
        ty: TypeId,
        bindings: &mut Bindings,
        check: Check,
    ) -> Pattern {
        let error_count = self.unit.errors.len();
        let checked = check(self, pattern, ty, bindings);
        if bindings.is_broken || self.unit.errors.len() > error_count {
            Pattern::Invalid
        } else {
            checked
        }
    }

    /// The types of the parts of a tuple, which a pattern says there are `count` of.
    fn tuple_parts(&mut self, count: usize, ty: TypeId, span: Span) -> Vec<TypeId> {
        match self.kind(ty) {
            TypeKind::Tuple(types) if types.len() == count => return types.into(),
            TypeKind::Invalid => {}
            _ => {
                let message =
                    format!("this takes apart a tuple of {count}, but is given {}", self.show(ty));
                let is_split = count == 2 && self.types().element(ty) == Some(TypeId::STR);
                let help = is_split.then_some("`split_once` gives two strings as a tuple");
                self.report(Diagnostic::new(span, message).maybe_help(help));
            }
        }
        vec![TypeId::INVALID; count]
    }

    /// The pattern of an arm of a `match`.
    pub(super) fn arm_pattern(
        &mut self,
        pattern: &ast::Pattern,
        ty: TypeId,
        misses_nil: bool,
    ) -> Pattern {
        self.unit.report_repeats(pattern.names());
        self.unless_broken(
            pattern,
            ty,
            &mut Bindings { misses_nil, ..Bindings::default() },
            REFUTABLE,
        )
    }

    fn refutable(
        &mut self,
        pattern: &ast::Pattern,
        ty: TypeId,
        bindings: &mut Bindings,
    ) -> Pattern {
        match pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Nil if self.sort(ty).is_some_and(Sort::is_free) => {
                let inner = self.open_type(pattern.span);
                let optional = self.optional(inner);
                self.unify(ty, optional);
            }
            PatternKind::Nil => self.allow_nil(ty),
            _ if bindings.misses_nil => self.exclude_nil(ty),
            _ => {}
        }
        let (span, ty) = (pattern.span, self.resolve(ty));
        bindings.is_broken |= ty == TypeId::INVALID;
        let unknown = self.types().as_unknown(self.types().non_optional(ty));
        let (checked, own_type) = match (&pattern.kind, self.kind(ty)) {
            (PatternKind::Wildcard, _) => return Pattern::Anything,
            (PatternKind::Invalid, _) => {
                bindings.is_broken = true;
                return Pattern::Anything;
            }
            (PatternKind::Alternatives(all), _) => return self.alternatives(all, ty, bindings),
            (PatternKind::Nil, TypeKind::Optional(_) | TypeKind::Invalid) => return Pattern::Nil,
            // Even a name must wait, since it does not fit nil.
            (kind, _) if let Some(unknown) = unknown => {
                let is_name = matches!(kind, PatternKind::Name);
                let wait = if is_name { Wait::OrDefault(unknown) } else { Wait::Required(unknown) };
                return self.defer_pattern(wait, pattern, ty, bindings, REFUTABLE);
            }
            (PatternKind::Nil, _) => {
                self.report_wrong_pattern(span, "`nil`", ty);
                return Pattern::Nil;
            }
            (_, TypeKind::Optional(inner)) => {
                return Pattern::Present(Box::new(self.refutable(pattern, inner, bindings)));
            }
            (PatternKind::Name, _) => {
                self.report_bare_variant(span, ty);
                return self.binding(span, ty, bindings);
            }
            (PatternKind::Tuple(parts), _) => {
                let types = self.tuple_parts(parts.len(), ty, span);
                return Pattern::Tuple(self.refutable_parts(parts, types, bindings));
            }
            (PatternKind::Variant(path, payload), _) => {
                return self.variant_pattern(path, payload, ty, span, bindings);
            }
            (&PatternKind::Ints(least, greatest), _) => {
                if least > greatest {
                    self.report(Diagnostic::new(span, "this range is empty"));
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
            self.report_wrong_pattern(span, &found, ty);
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

    fn report_wrong_pattern(&mut self, span: Span, found: &str, ty: TypeId) {
        if self.kind(ty) != TypeKind::Invalid {
            let message =
                format!("this pattern is for {found}, but the value is {}", self.show(ty));
            self.report(Diagnostic::new(span, message));
        }
    }

    fn report_bare_variant(&mut self, name: Span, ty: TypeId) {
        let text = self.text(name);
        if let Some(data) =
            self.types().definition(ty).filter(|it| it.is_enum && it.tags.contains_key(text))
        {
            let error = Diagnostic::new(
                name,
                format!("`{text}` here would be a new variable, and fit anything"),
            );
            self.report(
                error.help(format!("a variant goes by its enum: write `{}.{text}`", data.name)),
            );
        }
    }

    fn earlier_variable(&self, name: Span, bindings: &Bindings) -> Option<(Span, Variable)> {
        bindings.variables.iter().copied().find(|it| self.text(it.0) == self.text(name))
    }

    fn binding(&mut self, name: Span, ty: TypeId, bindings: &mut Bindings) -> Pattern {
        let Some((first, variable)) = self.earlier_variable(name, bindings) else {
            let variable = self.declare(name, name, ty);
            bindings.variables.push((name, variable));
            return Pattern::Bind(variable);
        };
        let first_type = match variable {
            Variable::Local(local) => {
                self.note_meaning(name, &Meaning::Local(local));
                self.draft.local(local).ty
            }
            Variable::Global(global) => self.unit.declarations.globals[global].ty,
        };
        if self.sort(first_type) == Some(Sort::Pending) {
            self.fulfil(first_type, ty);
        } else if !self.unify(first_type, ty) {
            let message = format!("`{}` is {} here", self.text(name), self.show(ty));
            let label = format!("but {} here", self.show(first_type));
            self.report(Diagnostic::new(name, message).also(first, label));
        }
        Pattern::Bind(variable)
    }

    fn alternatives(
        &mut self,
        all: &[ast::Pattern],
        ty: TypeId,
        bindings: &mut Bindings,
    ) -> Pattern {
        let sorted_names = |this: &Self, pattern: &ast::Pattern| {
            let mut names: Vec<_> = pattern.names().into_iter().map(|it| this.text(it)).collect();
            names.sort_unstable();
            names
        };
        let (first, mut checked) = (sorted_names(self, &all[0]), Vec::new());
        for alternative in all {
            if sorted_names(self, alternative) != first {
                let error =
                    Diagnostic::new(alternative.span, "alternatives must bind the same names");
                self.report(error.also(all[0].span, "this one differs"));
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
                    types = fields
                        .into_iter()
                        .map(|field| self.unit.within_limits(field, span))
                        .collect();
                } else {
                    let variant = &self.types().definitions[id].variants[tag];
                    let (holds, given) = (counted(fields.len(), "value"), payload.len());
                    let message =
                        format!("`{}` holds {holds}, but this pattern has {given}", variant.name);
                    self.report(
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
                self.report_wrong_pattern(span, &found, ty);
            }
            (None, _) => bindings.is_broken = true,
        }
        let tag = variant.map_or(0, |(_, tag)| tag);
        Pattern::Variant(tag, self.refutable_parts(payload, types, bindings))
    }

    /// The enum and the tag that a path names.
    fn variant_named(&mut self, path: &[Span]) -> Option<(Definition, usize)> {
        let Some(first) = self.unit.item_named(path[0]) else {
            self.report(self.unknown_name(path[0]));
            return None;
        };
        match path[1..]
            .iter()
            .try_fold(Meaning::Item(first), |outer, &name| self.unit.member(&outer, name))
        {
            Some(Meaning::Variant(id, tag)) => return Some((id, tag)),
            Some(Meaning::Item(Item::Invalid)) => {}
            _ => {
                let span = path[0].to(path[path.len() - 1]);
                let error =
                    Diagnostic::new(span, format!("`{}` is not a variant", self.text(span)));
                self.report(
                    error.help("test anything else in a guard, as in `x if x == LIMIT =>`"),
                );
            }
        }
        None
    }
}

/// Whether an arm is there for nil, or for any value at all.
pub fn covers_nil(arm: &ast::Arm) -> bool {
    fn has_nil(pattern: &ast::Pattern) -> bool {
        match &pattern.kind {
            PatternKind::Tuple(parts)
            | PatternKind::Variant(_, parts)
            | PatternKind::Alternatives(parts) => parts.iter().any(has_nil),
            kind => matches!(kind, PatternKind::Nil),
        }
    }
    fn is_blank(pattern: &ast::Pattern) -> bool {
        match &pattern.kind {
            PatternKind::Tuple(parts) => parts.iter().all(is_blank),
            kind => matches!(kind, PatternKind::Wildcard),
        }
    }
    has_nil(&arm.pattern) || arm.guard.is_none() && is_blank(&arm.pattern)
}
