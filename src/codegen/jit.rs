//! Executable memory: linking compiled functions into it, running them, and freeing it.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::Result;
use cranelift_codegen::ir::Signature;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Linkage, Module as _, ModuleRelocTarget, default_libcall_names};
use rustc_hash::FxHashMap;

use super::alignment::CACHE_LINE;
use super::profiling::LinkedCode;
use super::{Compiled, Places, Target};
use crate::ir::{FunctionId, Module};
use crate::runtime::native::{self, Stack};
use crate::runtime::{Backtrace, Runtime, RuntimeError, page_bytes};

/// What linking may add to a function for each call, on aarch64.
const VENEER_BYTES: usize = 32;

/// The size of one arena for all these functions, in which every direct call is within reach.
///
/// A session links thousands of small batches, so each must take no more pages than it fills. An
/// arena that runs out of room grows by the whole size of the function in hand, in whole pages, so
/// it may be ahead of what it holds by the size of the largest.
fn arena_bytes(functions: &[Compiled]) -> usize {
    let sizes = functions
        .iter()
        .map(|it| it.bytes.len() + VENEER_BYTES * it.relocations.len() + 2 * CACHE_LINE as usize);
    let (total, page) = (sizes.clone().sum::<usize>(), page_bytes());
    if total <= page { page } else { total + sizes.max().unwrap_or(0) + page }
}

/// The memory of functions that were linked together.
struct Batch(Option<JITModule>);

impl Drop for Batch {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the last function of the batch has been unlinked, along with its callers.
            unsafe { module.free_memory() };
        }
    }
}

struct Linked {
    id: FunctionId,
    bytes: usize,
    places: Places,
    _memory: Rc<Batch>,
}

#[derive(Default)]
pub struct Jit {
    pub addresses: FxHashMap<FunctionId, usize>,
    by_address: BTreeMap<usize, Linked>,
    stack: Option<Stack>,
    /// The size of the largest frame of any function that has been linked.
    largest_frame: usize,
}

impl Jit {
    /// Links functions that may call one another, and points their slots at them.
    pub fn link(
        &mut self,
        target: &Target,
        module: &Module,
        runtime: &Runtime,
        functions: Vec<Compiled>,
    ) -> Result<()> {
        let frames = functions.iter().map(|it| it.frame_bytes);
        self.largest_frame = frames.fold(self.largest_frame, usize::max);
        let arena = ArenaMemoryProvider::new_with_size(arena_bytes(&functions))?;
        let mut builder = JITBuilder::with_isa(target.0.clone(), default_libcall_names());
        builder.memory_provider(Box::new(arena));
        let mut batch = Batch(None);
        let jit = batch.0.insert(JITModule::new(builder));
        // Only `perf` sees these names, and nothing sees the signature.
        let mut names = FxHashMap::default();
        let signature = Signature::new(target.0.default_call_conv());
        for Compiled { id, .. } in &functions {
            let name = format!("{}.{}", module.functions[*id].name, id.as_u32());
            names.insert(id.as_u32(), jit.declare_function(&name, Linkage::Local, &signature)?);
        }
        for function in &functions {
            let mut relocations = function.relocations.clone();
            for relocation in &mut relocations {
                if let ModuleRelocTarget::User { index, .. } = relocation.name {
                    relocation.name = names[&index].into();
                }
            }
            // The arena hands out memory in order, so padding sets where the function starts.
            let mut alignment = CACHE_LINE.into();
            if function.line_offset > 0 {
                let padding = jit.declare_anonymous_function(&signature)?;
                let zeros = &[0; CACHE_LINE as usize][..function.line_offset as usize];
                jit.define_function_bytes(padding, alignment, zeros, &[])?;
                alignment = function.alignment;
            }
            jit.define_function_bytes(
                names[&function.id.as_u32()],
                alignment,
                &function.bytes,
                &relocations,
            )?;
        }
        jit.finalize_definitions()?;
        let addresses: Vec<_> = functions
            .iter()
            .map(|it| jit.get_finalized_function(names[&it.id.as_u32()]) as usize)
            .collect();
        let batch = Rc::new(batch);
        for (Compiled { id, bytes, places, .. }, address) in functions.into_iter().zip(addresses) {
            runtime.function(id).code.set(address);
            self.addresses.insert(id, address);
            self.by_address
                .insert(address, Linked { id, bytes: bytes.len(), places, _memory: batch.clone() });
        }
        Ok(())
    }

    /// Forgets a function, and says whether it was linked. Whatever calls it or holds it as a value
    /// must be linked anew, or never run again.
    pub fn unlink(&mut self, runtime: &Runtime, id: FunctionId) -> bool {
        let Some(address) = self.addresses.remove(&id) else { return false };
        // Other code may come to lie at that address, so no slot is left pointing there.
        runtime.function(id).code.set(0);
        self.by_address.remove(&address);
        true
    }

    pub fn linked_code(&self) -> Vec<LinkedCode> {
        let describe = |(&start, linked): (&usize, &Linked)| LinkedCode {
            id: linked.id,
            addresses: start..start + linked.bytes,
            places: linked.places.clone(),
        };
        self.by_address.iter().map(describe).collect()
    }

    /// Runs a function that takes and gives nothing. It must have been compiled against `runtime`.
    pub fn run(
        &mut self,
        module: &Module,
        runtime: &mut Runtime,
        id: FunctionId,
    ) -> Result<(), RuntimeError> {
        assert!(module.functions[id].parameters.is_empty(), "an entry takes no arguments");
        let stack = match &mut self.stack {
            Some(stack) => stack,
            none => none.insert(Stack::new()?),
        };
        stack.allow_frames_of(self.largest_frame)?;
        let locate = |return_address: usize, trace: &mut Backtrace| {
            if let Some((start, linked)) = self.by_address.range(..return_address).next_back()
                && let Some(position) = linked.places.at(return_address - 1 - start)
            {
                trace.extend(linked.places.inlined.frames(linked.id, position));
            }
        };
        // SAFETY: the function and all that it reaches are linked, and `self` keeps them so.
        unsafe { native::run(runtime, stack, &module.data, self.addresses[&id], &locate) }
    }
}
