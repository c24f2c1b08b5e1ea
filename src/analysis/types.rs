//! Sparse, bidirectional type inference: a name learns its type from its definition and its uses,
//! and from the names that φs, σs and copies join it to.
//!
//! ```text
//! p = alloc n; … x = load p; y = fadd x x      →      x is a float, so p is a ptr<float>
//! ```
//!
//! Source: Singer, section 4.5. Each name has four sets of types, by where they were learnt, and
//! the nearest source wins. Two types in a set are already a conflict, so a set holds no more.
//!
//! Needs SSA or SSI form. The caller says what each instruction demands.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use crate::ir::{Function, Op, Type, Value};
use crate::source::Span;

/// A type, and the place that says so.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub ty: Type,
    pub span: Span,
}

type Types = SmallVec<[Evidence; 2]>;

#[derive(Clone, Copy)]
enum Origin {
    /// The name's own definition or uses.
    Current,
    /// Names that flow into it.
    Ancestor,
    /// Names that it flows into.
    Descendant,
    /// Names that it only shares an ancestor or a descendant with.
    Other,
}

/// How the type of one name follows from that of another.
type Transfer = fn(Type) -> Option<Type>;

#[derive(Clone, Copy)]
struct Link {
    to: Value,
    is_forward: bool,
    transfer: Transfer,
}

pub struct Inference<'a> {
    function: &'a Function,
    facts: SecondaryMap<Value, [Types; 4]>,
    links: SecondaryMap<Value, Vec<Link>>,
    pending: Vec<Value>,
}

impl<'a> Inference<'a> {
    /// Starts with no types, and with the links of the φs and σs.
    pub fn new(function: &'a Function) -> Self {
        let mut inference = Self {
            function,
            facts: SecondaryMap::new(),
            links: SecondaryMap::new(),
            pending: Vec::new(),
        };
        for phi in function.blocks.values().flat_map(|block| &block.phis) {
            for input in phi.values() {
                inference.link_same(input, phi.result);
            }
        }
        for instruction in function.all_instructions() {
            if let (Op::Sigma, Some(result)) = (instruction.op, instruction.result) {
                inference.link_same(instruction.operands[0], result);
            }
        }
        inference
    }

    /// Says that a definition or a use gives a name this type.
    pub fn state(&mut self, name: Value, evidence: Evidence) {
        if !self.function.is_constant(name) {
            self.learn(name, Origin::Current, evidence);
        }
    }

    /// Says that `to` has the type of `from`.
    pub fn link_same(&mut self, from: Value, to: Value) {
        self.link(from, to, Some, Some);
    }

    /// Says that `cell` has the type that `pointer` points to.
    pub fn link_pointee(&mut self, pointer: Value, cell: Value) {
        self.link(pointer, cell, Type::pointee, Type::pointer);
    }

    fn link(&mut self, from: Value, to: Value, forward: Transfer, backward: Transfer) {
        if !self.function.is_constant(from) && !self.function.is_constant(to) {
            self.links[from].push(Link { to, is_forward: true, transfer: forward });
            self.links[to].push(Link { to: from, is_forward: false, transfer: backward });
        }
    }

    /// Figure 4.9, with a worklist.
    pub fn solve(&mut self) {
        use Origin::*;
        while let Some(name) = self.pending.pop() {
            let fact = self.facts[name].clone();
            for index in 0..self.links[name].len() {
                let Link { to, is_forward, transfer } = self.links[name][index];
                // A type that turns round on its way is from neither an ancestor nor a descendant.
                let arrivals = if is_forward {
                    [Ancestor, Ancestor, Other, Other]
                } else {
                    [Descendant, Other, Descendant, Other]
                };
                for (types, origin) in fact.iter().zip(arrivals) {
                    for evidence in types {
                        if let Some(ty) = transfer(evidence.ty) {
                            self.learn(to, origin, Evidence { ty, span: evidence.span });
                        }
                    }
                }
            }
        }
    }

    fn learn(&mut self, name: Value, origin: Origin, evidence: Evidence) {
        let types = &mut self.facts[name][origin as usize];
        if types.len() < 2 && types.iter().all(|known| known.ty != evidence.ty) {
            types.push(evidence);
            self.pending.push(name);
        }
    }

    /// Singer's Γ: the types from the nearest source that has any.
    pub fn best(&self, name: Value) -> &[Evidence] {
        self.facts[name].iter().find(|types| !types.is_empty()).map_or(&[], |types| types)
    }

    /// The types of the name itself, or else of the names that flow into it.
    pub fn inherited(&self, name: Value) -> &[Evidence] {
        let [current, ancestor, ..] = &self.facts[name];
        if current.is_empty() { ancestor } else { current }
    }
}
