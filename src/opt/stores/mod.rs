//! What the two passes on stores share: the locations that they follow, and what each instruction
//! does to those.
//!
//! Both keep one promise. Whenever an instruction may fail, allocate or read a location, memory
//! holds exactly what the program has stored so far. So an error, a `catch`, a callee and the
//! collector all see what they would have seen without these passes.

pub mod dead;
pub mod sink;

use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::Budget;
use crate::ir::{Access, Block, Function, Inst, Instruction, Op, Operands, Place, Type, Value};

const MOST_LOCATIONS: Budget = Budget { usual: Set::BITS as usize, tiny: 2 };

/// A set of locations, one bit each.
type Set = u128;

fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = set.trailing_zeros() as usize;
        set ^= Set::checked_shl(1, lowest as u32)?;
        Some(lowest)
    })
}

/// A word of memory, named by the SSA values that find it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Location {
    access: Access,
    address: Operands,
    ty: Type,
}

impl Location {
    fn of(function: &Function, instruction: &Instruction) -> Option<Self> {
        let (Op::Load(access) | Op::Store(access)) = instruction.op else { return None };
        let address = instruction.operands[..access.place.operand_count()].into();
        let value = instruction.result.or(instruction.operands.last().copied())?;
        Some(Self { access, address, ty: function.ty(value).widened() })
    }

    fn may_overlap(&self, other: &Location) -> bool {
        let (one, another) = (self.access, other.access);
        match (one.place, another.place) {
            (Place::Result, Place::Result) => one.offset == another.offset,
            _ if one.region != another.region => false,
            (Place::Global, Place::Global) | (Place::Field, Place::Field) => {
                one.offset == another.offset
            }
            (
                Place::Length | Place::Capacity | Place::Data,
                Place::Length | Place::Capacity | Place::Data,
            ) => one.place == another.place,
            _ => true,
        }
    }
}

/// What one instruction does to the locations.
#[derive(Clone, Copy, Default)]
struct Transfer {
    /// The location that it stores to, if that is followed.
    stores: Set,
    /// Whose old values are lost for certain.
    overwrites: Set,
    /// Whose values it may see, or whose address it defines.
    observes: Set,
    /// Which it may write under another name.
    may_write: Set,
}

struct Locations {
    /// Each with one of its stores.
    list: IndexMap<Location, Inst, FxBuildHasher>,
    /// The slots of further results, which only their loads and a `return` see. The rest are memory.
    results: Set,
    memory: Set,
    transfers: SecondaryMap<Inst, Transfer>,
    /// The locations whose address the φs of each block define.
    renamed_by_phis: SecondaryMap<Block, Set>,
}

impl Locations {
    /// Follows the locations of the stores that `is_wanted` picks.
    fn find(
        function: &Function,
        mut is_wanted: impl FnMut(Block, &Location) -> bool,
    ) -> Option<Self> {
        let mut list = IndexMap::default();
        for (block, data) in function.blocks.iter() {
            for &inst in &data.body {
                // A Bril store can fail, so it must stay where it is.
                if let Op::Store(access) = function[inst].op
                    && access.place != Place::Cell
                    && let Some(location) = Location::of(function, &function[inst])
                    && is_wanted(block, &location)
                {
                    list.entry(location).or_insert(inst);
                }
            }
        }
        if list.is_empty() {
            return None;
        }
        list.sort_by_key(|location, _| location.access.place != Place::Result);
        list.truncate(MOST_LOCATIONS.get());
        let mut locations = Self {
            list,
            results: 0,
            memory: 0,
            transfers: SecondaryMap::new(),
            renamed_by_phis: SecondaryMap::new(),
        };
        locations.results = locations.select(|location| location.access.place == Place::Result);
        locations.memory = locations.select(|location| location.access.place != Place::Result);
        locations.find_transfers(function);
        Some(locations)
    }

    fn select(&self, holds: impl Fn(&Location) -> bool) -> Set {
        let chosen = self.list.keys().enumerate().filter(|(_, location)| holds(location));
        chosen.fold(0, |set, (index, _)| set | 1 << index)
    }

    fn find_transfers(&mut self, function: &Function) {
        // Where an address is defined, round a loop, the same name comes to mean another word.
        let mut addressed_by = FxHashMap::<Value, Set>::default();
        for (index, location) in self.list.keys().enumerate() {
            for &value in &location.address {
                *addressed_by.entry(value).or_default() |= 1 << index;
            }
        }
        let renamed_by = |value| addressed_by.get(&value).copied().unwrap_or(0);
        for (block, data) in function.blocks.iter() {
            for phi in &data.phis {
                self.renamed_by_phis[block] |= renamed_by(phi.result);
            }
            for &inst in &data.body {
                let mut transfer = self.transfer(function, &function[inst]);
                transfer.observes |= function[inst].result.map_or(0, renamed_by);
                self.transfers[inst] = transfer;
            }
        }
    }

    fn transfer(&self, function: &Function, instruction: &Instruction) -> Transfer {
        let effects = function.effects(instruction);
        let mut transfer = Transfer::default();
        if effects.fails || effects.allocates {
            transfer.observes = self.memory;
        }
        if let Some(location) = Location::of(function, instruction) {
            let overlapping = self.select(|other| other.may_overlap(&location));
            if let Op::Store(_) = instruction.op {
                transfer.stores = self.list.get_index_of(&location).map_or(0, |index| 1 << index);
                transfer.overwrites = transfer.stores | overlapping & self.results;
                transfer.may_write = overlapping & !transfer.stores;
            } else {
                transfer.observes |= overlapping;
            }
        } else if !effects.reads.is_empty() || !effects.writes.is_empty() {
            // A routine that names an array's header reaches its elements too.
            transfer.observes = self.memory;
            // No further result is kept across a call that may have some of its own.
            let is_written = |it: &Location| effects.writes.contains(it.access.region);
            transfer.overwrites = self.select(is_written) & self.results;
        }
        transfer
    }
}
