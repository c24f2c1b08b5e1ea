//! Functions, and the blocks, instructions and values in them.

use std::ops::{Index, IndexMut};

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Binary, Data, Effects, Op, Type, handle};
use crate::source::Span;

handle! {
    /// A variable, an SSA name or a constant.
    Value, "v"
}
handle!(Block, "b");
handle! {
    /// An instruction. It keeps its handle when it moves.
    Inst, "i"
}
handle!(FunctionId, "fn");
handle! {
    /// A call that was replaced by the body of its callee.
    InlinedCall, "inlined"
}
handle! {
    /// The name of a variable in the source.
    Name, "name"
}

/// Where an instruction comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    pub span: Span,
    pub inlined: PackedOption<InlinedCall>,
}

impl From<Span> for Position {
    fn from(span: Span) -> Self {
        Self { span, inlined: None.into() }
    }
}

/// The callee and the place of each inlined call, so that an error can still show it.
#[derive(Clone, Default)]
pub struct InlinedCalls(pub PrimaryMap<InlinedCall, (FunctionId, Position)>);

impl InlinedCalls {
    /// The calls that are under way at a position in `function`, the innermost first.
    pub fn frames(
        &self,
        function: FunctionId,
        position: Position,
    ) -> impl Iterator<Item = (FunctionId, Span)> {
        let call = move |position: &Position| position.inlined.expand().map(|call| self.0[call]);
        std::iter::successors(Some(position), move |position| Some(call(position)?.1))
            .map(move |position| (call(&position).map_or(function, |call| call.0), position.span))
    }
}

pub type Operands = SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub result: Option<Value>,
    pub operands: Operands,
    pub position: Position,
}

#[derive(Clone, Debug)]
pub struct Phi {
    pub result: Value,
    /// One value for each predecessor, even if both arms of its branch lead here.
    pub inputs: SmallVec<[(Block, Value); 2]>,
}

impl Phi {
    pub fn input(&self, predecessor: Block) -> Value {
        let input = self.inputs.iter().find(|input| input.0 == predecessor);
        input.expect("a φ has an input for each predecessor").1
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.inputs.iter().map(|input| input.1)
    }

