//! Finds the type of each definition and each use in a Bril function.
//!
//! A program may leave types out, and may give one variable different types in different places.
//! Then `analysis::types` works them out on SSI, where each such place has a name of its own.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::resolve::{Kind, Resolved, ResolvedInstruction};
use crate::analysis::types::{Evidence, Inference};
use crate::ir::{Function, Inst, Instruction, Module, Type, Value};
use crate::source::Diagnostic;
use crate::ssa::Renaming;
use crate::ssa::ssi::{self, Splitting};

#[derive(Default)]
pub struct Typing {
    pub results: SecondaryMap<Inst, Option<Evidence>>,
    /// The type that the definitions of each operand give it, if any reaches it.
    pub operands: SecondaryMap<Inst, SmallVec<[Option<Evidence>; 2]>>,
}

impl ResolvedInstruction<'_> {
    /// The type of the result, as far as this instruction alone says.
    fn result_type(&self, module: &Module) -> Option<Evidence> {
        let implied = match self.kind {
            Kind::Primitive(primitive) => Some(primitive.result),
            Kind::Constant(literal) => literal.ty(),
            Kind::Call(callee) => module.functions[callee].result,
            _ => None,
        };
        self.syntax.ty.or(implied).map(|ty| Evidence { ty, span: self.syntax.span })
    }

    /// The type that an operand must have, whatever the other operands are.
    pub fn operand_type(
        &self,
        index: usize,
        module: &Module,
        returns: Option<Type>,
    ) -> Option<Type> {
        match (self.kind, index) {
            (Kind::Primitive(primitive), _) => Some(primitive.operand),
            (Kind::Call(callee), _) => {
                let callee = &module.functions[callee];
                callee.parameters.get(index).map(|&parameter| callee.ty(parameter))
            }
            (Kind::Alloc, _) | (Kind::PointerAdd, 1) => Some(Type::Int),
            (Kind::Branch, _) => Some(Type::Bool),
            (Kind::Return, _) => returns,
            _ => None,
        }
    }
}

impl Resolved<'_> {
    fn reached(&self) -> impl Iterator<Item = Inst> {
        self.untyped.blocks.values().flat_map(|block| block.body.iter().copied())
    }

    fn parameters(&self) -> impl Iterator<Item = (Value, Evidence)> {
        let written =
            self.syntax.parameters.iter().map(|(name, ty)| Evidence { ty: *ty, span: name.span });
        self.untyped.parameters.iter().copied().zip(written)
    }
}

pub fn infer(resolved: &Resolved, module: &Module) -> Result<Typing, Vec<Diagnostic>> {
    if let Some(typing) = by_name(resolved, module) {
        return Ok(typing);
    }
    let mut in_ssi = resolved.untyped.clone();
    ssi::construct(&mut in_ssi, Splitting::Pruned, Renaming::KEEPING_COPIES);
    let inference = infer_definitions(resolved, &in_ssi, module);
    let mut typing = Typing::default();
    let mut errors = Vec::new();

    // Each definition gets one type: the one that is written, or else the one inferred.
    let mut reaching = start_inference(resolved, &in_ssi);
    for inst in resolved.reached() {
        let Some(result) = in_ssi[inst].result else { continue };
        let written = resolved.instructions[inst].result_type(module);
        let evidence = match (written, inference.best(result)) {
            (Some(evidence), _) | (None, &[evidence]) => evidence,
            (None, &[one, other]) => {
                errors.push(conflict(&in_ssi, result, one, other));
                continue;
            }
            (None, _) => continue,
        };
        typing.results[inst] = Some(evidence);
        reaching.state(result, evidence);
    }

    // A use has the type of the definitions that reach it, so this time only forward flow counts.
    reaching.solve();
    for inst in resolved.reached() {
        for (index, &operand) in in_ssi[inst].operands.iter().enumerate() {
            let types = reaching.inherited(operand);
            if let &[one, other] = types {
                let place = resolved.instructions[inst].operand(index).span;
                errors.push(
                    conflict(&in_ssi, operand, one, other).also(place, "both reach this use"),
                );
            }
            typing.operands[inst].push(types.first().copied());
        }
    }
    if errors.is_empty() { Ok(typing) } else { Err(errors) }
}

