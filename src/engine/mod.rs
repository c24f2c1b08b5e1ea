//! The embedding API. It is all that the crate makes public, and it only ever grows.

mod calls;
mod confinement;
mod error;
mod serde;
mod stopping;
mod values;

use std::cell::RefCell;
use std::io::{BufRead, Write};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

pub use self::calls::Function;
use self::calls::{Adapter, Mailbox, Passing, lay_out_signature};
pub use self::error::{Error, ErrorKind};
pub use self::stopping::StopHandle;
use self::stopping::Stopper;
use self::values::sealed::Value as _;
pub use self::values::{Arguments, HostFunction, HostResult, Value};
use crate::driver::{Captured, EvalError, Options, Session};
use crate::ir::FunctionId;
use crate::runtime::{Console, Host, HostValue, Packed, Trap, stop};
use crate::types::{TypeId, TypeKind, Types};

static ENGINES_MADE: AtomicU64 = AtomicU64::new(0);

/// A Phern program with its own heap, top-level variables and machine code, all of which are freed
/// when it is dropped.
///
/// An engine stays on the thread that made it. Engines share nothing, so each thread may have some.
pub struct Engine {
    session: Session,
    id: u64,
    /// It goes up whenever code may have been thrown away.
    generation: u64,
    adapters: IndexMap<(FunctionId, Passing), Adapter>,
    mailbox: Rc<RefCell<Mailbox>>,
    modules: Rc<RefCell<FxHashMap<PathBuf, String>>>,
    stopper: Option<Stopper>,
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
            id: ENGINES_MADE.fetch_add(1, Ordering::Relaxed),
            generation: 1,
            adapters: IndexMap::new(),
            mailbox: Rc::default(),
            modules: Rc::default(),
            stopper: None,
            captured: Captured::default(),
        }
    }

    /// Lets the source that is loaded from now on call a Rust function by this name.
    ///
    /// If the function gives an `Err` or panics, the script fails at the call.
    pub fn register<A: Arguments, F: HostFunction<A>>(&mut self, name: &str, mut function: F) {
        let data = &mut self.session.module.data;
        let (parameters, result) = (A::types(data), F::Value::ty(data));
        let signature = data.types.intern(TypeKind::Function(parameters.into(), result));
        if A::ARE_WORDS && F::Value::IS_WORD {
            let call = move |words: &[u64]| Ok(function.call(A::from_words(words))?.word());
            self.declare_host(name, signature, Host::OnWords(Box::new(call)));
        } else {
            let call = move |it| Ok(function.call(A::from_host_value(it))?.into_host_value());
            self.declare_copying_host(name, signature, call);
        }
    }

    fn declare_copying_host(
        &mut self,
        name: &str,
        signature: TypeId,
        mut function: impl FnMut(Vec<HostValue>) -> Result<HostValue, String> + 'static,
    ) {
        let (parameters, result) =
            lay_out_signature(&mut self.session.module.data.types, signature);
        let function = Box::new(move |types: &Types, arguments| {
            Packed::new(types, result, &function(arguments)?)
                .map_err(|it| it.within("result").to_string())
        });
        self.declare_host(
            name,
            signature,
            Host::OnCopies { parameters: parameters.into(), function },
        );
    }

    fn declare_host(&mut self, name: &str, signature: TypeId, host: Host) {
        let Session { sources, frontend, executor, .. } = &mut self.session;
        let host = executor.runtime.hosts.push(host);
        frontend.declare_host(name, sources.add("host", name), host, signature);
    }

    /// Compiles `source` and runs its top-level statements. Errors call it by `name`.
    ///
    /// What it declares stays for later calls and loads, unless it fails.
    pub fn load(&mut self, name: &str, source: &str) -> Result<(), Error> {
        self.generation += 1;
        let unit = self.session.add(name, source.as_bytes(), false);
        let unit = unit.map_err(|error| Error::new(&error, &self.session))?;
        self.session.show_warnings(&unit);
        let outcome = match self.session.compile(unit.entry) {
            Ok(()) => self.run(unit.entry),
            Err(error) => Err(Error::new(&error, &self.session)),
        };
        self.session.close(unit, outcome.is_ok());
        outcome
    }

    /// Calls a function of the script with a tuple of arguments. The types must be its own.
    pub fn call<R: Value>(&mut self, name: &str, arguments: impl Arguments) -> Result<R, Error> {
        self.function(name)?.call(self, arguments)
    }

    /// Runs an entry that has been compiled.
    #[inline]
    fn run(&mut self, entry: FunctionId) -> Result<(), Error> {
        let (Session { executor, module, .. }, stopper) =
            (&mut self.session, self.stopper.as_ref());
        let outcome = if stopper.is_none_or(Stopper::begin) {
            stop::watching(stopper.map(|it| &*it.flag), || executor.run(module, entry))
        } else {
            Err(Trap::interrupted().into())
        };
        let cause = stopper.and_then(|stopper| stopper.end(outcome.is_err()));
        outcome.map_err(|failure| match cause {
            Some(cause) => Error::stopped(failure, cause, &self.session),
            None => Error::new(&EvalError::Runtime(failure), &self.session),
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
        self.session.executor.runtime.console.set_errors(Box::new(errors));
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
