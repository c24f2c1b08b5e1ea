//! The instances of functions: one for each list of type arguments, each checked by itself.

use std::collections::VecDeque;

use super::UnitChecker;
use crate::front::check::draft::{Draft, Drafts};
use crate::front::declarations::{Declared, Head, Instance};
use crate::front::{is_in_library, library};
use crate::ir::print::list;
use crate::ir::{Function, FunctionId};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// The function and the call that need an instance.
pub type Cause = (FunctionId, Span);

#[derive(Default)]
pub struct Queue {
    /// The instances whose bodies this unit has yet to check.
    pub waiting: VecDeque<FunctionId>,
    /// Once a limit on generic instances is met, no more are made.
    pub limit_error: Option<Diagnostic>,
}

impl<'a> UnitChecker<'a> {
    /// The functions of one name in `lang/`, which are parsed when they are first looked for.
    pub fn library_functions(&mut self, name: &str) -> &[Declared] {
        if !self.declarations.library.contains_key(name) {
            let mut all = Vec::new();
            for syntax in library::functions(self.sources, name) {
                let head = self.head(syntax);
                all.push(self.add_function(head));
            }
            self.declarations.library.insert(name.to_owned(), all);
        }
        &self.declarations.library[name]
    }

    /// The instance of a function for these arguments. A new one gets its body checked later.
    pub fn instance(
        &mut self,
        declared: Declared,
        arguments: Vec<TypeId>,
        cause: Option<Cause>,
    ) -> Option<FunctionId> {
        if let Some(&id) = self.declarations.functions[declared].instances.get(&arguments) {
            return Some(id);
        }
        let cause = cause.filter(|_| !arguments.is_empty());
        if cause.is_some_and(|cause| !self.has_room_for_instance(cause)) {
            return None;
        }
        let head = self.declarations.functions[declared].head.clone();
        let mut name = self.text(head.syntax.name).to_owned();
        if is_in_library(head.syntax.name) {
            name = name.trim_start_matches('_').to_owned();
        }
        if let Some(owner) = head.owner {
            name = format!("{}.{name}", self.text(owner));
        }
        let mut signature = head.signature;
        if let Some((_, call)) = cause {
            name += &format!("<{}>", list(&arguments, |&ty| self.types().name(ty)));
            let first_error = self.errors.len();
            let generics = self.generics(&head.syntax.generics, &arguments);
            signature = self.signature(&head.syntax, &generics);
            // A mistake in the library's signature is the caller's, such as a float for a key.
            for error in self.errors[first_error..].iter_mut().filter(|it| is_in_library(it.span()))
            {
                *error = error.clone().moved_to(call);
            }
        }
        let id = self.module.functions.push(Function::new(name, head.syntax.name, None));
        self.declarations.functions[declared].instances.insert(arguments.clone(), id);
        self.declarations.instances.insert(id, Instance { declared, arguments, signature, cause });
        self.undo.instances.push(id);
        self.instances.waiting.push_back(id);
        Some(id)
    }

    /// The function that computes the default of a field, in a struct whose type is known.
    pub fn field_default(&mut self, ty: TypeId, number: usize, cause: Cause) -> Option<FunctionId> {
        let TypeKind::Struct(id, arguments) = self.kind(ty) else { return None };
        let declared = *self.declarations.field_defaults.get(&(id, number))?;
        self.instance(declared, arguments.into(), Some(cause))
    }

    /// Takes back this unit's instances after the first `count`.
    pub(super) fn forget_instances(&mut self, count: usize) {
        for id in self.undo.instances.drain(count..).rev() {
            self.declarations.forget_instance(id);
            self.instances.waiting.pop_back_if(|last| *last == id);
        }
    }

    /// The calls that led to an instance, the nearest first, each with the function that it calls.
    fn causes(&self, id: FunctionId) -> impl Iterator<Item = (FunctionId, Span)> {
        let cause = |id| Some((id, self.declarations.instances.get(&id)?.cause?));
        std::iter::successors(cause(id), move |&(_, (caller, _))| cause(caller))
            .map(|(id, (_, place))| (id, place))
    }

    fn has_room_for_instance(&mut self, (caller, call): Cause) -> bool {
        let most_instances = limits::GENERIC_INSTANCES + self.declarations.functions.len();
        let limit = if self.causes(caller).count() >= limits::GENERIC_DEPTH {
            format!("the generic depth limit of {}", limits::GENERIC_DEPTH)
        } else if self.undo.instances.len() >= most_instances {
            format!("the limit of {} generic instances", limits::GENERIC_INSTANCES)
        } else {
            return self.instances.limit_error.is_none();
        };
        let error = Diagnostic::new(call, format!("this call is past {limit}"))
            .help("does a generic function call itself with an ever larger type?");
        self.instances.limit_error.get_or_insert(error);
        false
    }

    /// Goes through the bodies that wait for that, and those of the instances that they call.
    pub fn check_functions(&mut self, drafts: &mut Drafts<'a>) {
        while let Some(id) = self.instances.waiting.pop_front() {
            self.check_function(id, drafts);
        }
    }

    /// Goes through the body of an instance, and adds its draft.
    pub fn check_function(&mut self, id: FunctionId, drafts: &mut Drafts<'a>) {
        let Instance { declared, ref arguments, signature, .. } = self.declarations.instances[&id];
        let Head { syntax, owner, .. } = self.declarations.functions[declared].head.clone();
        let generics = self.generics(&syntax.generics, arguments);
        let (parameters, result) = self.types().signature(signature);
        self.module.functions[id].span = syntax.name;
        let draft = drafts.push(Draft::function(id, generics, result));
        self.in_body(draft, &mut drafts[draft], |body| match owner {
            Some(_) => body.default(&syntax),
            None => body.function(&syntax, &parameters),
        });
    }

    /// Shows the calls behind an error in a generic function: the nearest, and the one that began
    /// it. An error in the library moves to its call.
    pub(super) fn with_causes(&self, id: FunctionId, mut error: Diagnostic) -> Diagnostic {
        let mut causes = self.causes(id).filter(|cause| !is_in_library(cause.1));
        for (callee, call) in [causes.next(), causes.last()].into_iter().flatten() {
            let name = &self.module.functions[callee].name;
            if !is_in_library(error.span()) {
                error = error.also(call, format!("in `{name}`, which is called here"));
                continue;
            }
            let missing = Diagnostic::new(call, format!("there is no `{name}`"));
            error = match name.split('<').next().unwrap_or_default() {
                "sum" => missing.help("`sum` takes ints or floats; for strings there is `join`"),
                "sort" | "sorted" | "min" | "max" => {
                    let help = "say what to compare, with `sort_by_key`, `min_by_key` or their kin";
                    missing.label(error.message()).help(help)
                }
                "write" => missing.help("a file takes a `str` or `bytes`; write `str(x)`"),
                "heap_push" | "heap_pop" => {
                    let help =
                        "keep the structs in an array, and put `(priority, index)` in the heap";
                    missing.label(error.message()).help(help)
                }
                _ => missing.label(error.message()),
            };
        }
        error
    }
}
