//! The embedding API. It is all that the crate makes public, and it only ever grows.

mod error;
mod values;

use std::cell::RefCell;
use std::io::{BufRead, Write};
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use self::error::{Error, ErrorKind};
pub use self::values::{Arguments, HostFunction, HostResult, Value};
use crate::driver::{Captured, Options, Session};
use crate::ir::{Access, Builder, Function, FunctionId, Op, Place, Terminator, Type, results};
use crate::runtime::{Console, Host, HostValue};
use crate::types::{TypeId, TypeKind};

/// A Phern program with its own heap, top-level variables and machine code, all of which are freed
/// when it is dropped.
///
/// An engine stays on the thread that made it. Engines share nothing, so each thread may have some.
pub struct Engine {
    session: Session,
    /// For each function that the host has called, an entry that passes its arguments and result.
    adapters: FxHashMap<FunctionId, FunctionId>,
    result: Rc<RefCell<Option<HostValue>>>,
    captured: Captured,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine that uses the process's standard input, output and error.
    pub fn new() -> Self {
        Self {
            session: Session::new(Options::default(), Console::standard()),
            adapters: FxHashMap::default(),
            result: Rc::default(),
            captured: Captured::default(),
        }
    }

    /// Lets the source that is loaded from now on call a Rust function by this name.
    ///
    /// If the function gives an `Err` or panics, the script fails at the call.
    pub fn register<A: Arguments, F: HostFunction<A>>(&mut self, name: &str, mut function: F) {
        let Session { sources, module, frontend, executor, .. } = &mut self.session;
        let (parameters, result) = (A::types(&mut module.data), F::result(&mut module.data));
        for &ty in parameters.iter().chain([&result]) {
            module.data.types.lay_out(ty);
        }
        let signature =
            module.data.types.intern(TypeKind::Function(parameters.clone().into(), result));
        let function = Box::new(move |arguments| function.call(A::from_host_value(arguments)));
        let host = executor.runtime.hosts.push(Host { parameters, function });
        frontend.declare_host(name, sources.add("host", name), host, signature);
    }

    /// Compiles `source` and runs its top-level statements. Errors call it by `name`.
    ///
    /// What it declares stays for later calls and loads, unless it fails.
    pub fn load(&mut self, name: &str, source: &str) -> Result<(), Error> {
        let outcome = self.session.evaluate(name, source.as_bytes(), false);
        outcome.map_err(|error| Error::new(&error, &self.session))
    }

    /// Calls a function of the script with a tuple of arguments. The types must be its own.
    pub fn call<R: Value>(&mut self, name: &str, arguments: impl Arguments) -> Result<R, Error> {
        let data = &mut self.session.module.data;
        let (parameters, result) = (arguments.own_types(data), R::ty(data));
        let wanted = data.types.intern(TypeKind::Function(parameters.into(), result));
        let Some((function, signature)) = self.session.frontend.function(name) else {
            return Err(Error::mismatch(format!(
                "there is no function `{name}`, or it is generic"
            )));
        };
        if signature != wanted {
            let [signature, wanted] = [signature, wanted].map(|ty| data.types.name(ty));
            return Err(Error::mismatch(format!(
                "`{name}` is a `{signature}`, but was called as a `{wanted}`"
            )));
        }
        let adapter = self.adapter(function, result);
        self.session.executor.runtime.inbox = arguments.into_host_value().into();
        self.session.run(adapter).map_err(|error| Error::new(&error, &self.session))?;
        Ok(R::from_host_value(self.result.take().unwrap_or(HostValue::Bits(0))))
    }

    fn adapter(&mut self, callee: FunctionId, result: TypeId) -> FunctionId {
        let Session { module, executor, .. } = &mut self.session;
        *self.adapters.entry(callee).or_insert_with(|| {
            module.data.types.lay_out(result);
            let mailbox = self.result.clone();
            let function = Box::new(move |mut given: Vec<HostValue>| {
                mailbox.replace(given.pop());
                Ok(HostValue::Bits(0))
            });
            let deliver = executor.runtime.hosts.push(Host { parameters: vec![result], function });
            let mut adapter = Function::top_level();
            let mut builder = Builder::at_entry(&mut adapter);
            let mut returned = Vec::from_iter(builder.call_with_received(module, callee));
            if result == TypeId::STR {
                returned.push(builder.load(Access::new(Place::Result, results()), &[], Type::Int));
            }
            builder.effect(Op::CallHost(deliver), &returned);
            builder.terminate(Terminator::Return(None));
            module.functions.push(adapter)
        })
    }

    /// Keeps what the script prints from now on, for [`Self::take_output`].
    pub fn capture_output(&mut self) {
        self.set_output(self.captured.clone());
    }

    /// What the script has printed since [`Self::capture_output`], or since this was last called.
    pub fn take_output(&mut self) -> String {
        self.captured.take()
    }

    /// Sends what `print` and `write` give to `output`.
    pub fn set_output(&mut self, output: impl Write + 'static) {
        self.session.executor.runtime.console.set_output(Box::new(output));
    }

    /// Sends what `eprint` gives to `errors`.
    pub fn set_error_output(&mut self, errors: impl Write + 'static) {
        self.session.executor.runtime.console.errors = Box::new(errors);
    }

    /// Has `read_line` and `read_all` read from `input`.
    pub fn set_input(&mut self, input: impl BufRead + 'static) {
        self.session.executor.runtime.console.set_input(Box::new(input));
    }

    /// Sets what `args()` gives.
    pub fn set_arguments(&mut self, arguments: impl IntoIterator<Item = impl Into<String>>) {
        self.session.executor.runtime.arguments = arguments.into_iter().map(Into::into).collect();
    }

    /// Caps the heap. A script that needs more fails with `out of memory`.
    pub fn set_heap_limit(&mut self, bytes: usize) {
        self.session.executor.runtime.heap.set_limit(bytes);
    }
}
