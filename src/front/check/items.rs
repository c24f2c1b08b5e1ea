//! What a unit declares at its top level, and the instances of its functions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checker;
use super::names::{Meaning, Scope};
use super::shapes::{Generics, is_primitive};
use crate::front::declarations::{
    Arguments, ConstantState, Declared, DeclaredFunction, GlobalData, Instance, Item,
};
use crate::front::is_in_library;
use crate::front::syntax::ast::{self, StatementKind};
use crate::front::typed::Body;
use crate::ir::print::list;
use crate::ir::{Function, FunctionId};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::{Field, StructData, StructId, TypeId, TypeKind};

impl<'a> Checker<'a> {
    /// Declares names in an order that lets each kind refer to those before, wherever they stand.
    pub(super) fn declare_items(&mut self, file: Span, statements: &[ast::Statement]) {
        let mut taken = FxHashMap::default();
        let (mut structs, mut constants, mut functions) = (Vec::new(), Vec::new(), Vec::new());
        for statement in statements {
            match &statement.kind {
                StatementKind::Struct(name, fields) if self.is_first(&mut taken, *name) => {
                    let id = self.module.data.types.structs.push(StructData {
                        name: self.text(*name).to_owned(),
                        span: *name,
                        fields: Vec::new(),
                    });
                    self.declare(*name, file, file.start, Item::Struct(id));
                    structs.push((id, fields));
                }
                StatementKind::Const(binding) if self.is_first(&mut taken, binding.name) => {
                    constants.push(
                        self.declarations.constants.push(ConstantState::Pending(binding.clone())),
                    );
                    self.declare(
                        binding.name,
                        file,
                        file.start,
                        Item::Constant(constants[constants.len() - 1]),
                    );
                }
                StatementKind::Function(function) if self.is_first(&mut taken, function.name) => {
                    functions.push(function)
                }
                StatementKind::Invalid(Some(name))
                    if statement.span.start < name.start
                        && !taken.contains_key(self.text(*name)) =>
                {
                    self.declare(*name, file, file.start, Item::Invalid);
                }
                _ => {}
            }
        }
        structs.into_iter().for_each(|(id, fields)| self.define_struct(id, fields));
        functions.into_iter().for_each(|function| self.declare_function(file, function));
        for statement in statements {
            let StatementKind::Let(binding) = &statement.kind else { continue };
            let (name, declaration) = (self.text(binding.name).to_owned(), binding.declaration());
            let data = GlobalData {
                name,
                span: statement.span,
                shape: TypeId::INVALID,
                declaration,
                is_shared: false,
                slot: None,
            };
            let global = self.declarations.globals.push(data);
            self.globals.insert(binding.name, global);
            self.declare(binding.name, file, statement.span.end, Item::Global(global));
        }
        constants.into_iter().for_each(|constant| _ = self.constant(constant, Span::default()));
    }

    fn declare(&mut self, name: Span, file: Span, from: u32, item: Item) {
        self.declarations.declare(self.sources.text(name), file, from, item);
        self.undo.names.push(self.text(name).to_owned());
    }

    /// Notes a name among others that must all differ, and says whether it does.
    pub(super) fn is_first(&mut self, taken: &mut FxHashMap<&'a str, Span>, name: Span) -> bool {
        let first = *taken.entry(self.text(name)).or_insert(name);
        if first != name {
            self.reject(
                Diagnostic::new(name, format!("`{}` is declared twice", self.text(name)))
                    .also(first, "first here"),
            );
        }
        first == name
    }

    fn define_struct(&mut self, id: StructId, fields: &[ast::Parameter]) {
        let name = self.module.data.types.structs[id].span;
        if is_primitive(self.text(name)) {
            self.reject(Diagnostic::new(name, format!("`{}` is a type already", self.text(name))));
        }
        let mut taken = FxHashMap::default();
        for field in fields {
            self.is_first(&mut taken, field.name);
            let field = Field {
                name: self.text(field.name).to_owned(),
                shape: self.shape_of(&field.ty, &Generics::new()),
                span: field.ty.span,
            };
            self.module.data.types.structs[id].fields.push(field);
        }
    }

    fn declare_function(&mut self, file: Span, syntax: &Arc<ast::Function>) {
        let (mut parameters, mut generics) = Default::default();
        syntax
            .parameters
            .iter()
            .for_each(|parameter| _ = self.is_first(&mut parameters, parameter.name));
        syntax.generics.iter().for_each(|&generic| _ = self.is_first(&mut generics, generic));
        // Unknown types in the signature are errors even if nothing calls it.
        let anything = self.generics(syntax, &vec![TypeId::INVALID; syntax.generics.len()]);
        self.signature(syntax, &anything);
        let declared = match self.declarations.latest(self.text(syntax.name)) {
            Some(Item::Function(old)) if self.can_redefine(old, syntax) => {
                let data = &mut self.declarations.functions[old];
                self.undo.syntax.push((old, std::mem::replace(&mut data.syntax, syntax.clone())));
                self.functions.extend(data.instances.values());
                old
            }
            _ => self
                .declarations
                .functions
                .push(DeclaredFunction { syntax: syntax.clone(), instances: Default::default() }),
        };
        self.declare(syntax.name, file, file.start, Item::Function(declared));
        if syntax.generics.is_empty() {
            self.instance(declared, Arguments::default(), syntax.name);
        }
    }

