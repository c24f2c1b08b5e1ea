//! The instances of functions: one for each list of type arguments, each checked by itself.

use super::Checker;
use super::scope::{ResultType, Scope};
use crate::front::declarations::{Declared, Instance};
use crate::front::is_in_library;
use crate::front::typed::Body;
use crate::ir::print::list;
use crate::ir::{Function, FunctionId};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
    /// The instance of a function for these arguments. A new one gets its body checked later.
    pub(super) fn instance(
        &mut self,
        declared: Declared,
        arguments: Vec<TypeId>,
        place: Span,
    ) -> Option<FunctionId> {
        if let Some(&id) = self.declarations.functions[declared].instances.get(&arguments) {
            return Some(id);
        }
        let cause = (!arguments.is_empty()).then_some((self.scope.function, place));
        if cause.is_some() && !self.has_room_for_instance(place) {
            return None;
        }
        let syntax = self.declarations.functions[declared].syntax.clone();
        let signature = self.signature(&syntax, &self.generics(&syntax.generics, &arguments));
        let mut name = self.text(syntax.name).to_owned();
        if is_in_library(syntax.name) {
            name = name.trim_start_matches('_').to_owned();
        }
        if cause.is_some() {
            name += &format!("<{}>", list(&arguments, |&ty| self.types().name(ty)));
        }
        let id = self.module.functions.push(Function::new(name, syntax.name, None));
        self.declarations.functions[declared].instances.insert(arguments.clone(), id);
        self.declarations.instances.insert(id, Instance { declared, arguments, signature, cause });
        self.undo.instances.push(id);
        self.functions.push(id);
        Some(id)
    }

    /// The calls that led to an instance, the nearest first, each with the function that it calls.
    fn causes(&self, id: FunctionId) -> impl Iterator<Item = (FunctionId, Span)> {
        let cause = |id| Some((id, self.declarations.instances.get(&id)?.cause?));
        std::iter::successors(cause(id), move |&(_, (caller, _))| cause(caller))
            .map(|(id, (_, place))| (id, place))
    }

    fn has_room_for_instance(&mut self, place: Span) -> bool {
        let most_instances = limits::GENERIC_INSTANCES + self.declarations.functions.len();
        let limit = if self.causes(self.scope.function).count() >= limits::GENERIC_DEPTH {
            format!("the generic depth limit of {}", limits::GENERIC_DEPTH)
        } else if self.undo.instances.len() >= most_instances {
            format!("the limit of {} generic instances", limits::GENERIC_INSTANCES)
        } else {
            return !self.is_overgrown;
        };
        if !std::mem::replace(&mut self.is_overgrown, true) {
            let error = Diagnostic::new(place, format!("this call is past {limit}"))
                .help("does a generic function call itself with an ever larger type?");
            self.lasting_errors.push(error);
        }
        false
    }

    pub(super) fn function(&mut self, id: FunctionId) -> Body {
        let Instance { declared, arguments, signature, .. } =
            self.declarations.instances[&id].clone();
        let syntax = self.declarations.functions[declared].syntax.clone();
        let TypeKind::Function(types, result) = self.kind(signature) else {
            unreachable!("a signature is a function's type")
        };
        self.module.functions[id].span = syntax.name;
        self.scope = Scope::new(id);
        self.scope.is_top_level = false;
        self.scope.generics = self.generics(&syntax.generics, &arguments);
        let mut parameters = Vec::new();
        for (parameter, ty) in syntax.parameters.iter().zip(types) {
            parameters.push(self.declare_local(parameter.name, parameter.span(), ty));
        }
        let first_error = self.errors.len();
        let result_span = syntax.result.as_ref().map_or(syntax.name, |ty| ty.span);
        self.scope.frame.result = Some(ResultType::Declared(result, result_span));
        let block = self.function_body(&syntax.body, syntax.name);
        for error in self.errors.split_off(first_error) {
            self.errors.push(self.with_causes(id, error));
        }
        self.scope.finish(parameters, result, block)
    }

    /// Shows the calls behind an error in a generic function: the nearest, and the one that began
    /// it. An error in the library moves to its call.
    fn with_causes(&self, id: FunctionId, mut error: Diagnostic) -> Diagnostic {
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
