//! Checks the types of a Bril function and writes its IR. A Bril variable becomes one IR variable
//! for each type that it takes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::outline::{Kind, Outline};
use super::typing::Typing;
use super::{COUNTER_SLOT, syntax};
use crate::analysis::types::Evidence;
use crate::ir::{
    Access, Block, Builder, Data, Function, FunctionId, Hole, Inst, Layout, Module, Op, Piece,
    Place, Pointee, Region, Routine, Sink, Terminator, Type, Value,
};
use crate::source::Diagnostic;

struct Lowerer<'a> {
    builder: Builder<'a>,
    module: &'a mut Module,
    outline: &'a Outline<'a>,
    typing: &'a Typing,
    variables: FxHashMap<(Value, Type), Value>,
}

/// A function with its parameters and its result, but no code.
pub fn signature(syntax: &syntax::Function) -> Function {
    let mut function = Function::new(&syntax.name.text, syntax.name.span, syntax.result);
    function.parameters = syntax
        .parameters
        .iter()
        .map(|(name, ty)| function.add_named_value(*ty, &name.text))
        .collect();
    function
}

pub fn function(
    outline: &Outline,
    typing: &Typing,
    profiles: bool,
    module: &mut Module,
) -> Result<Function, Vec<Diagnostic>> {
    let (skeleton, mut function) = (&outline.skeleton, signature(outline.syntax));
    function.blocks = skeleton.blocks.keys().map(|_| Default::default()).collect();
    let parameters = skeleton.parameters.iter().zip(&function.parameters);
    let variables =
        parameters.map(|(&name, &parameter)| ((name, function.ty(parameter)), parameter)).collect();
    let mut lowerer =
        Lowerer { builder: Builder::at_entry(&mut function), module, outline, typing, variables };
    let errors: Vec<_> = skeleton
        .reverse_postorder()
        .into_iter()
        .flat_map(|block| lowerer.block(block, profiles))
        .collect();
    if errors.is_empty() { Ok(function) } else { Err(errors) }
}

/// Ends the block with a run-time error.
pub fn fail(builder: &mut Builder, data: &mut Data, message: &str) {
    let message = builder.value(Op::String(data.add_string(message.as_bytes())), &[], Type::Ref);
    builder.effect(Op::Runtime(Routine::Panic, Region::CONSTANT), &[message]);
    builder.terminate(Terminator::Unreachable);
}

/// The cells of each type are a region, after that of the counter.
fn cells(Pointee { scalar, depth }: Pointee) -> Access {
    Access::new(Place::Cell, Region::numbered(1 + scalar as usize + 4 * usize::from(depth)))
}