    /// Whether new text gives each instance of a function the signature that it has.
    fn can_redefine(&mut self, old: Declared, new: &ast::Function) -> bool {
        let data = &self.declarations.functions[old];
        let instances: Vec<_> =
            data.instances.values().map(|id| self.declarations.instances[id].clone()).collect();
        data.syntax.generics.len() == new.generics.len()
            && instances.into_iter().all(|instance| {
                let (generics, error_count) =
                    (self.generics(new, &instance.arguments.shapes), self.errors.len());
                let signature = self.signature(new, &generics);
                self.errors.truncate(error_count);
                signature == instance.signature
            })
    }

    pub(super) fn generics(&self, function: &ast::Function, shapes: &[TypeId]) -> Generics<'a> {
        function.generics.iter().map(|&name| self.text(name)).zip(shapes.iter().copied()).collect()
    }

    /// The instance of a function for these arguments. A new one gets its body checked later.
    pub(super) fn instance(
        &mut self,
        declared: Declared,
        arguments: Arguments,
        place: Span,
    ) -> Option<FunctionId> {
        if let Some(&id) = self.declarations.functions[declared].instances.get(&arguments) {
            return Some(id);
        }
        let cause = (!arguments.shapes.is_empty()).then_some((self.scope.function, place));
        if cause.is_some() && !self.has_room_for_instance(place) {
            return None;
        }
        let syntax = self.declarations.functions[declared].syntax.clone();
        let signature = self.signature(&syntax, &self.generics(&syntax, &arguments.shapes));
        let mut name = self
            .text(syntax.name)
            .trim_start_matches(|first| first == '_' && is_in_library(syntax.name))
            .to_owned();
        if cause.is_some() {
            name += &format!(
                "<{}>",
                list(&arguments.shapes, |&shape| self.module.data.types.name(shape))
            );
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
        let limit = if self.causes(self.scope.function).count() >= limits::GENERIC_DEPTH {
            format!("the generic depth limit of {}", limits::GENERIC_DEPTH)
        } else if self.undo.instances.len()
            >= limits::GENERIC_INSTANCES + self.declarations.functions.len()
        {
            format!("the limit of {} generic instances", limits::GENERIC_INSTANCES)
        } else {
            return !self.is_overgrown;
        };
        if !std::mem::replace(&mut self.is_overgrown, true) {
            let error = Diagnostic::new(place, format!("this call is past {limit}"));
            self.lasting_errors
                .push(error.help("does a generic function call itself with an ever larger type?"));
        }
        false
    }

    pub(super) fn function(&mut self, id: FunctionId) -> Body {
        let Instance { declared, arguments, signature, .. } =
            self.declarations.instances[&id].clone();
        let syntax = self.declarations.functions[declared].syntax.clone();
        let TypeKind::Function(parameters, result) = self.kind(signature) else {
            unreachable!("a signature is a function's shape")
        };
        let result_span = syntax.result.as_ref().map_or(syntax.name, |ty| ty.span);
        self.module.functions[id].span = syntax.name;
        self.scope = Scope::new(id);
        (self.scope.result, self.scope.generics) =
            (Some((result, result_span)), self.generics(&syntax, &arguments.shapes));
        for (parameter, &shape) in syntax.parameters.iter().zip(&parameters) {
            self.declare_local(parameter.name, parameter.name.to(parameter.ty.span), shape);
        }
        for (index, known) in arguments.functions {
            self.scope.bind(self.text(syntax.parameters[index].name), Meaning::Instance(known));
        }
        let first_error = self.errors.len();
        let (statements, falls_through) = self.block(&syntax.body);
        if falls_through && result != TypeId::NOTHING {
            let last =
                syntax.body.last().filter(|last| matches!(last.kind, StatementKind::Expression(_)));
            let message = format!(
                "`{}` must return {} on every path, but can reach its end",
                self.text(syntax.name),
                self.show(result)
            );
            let error = Diagnostic::new(syntax.name, message)
                .also(result_span, "the result is promised here");
            self.reject(error.maybe_help(last.map(
                |_| "the last expression is not the result by itself: write `return` before it",
            )));
        }
        for error in self.errors.split_off(first_error) {
            self.errors.push(self.with_causes(id, error));
        }
        self.scope.finish(parameters.len(), statements)
    }

    /// Shows the calls behind an error in a generic function: the nearest, and the one that began
    /// it. An error in the library moves to its call.
    fn with_causes(&self, id: FunctionId, mut error: Diagnostic) -> Diagnostic {
        let mut causes = self.causes(id).filter(|cause| !is_in_library(cause.1));
        for (callee, call) in [causes.next(), causes.last()].into_iter().flatten() {
            let name = &self.module.functions[callee].name;
            error = match name.split('<').next() {
                _ if !is_in_library(error.span()) => {
                    error.also(call, format!("in `{name}`, which is called here"))
                }
                Some("sum") => Diagnostic::new(call, format!("there is no `{name}`"))
                    .help("`sum` takes ints or floats; for strings there is `join`"),
                function => Diagnostic::new(call, format!("there is no `{name}`"))
                    .label(error.message())
                    .maybe_help(
                        (function == Some("sort"))
                            .then_some("`sort_by` takes a function that compares two elements"),
                    ),
            };
        }
        error
    }
}
