//! Checks SSA form: each value has one definition, and that dominates its uses.

use anyhow::{Result, bail, ensure};
use cranelift_entity::EntityRef;

use crate::analysis::{Cfg, Dominators};
use crate::ir::{Function, Terminator};

pub fn verify(function: &Function) -> Result<()> {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let mut is_defined: Vec<bool> =
        function.values().map(|value| function.is_constant(value)).collect();
    for (block, data) in function.blocks.iter() {
        let is_empty = data.body.is_empty()
            && data.phis.is_empty()
            && data.terminator == Terminator::Unreachable;
        ensure!(cfg.reaches(block) || is_empty, "{block} is unreachable but not empty");
        for value in function.defined_in(block) {
            ensure!(!is_defined[value.index()], "{} is defined twice", function.show(value));
            is_defined[value.index()] = true;
        }
        let phis = data.phis.iter().map(|phi| (phi.result, None));
        let results =
            data.body.iter().filter_map(|&inst| Some((function[inst].result?, Some(inst))));
        for (value, inst) in phis.chain(results) {
            ensure!(
                function.defining_inst(value) == inst,
                "{} has a stale definition",
                function.show(value)
            );
        }
    }
    let definitions = function.definition_points();
    let mut fault = None;
    function.for_each_use(|value, usage| {
        let definition = definitions[value.index()];
        let is_ahead = definition != usage.point && definition.dominates(usage.point, &dominators);
        if !(is_defined[value.index()] && is_ahead) {
            fault = Some((value, usage.user));
        }
    });
    if let Some((value, user)) = fault {
        bail!("the definition of {} does not dominate its use in {user}", function.show(value));
    }
    Ok(())
}
