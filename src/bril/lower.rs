//! Checks the types of a Bril function and writes its IR. A Bril variable becomes one IR variable
//! for each type that it takes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::resolve::{Kind, Resolved};
use super::typing::Typing;
use super::{COUNTER_SLOT, syntax};
use crate::analysis::types::Evidence;
use crate::ir::{
    Access, Block, Builder, Data, Element, Function, FunctionId, Hole, Inst, Module, Op, Piece,
    Place, Pointee, Region, Routine, Sink, Terminator, Type, Value,
};
use crate::source::Diagnostic;

struct Lowerer<'a> {
    builder: Builder<'a>,
    module: &'a mut Module,
    resolved: &'a Resolved<'a>,
    typing: &'a Typing,
    variables: FxHashMap<(Value, Type), Value>,
}

/// A function with its parameters and its result, but no code.
pub fn signature(syntax: &syntax::Function) -> Function {
    let mut function = Function::new(&syntax.name.text, syntax.name.span, syntax.result);
    for (name, ty) in &syntax.parameters {
        let parameter = function.add_named_value(*ty, &name.text);
        function.parameters.push(parameter);
    }
    function
}

pub fn function(
    resolved: &Resolved,
    typing: &Typing,
    profiles: bool,
    module: &mut Module,
) -> Result<Function, Vec<Diagnostic>> {
    let untyped = &resolved.untyped;
    let mut function = signature(resolved.syntax);
    function.blocks = untyped.blocks.keys().map(|_| Default::default()).collect();
    let parameters = untyped.parameters.iter().zip(&function.parameters);
    let variables =
        parameters.map(|(&name, &parameter)| ((name, function.ty(parameter)), parameter)).collect();
    let mut lowerer =
        Lowerer { builder: Builder::at_entry(&mut function), module, resolved, typing, variables };
    let mut errors = Vec::new();
    for block in untyped.reverse_postorder() {
        errors.extend(lowerer.block(block, profiles));
    }
    if errors.is_empty() { Ok(function) } else { Err(errors) }
}

/// Ends the block with a run-time error.
pub fn fail(builder: &mut Builder, data: &mut Data, message: &str) {
    let start = builder.value(Op::String(data.add_string(message.as_bytes())), &[], Type::Ref);
    let length = builder.int(message.len() as i64);
    builder.effect(Op::Runtime(Routine::Panic, Region::CONSTANT), &[start, length]);
    builder.terminate(Terminator::Unreachable);
}

/// The cells of each type are a region, after that of the counter.
fn cells(Pointee { scalar, depth }: Pointee) -> Access {
    Access::new(Place::Cell, Region::numbered(1 + scalar as usize + 4 * usize::from(depth)))
}

