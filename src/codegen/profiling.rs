//! What a profile needs of machine code: a note at each call of the runtime, and a way from every
//! address back to the source.

use std::mem::offset_of;
use std::ops::Range;

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, types};

use super::Places;
use super::translate::Translator;
use crate::ir::{FunctionId, Position};
use crate::runtime::native::sampler::{Exit, LAST_EXIT};

/// Where a function's machine code is, and what it comes from.
pub struct LinkedCode {
    pub id: FunctionId,
    pub addresses: Range<usize>,
    pub places: Places,
}

impl Places {
    /// How many spans it can give, at most.
    pub fn count(&self) -> usize {
        self.stretches.len() + self.inlined.0.len()
    }

    /// The position at an offset. Moves and spills have none, and take that of the code before.
    pub fn near(&self, offset: usize) -> Option<Position> {
        let begun = self.stretches.partition_point(|(range, _)| range.start as usize <= offset);
        let earlier = self.stretches[..begun].iter().rev().map(|&(_, position)| position);
        earlier.take(16).find(|position| !position.span.is_nowhere())
    }

    pub fn starts_block(&self, offset: usize) -> bool {
        self.block_starts.binary_search(&(offset as u32)).is_ok()
    }
}

impl Translator<'_> {
    /// Looks out for Ctrl-C, since the sampler cannot stop a program that is all but always in the
    /// runtime.
    pub fn poll_before_routine(&mut self) {
        if self.environment.is_profiled {
            self.fail_if_interrupted();
        }
    }

    /// Tells the sampler which frame is about to call code that may keep no frame pointers.
    pub fn note_exit(&mut self) {
        if !self.environment.is_profiled {
            return;
        }
        let exit = self.address(&raw const LAST_EXIT as usize);
        let frame = self.builder.ins().get_frame_pointer(types::I64);
        let stack = self.builder.ins().get_stack_pointer(types::I64);
        for (pointer, offset) in
            [(frame, offset_of!(Exit, frame)), (stack, offset_of!(Exit, stack))]
        {
            self.builder.ins().store(MemFlagsData::trusted(), pointer, exit, offset as i32);
        }
    }
}
