//! The experiments on what more names buy an analysis, and on how many each form has.

use anyhow::Result;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{Figure, Row, Subject};
use crate::analysis::Cfg;
use crate::analysis::sparse::{Constant, Fact, solve};
use crate::analysis::types::{Evidence, Inference};
use crate::ir::{Binary, Function, Inst, Op, Place, Replacements, Value};
use crate::ssa::ssi::{self, Splitting};
use crate::ssa::{Flavour, Renaming, construct_with};
use crate::study::renamings::{self, SSM, SSU, WEB};

fn to_ssa(function: &mut Function) {
    construct_with(function, Flavour::Pruned, Renaming::KEEPING_COPIES);
}

fn to_ssi(function: &mut Function) {
    ssi::construct(function, Splitting::Pruned, Renaming::KEEPING_COPIES);
}

fn built(function: &Function, build: fn(&mut Function)) -> Function {
    let mut built = function.clone();
    build(&mut built);
    built
}

fn names(function: &Function) -> FxHashSet<Value> {
    function.blocks.keys().flat_map(|block| function.defined_in(block)).collect()
}

/// An operand of the program as written. Each form gives it a name of its own, but keeps its place.
#[derive(Clone, Copy)]
struct Operand {
    inst: Inst,
    index: usize,
}

impl Operand {
    fn name_in(self, function: &Function) -> Value {
        function[self.inst].operands[self.index]
    }
}

fn insts(function: &Function) -> impl Iterator<Item = Inst> {
    function.blocks.values().flat_map(|block| block.body.iter().copied())
}

/// The operands that are not literals.
fn variable_operands(function: &Function) -> Vec<Operand> {
    let operands_of =
        |inst: Inst| (0..function[inst].operands.len()).map(move |index| Operand { inst, index });
    let operands = insts(function).flat_map(operands_of);
    operands.filter(|operand| !function.is_constant(operand.name_in(function))).collect()
}

/// Singer, section 4.3: of the operands that are variables, those that never vary.
///
/// The thesis counts as one those that are constant and those that are *undefined*, whose name no
/// run defines. SSI has more of those just because it gives code that never runs its own names.
pub fn constants(subject: &Subject, row: &mut Row) -> Result<()> {
    for original in subject.functions() {
        let operands = variable_operands(original);
        row.count(("", "operands"), operands.len());
        let in_ssa = built(original, to_ssa);
        let in_ssi = built(original, to_ssi);
        count_constants(row, "web", &in_ssa, renamings::webs(&in_ssa), &operands);
        count_constants(row, "ssa", &in_ssa, Replacements::default(), &operands);
        count_constants(row, "ssi", &in_ssi, Replacements::default(), &operands);
    }
    Ok(())
}

/// As in the thesis, the names of one of the `webs` are constant only if they all agree.
fn count_constants(
    row: &mut Row,
    form: &'static str,
    function: &Function,
    mut webs: Replacements,
    operands: &[Operand],
) {
    let solution = solve::<Constant>(function, &Cfg::new(function));
    let mut facts = SecondaryMap::<Value, Option<Constant>>::new();
    for name in function.values() {
        if let Some(fact) = solution.fact(name) {
            let joined = &mut facts[webs.resolve(name)];
            *joined = Some(joined.map_or(fact, |other| other.join(fact)));
        }
    }
    let (mut constant, mut undefined) = (0, 0);
    for operand in operands {
        match facts[webs.resolve(operand.name_in(function))] {
            Some(Constant::Exactly(_)) => constant += 1,
            Some(Constant::Varies) => {}
            None => undefined += 1,
        }
    }
    row.count((form, "constant"), constant);
    row.count((form, "undefined"), undefined);
    row.add((form, "share"), Figure::share(constant, operands.len()));
    row.add((form, "share of both"), Figure::share(constant + undefined, operands.len()));
}

/// Singer, section 4.5. The types of variables are forgotten, and only operations, literals and
/// signatures tell of them. What is loaded or allocated has no type of its own.
///
/// Only the program's own definitions and operands count, since φs and σs differ by form.
pub fn types(subject: &Subject, row: &mut Row) -> Result<()> {
    for original in subject.functions() {
        let in_ssa = built(original, to_ssa);
        let in_ssi = built(original, to_ssi);
        // A variable that was never written is a literal zero in SSA form.
        let mut operands = variable_operands(original);
        operands.retain(|operand| !in_ssa.is_constant(operand.name_in(&in_ssa)));
        row.count(("", "operands"), operands.len());
        for (form, function) in [("ssa", &in_ssa), ("ssi", &in_ssi)] {
            let inference = infer(function);
            let is_typed = |&name: &Value| match inference.best(name) {
                [only] => only.ty.agrees_with(function.ty(name)),
                _ => false,
            };
            let mut names = function.parameters.clone();
            names.extend(insts(original).filter_map(|inst| function[inst].result));
            let typed = names.iter().copied().filter(is_typed).count();
            row.count((form, "names"), names.len());
            row.count((form, "typed"), typed);
            row.add((form, "share"), Figure::share(typed, names.len()));
            let used = operands.iter().map(|operand| operand.name_in(function));
            row.count((form, "typed operands"), used.filter(is_typed).count());
        }
    }
    Ok(())
}

fn infer(function: &Function) -> Inference<'_> {
    let mut inference = Inference::new(function);
    // The names whose type an operation, a literal or a signature gives away.
    let mut known = function.parameters.clone();
    known.extend(function.blocks.values().filter_map(|block| block.terminator.operand()));
    for instruction in function.all_instructions() {
        match (instruction.op, instruction.result, &instruction.operands[..]) {
            (Op::Copy, Some(result), &[literal]) if function.is_constant(literal) => {
                known.push(result)
            }
            (Op::Copy | Op::PointerAdd, Some(result), &[source, ref count @ ..]) => {
                inference.link_same(source, result);
                known.extend(count);
            }
            (Op::Load(access), Some(cell), &[pointer])
            | (Op::Store(access), _, &[pointer, cell])
                if access.place == Place::Cell =>
            {
                inference.link_pointee(pointer, cell)
            }
            (Op::Load(access) | Op::Store(access), _, operands) => {
                known.extend(&operands[..access.place.operand_count()])
            }
            (Op::Binary(Binary::Equal | Binary::NotEqual), result, &[one, other]) => {
                inference.link_same(one, other);
                known.extend(result);
            }
            (Op::Sigma | Op::Format(..) | Op::Runtime(..) | Op::New, ..) => {}
            (_, result, operands) => known.extend(operands.iter().chain(&result)),
        }
    }
    for name in known {
        inference.state(name, Evidence { ty: function.ty(name).widened(), span: function.span });
    }
    inference.solve();
    inference
}

/// Singer, figure 7.9, with every form really built, and pruned.
pub fn forms(subject: &Subject, row: &mut Row) -> Result<()> {
    let forms: [(_, fn(&mut Function)); 6] = [
        ("cfg", |_| {}),
        ("web", WEB.build),
        ("ssa", to_ssa),
        ("ssi", to_ssi),
        ("ssu", SSU.build),
        ("ssm", SSM.build),
    ];
    for function in subject.functions() {
        for (form, build) in forms {
            row.count((form, "names"), names(&built(function, build)).len());
        }
    }
    Ok(())
}
