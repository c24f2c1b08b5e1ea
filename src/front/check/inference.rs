//! Unknown types, and what later uses teach about them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::ir::FunctionId;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// Each pass learns at least one type. Real programs need two or three.
const MOST_PASSES: usize = 12;

struct Unknown {
    /// The literal, the call or the parameter that it comes from.
    origin: Span,
    /// What it is if nothing says. A closure's parameter has no default.
    default: Option<TypeId>,
    ty: Option<TypeId>,
    /// What a closure's body suggests for its parameter, in case no call says.
    suggestion: Option<TypeId>,
    /// Something could not be checked without it.
    was_needed: bool,
    /// It is the key of a map, so it cannot be an optional.
    is_key: bool,
}

#[derive(Default)]
pub struct Inference {
    unknowns: Vec<Unknown>,
    /// The same place gets the same unknown in every pass.
    by_place: FxHashMap<(FunctionId, Span, usize), u32>,
    /// What `resolve` has found since the last thing was learnt. A type can hold another many
    /// times over, so without this a walk could take exponential time.
    resolved: FxHashMap<TypeId, TypeId>,
    passes: usize,
    has_learnt: bool,
    /// This pass has made an expression whose type is not fully known.
    has_gaps: bool,
}

impl Inference {
    /// Whether this pass has met something that it cannot check yet.
    pub fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    pub fn note_key(&mut self, unknown: u32) {
        self.unknowns[unknown as usize].is_key = true;
    }

    pub fn is_key(&self, unknown: u32) -> bool {
        self.unknowns[unknown as usize].is_key
    }
}

