//! Makes a jump table of each dense switch.
//!
//! ```text
//! if x == 3 {a} else if x == 4 {b} else if x == 6 {c} … else {d}
//!
//! i = x - 3; if i is within the table { br_table i, [a, b, d, c, …] } else {d}
//! ```

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, JumpTableData, types};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::translate::Translator;
use crate::analysis::Switch;
use crate::ir::{Block, Function};

#[derive(Default)]
pub struct JumpTables {
    by_head: FxHashMap<Block, Switch>,
    /// The later tests of each switch, which need no code.
    replaced: EntitySet<Block>,
}

impl JumpTables {
    pub fn find(function: &Function) -> Self {
        let mut tables = Self::default();
        for switch in Switch::all(function) {
            if Switch::table_range(&switch.cases).is_some() {
                tables.replaced.extend(switch.cases[1..].iter().map(|case| case.block));
                tables.by_head.insert(switch.head().block, switch);
            }
        }
        tables
    }

    pub fn headed_by(&self, block: Block) -> Option<&Switch> {
        self.by_head.get(&block)
    }

    pub fn replaces(&self, block: Block) -> bool {
        self.replaced.contains(block)
    }
}

impl Translator<'_> {
    /// Ends the first block of a dense switch.
    pub fn jump_table(&mut self, switch: &Switch) {
        let range = Switch::table_range(&switch.cases).expect("the switch is dense");
        let (low, size) = (*range.start(), range.count());
        let default = self.blocks[switch.last().otherwise];
        let mut targets = vec![default; size];
        // Backward, so that the first of two equal tests wins.
        for case in switch.cases.iter().rev() {
            targets[(case.constant - low) as usize] = self.blocks[case.target];
        }

        // `br_table` looks at only 32 bits, so the whole index is tested first.
        let mut index = self.value(switch.head().value);
        if low != 0 {
            index = self.builder.ins().iadd_imm_s(index, low.wrapping_neg());
        }
        let is_outside =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, size as i64);
        let within = self.builder.create_block();
        // Both this test and the table lead to the default, so its edge is a critical one.
        let outside = self.builder.create_block();
        self.builder.ins().brif(is_outside, outside, &[], within, &[]);
        self.builder.seal_block(outside);
        self.switch_to(outside);
        self.builder.ins().jump(default, &[]);
        self.builder.seal_block(within);
        self.switch_to(within);

        let index = self.builder.ins().ireduce(types::I32, index);
        let flow = &mut self.builder.func.dfg;
        let entries: Vec<_> =
            targets.into_iter().map(|target| flow.block_call(target, &[])).collect();
        let table = JumpTableData::new(flow.block_call(default, &[]), &entries);
        let table = self.builder.create_jump_table(table);
        self.builder.ins().br_table(index, table);
    }
}