impl Lowerer<'_> {
    fn block(&mut self, block: Block, profiles: bool) -> Vec<Diagnostic> {
        let untyped = &self.resolved.untyped[block];
        let syntax = self.resolved.syntax;
        self.builder.block = block;
        self.builder.position = syntax.name.span.into();
        self.builder.terminate(untyped.terminator);
        if profiles {
            let counter = Access::new(Place::Global, Region::numbered(0)).at(COUNTER_SLOT);
            let before = self.builder.load(counter, &[], Type::Int);
            let after = self.builder.offset(before, untyped.body.len() as i64);
            self.builder.store(counter, &[after]);
        }
        let mut errors = Vec::new();
        for &inst in &untyped.body {
            if let Err(error) = self.instruction(inst) {
                errors.push(error);
            }
        }
        // Bril lets a function fall off its end, which is an error only if a run gets there.
        if syntax.result.is_some()
            && self.builder.function[block].terminator == Terminator::Return(None)
        {
            self.builder.position = syntax.name.span.into();
            let message = format!("`@{}` ended without returning a value", syntax.name.text);
            fail(&mut self.builder, &mut self.module.data, &message);
        }
        errors
    }

    fn variable(&mut self, name: Value, ty: Type) -> Value {
        let text = self.resolved.untyped.name_of(name).unwrap_or_default();
        *self
            .variables
            .entry((name, ty))
            .or_insert_with(|| self.builder.function.add_named_value(ty, text))
    }

    /// An operand, which must be of the type that is wanted, if any is.
    fn operand(
        &mut self,
        inst: Inst,
        index: usize,
        wanted: Option<Evidence>,
    ) -> Result<Value, Diagnostic> {
        let found = self.typing.operands[inst][index];
        if let (Some(found), Some(wanted)) = (found, wanted)
            && found.ty != wanted.ty
        {
            return Err(mismatch(self.resolved.instructions[inst].operand(index), found, wanted));
        }
        let ty = found.or(wanted).map_or(Type::Int, |evidence| evidence.ty);
        Ok(self.variable(self.resolved.untyped[inst].operands[index], ty))
    }

    /// The first operand, and what it points to. One that is never written points to `otherwise`.
    fn pointer(
        &mut self,
        inst: Inst,
        otherwise: Option<Evidence>,
    ) -> Result<(Value, Pointee), Diagnostic> {
        let found = self.typing.operands[inst][0];
        let ty = match found {
            Some(evidence) => Some(evidence.ty),
            None => otherwise.map_or(Type::Int, |evidence| evidence.ty).pointer(),
        };
        let Some(ty @ Type::Pointer(pointee)) = ty else {
            let name = self.resolved.instructions[inst].operand(0);
            let error = Diagnostic::new(name.span, format!("`{}` is not a pointer", name.text));
            return Err(with_origin(error, found));
        };
        Ok((self.variable(self.resolved.untyped[inst].operands[0], ty), pointee))
    }

    /// The operands, each checked against what the operation or its result asks of it.
    fn operands(&mut self, inst: Inst) -> Result<SmallVec<[Value; 4]>, Diagnostic> {
        let instruction = &self.resolved.instructions[inst];
        let mut operands = SmallVec::new();
        for index in 0..self.resolved.untyped[inst].operands.len() {
            let wanted =
                match instruction.operand_type(index, self.module, self.resolved.syntax.result) {
                    Some(ty) => Some(Evidence { ty, span: instruction.syntax.span }),
                    None if matches!(instruction.kind, Kind::Copy | Kind::PointerAdd) => {
                        self.typing.results[inst]
                    }
                    None => None,
                };
            operands.push(self.operand(inst, index, wanted)?);
        }
        Ok(operands)
    }

    fn instruction(&mut self, inst: Inst) -> Result<(), Diagnostic> {
        let instruction = &self.resolved.instructions[inst];
        let span = instruction.syntax.span;
        let destination = self.typing.results[inst];
        let ty = destination.map_or(Type::Int, |evidence| evidence.ty);
        let wrong_type = |message: String| {
            let elsewhere = destination.filter(|evidence| evidence.span != span);
            with_origin(Diagnostic::new(span, message), elsewhere)
        };
        self.builder.position = span.into();
        let mut operands = self.operands(inst)?;
        let (op, gives) = match instruction.kind {
            Kind::Primitive(primitive) => {
                if primitive.is_swapped {
                    operands.swap(0, 1);
                }
                (primitive.op, Some(primitive.result))
            }
            Kind::Constant(literal) => {
                let Some(bits) = literal.bits(ty) else {
                    return Err(wrong_type(format!("`{literal}` is not a value of type `{ty}`")));
                };
                operands.push(self.builder.function.constant(ty, bits));
                (Op::Copy, Some(ty))
            }
            Kind::Undefined => {
                operands.push(self.builder.function.constant(ty, 0));
                (Op::Copy, Some(ty))
            }
            Kind::Copy => (Op::Copy, Some(ty)),
            Kind::Print => (self.print(&operands), None),
            Kind::Call(callee) => (Op::Call(callee), self.call(inst, callee)?),
            Kind::Alloc | Kind::PointerAdd if ty.pointee().is_none() => {
                let operation = &instruction.syntax.operation.text;
                return Err(wrong_type(format!("`{operation}` gives a pointer, not `{ty}`")));
            }
            Kind::Alloc => {
                if let Some(cell) = ty.pointee() {
                    operands.push(self.builder.int(Element::of(cell).encode()));
                }
                (Op::Runtime(Routine::Alloc, Region::CONSTANT), Some(ty))
            }
            Kind::PointerAdd => (Op::PointerAdd, Some(ty)),
            Kind::Free | Kind::Load | Kind::Store => {
                let cell = destination.or(self.typing.operands[inst][operands.len() - 1]);
                let (pointer, pointee) = self.pointer(inst, cell)?;
                operands[0] = pointer;
                if matches!(instruction.kind, Kind::Store) {
                    let span = self.typing.operands[inst][0].map_or(span, |it| it.span);
                    operands[1] =
                        self.operand(inst, 1, Some(Evidence { ty: pointee.ty(), span }))?;
                }
                match instruction.kind {
                    Kind::Free => (Op::Runtime(Routine::Free, cells(pointee).region), None),
                    Kind::Load => (Op::Load(cells(pointee)), Some(pointee.ty())),
                    _ => (Op::Store(cells(pointee)), None),
                }
            }
            Kind::Nothing | Kind::Branch | Kind::Return => {
                return self.control(inst, operands.first().copied());
            }
        };
        if let Some(gives) = gives
            && gives != ty
        {
            return Err(wrong_type(format!("this gives `{gives}`, but its destination is `{ty}`")));
        }
        let result = self.resolved.untyped[inst].result.map(|name| self.variable(name, ty));
        self.builder.define(result, op, &operands);
        Ok(())
    }

    fn print(&mut self, operands: &[Value]) -> Op {
        let mut pieces = Vec::new();
        for &operand in operands {
            if !pieces.is_empty() {
                pieces.push(Piece::Text(" ".to_owned()));
            }
            pieces.push(Piece::Hole(Hole::Bril(self.builder.function.ty(operand))));
        }
        pieces.push(Piece::Text("\n".to_owned()));
        Op::Format(Sink::Output, self.module.data.add_template(pieces))
    }

    /// The type that a call gives.
    fn call(&self, inst: Inst, callee: FunctionId) -> Result<Option<Type>, Diagnostic> {
        let syntax = self.resolved.instructions[inst].syntax;
        let Function { name, span, parameters, result, .. } = &self.module.functions[callee];
        let message = match (result, &syntax.destination) {
            _ if parameters.len() != syntax.arguments.len() => {
                format!(
                    "the number of arguments is {}, but `@{name}` takes {}",
                    syntax.arguments.len(),
                    parameters.len()
                )
            }
            (Some(ty), None) => {
                format!("`@{name}` returns `{ty}`, so this call needs a destination")
            }
            (None, Some(_)) => format!("`@{name}` returns nothing"),
            _ => return Ok(*result),
        };
        Err(Diagnostic::new(syntax.span, message).also(*span, "defined here"))
    }

    /// Gives the block's terminator the operand of its `br` or `ret`.
    fn control(&mut self, inst: Inst, operand: Option<Value>) -> Result<(), Diagnostic> {
        let instruction = &self.resolved.instructions[inst];
        let function = self.resolved.syntax;
        let mut terminator = self.builder.function[self.builder.block].terminator;
        if matches!(instruction.kind, Kind::Return) {
            if operand.is_some() != function.result.is_some() {
                let returns = function.result.map_or("nothing".to_owned(), |ty| format!("`{ty}`"));
                let message = format!("`@{}` must return {returns}", function.name.text);
                return Err(Diagnostic::new(instruction.syntax.span, message));
            }
            terminator = Terminator::Return(operand);
        } else if let (Terminator::Branch(_, targets), Some(condition)) = (terminator, operand) {
            terminator = Terminator::Branch(condition, targets);
        }
        self.builder.terminate(terminator);
        Ok(())
    }
}

fn mismatch(name: &syntax::Name, found: Evidence, wanted: Evidence) -> Diagnostic {
    let message = format!("`{}` is `{}`, but `{}` is needed here", name.text, found.ty, wanted.ty);
    let mut error = Diagnostic::new(name.span, message);
    for evidence in [found, wanted] {
        if !evidence.span.range().contains(&(name.span.start as usize)) {
            error = with_origin(error, Some(evidence));
        }
    }
    error
}

/// Adds the place that a type was inferred from.
fn with_origin(error: Diagnostic, evidence: Option<Evidence>) -> Diagnostic {
    match evidence {
        Some(Evidence { ty, span }) => error.also(span, format!("`{ty}` comes from here")),
        None => error,
    }
}