impl Checker<'_> {
    /// The `index`th unknown of a place.
    pub(super) fn unknown(
        &mut self,
        origin: Span,
        index: usize,
        default: Option<TypeId>,
    ) -> TypeId {
        let Inference { unknowns, by_place, .. } = &mut self.inference;
        let number = *by_place.entry((self.scope.function, origin, index)).or_insert_with(|| {
            unknowns.push(Unknown {
                origin,
                default,
                ty: None,
                suggestion: None,
                was_needed: false,
                is_key: false,
            });
            unknowns.len() as u32 - 1
        });
        self.types_mut().intern(TypeKind::Unknown(number))
    }

    /// The `index`th unknown of a place, which is `int` if nothing says, or what it has become.
    pub(super) fn open_type(&mut self, origin: Span, index: usize) -> TypeId {
        let unknown = self.unknown(origin, index, Some(TypeId::INT));
        self.resolve(unknown)
    }

    /// A type with all that is known put in.
    pub(super) fn resolve(&mut self, mut ty: TypeId) -> TypeId {
        if !self.types().has_unknown(ty) {
            return ty;
        }
        while let TypeKind::Unknown(number) = *self.types().kind(ty) {
            let Some(found) = self.inference.unknowns[number as usize].ty else { return ty };
            ty = found;
        }
        if let Some(&resolved) = self.inference.resolved.get(&ty) {
            return resolved;
        }
        let kind = self.kind(ty).map_parts(|part| self.resolve(part));
        let resolved = self.compound(kind, self.scope.place);
        self.inference.resolved.insert(ty, resolved);
        resolved
    }

    /// Resolves the type of a finished expression, and notes if that leaves a gap.
    pub(super) fn settle(&mut self, ty: TypeId) -> TypeId {
        let ty = self.resolve(ty);
        self.inference.has_gaps |= self.types().has_unknown(ty);
        ty
    }

    /// What kind of type it is, for a rule that cannot go on without knowing.
    pub(super) fn known_kind(&mut self, ty: TypeId) -> TypeKind {
        let ty = self.resolve(ty);
        let TypeKind::Unknown(number) = self.kind(ty) else { return self.kind(ty) };
        self.inference.unknowns[number as usize].was_needed = true;
        self.inference.has_gaps = true;
        TypeKind::Invalid
    }

    /// Leaves the type of a closure's parameter to its calls, if it is one and is still open.
    pub(super) fn defer_to_calls(&mut self, ty: TypeId, suggestion: TypeId) -> bool {
        let ty = self.resolve(ty);
        let TypeKind::Unknown(number) = self.kind(ty) else { return false };
        let unknown = &mut self.inference.unknowns[number as usize];
        if unknown.default.is_some() {
            return false;
        }
        unknown.suggestion.get_or_insert(suggestion);
        self.inference.has_gaps = true;
        true
    }

    /// Settles the parameters that no call has, and says whether there were any.
    fn follow_suggestions(&mut self) -> bool {
        for number in 0..self.inference.unknowns.len() {
            if let Unknown { ty: None, suggestion: Some(suggestion), .. } =
                self.inference.unknowns[number]
            {
                let unknown = self.types_mut().intern(TypeKind::Unknown(number as u32));
                self.unify(unknown, suggestion);
            }
        }
        std::mem::take(&mut self.inference.has_learnt)
    }

    /// Makes two types the same, if they can be.
    pub(super) fn unify(&mut self, one: TypeId, other: TypeId) -> bool {
        let (one, other) = (self.resolve(one), self.resolve(other));
        if one == other {
            return true;
        }
        match (self.kind(one), self.kind(other)) {
            (TypeKind::Invalid, _) | (_, TypeKind::Invalid) => true,
            // The newer unknown gives way, which keeps chains of them short.
            (TypeKind::Unknown(a), TypeKind::Unknown(b)) => {
                self.bind(a.max(b), if a < b { one } else { other })
            }
            (TypeKind::Unknown(number), _) => self.bind(number, other),
            (_, TypeKind::Unknown(number)) => self.bind(number, one),
            (a, b) => are_alike(&a, &b) && a.parts().zip(b.parts()).all(|(a, b)| self.unify(a, b)),
        }
    }

    /// Whether `unify` might succeed, judged by the outer levels. It teaches nothing.
    pub(super) fn could_unify(&self, one: TypeId, other: TypeId, levels: usize) -> bool {
        use TypeKind::{Invalid, Unknown};
        match (self.types().kind(one), self.types().kind(other)) {
            _ if one == other || levels == 0 => true,
            (Invalid | Unknown(_), _) | (_, Invalid | Unknown(_)) => true,
            (a, b) => {
                let mut pairs = a.parts().zip(b.parts());
                are_alike(a, b) && pairs.all(|(a, b)| self.could_unify(a, b, levels - 1))
            }
        }
    }

    fn bind(&mut self, number: u32, ty: TypeId) -> bool {
        let is_possible = ty != TypeId::NOTHING && !self.occurs(number, ty);
        // What is learnt outlasts this pass, and the next may well be able to check the missing part.
        if is_possible && !self.types().has_invalid(ty) {
            self.learn(number, ty);
        }
        is_possible
    }

    fn learn(&mut self, number: u32, ty: TypeId) {
        self.inference.unknowns[number as usize].ty = Some(ty);
        self.inference.has_learnt = true;
        self.inference.resolved = FxHashMap::default();
    }

    /// Makes an unknown that was taken for a `T` a `T?`, and has all checked again.
    pub(super) fn widen(&mut self, unknown: TypeId) {
        let found = self.resolve(unknown);
        if let TypeKind::Unknown(number) = self.kind(unknown)
            && !matches!(self.kind(found), TypeKind::Unknown(_) | TypeKind::Optional(_))
        {
            let optional = self.optional(found);
            self.learn(number, optional);
            self.inference.has_gaps = true;
        }
    }

    fn occurs(&self, number: u32, ty: TypeId) -> bool {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if self.types().has_unknown(ty) && seen.insert(ty) {
                if *self.types().kind(ty) == TypeKind::Unknown(number) {
                    return true;
                }
                pending.extend(self.types().kind(ty).parts());
            }
        }
        false
    }

    /// Ends a pass, and says whether it is the last.
    pub(super) fn is_settled(&mut self) -> bool {
        let inference = &mut self.inference;
        inference.passes += 1;
        // A type that is past a limit must be reported in each pass.
        inference.resolved.clear();
        let has_learnt = std::mem::take(&mut inference.has_learnt);
        if !std::mem::take(&mut inference.has_gaps) {
            return true;
        }
        let is_overdue = inference.passes >= MOST_PASSES;
        if !is_overdue && (has_learnt || self.follow_suggestions()) {
            for unknown in &mut self.inference.unknowns {
                unknown.was_needed = false;
            }
            return false;
        }
        // Another error may be why nothing was learnt.
        if !self.errors.is_empty() || !self.lasting_errors.is_empty() {
            return true;
        }
        self.apply_defaults(is_overdue);
        !self.errors.is_empty()
    }

    fn apply_defaults(&mut self, is_overdue: bool) {
        for global in self.globals.values().copied().collect::<Vec<_>>() {
            let ty = self.resolve(self.declarations.globals[global].ty);
            self.declarations.globals[global].is_defaulted |= self.types().has_unknown(ty);
        }
        self.inference.resolved.clear();
        let open = || self.inference.unknowns.iter().filter(|unknown| unknown.ty.is_none());
        // An unknown parameter is the likely cause of any other gap.
        for Unknown { origin, .. } in open().filter(|unknown| unknown.default.is_none()) {
            let name = self.sources.text(*origin);
            let error = Diagnostic::new(*origin, format!("cannot work out the type of `{name}`"));
            self.errors.push(error.help(format!("write it, as in `|{name}: int|`")));
        }
        if self.errors.is_empty() {
            for Unknown { origin, .. } in open().filter(|it| it.was_needed || is_overdue) {
                let error = Diagnostic::new(*origin, "cannot work out the type of this");
                self.errors.push(error.help("write the type, as in `let xs: [int] = []`"));
            }
        }
        for unknown in &mut self.inference.unknowns {
            unknown.ty = unknown.ty.or(unknown.default);
        }
    }

    /// In a REPL, a default that an earlier entry got in silence is the likely cause of an error.
    pub(super) fn explain_default(&mut self) {
        if let Some(global) = self.defaulted
            && !self.errors.is_empty()
        {
            let ty = self.show(self.declarations.globals[global].ty);
            let name = &self.declarations.globals[global].name;
            let error = self.errors.remove(0).without_help().help(format!(
                "nothing settled the type of `{name}` when it was declared, so it became {ty}; \
                 declare it again with its type, as in `let {name}: [str] = []`"
            ));
            self.errors.insert(0, error);
        }
    }
}

/// Whether two types differ only in their parts.
fn are_alike(one: &TypeKind, other: &TypeKind) -> bool {
    one.map_parts(|_| TypeId::INVALID) == other.map_parts(|_| TypeId::INVALID)
}