impl Lowerer<'_> {
    fn block(&mut self, block: Block, profiles: bool) -> Vec<Diagnostic> {
        let (skeleton, syntax) = (&self.outline.skeleton[block], self.outline.syntax);
        (self.builder.block, self.builder.position) = (block, syntax.name.span.into());
        self.builder.terminate(skeleton.terminator);
        if profiles {
            let counter = Access::new(Place::Global, Region::numbered(0)).at(COUNTER_SLOT);
            let before = self.builder.load(counter, &[], Type::Int);
            let after = self.builder.offset(before, skeleton.body.len() as i64);
            self.builder.store(counter, &[after]);
        }
        let errors =
            skeleton.body.iter().filter_map(|&inst| self.instruction(inst).err()).collect();
        if syntax.result.is_some()
            && self.builder.function[block].terminator == Terminator::Return(None)
        {
            self.builder.position = syntax.name.span.into();
            fail(
                &mut self.builder,
                &mut self.module.data,
                &format!("`@{}` ended without returning a value", syntax.name.text),
            );
        }
        errors
    }

    fn variable(&mut self, name: Value, ty: Type) -> Value {
        let text = self.outline.skeleton.name_of(name).unwrap_or_default();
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
        let (found, word) =
            (self.typing.operands[inst][index], self.outline.steps[inst].operand(index));
        if let Some((found, wanted)) =
            found.zip(wanted).filter(|(found, wanted)| found.ty != wanted.ty)
        {
            let mut error = Diagnostic::new(
                word.span,
                format!("`{}` is `{}`, but `{}` is needed here", word.text, found.ty, wanted.ty),
            );
            for Evidence { ty, span } in [found, wanted]
                .into_iter()
                .filter(|it| !it.span.range().contains(&(word.span.start as usize)))
            {
                error = error.also(span, format!("`{ty}` comes from here"));
            }
            return Err(error);
        }
        Ok(self.variable(
            self.outline.skeleton[inst].operands[index],
            found.or(wanted).map_or(Type::Int, |it| it.ty),
        ))
    }

    /// The first operand, and what it points to. One that is never written points to `otherwise`.
    fn pointer(
        &mut self,
        inst: Inst,
        otherwise: Option<Evidence>,
    ) -> Result<(Value, Pointee), Diagnostic> {
        let (found, word) = (self.typing.operands[inst][0], self.outline.steps[inst].operand(0));
        match found.map_or(otherwise.map_or(Type::Int, |it| it.ty).pointer(), |it| Some(it.ty)) {
            Some(ty @ Type::Pointer(pointee)) => {
                Ok((self.variable(self.outline.skeleton[inst].operands[0], ty), pointee))
            }
            _ => {
                let error = Diagnostic::new(word.span, format!("`{}` is not a pointer", word.text));
                Err(found.into_iter().fold(error, |error, it| {
                    error.also(it.span, format!("`{}` comes from here", it.ty))
                }))
            }
        }
    }

    fn instruction(&mut self, inst: Inst) -> Result<(), Diagnostic> {
        let (step, written) = (&self.outline.steps[inst], self.typing.results[inst]);
        let (span, count) = (step.syntax.span, self.outline.skeleton[inst].operands.len());
        let error = |message: String| Diagnostic::new(span, message);
        let ty = written.map_or(Type::Int, |it| it.ty);
        self.builder.position = span.into();
        let mut operands = SmallVec::<[Value; 4]>::new();
        for index in 0..count {
            let demand = step
                .demand(index, self.module, self.outline.syntax.result)
                .map(|ty| Evidence { ty, span });
            let passes_on = matches!(step.kind, Kind::Copy | Kind::PointerAdd);
            operands.push(self.operand(inst, index, demand.or(written.filter(|_| passes_on)))?);
        }
        let (op, gives) = match step.kind {
            Kind::Simple(simple) => {
                operands.rotate_left(simple.is_swapped.into());
                (simple.op, Some(simple.result))
            }
            Kind::Constant(literal) => {
                let bits = literal.bits(ty).ok_or_else(|| {
                    because(error(format!("`{literal}` is not a value of type `{ty}`")), written)
                })?;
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
                return Err(because(
                    error(format!("`{}` gives a pointer, not `{ty}`", step.syntax.operation.text)),
                    written,
                ));
            }
            Kind::Alloc => {
                operands.extend(ty.pointee().map(|cell| self.builder.int(Layout::of(cell) as i64)));
                (Op::Runtime(Routine::Alloc, Region::CONSTANT), Some(ty))
            }
            Kind::PointerAdd => (Op::PointerAdd, Some(ty)),
            Kind::Free | Kind::Load | Kind::Store => {
                let (pointer, pointee) =
                    self.pointer(inst, written.or(self.typing.operands[inst][count - 1]))?;
                operands[0] = pointer;
                if count == 2 {
                    let span = self.typing.operands[inst][0].map_or(span, |it| it.span);
                    operands[1] =
                        self.operand(inst, 1, Some(Evidence { ty: pointee.ty(), span }))?;
                }
                match step.kind {
                    Kind::Free => (Op::Runtime(Routine::Free, cells(pointee).region), None),
                    Kind::Load => (Op::Load(cells(pointee)), Some(pointee.ty())),
                    _ => (Op::Store(cells(pointee)), None),
                }
            }
            Kind::Nothing | Kind::Branch | Kind::Return => {
                return self.control(inst, operands.first().copied());
            }
        };
        if let Some(gives) = gives.filter(|&gives| gives != ty) {
            return Err(because(
                error(format!("this gives `{gives}`, but its destination is `{ty}`")),
                written,
            ));
        }
        let result = self.outline.skeleton[inst].result.map(|name| self.variable(name, ty));
        self.builder.define(result, op, &operands);
        Ok(())
    }

    fn print(&mut self, operands: &[Value]) -> Op {
        let hole = |&operand: &Value| {
            [
                Piece::Text(" ".to_owned()),
                Piece::Hole(Hole::Bril(self.builder.function.ty(operand))),
            ]
        };
        let pieces =
            operands.iter().flat_map(hole).skip(1).chain([Piece::Text("\n".to_owned())]).collect();
        Op::Format(Sink::Output, self.module.data.add_template(pieces))
    }

    /// The type that a call gives.
    fn call(&self, inst: Inst, callee: FunctionId) -> Result<Option<Type>, Diagnostic> {
        let (syntax, Function { name, span, parameters, result, .. }) =
            (self.outline.steps[inst].syntax, &self.module.functions[callee]);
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

    fn control(&mut self, inst: Inst, operand: Option<Value>) -> Result<(), Diagnostic> {
        let (step, function) = (&self.outline.steps[inst], self.outline.syntax);
        let terminator =
            match (step.kind, self.builder.function[self.builder.block].terminator, operand) {
                (Kind::Return, ..) if operand.is_some() != function.result.is_some() => {
                    let returns =
                        function.result.map_or("nothing".to_owned(), |ty| format!("`{ty}`"));
                    return Err(Diagnostic::new(
                        step.syntax.span,
                        format!("`@{}` must return {returns}", function.name.text),
                    ));
                }
                (Kind::Return, ..) => Terminator::Return(operand),
                (Kind::Branch, Terminator::Branch(_, targets), Some(condition)) => {
                    Terminator::Branch(condition, targets)
                }
                (_, unchanged, _) => unchanged,
            };
        self.builder.terminate(terminator);
        Ok(())
    }
}

/// Adds the place that a result's type was inferred from.
fn because(error: Diagnostic, written: Option<Evidence>) -> Diagnostic {
    match written.filter(|it| it.span != error.span()) {
        Some(Evidence { ty, span }) => error.also(span, format!("`{ty}` comes from here")),
        None => error,
    }
}
