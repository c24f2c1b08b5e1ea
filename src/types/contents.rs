//! Questions about all that a value of some type can hold, at any depth.
//!
//! Each search remembers the types that passed, and does not enter them again. So a program's
//! questions take linear time together, even on a ring of types, and none has to give up.

use rustc_hash::FxHashSet;

use super::{Definition, TypeId, TypeKind, Types};
use crate::limits;

/// The types that have passed each search.
#[derive(Clone, Default)]
pub struct Passed {
    keys: FxHashSet<TypeId>,
    ordered: FxHashSet<TypeId>,
    compared: FxHashSet<TypeId>,
    finite: FxHashSet<TypeId>,
}

/// What a search makes of one type.
pub enum Verdict {
    Fails,
    Passes,
    /// It passes if all that it holds does.
    LookInside,
}

impl Types {
    /// The types of the values that a value of this type holds directly.
    pub fn contents(&mut self, ty: TypeId) -> Vec<TypeId> {
        match self.definition(ty) {
            Some(data) => {
                (0..data.variants.len()).flat_map(|variant| self.fields(ty, variant)).collect()
            }
            None if matches!(self.kind(ty), TypeKind::Function(..)) => Vec::new(),
            None => self.kind(ty).parts().collect(),
        }
    }

    /// A type, and all the types that its values hold at any depth, each once.
    pub fn all_within(&mut self, ty: TypeId) -> Vec<TypeId> {
        let mut all = Vec::new();
        self.search(vec![ty], &mut FxHashSet::default(), |_, inner| {
            all.push(inner);
            Verdict::LookInside
        });
        all
    }

    /// Whether some types all pass, with those inside them. If so, `passed` gains them all.
    pub(super) fn search(
        &mut self,
        mut pending: Vec<TypeId>,
        passed: &mut FxHashSet<TypeId>,
        mut judge: impl FnMut(&mut Types, TypeId) -> Verdict,
    ) -> bool {
        let mut assumed = Vec::new();
        while let Some(ty) = pending.pop() {
            if !passed.insert(ty) {
                continue;
            }
            assumed.push(ty);
            match judge(self, ty) {
                Verdict::Passes => {}
                Verdict::LookInside => pending.extend(self.contents(ty)),
                Verdict::Fails => {
                    for ty in assumed {
                        passed.remove(&ty);
                    }
                    return false;
                }
            }
        }
        true
    }

    /// A search of one type that goes on from the earlier ones of its kind.
    fn resume_search(
        &mut self,
        ty: TypeId,
        memory: fn(&mut Passed) -> &mut FxHashSet<TypeId>,
        judge: impl FnMut(&mut Types, TypeId) -> Verdict,
    ) -> bool {
        let mut passed = std::mem::take(memory(&mut self.passed));
        let passes = self.search(vec![ty], &mut passed, judge);
        *memory(&mut self.passed) = passed;
        passes
    }

    /// Whether it can be the key of a map. A part that is not known yet may be.
    pub fn is_key(&mut self, ty: TypeId) -> bool {
        use TypeKind::*;
        let judge = |types: &mut Types, ty| match types.kind(ty) {
            Int | Bool | Str | Invalid | Parameter(_) | Unknown(_) => Verdict::Passes,
            Tuple(_) | Enum(..) => Verdict::LookInside,
            _ => Verdict::Fails,
        };
        self.resume_search(ty, |passed| &mut passed.keys, judge)
    }

    /// Whether it has `<`.
    pub fn has_order(&mut self, ty: TypeId) -> bool {
        let judge = |types: &mut Types, ty| match types.kind(ty) {
            TypeKind::Struct(..) | TypeKind::Map(..) | TypeKind::Function(..) => Verdict::Fails,
            _ => Verdict::LookInside,
        };
        ty != TypeId::BOOL && self.resume_search(ty, |passed| &mut passed.ordered, judge)
    }

    /// Notes that `==` is used on a type. That shows the identity of each struct that it reaches.
    pub fn note_comparison(&mut self, ty: TypeId) {
        let judge = |types: &mut Types, ty| {
            if !matches!(types.kind(ty), TypeKind::Struct(..)) {
                return Verdict::LookInside;
            }
            types.with_identity.insert(ty);
            Verdict::Passes
        };
        self.resume_search(ty, |passed| &mut passed.compared, judge);
    }

    /// Whether the types inside a generic struct or enum stay within the limits. One that holds
    /// itself with a larger argument would need endless layouts.
    pub fn is_finite(&mut self, generic: Definition) -> bool {
        let arguments = vec![TypeId::INT; self.definitions[generic].parameter_count];
        let sample = self.instance(generic, arguments.into());
        let mut count = 0;
        let judge = |types: &mut Types, ty| {
            // A type without parameters holds the same types wherever it stands.
            if types.definition(ty).is_some_and(|data| data.parameter_count == 0) {
                return Verdict::Passes;
            }
            count += 1;
            let is_small = count <= limits::GENERIC_INSTANCES
                && types.depth(ty) <= limits::GENERIC_DEPTH
                && types.width(ty) <= limits::TUPLE_PARTS;
            if is_small { Verdict::LookInside } else { Verdict::Fails }
        };
        self.resume_search(sample, |passed| &mut passed.finite, judge)
    }
}
