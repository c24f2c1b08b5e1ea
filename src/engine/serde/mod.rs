//! Values of any type cross by `serde`. The script's types say what they must be.

mod buffered;
mod deserialise;
mod serialise;

use std::fmt::Display;

use ::serde::Serialize;
use ::serde::de::DeserializeOwned;

use self::deserialise::deserialise;
use self::serialise::serialise;
use super::calls::Passing;
use super::{Engine, Error};
use crate::runtime::{HostValue, Mismatch};
use crate::types::TypeKind;

impl Engine {
    /// As [`Self::call`], for any values that `serde` knows. The arguments are a tuple, or `()`.
    pub fn call_serde<R: DeserializeOwned>(
        &mut self,
        name: &str,
        arguments: impl Serialize,
    ) -> Result<R, Error> {
        let complain = |what, it: Mismatch| Error::mismatch(it.within(what).to_string());
        let (callee, signature) = self.find(name)?;
        let arguments = match serialise(&arguments).map_err(|it| complain("arguments", it))? {
            HostValue::Nil => Vec::new(),
            HostValue::List(arguments) => arguments,
            _ => {
                return Err(Error::mismatch(
                    "the arguments must be a tuple, as in `(x,)`".to_owned(),
                ));
            }
        };
        let adapter = self.adapter(callee, signature, Passing::Copies);
        deserialise(&self.call_with_copies(adapter, arguments)?)
            .map_err(|it| complain("result", it))
    }

    /// As [`Self::register`], for any values that `serde` knows. The function takes one tuple.
    ///
    /// `signature` is its type in Phern, such as `fn(str, int) -> Item?`. It may name the types
    /// that are loaded so far.
    pub fn register_serde<A: DeserializeOwned, R: Serialize, E: Display>(
        &mut self,
        name: &str,
        signature: &str,
        mut function: impl FnMut(A) -> Result<R, E> + 'static,
    ) -> Result<(), Error> {
        // The front end reads types only as parts of a program. This one is taken back unrun.
        let source = format!("fn _host_signature(_: {signature}) {{}}");
        let unit = self.session.add(name, source.as_bytes(), false);
        let unit = unit.map_err(|error| Error::new(&error, &self.session))?;
        let declared = self.find("_host_signature");
        self.session.close(unit, false);
        self.generation += 1;

        let types = &self.session.module.data.types;
        let written: Vec<_> = types.kind(declared?.1).parts().collect();
        if written.len() != 2 || !matches!(types.kind(written[0]), TypeKind::Function(..)) {
            return Err(Error::mismatch(format!("`{signature}` is not the type of a function")));
        }
        self.declare_copying_host(name, written[0], move |arguments| {
            let arguments =
                if arguments.is_empty() { HostValue::Nil } else { HostValue::List(arguments) };
            let arguments =
                deserialise(&arguments).map_err(|it| it.within("arguments").to_string())?;
            let result = function(arguments).map_err(|error| error.to_string())?;
            serialise(&result).map_err(|it| it.within("result").to_string())
        });
        Ok(())
    }
}
