//! Calls from the host into a script.
//!
//! Machine code is entered only at a function that takes and gives nothing. So each callee gets an
//! adapter, which fetches its arguments, calls it, and delivers its result.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::marker::PhantomData;
use std::rc::Rc;

use super::{Arguments, Engine, Error, Value};
use crate::ir::{self, Access, Binary, Builder, FunctionId, Op, Place, Terminator, Type, Unary};
use crate::runtime::{Host, HostValue, Mismatch, Packed};
use crate::types::{TypeId, TypeKind, Types};

/// A script's function, whose types were checked when [`Engine::function`] found it.
///
/// It follows each redefinition of its function, until one with other types hides that.
pub struct Function<A, R> {
    engine: u64,
    adapter: usize,
    types: PhantomData<fn(A) -> R>,
}

impl<A, R> Clone for Function<A, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A, R> Copy for Function<A, R> {}

impl<A, R> std::fmt::Debug for Function<A, R> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Function").finish_non_exhaustive()
    }
}

impl<A: Arguments, R: Value> Function<A, R> {
    /// Calls it. With any engine but its own, that is a [`ErrorKind::Mismatch`](super::ErrorKind).
    #[inline]
    pub fn call(&self, engine: &mut Engine, arguments: A) -> Result<R, Error> {
        if engine.id != self.engine {
            return Err(Error::mismatch("this function belongs to another engine".to_owned()));
        }
        if A::ARE_WORDS && R::IS_WORD {
            arguments.store(&engine.session.executor.runtime.results);
            engine.enter(self.adapter)?;
            return Ok(R::from_word(engine.session.executor.runtime.results[0].get()));
        }
        engine.call_with_copies(self.adapter, arguments.into_host_value()).map(R::from_host_value)
    }
}

/// How values get to a callee and back.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Passing {
    /// Each is one word with no reference in it, and goes through the slots for results.
    Words,
    /// Each goes through the [`Mailbox`], by a call to the host.
    Copies,
}

pub struct Adapter {
    entry: FunctionId,
    parameters: Box<[TypeId]>,
    /// The engine's generation when this was last known to have code.
    compiled_in: u64,
}

#[derive(Default)]
pub struct Mailbox {
    arguments: VecDeque<Packed>,
    result: Option<HostValue>,
}

impl Engine {
    /// Finds a function of the script, which must have exactly these types.
    pub fn function<A: Arguments, R: Value>(
        &mut self,
        name: &str,
    ) -> Result<Function<A, R>, Error> {
        let data = &mut self.session.module.data;
        let (parameters, result) = (A::types(data), R::ty(data));
        let wanted = data.types.intern(TypeKind::Function(parameters.into(), result));
        let exact = self.session.functions(name).into_iter().find(|it| it.1 == wanted);
        let (callee, signature) = exact.map_or_else(|| self.find(name), Ok)?;
        let data = &self.session.module.data;
        if signature != wanted {
            let [signature, wanted] = [signature, wanted].map(|ty| data.types.name(ty));
            return Err(Error::mismatch(format!(
                "`{name}` is a `{signature}`, but was called as a `{wanted}`"
            )));
        }
        let passing = if A::ARE_WORDS && R::IS_WORD { Passing::Words } else { Passing::Copies };
        let adapter = self.adapter(callee, signature, passing);
        Ok(Function { engine: self.id, adapter, types: PhantomData })
    }

    pub(super) fn find(&self, name: &str) -> Result<(FunctionId, TypeId), Error> {
        match self.session.functions(name)[..] {
            [] => Err(Error::mismatch(format!("there is no function `{name}`, or it is generic"))),
            [only] => Ok(only),
            _ => Err(Error::mismatch(format!(
                "there are several functions `{name}`, and only its exact types can say which is meant"
            ))),
        }
    }

