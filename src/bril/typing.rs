//! Finds the type of each definition and each use in a Bril function.
//!
//! A program may leave types out, and may give one variable different types in different places.
//! Then `analysis::types` works them out on SSI, where each such place has a name of its own.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::outline::{Kind, Outline, Step};
use crate::analysis::types::{Evidence, Inference};
use crate::ir::{Function, Inst, Module, Type, Value};
use crate::source::Diagnostic;
use crate::ssa::Renaming;
use crate::ssa::ssi::{self, Splitting};

#[derive(Default)]
pub struct Typing {
    pub results: SecondaryMap<Inst, Option<Evidence>>,
    /// The type that the definitions of each operand give it, if any reaches it.
    pub operands: SecondaryMap<Inst, SmallVec<[Option<Evidence>; 2]>>,
}

impl Step<'_> {
    /// The type of the result, as far as this instruction alone says.
    fn result_type(&self, module: &Module) -> Option<Evidence> {
        let implied = match self.kind {
            Kind::Simple(simple) => Some(simple.result),
            Kind::Constant(literal) => literal.ty(),
            Kind::Call(callee) => module.functions[callee].result,
            _ => None,
        };
        self.syntax.ty.or(implied).map(|ty| Evidence { ty, span: self.syntax.span })
    }

    /// The type that an operand must have, whatever the other operands are.
    pub fn demand(&self, index: usize, module: &Module, returns: Option<Type>) -> Option<Type> {
        match (self.kind, index) {
            (Kind::Simple(simple), _) => Some(simple.operand),
            (Kind::Call(callee), _) => module.functions[callee]
                .parameters
                .get(index)
                .map(|&it| module.functions[callee].ty(it)),
            (Kind::Alloc, _) | (Kind::PointerAdd, 1) => Some(Type::Int),
            (Kind::Branch, _) => Some(Type::Bool),
            (Kind::Return, _) => returns,
            _ => None,
        }
    }
}

impl Outline<'_> {
    fn reached(&self) -> impl Iterator<Item = Inst> {
        self.skeleton.blocks.values().flat_map(|block| block.body.iter().copied())
    }

    fn parameters(&self) -> impl Iterator<Item = (Value, Evidence)> {
        let written =
            self.syntax.parameters.iter().map(|(name, ty)| Evidence { ty: *ty, span: name.span });
        self.skeleton.parameters.iter().copied().zip(written)
    }
}

pub fn infer(outline: &Outline, module: &Module) -> Result<Typing, Vec<Diagnostic>> {
    if let Some(typing) = by_name(outline, module) {
        return Ok(typing);
    }
    let mut split = outline.skeleton.clone();
    ssi::construct(&mut split, Splitting::Pruned, Renaming::KEEPING_COPIES);
    let (mut typing, mut errors) = (Typing::default(), Vec::new());
    let inference = infer_definitions(outline, &split, module);
    // Now that each definition has one type, a second, forward-only look gives those of the uses.
    let mut reaching = Inference::new(&split);
    outline.parameters().for_each(|(parameter, evidence)| reaching.state(parameter, evidence));
    for (inst, result) in outline.reached().filter_map(|inst| Some((inst, split[inst].result?))) {
        typing.results[inst] =
            match (outline.steps[inst].result_type(module), inference.best(result)) {
                (None, &[one, other]) => {
                    errors.push(conflict(&split, result, one, other));
                    None
                }
                (written, inferred) => written.or(inferred.first().copied()),
            };
        typing.results[inst].inspect(|&evidence| reaching.state(result, evidence));
    }
    reaching.solve();
    for inst in outline.reached() {
        for (index, &operand) in split[inst].operands.iter().enumerate() {
            if let &[one, other] = reaching.inherited(operand) {
                errors.push(
                    conflict(&split, operand, one, other)
                        .also(outline.steps[inst].operand(index).span, "both reach this use"),
                );
            }
            typing.operands[inst].push(reaching.inherited(operand).first().copied());
        }
    }
    if errors.is_empty() { Ok(typing) } else { Err(errors) }
}

/// The usual case: every definition says its type, and all those of a variable agree.
fn by_name(outline: &Outline, module: &Module) -> Option<Typing> {
    let (mut typing, mut variables) =
        (Typing::default(), SecondaryMap::<Value, Option<Evidence>>::new());
    outline.parameters().for_each(|(parameter, evidence)| variables[parameter] = Some(evidence));
    for (inst, variable) in
        outline.reached().filter_map(|inst| Some((inst, outline.skeleton[inst].result?)))
    {
        let evidence = outline.steps[inst].result_type(module)?;
        typing.results[inst] = Some(evidence);
        if variables[variable].get_or_insert(evidence).ty != evidence.ty {
            return None;
        }
    }
    for inst in outline.reached() {
        typing.operands[inst] =
            outline.skeleton[inst].operands.iter().map(|&operand| variables[operand]).collect();
    }
    Some(typing)
}

fn infer_definitions<'a>(outline: &Outline, split: &'a Function, module: &Module) -> Inference<'a> {
    let mut inference = Inference::new(split);
    outline.parameters().for_each(|(parameter, evidence)| inference.state(parameter, evidence));
    for inst in outline.reached() {
        let (step, result, operands) =
            (&outline.steps[inst], split[inst].result, &split[inst].operands[..]);
        result
            .zip(step.result_type(module))
            .inspect(|&(result, evidence)| inference.state(result, evidence));
        for (index, &operand) in operands.iter().enumerate() {
            let demand = step.demand(index, module, outline.syntax.result);
            demand.inspect(|&ty| {
                inference.state(operand, Evidence { ty, span: step.operand(index).span })
            });
        }
        match (step.kind, result, operands) {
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
    let rank = |&inst: &Inst| match outline.steps[inst].kind {
        Kind::Constant(_) => 0,
        Kind::Alloc => 1,
        _ => 2,
    };
    let mut definitions: Vec<_> = outline.reached().collect();
    definitions.sort_by_key(rank);
    for inst in definitions {
        if let Some(result) = split[inst].result.filter(|&result| inference.best(result).is_empty())
        {
            let is_pointer = matches!(outline.steps[inst].kind, Kind::Alloc | Kind::PointerAdd);
            let ty = Type::Int.pointer().filter(|_| is_pointer).unwrap_or(Type::Int);
            inference.state(result, Evidence { ty, span: outline.steps[inst].syntax.span });
            inference.solve();
        }
    }
    inference
}

fn conflict(function: &Function, name: Value, one: Evidence, other: Evidence) -> Diagnostic {
    let (name, [first, second]) = (
        function.name_of(name).unwrap_or_default(),
        if one.span < other.span { [one, other] } else { [other, one] },
    );
    Diagnostic::new(
        second.span,
        format!("the types of `{name}` conflict: `{}` and `{}`", first.ty, second.ty),
    )
    .label(format!("this makes it `{}`", second.ty))
    .also(first.span, format!("this makes it `{}`", first.ty))
}
