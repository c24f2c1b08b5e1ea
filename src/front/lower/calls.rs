//! Lowers calls: of functions, of function values, of the runtime, and of what is built in.

use smallvec::smallvec;

use super::functions::Specialisation;
use super::{Lowerer, Words};
use crate::front::typed::{Callee, Expression, Kind};
use crate::ir::{
    self, Access, FunctionId, Op, Operands, Place, Region, Routine, Terminator, Type, Value,
};
use crate::source::Span;
use crate::types::TypeId;

impl Lowerer<'_, '_> {
    pub(super) fn call(
        &mut self,
        callee: Callee,
        arguments: &[Expression],
        call: &Expression,
    ) -> Words {
        if let Callee::Assert = callee {
            self.assertion(&arguments[0], arguments.get(1), call);
            return Words::new();
        }
        let mut all: Vec<Words> = arguments.iter().map(|argument| self.words(argument)).collect();
        let subject = arguments.first().map_or(TypeId::NOTHING, |first| first.ty);
        self.at(call.span);
        match callee {
            Callee::Function(_) | Callee::Value => {
                let (op, operands) = self.plan_call(callee, arguments, all);
                self.emit(op, &operands, call.ty)
            }
            Callee::Host(host) => self.emit(Op::CallHost(host), &all.concat(), call.ty),
            Callee::Runtime(routine) if call.leaves() => {
                self.builder.effect(Op::Runtime(routine, Region::CONSTANT), &all.concat());
                self.never_returns();
                self.zeros(call.ty)
            }
            Callee::Runtime(routine) if routine.changes_container() => {
                let op = Op::Runtime(routine, self.header(Place::Length, subject).region);
                self.emit(op, &all.concat(), call.ty)
            }
            Callee::Runtime(routine) => self.routine(routine, &all.concat(), call.ty),
            Callee::Length => smallvec![self.length(subject, &all[0])],
            Callee::Push => {
                self.push(subject, all[0][0], &all[1]);
                Words::new()
            }
            Callee::Pop => self.pop(subject, all[0][0]),
            Callee::Has | Callee::Get | Callee::Remove => {
                let key = self.key(subject, all[0][0], all[1].clone());
                match callee {
                    Callee::Has => smallvec![self.has(&key)],
                    Callee::Get => self.value_or(&key, all.drain(2..).next(), call.ty),
                    _ => {
                        self.remove(&key);
                        Words::new()
                    }
                }
            }
            Callee::Assert => unreachable!("its arguments are lowered apart"),
        }
    }

    /// Returns what a call gives, whose further results are then in place already. Says whether it
    /// is such a call.
    pub(super) fn tail_call(&mut self, call: &Expression, statement: Option<Span>) -> bool {
        let Kind::Call(callee @ (Callee::Function(_) | Callee::Value), arguments) = &call.kind
        else {
            return false;
        };
        let Some(ty) = self.builder.function.result.filter(|_| !self.is_in_try()) else {
            return false;
        };
        let all = arguments.iter().map(|argument| self.words(argument)).collect();
        self.at(call.span);
        let (op, operands) = self.plan_call(*callee, arguments, all);
        let first = self.builder.value(op, &operands, ty);
        self.at(statement.unwrap_or(call.span));
        self.leave(Terminator::Return(Some(first)));
        true
    }

    fn plan_call(
        &mut self,
        callee: Callee,
        arguments: &[Expression],
        mut all: Vec<Words>,
    ) -> (Op, Operands) {
        let types: Vec<_> = arguments.iter().map(|argument| argument.ty).collect();
        if let Callee::Function(id) = callee {
            return self.direct_call(id, &types, all);
        }
        let function = all.remove(0);
        let (op, operands) = match self.function_in(types[0], &function) {
            Some(id) if self.context.lowering.closures.contains(&id) => {
                (Op::Call(id), all.concat())
            }
            Some(id) => return self.direct_call(id, &types[1..], all),
            None => (Op::CallIndirect, [&function[..1], &all.concat()].concat()),
        };
        (op, operands.into_iter().chain([function[1]]).collect())
    }

    /// A call of a named function, specialised for the known functions that it is handed.
    fn direct_call(
        &mut self,
        id: FunctionId,
        types: &[TypeId],
        mut all: Vec<Words>,
    ) -> (Op, Operands) {
        let known: Vec<_> = (0..all.len())
            .filter_map(|index| Some((index, self.function_in(types[index], &all[index])?)))
            .filter(|&(index, _)| self.context.specialises(id, index))
            .collect();
        if !known.is_empty()
            && let Some(special) =
                self.context.specialise(Specialisation { original: id, known: known.clone() })
        {
            for (index, _) in known {
                all[index].remove(0);
            }
            return (Op::Call(special), all.concat().into());
        }
        self.context.require(id);
        (Op::Call(id), all.concat().into())
    }

    pub(super) fn call_function(
        &mut self,
        id: FunctionId,
        types: &[TypeId],
        all: Vec<Words>,
        result: TypeId,
    ) -> Words {
        let (op, operands) = self.direct_call(id, types, all);
        self.emit(op, &operands, result)
    }

    /// Calls a routine that changes no container.
    pub(super) fn routine(
        &mut self,
        routine: Routine,
        operands: &[Value],
        result: TypeId,
    ) -> Words {
        self.emit(Op::Runtime(routine, Region::CONSTANT), operands, result)
    }

    /// Calls a routine that gives the start of a string whose length the caller knows.
    pub(super) fn address_from(&mut self, routine: Routine, operands: &[Value]) -> Value {
        self.builder.value(Op::Runtime(routine, Region::CONSTANT), operands, Type::Ref)
    }

    /// Appends a call of any kind, and fetches its further results.
    pub(super) fn emit(&mut self, op: Op, operands: &[Value], result: TypeId) -> Words {
        let types = self.word_types(result);
        let Some((&first, others)) = types.split_first() else {
            self.builder.effect(op, operands);
            return Words::new();
        };
        let mut words = smallvec![self.builder.value(op, operands, first)];
        for (index, &ty) in others.iter().enumerate() {
            words.push(self.load_wide(
                Access::new(Place::Result, ir::results()).at(index),
                &[],
                ty,
            ));
        }
        words
    }

    /// Ends a block whose last instruction fails.
    pub(super) fn never_returns(&mut self) {
        let block = self.builder.block;
        self.builder.function[block].is_cold = block != self.builder.function.entry();
        self.leave(Terminator::Unreachable);
    }
}