    pub(super) fn call_with_copies(
        &mut self,
        adapter: usize,
        arguments: Vec<HostValue>,
    ) -> Result<HostValue, Error> {
        let (types, parameters) =
            (&self.session.module.data.types, &self.adapters[adapter].parameters);
        if arguments.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            return Err(Error::mismatch(format!("expected {wanted} arguments, but found {given}")));
        }
        let mut packed = VecDeque::new();
        for (number, (&ty, argument)) in parameters.iter().zip(arguments).enumerate() {
            let complain = |it: Mismatch| {
                Error::mismatch(it.within(format_args!("arguments.{number}")).to_string())
            };
            packed.push_back(Packed::new(types, ty, &argument).map_err(complain)?);
        }
        // A call that was stopped may have left its result.
        self.mailbox.replace(Mailbox { arguments: packed, result: None });
        self.enter(adapter)?;
        Ok(self.mailbox.take().result.unwrap_or(HostValue::Nil))
    }

    fn enter(&mut self, adapter: usize) -> Result<(), Error> {
        let Adapter { entry, compiled_in, .. } = &mut self.adapters[adapter];
        let entry = *entry;
        if *compiled_in != self.generation {
            self.session.compile(entry).map_err(|error| Error::new(&error, &self.session))?;
            *compiled_in = self.generation;
        }
        self.run(entry)
    }

    pub(super) fn adapter(
        &mut self,
        callee: FunctionId,
        signature: TypeId,
        passing: Passing,
    ) -> usize {
        if let Some(index) = self.adapters.get_index_of(&(callee, passing)) {
            return index;
        }
        let (parameters, result) =
            lay_out_signature(&mut self.session.module.data.types, signature);
        let mut function = ir::Function::top_level();
        let mut builder = Builder::at_entry(&mut function);
        let mut arguments = Vec::new();
        for (slot, &ty) in parameters.iter().enumerate() {
            let words = self.word_types(ty);
            if passing == Passing::Words {
                arguments.push(load_slot(&mut builder, slot, words[0]));
                continue;
            }
            let fetch = self.postman(Vec::new(), |mailbox, _| mailbox.arguments.pop_front());
            arguments.extend(emit_call(&mut builder, fetch, &[], &words));
        }
        let returned =
            emit_call(&mut builder, Op::Call(callee), &arguments, &self.word_types(result));
        if let (Passing::Words, &[mut word]) = (passing, &returned[..]) {
            if result == TypeId::BOOL {
                word = builder.unary(Unary::Ordinal, word);
            }
            builder.store(Access::new(Place::Result, ir::results()), &[word]);
            builder.function.extra_results = 1;
        } else if !returned.is_empty() {
            let deliver = self.postman(vec![result], |mailbox, result| {
                mailbox.result = result;
                None
            });
            builder.effect(deliver, &returned);
        }
        builder.terminate(Terminator::Return(None));
        let entry = self.session.module.functions.push(function);
        self.adapters
            .insert_full((callee, passing), Adapter { entry, parameters, compiled_in: 0 })
            .0
    }

    fn word_types(&self, ty: TypeId) -> Vec<Type> {
        self.session.module.data.types.layout(ty).words.iter().map(|&word| word.into()).collect()
    }

    /// A call of a new host function that takes a value to the mailbox, or brings one from it.
    fn postman(
        &mut self,
        parameters: Vec<TypeId>,
        errand: fn(&mut Mailbox, Option<HostValue>) -> Option<Packed>,
    ) -> Op {
        let mailbox: Rc<RefCell<Mailbox>> = self.mailbox.clone();
        let function = Box::new(move |_: &Types, mut given: Vec<HostValue>| {
            Ok(errand(&mut mailbox.borrow_mut(), given.pop()).unwrap_or_else(Packed::nothing))
        });
        Op::CallHost(
            self.session.executor.runtime.hosts.push(Host::OnCopies { parameters, function }),
        )
    }
}

/// The parameters and the result of a function's type, ready to cross.
pub fn lay_out_signature(types: &mut Types, signature: TypeId) -> (Box<[TypeId]>, TypeId) {
    let TypeKind::Function(parameters, result) = types.kind(signature).clone() else {
        unreachable!("a signature is a function's type")
    };
    for &ty in parameters.iter().chain([&result]) {
        types.lay_out(ty);
    }
    (parameters, result)
}

/// Gives the words of the result. Those after the first come through the slots.
fn emit_call(
    builder: &mut Builder,
    op: Op,
    operands: &[ir::Value],
    result: &[Type],
) -> Vec<ir::Value> {
    let Some((&first, others)) = result.split_first() else {
        builder.effect(op, operands);
        return Vec::new();
    };
    let mut words = vec![builder.value(op, operands, first)];
    for (slot, &ty) in others.iter().enumerate() {
        words.push(load_slot(builder, slot, ty));
    }
    words
}

/// A bool takes a whole word there.
fn load_slot(builder: &mut Builder, slot: usize, ty: Type) -> ir::Value {
    let access = Access::new(Place::Result, ir::results()).at(slot);
    if ty != Type::Bool {
        return builder.load(access, &[], ty);
    }
    let (word, zero) = (builder.load(access, &[], Type::Int), builder.int(0));
    builder.binary(Binary::NotEqual, word, zero)
}