    /// The value that all inputs but the φ's own result stand for, if there is one.
    pub fn only_input(&self, resolve: impl FnMut(Value) -> Value) -> Option<Value> {
        let mut others = self.values().map(resolve).filter(|&value| value != self.result);
        others.next().filter(|&first| others.all(|other| other == first))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Terminator {
    Jump(Block),
    /// Goes to the first block if the condition is true, and else to the second.
    Branch(Value, [Block; 2]),
    Return(Option<Value>),
    /// Follows an instruction that never returns. It also ends each block that was removed.
    #[default]
    Unreachable,
}

impl Terminator {
    /// The blocks that it may go to, each named once.
    pub fn successors(&self) -> &[Block] {
        match self {
            Terminator::Jump(target) => std::slice::from_ref(target),
            Terminator::Branch(_, targets) if targets[0] == targets[1] => &targets[..1],
            Terminator::Branch(_, targets) => targets,
            Terminator::Return(_) | Terminator::Unreachable => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [Block] {
        match self {
            Terminator::Jump(target) => std::slice::from_mut(target),
            Terminator::Branch(_, targets) => targets,
            Terminator::Return(_) | Terminator::Unreachable => &mut [],
        }
    }

    pub fn operand(mut self) -> Option<Value> {
        self.operand_mut().copied()
    }

    pub fn operand_mut(&mut self) -> Option<&mut Value> {
        match self {
            Terminator::Branch(value, _) | Terminator::Return(Some(value)) => Some(value),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub phis: Vec<Phi>,
    pub body: Vec<Inst>,
    pub terminator: Terminator,
    /// Where the terminator comes from.
    pub position: Position,
    /// It rarely runs, so it is laid out apart and not worth much effort.
    pub is_cold: bool,
}

#[derive(Clone, Copy, Debug)]
enum Origin {
    Constant(u64),
    Instruction(Inst),
    /// A parameter, a φ, or a variable.
    Other,
}

#[derive(Clone, Copy, Debug)]
struct ValueData {
    ty: Type,
    name: PackedOption<Name>,
    origin: Origin,
}

/// A function. Its entry block has no predecessors. Blocks, instructions and values that fall
/// out of use stay in their tables, so that handles stay valid from one pass to the next.
#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<Value>,
    pub result: Option<Type>,
    /// How many more results it leaves in [`Place::Result`](super::Place::Result).
    pub extra_results: usize,
    pub blocks: PrimaryMap<Block, BlockData>,
    pub inlined: InlinedCalls,
    /// What each callee may do. One that is missing may do anything.
    pub summaries: FxHashMap<FunctionId, Effects>,
    pub(super) instructions: PrimaryMap<Inst, Instruction>,
    values: PrimaryMap<Value, ValueData>,
    constants: FxHashMap<(Type, u64), Value>,
    names: PrimaryMap<Name, String>,
}

impl Function {
    /// A function with an empty entry block.
    pub fn new(name: impl Into<String>, span: Span, result: Option<Type>) -> Self {
        let mut function = Self { name: name.into(), span, result, ..Self::default() };
        function.add_block();
        function
    }

    /// An empty function for statements that run once, and that no other function calls.
    pub fn top_level() -> Self {
        Self::new("main", Span::default(), None)
    }

    pub fn is_top_level(&self) -> bool {
        self.span.is_nowhere()
    }

    pub fn entry(&self) -> Block {
        Block::new(0)
    }

    pub fn add_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn add_value(&mut self, ty: Type) -> Value {
        self.values.push(ValueData { ty, name: None.into(), origin: Origin::Other })
    }

    pub fn add_named_value(&mut self, ty: Type, name: &str) -> Value {
        let name = self.names.push(name.to_owned()).into();
        self.values.push(ValueData { ty, name, origin: Origin::Other })
    }

    /// A new value with the type and the source name of `original`.
    pub fn add_version(&mut self, original: Value) -> Value {
        self.values.push(ValueData { origin: Origin::Other, ..self.values[original] })
    }

    /// Makes an instruction that is in no block yet.
    pub fn add_instruction(&mut self, instruction: Instruction) -> Inst {
        let result = instruction.result;
        let inst = self.instructions.push(instruction);
        if let Some(result) = result {
            self.set_definition(result, Some(inst));
        }
        inst
    }

    /// The one value of this type that has these bits.
    pub fn constant(&mut self, ty: Type, bits: u64) -> Value {
        let ty = ty.widened();
        *self.constants.entry((ty, bits)).or_insert_with(|| {
            self.values.push(ValueData { ty, name: None.into(), origin: Origin::Constant(bits) })
        })
    }

    pub fn int_constant(&mut self, number: i64) -> Value {
        self.constant(Type::Int, number as u64)
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    pub fn values(&self) -> impl Iterator<Item = Value> + use<> {
        self.values.keys()
    }

    pub fn ty(&self, value: Value) -> Type {
        self.values[value].ty
    }

    pub fn name_of(&self, value: Value) -> Option<&str> {
        self.values[value].name.expand().map(|name| &*self.names[name])
    }

    /// Gives `value` the source name of `variable`, unless it has one.
    pub fn inherit_name(&mut self, value: Value, variable: Value) {
        if self.values[value].name.is_none() && !self.is_constant(value) {
            self.values[value].name = self.values[variable].name;
        }
    }

    /// The bits of a constant.
    pub fn bits(&self, value: Value) -> Option<u64> {
        if let Origin::Constant(bits) = self.values[value].origin { Some(bits) } else { None }
    }

    /// The bits of a constant, as a signed number.
    pub fn int(&self, value: Value) -> Option<i64> {
        self.bits(value).map(u64::cast_signed)
    }

    pub fn is_constant(&self, value: Value) -> bool {
        self.bits(value).is_some()
    }

    /// The instruction that defines an SSA value, unless it is a φ, a parameter or a constant.
    pub fn defining_inst(&self, value: Value) -> Option<Inst> {
        if let Origin::Instruction(inst) = self.values[value].origin { Some(inst) } else { None }
    }

    pub fn definition(&self, value: Value) -> Option<&Instruction> {
        self.defining_inst(value).map(|inst| &self[inst])
    }

    pub fn set_definition(&mut self, value: Value, inst: Option<Inst>) {
        self.values[value].origin = inst.map_or(Origin::Other, Origin::Instruction);
    }

    /// The operation and the operands of an SSA value that a binary operation defines.
    pub fn as_binary(&self, value: Value) -> Option<(Binary, Value, Value)> {
        match self.definition(value)? {
            Instruction { op: Op::Binary(binary), operands, .. } => {
                Some((*binary, operands[0], operands[1]))
            }
            _ => None,
        }
    }

    /// An SSA value as another value plus a constant, which may be zero.
    pub fn as_offset(&self, value: Value) -> (Value, i64) {
        match self.as_binary(value) {
            Some((Binary::Add, base, amount)) if let Some(amount) = self.int(amount) => {
                (base, amount)
            }
            _ => (value, 0),
        }
    }

    /// The instructions of a block, in order.
    pub fn body(&self, block: Block) -> impl DoubleEndedIterator<Item = &Instruction> {
        self[block].body.iter().map(|&inst| &self[inst])
    }

    pub fn all_instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.keys().flat_map(|block| self.body(block))
    }

    /// The values that a block defines, in order. The entry block defines the parameters.
    pub fn defined_in(&self, block: Block) -> impl Iterator<Item = Value> {
        let parameters = if block == self.entry() { &self.parameters[..] } else { &[] };
        let phis = self[block].phis.iter().map(|phi| phi.result);
        let results = self.body(block).filter_map(|instruction| instruction.result);
        parameters.iter().copied().chain(phis).chain(results)
    }

    /// The blocks that the entry reaches, each ahead of its successors unless a cycle forbids.
    pub fn reverse_postorder(&self) -> Vec<Block> {
        let successors = |block: Block| self[block].terminator.successors();
        super::DepthFirst::search(self.blocks.len(), self.entry(), successors).reverse_postorder
    }

    /// The number of instructions and branches.
    pub fn size(&self) -> usize {
        self.blocks.keys().map(|block| self.block_size(block)).sum()
    }

    pub fn block_size(&self, block: Block) -> usize {
        self[block].body.len()
            + usize::from(matches!(self[block].terminator, Terminator::Branch(..)))
    }
}

impl Index<Block> for Function {
    type Output = BlockData;

    fn index(&self, block: Block) -> &BlockData {
        &self.blocks[block]
    }
}

impl IndexMut<Block> for Function {
    fn index_mut(&mut self, block: Block) -> &mut BlockData {
        &mut self.blocks[block]
    }
}

impl Index<Inst> for Function {
    type Output = Instruction;

    fn index(&self, inst: Inst) -> &Instruction {
        &self.instructions[inst]
    }
}

impl IndexMut<Inst> for Function {
    fn index_mut(&mut self, inst: Inst) -> &mut Instruction {
        &mut self.instructions[inst]
    }
}

/// A program as a front end lowered it. It only grows, so a REPL can keep adding to one.
#[derive(Clone, Default)]
pub struct Module {
    pub functions: PrimaryMap<FunctionId, Function>,
    pub data: Data,
}