/// The usual case: every definition says its type, and all those of a variable agree.
fn by_name(resolved: &Resolved, module: &Module) -> Option<Typing> {
    let mut typing = Typing::default();
    let mut variables = SecondaryMap::<Value, Option<Evidence>>::new();
    for (parameter, evidence) in resolved.parameters() {
        variables[parameter] = Some(evidence);
    }
    for inst in resolved.reached() {
        let Some(variable) = resolved.untyped[inst].result else { continue };
        let evidence = resolved.instructions[inst].result_type(module)?;
        typing.results[inst] = Some(evidence);
        if variables[variable].get_or_insert(evidence).ty != evidence.ty {
            return None;
        }
    }
    for inst in resolved.reached() {
        typing.operands[inst] =
            resolved.untyped[inst].operands.iter().map(|&operand| variables[operand]).collect();
    }
    Some(typing)
}

/// An inference that knows only the types of the parameters.
fn start_inference<'a>(resolved: &Resolved, in_ssi: &'a Function) -> Inference<'a> {
    let mut inference = Inference::new(in_ssi);
    for (parameter, evidence) in resolved.parameters() {
        inference.state(parameter, evidence);
    }
    inference
}

fn infer_definitions<'a>(
    resolved: &Resolved,
    in_ssi: &'a Function,
    module: &Module,
) -> Inference<'a> {
    // Gather what each instruction says of its result and its operands.
    let mut inference = start_inference(resolved, in_ssi);
    for inst in resolved.reached() {
        let instruction = &resolved.instructions[inst];
        let Instruction { result, ref operands, .. } = in_ssi[inst];
        if let (Some(result), Some(evidence)) = (result, instruction.result_type(module)) {
            inference.state(result, evidence);
        }
        for (index, &operand) in operands.iter().enumerate() {
            if let Some(ty) = instruction.operand_type(index, module, resolved.syntax.result) {
                inference.state(operand, Evidence { ty, span: instruction.operand(index).span });
            }
        }
        match (instruction.kind, result, &operands[..]) {
            (Kind::Copy | Kind::PointerAdd, Some(result), &[source, ..]) => {
                inference.link_same(source, result)
            }
            (Kind::Load, Some(cell), &[pointer]) | (Kind::Store, _, &[pointer, cell]) => {
                inference.link_pointee(pointer, cell)
            }
            _ => {}
        }
    }
    inference.solve();

    // What nothing decides is an int: first the numbers, then the cells, then the rest.
    let mut definitions: Vec<_> = resolved.reached().collect();
    definitions.sort_by_key(|&inst| match resolved.instructions[inst].kind {
        Kind::Constant(_) => 0,
        Kind::Alloc => 1,
        _ => 2,
    });
    for inst in definitions {
        if let Some(result) = in_ssi[inst].result
            && inference.best(result).is_empty()
        {
            let instruction = &resolved.instructions[inst];
            let ty = match instruction.kind {
                Kind::Alloc | Kind::PointerAdd => {
                    Type::Int.pointer().expect("`ptr<int>` is a type")
                }
                _ => Type::Int,
            };
            inference.state(result, Evidence { ty, span: instruction.syntax.span });
            inference.solve();
        }
    }
    inference
}

fn conflict(function: &Function, name: Value, one: Evidence, other: Evidence) -> Diagnostic {
    let name = function.name_of(name).unwrap_or_default();
    let (first, second) = if one.span < other.span { (one, other) } else { (other, one) };
    Diagnostic::new(
        second.span,
        format!("the types of `{name}` conflict: `{}` and `{}`", first.ty, second.ty),
    )
    .label(format!("this makes it `{}`", second.ty))
    .also(first.span, format!("this makes it `{}`", first.ty))
}
