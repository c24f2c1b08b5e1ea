//! What an instruction does besides giving its result. Every pass asks here before it moves,
//! merges or removes one.

use super::{Binary, Function, Instruction, Op, Operands, Place, Sink, Type, results};
use crate::budget::Budget;

/// How many classes the regions that can be written fall into. One more is for constant memory.
const ALIAS_CLASSES: Budget = Budget { usual: Regions::CLASSES - 1, tiny: 3 };

/// A call that reads more alias classes than this is not taken as an expression.
const MOST_CLASSES_READ: u32 = 12;

/// A part of memory that no other region overlaps: one field of one struct, the elements or the
/// headers of one type of array, one type of map, or one top-level variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Region(u32);

impl Region {
    /// Memory that is never written: strings.
    pub const CONSTANT: Region = Region(0);

    /// The region for the `number`th part of memory.
    pub fn numbered(number: usize) -> Self {
        Self(u32::try_from(number + 1).expect("a program has fewer parts than bytes"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The bit that stands for this region in a set. In a large program, regions share them.
    #[inline]
    pub fn alias_class(self) -> usize {
        self.index().checked_sub(1).map_or(0, |number| 1 + number % ALIAS_CLASSES.get())
    }
}

/// A set of regions, two words wide. It holds whole alias classes, so it may hold more than was put
/// in: it says what may be touched, and never that two accesses are to the same place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Regions(u128);

impl Regions {
    pub const CLASSES: usize = u128::BITS as usize;
    pub const NONE: Regions = Regions(0);
    pub const ALL: Regions = Regions(!1);

    pub fn of(region: Region) -> Self {
        Self(1 << region.alias_class()) & Self::ALL
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, region: Region) -> bool {
        self.0 >> region.alias_class() & 1 == 1
    }

    pub fn alias_classes(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            if self.is_empty() {
                return None;
            }
            let lowest = self.0.trailing_zeros();
            self.0 ^= 1 << lowest;
            Some(lowest as usize)
        })
    }
}

impl std::ops::BitAnd for Regions {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl std::ops::BitOrAssign for Regions {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub reads: Regions,
    pub writes: Regions,
    /// It may stop the program, or never finish.
    pub fails: bool,
    /// It does input or output, or changes the runtime's own state.
    pub interacts: bool,
    /// It may make an object, and so may collect garbage.
    pub allocates: bool,
    /// It is only defined where an earlier check or branch vouches for its operands.
    pub traps: bool,
}

impl Effects {
    pub const NONE: Effects = Effects {
        reads: Regions::NONE,
        writes: Regions::NONE,
        fails: false,
        interacts: false,
        allocates: false,
        traps: false,
    };
    pub const ANY: Effects = Effects {
        reads: Regions::ALL,
        writes: Regions::ALL,
        fails: true,
        interacts: true,
        allocates: true,
        traps: true,
    };

    /// Whether a program could tell if it were left out, or if a failure came ahead of it.
    pub fn is_observable(&self) -> bool {
        self.fails || self.interacts || !self.writes.is_empty()
    }

    /// Whether doing it again, with the same operands and memory, is the same as doing it once.
    pub fn is_repeatable(&self) -> bool {
        !self.interacts && !self.allocates && self.writes.is_empty()
    }

    /// Whether it is repeatable, and reads few enough parts of memory to have each as an operand.
    pub fn is_expression(&self) -> bool {
        self.is_repeatable() && self.reads.0.count_ones() <= MOST_CLASSES_READ
    }

    /// Whether it may run on a path that did not ask for it.
    pub fn is_speculable(&self) -> bool {
        self.is_repeatable() && !self.fails && !self.traps
    }
}

impl std::ops::BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.reads |= other.reads;
        self.writes |= other.writes;
        self.fails |= other.fails;
        self.interacts |= other.interacts;
        self.allocates |= other.allocates;
        self.traps |= other.traps;
    }
}

/// What makes two expressions the same. The type counts, as one slot may be read at several.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Expression {
    pub op: Op,
    pub operands: Operands,
    pub ty: Option<Type>,
}

impl Function {
    pub fn expression(&self, instruction: &Instruction) -> Expression {
        let ty = instruction.result.map(|result| self.ty(result).widened());
        Expression { op: instruction.op, operands: instruction.operands.clone(), ty }
    }

    /// Whether the operation and the operands alone decide the outcome, while memory is in SSA form.
    /// What reads memory then has an operand for each alias class that it reads.
    pub fn is_expression(&self, instruction: &Instruction) -> bool {
        match instruction.op {
            Op::Load(_) => true,
            Op::Clobber | Op::Advance(_) => false,
            _ => self.effects(instruction).is_expression(),
        }
    }

    #[inline]
    pub fn effects(&self, instruction: &Instruction) -> Effects {
        self.effects_of(instruction.op, &instruction.operands)
    }

    #[inline]
    pub fn effects_of(&self, op: Op, operands: &[super::Value]) -> Effects {
        let none = Effects::NONE;
        match op {
            Op::Binary(binary) if binary.is_division() => {
                let overflows = |divisor| divisor == -1 && binary == Binary::DivideNoOverflow;
                let divisor = self.int(operands[1]);
                Effects { traps: divisor.is_none_or(|d| d == 0 || overflows(d)), ..none }
            }
            Op::Copy | Op::Sigma | Op::Unary(_) | Op::Binary(_) | Op::Select | Op::SumLanes => none,
            Op::String(_) | Op::FunctionValue(_) | Op::PointerAdd | Op::Clobber => none,
            Op::Advance(_) => Effects { traps: true, ..none },
            Op::Load(access) => {
                let traps = match access.place {
                    Place::Global | Place::Result => false,
                    Place::Length | Place::Capacity | Place::Data | Place::Field => {
                        self.ty(operands[0]) != Type::Ref
                    }
                    _ => true,
                };
                let fails = access.place == Place::Cell;
                Effects { reads: Regions::of(access.region), traps, fails, ..none }
            }
            Op::Store(access) => {
                let fails = access.place == Place::Cell;
                Effects { writes: Regions::of(access.region), traps: true, fails, ..none }
            }
            Op::Check(_) | Op::CheckedDivide => Effects { fails: true, ..none },
            Op::New => Effects { allocates: true, ..none },
            Op::Call(callee) => self.summaries.get(&callee).copied().unwrap_or(Effects::ANY),
            Op::CallIndirect => Effects::ANY,
            Op::CallHost(_) => {
                Effects { reads: Regions::NONE, writes: Regions::of(results()), ..Effects::ANY }
            }
            Op::Runtime(routine, region) => routine.effects(region),
            Op::Format(sink, _) => {
                let follows_references =
                    operands.iter().any(|&value| self.ty(value).is_reference());
                let reads = if follows_references { Regions::ALL } else { Regions::NONE };
                let base = Effects { reads, traps: true, ..none };
                match sink {
                    Sink::String => {
                        Effects { writes: Regions::of(results()), allocates: true, ..base }
                    }
                    Sink::Failure => Effects { fails: true, ..base },
                    // A write fails on a full disk or a closed pipe.
                    Sink::Output | Sink::Echo | Sink::Errors => {
                        Effects { interacts: true, fails: true, ..base }
                    }
                }
            }
        }
    }
}
