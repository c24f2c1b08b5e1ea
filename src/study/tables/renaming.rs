//! The experiments on what more names buy an analysis, and on how many each form has.

use anyhow::Result;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{Figure, Row, Subject};
use crate::analysis::Cfg;
use crate::analysis::sparse::{Constant, Fact, solve};
use crate::analysis::types::{Evidence, Inference};
use crate::ir::{Binary, Function, Op, Place, Value};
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

/// Singer, section 4.3: of the operands that are variables, those that never vary. As there, a web
/// is constant if all its SSA names agree.
pub fn constants(subject: &Subject, row: &mut Row) -> Result<()> {
    for original in subject.functions() {
        let insts = original.blocks.values().flat_map(|block| &block.body);
        let all = insts.flat_map(|&inst| {
            original[inst]
                .operands
                .iter()
                .enumerate()
                .map(move |(index, &operand)| (inst, index, operand))
        });
        let operands: Vec<_> = all.filter(|it| !original.is_constant(it.2)).collect();
        row.count(("", "operands"), operands.len());
        for (form, build) in
            [("web", to_ssa as fn(&mut Function)), ("ssa", to_ssa), ("ssi", to_ssi)]
        {
            let function = built(original, build);
            let solution = solve::<Constant>(&function, &Cfg::new(&function));
            let mut groups =
                if form == "web" { renamings::webs(&function) } else { Default::default() };
            let mut facts = SecondaryMap::<Value, Option<Constant>>::new();
            for (name, fact) in
                function.values().filter_map(|name| Some((name, solution.fact(name)?)))
            {
                let joined = &mut facts[groups.resolve(name)];
                *joined = Some(joined.map_or(fact, |other| other.join(fact)));
            }
            let found = operands
                .iter()
                .filter(|&&(inst, index, _)| {
                    facts[groups.resolve(function[inst].operands[index])] != Some(Constant::Varies)
                })
                .count();
            row.count((form, "constant"), found);
            row.add((form, "share"), Figure::Share(found as u64, operands.len() as u64));
        }
    }
    Ok(())
}

/// Singer, section 4.5. The types of variables are forgotten, and only operations, literals and
/// signatures tell of them. What is loaded or allocated has no type of its own.
pub fn types(subject: &Subject, row: &mut Row) -> Result<()> {
    for original in subject.functions() {
        for (form, build) in [("ssa", to_ssa as fn(&mut Function)), ("ssi", to_ssi)] {
            let function = built(original, build);
            let (names, inference) = (names(&function), infer(&function));
            let typed = names.iter().filter(|&&name| matches!(inference.best(name), [only] if only.ty.agrees_with(function.ty(name)))).count();
            row.count((form, "names"), names.len());
            row.count((form, "typed"), typed);
            row.add((form, "share"), Figure::Share(typed as u64, names.len() as u64));
        }
    }
    Ok(())
}

fn infer(function: &Function) -> Inference<'_> {
    let mut inference = Inference::new(function);
    let mut known: Vec<_> = function
        .blocks
        .values()
        .filter_map(|block| block.terminator.operand())
        .chain(function.parameters.clone())
        .collect();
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
    known.into_iter().for_each(|name| {
        inference.state(name, Evidence { ty: function.ty(name).widened(), span: function.span })
    });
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
        forms.into_iter().for_each(|(form, build)| {
            row.count((form, "names"), names(&built(function, build)).len())
        });
    }
    Ok(())
}
