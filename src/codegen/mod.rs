//! From φ-free IR to machine code, by way of Cranelift.
//!
//! Cranelift selects instructions and allocates registers. Its own optimiser is off at every
//! level: our passes have done that work, it would add to compile time, and it may rearrange an
//! address into a pointer that the collector would not recognise.

mod alignment;
mod arithmetic;
mod calls;
#[cfg(feature = "cli")]
pub mod disassemble;
mod division;
pub mod jit;
mod jump_tables;
mod memory;
pub mod profiling;
mod storage;
mod translate;

use std::cell::RefCell;
use std::str::FromStr;

use anyhow::{Context as _, Result, anyhow, bail};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, ModuleReloc};
use target_lexicon::{Aarch64Architecture, Architecture, Triple};

use crate::ir::{Function, FunctionId, InlinedCalls, Module, Position};
use crate::runtime::Addresses;

/// The machine that code is compiled for.
#[derive(Clone)]
pub struct Target(OwnedTargetIsa);

impl Target {
    /// This machine, with all its CPU features.
    pub fn host(verifies: bool) -> Result<Self> {
        Self::new(
            cranelift_native::builder()
                .map_err(|reason| anyhow!("this machine is not supported: {reason}"))?,
            verifies,
        )
    }

    pub fn named(name: &str, verifies: bool) -> Result<Self> {
        let is_supported = |triple: &Triple| {
            matches!(
                triple.architecture,
                Architecture::X86_64 | Architecture::Aarch64(Aarch64Architecture::Aarch64)
            )
        };
        let triple = Triple::from_str(name).ok().filter(is_supported).with_context(|| {
            format!(
                "unknown target `{name}`: try x86_64-unknown-linux-gnu or aarch64-unknown-linux-gnu"
            )
        })?;
        if triple.architecture == Triple::host().architecture {
            Self::host(verifies)
        } else {
            Self::new(isa::lookup(triple)?, verifies)
        }
    }

    fn new(isa: isa::Builder, verifies: bool) -> Result<Self> {
        let mut flags = settings::builder();
        flags.set("enable_verifier", &verifies.to_string())?;
        flags.set("unwind_info", "false")?;
        // `alignment` finds loops by the offsets of blocks.
        flags.enable("machine_code_cfg_info")?;
        // Errors find the chain of calls by frame pointers.
        flags.enable("preserve_frame_pointers")?;
        // Bril pointers are passed as 128-bit integers.
        flags.enable("enable_llvm_abi_extensions")?;
        Ok(Self(isa.finish(settings::Flags::new(flags))?))
    }
}

/// What the code of one function needs to know about the rest.
pub struct Environment<'a> {
    pub target: &'a Target,
    pub module: &'a Module,
    pub addresses: &'a Addresses,
    /// Where a function is, if it is already linked and not compiled along with this one.
    pub linked: &'a (dyn Fn(FunctionId) -> Option<usize> + Sync),
    /// Whether loops and calls look out for Ctrl-C.
    pub is_interruptible: bool,
    /// Whether the code is to be sampled. Every instruction then keeps its position.
    pub is_profiled: bool,
    /// Whether to keep the Cranelift IR, and a position for every instruction.
    pub keeps_listing: bool,
}

/// One function's machine code, not yet linked.
#[derive(Clone)]
pub struct Compiled {
    pub id: FunctionId,
    pub bytes: Vec<u8>,
    alignment: u64,
    /// How much of the stack one call of it takes, below its frame pointer.
    frame_bytes: usize,
    /// Where in a cache line it should start.
    line_offset: u32,
    /// Each names its target by the number of a [`FunctionId`].
    relocations: Vec<ModuleReloc>,
    pub places: Places,
    /// The lines of the Cranelift IR, if asked for.
    pub listing: Vec<(String, Position)>,
}

/// Which source position each stretch of machine code comes from.
#[derive(Clone)]
pub struct Places {
    stretches: Vec<(std::ops::Range<u32>, Position)>,
    /// Kept only for a profile or a listing.
    block_starts: Vec<u32>,
    pub inlined: InlinedCalls,
}

impl Places {
    pub fn at(&self, offset: usize) -> Option<Position> {
        let (range, position) =
            self.stretches.get(self.stretches.partition_point(|it| it.0.end as usize <= offset))?;
        range.contains(&(offset as u32)).then_some(*position)
    }
}

thread_local! {
    /// Cranelift's working memory, which is worth keeping from one function to the next.
    static SCRATCH: RefCell<(cranelift_codegen::Context, FunctionBuilderContext)> =
        RefCell::new((cranelift_codegen::Context::new(), FunctionBuilderContext::new()));
}

pub fn compile(id: FunctionId, function: &Function, environment: &Environment) -> Result<Compiled> {
    SCRATCH.with_borrow_mut(|(context, builder)| {
        context.clear();
        let positions = translate::translate(function, environment, &mut context.func, builder);
        let position = |location: cranelift_codegen::ir::SourceLoc| {
            positions.get(location.bits() as usize).copied()
        };
        let mut listing = Vec::new();
        if environment.keeps_listing {
            context.func.dfg.resolve_all_aliases();
            let text = context.func.display().to_string();
            listing.extend(text.lines().map(|line| listed(line, &positions)));
        }
        if let Err(error) = context.compile(&*environment.target.0, &mut ControlPlane::default()) {
            bail!("Cranelift cannot compile {}: {:?}", function.name, error.inner);
        }
        let code = context.compiled_code().context("Cranelift gave no code")?;
        let buffer = &code.buffer;
        let frame = buffer.frame_layout().context("Cranelift gave no layout of the frame")?;
        let stretches = buffer
            .get_srclocs_sorted()
            .iter()
            .filter_map(|it| Some((it.start..it.end, position(it.loc)?)));
        let block_starts = if environment.is_profiled || environment.keeps_listing {
            code.bb_starts.clone()
        } else {
            Vec::new()
        };
        let own_name = FuncId::from_u32(id.as_u32());
        Ok(Compiled {
            id,
            bytes: buffer.data().to_vec(),
            alignment: buffer.alignment.into(),
            frame_bytes: frame.frame_to_fp_offset as usize,
            line_offset: alignment::best_offset(code),
            relocations: buffer
                .relocs()
                .iter()
                .map(|it| ModuleReloc::from_mach_reloc(it, &context.func, own_name))
                .collect(),
            places: Places {
                stretches: stretches.collect(),
                block_starts,
                inlined: function.inlined.clone(),
            },
            listing,
        })
    })
}

/// A line of Cranelift IR as it is shown, and the position that it comes from.
fn listed(line: &str, positions: &[Position]) -> (String, Position) {
    // Cranelift starts a line with `@` and its source location in hexadecimal.
    let (location, text) =
        line.strip_prefix('@').and_then(|rest| rest.split_once(' ')).unwrap_or(("", line));
    let position = usize::from_str_radix(location, 16).ok().and_then(|index| positions.get(index));
    let is_indented = text.starts_with(' ') && !text.trim().starts_with("block");
    let indent = if is_indented { "    " } else { "" };
    (format!("{indent}{}", text.trim()), position.copied().unwrap_or_default())
}
