//! Resolves the names of a Bril function, and finds its CFG.
//!
//! The result is IR with no types and no operations: each instruction only says which variables it
//! reads and writes. That is enough to build SSI on, which type inference needs.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::operations::{PRIMITIVES, Primitive, unsupported};
use super::syntax::{self, Code, Literal, Name};
use crate::ir::{
    Block, Function, FunctionId, Inst, Instruction, Op, Operands, Terminator, Type, Value,
};
use crate::source::{Diagnostic, Span, nearest};

pub struct Resolved<'a> {
    pub syntax: &'a syntax::Function,
    pub untyped: Function,
    /// What each instruction of `untyped` stands for.
    pub instructions: PrimaryMap<Inst, ResolvedInstruction<'a>>,
}

pub struct ResolvedInstruction<'a> {
    pub kind: Kind,
    pub syntax: &'a syntax::Instruction,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Primitive(&'static Primitive),
    Constant(Literal),
    /// `id`, and also `set` and `get`, which copy to and from a shadow variable.
    Copy,
    Undefined,
    Print,
    Call(FunctionId),
    Alloc,
    Free,
    Load,
    Store,
    PointerAdd,
    /// `nop` and `jmp`.
    Nothing,
    Branch,
    Return,
}

impl ResolvedInstruction<'_> {
    /// The name that the source gives to an operand of the untyped instruction.
    pub fn operand(&self, index: usize) -> &Name {
        // The first argument of `set` is what it writes, and `get` reads its destination's shadow.
        let skipped = usize::from(self.syntax.operation.text == "set");
        self.syntax
            .arguments
            .get(index + skipped)
            .or(self.syntax.destination.as_ref())
            .expect("the operand was written")
    }
}

/// What an operation does, and which parts an instruction of it must have.
struct Signature {
    kind: Kind,
    has_destination: bool,
    arguments: usize,
    labels: usize,
}

struct Label {
    block: Block,
    span: Span,
}

#[derive(PartialEq, Eq, Hash)]
enum Variable<'a> {
    Ordinary(&'a str),
    /// What `set` writes and `get` reads.
    Shadow(&'a str),
}

struct Resolver<'a, 'b> {
    resolved: Resolved<'a>,
    functions: &'b FxHashMap<&'b str, FunctionId>,
    labels: FxHashMap<&'a str, Label>,
    variables: FxHashMap<Variable<'a>, Value>,
    block: Block,
}

impl<'a> Resolved<'a> {
    pub fn new(
        syntax: &'a syntax::Function,
        functions: &FxHashMap<&str, FunctionId>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let untyped = Function::new(&syntax.name.text, syntax.name.span, syntax.result);
        let mut resolver = Resolver {
            block: untyped.entry(),
            resolved: Self { syntax, untyped, instructions: PrimaryMap::new() },
            functions,
            labels: FxHashMap::default(),
            variables: FxHashMap::default(),
        };
        // A jump may precede its label.
        let mut errors = resolver.declare_parameters_and_labels();
        for code in &syntax.code {
            match code {
                Code::Label(label) => {
                    let block = resolver.labels[&*label.text].block;
                    resolver.leave(Terminator::Jump(block), Some(block));
                }
                Code::Instruction(instruction) => {
                    if let Err(error) = resolver.instruction(instruction) {
                        errors.push(error);
                    }
                }
            }
        }
        resolver.leave(Terminator::Return(None), None);
        if !errors.is_empty() {
            return Err(errors);
        }
        resolver.resolved.untyped.remove_unreachable_blocks();
        Ok(resolver.resolved)
    }
}

impl<'a> Resolver<'a, '_> {
    fn declare_parameters_and_labels(&mut self) -> Vec<Diagnostic> {
        let syntax = self.resolved.syntax;
        let mut errors = Vec::new();
        let mut seen = FxHashSet::default();
        for (name, _) in &syntax.parameters {
            let parameter = self.value(Variable::Ordinary(&name.text));
            self.resolved.untyped.parameters.push(parameter);
            if !seen.insert(parameter) {
                let message = format!("there are two parameters named `{}`", name.text);
                errors.push(Diagnostic::new(name.span, message));
            }
        }
        for code in &syntax.code {
            let Code::Label(Name { text, span }) = code else { continue };
            let label = Label { block: self.resolved.untyped.add_block(), span: *span };
            if let Some(first) = self.labels.insert(text, label) {
                let error = Diagnostic::new(*span, format!("the label `.{text}` is defined twice"));
                errors.push(error.also(first.span, "first defined here"));
            }
        }
        errors
    }

    fn value(&mut self, variable: Variable<'a>) -> Value {
        let (Variable::Ordinary(name) | Variable::Shadow(name)) = variable;
        let untyped = &mut self.resolved.untyped;
        *self.variables.entry(variable).or_insert_with(|| untyped.add_named_value(Type::Int, name))
    }

    /// Ends the block, and goes on in `next` or in a new one that nothing reaches.
    fn leave(&mut self, terminator: Terminator, next: Option<Block>) {
        self.resolved.untyped[self.block].terminator = terminator;
        self.block = next.unwrap_or_else(|| self.resolved.untyped.add_block());
    }

    fn instruction(&mut self, syntax: &'a syntax::Instruction) -> Result<(), Diagnostic> {
        use Variable::{Ordinary, Shadow};
        let signature = self.signature(syntax)?;
        signature.check(syntax)?;
        let kind = signature.kind;
        let mut targets = Vec::new();
        for name in &syntax.labels {
            let Some(label) = self.labels.get(&*name.text) else {
                return Err(unknown(name, "label", ".", self.labels.keys().copied()));
            };
            targets.push(label.block);
        }

        let (written, read) =
            match (&*syntax.operation.text, &syntax.destination, &syntax.arguments[..]) {
                ("set", _, [shadow, source]) => {
                    (Some(Shadow(&shadow.text)), vec![Ordinary(&source.text)])
                }
                ("get", Some(name), _) => (Some(Ordinary(&name.text)), vec![Shadow(&name.text)]),
                (_, destination, arguments) => (
                    destination.as_ref().map(|name| Ordinary(&name.text)),
                    arguments.iter().map(|name| Ordinary(&name.text)).collect(),
                ),
            };
        let result = written.map(|variable| self.value(variable));
        let operands: Operands = read.into_iter().map(|variable| self.value(variable)).collect();
        self.resolved.untyped.append(
            self.block,
            Instruction { op: Op::Clobber, result, operands, position: syntax.span.into() },
        );
        self.resolved.instructions.push(ResolvedInstruction { kind, syntax });
        match (kind, &targets[..]) {
            (_, &[target]) => self.leave(Terminator::Jump(target), None),
            (_, &[one, other]) => {
                // The instruction reads the condition. Lowering puts it here.
                let placeholder = self.resolved.untyped.constant(Type::Bool, 0);
                self.leave(Terminator::Branch(placeholder, [one, other]), None);
            }
            (Kind::Return, _) => self.leave(Terminator::Return(None), None),
            _ => {}
        }
        Ok(())
    }

    fn signature(&self, syntax: &syntax::Instruction) -> Result<Signature, Diagnostic> {
        let Name { text: name, span } = &syntax.operation;
        let given = syntax.arguments.len();
        let lacks = |part| Diagnostic::new(syntax.span, format!("`{name}` needs {part}"));
        let value =
            |kind, arguments| Signature { kind, has_destination: true, arguments, labels: 0 };
        let effect =
            |kind, arguments| Signature { has_destination: false, ..value(kind, arguments) };
        Ok(match &**name {
            "const" => value(Kind::Constant(syntax.value.ok_or_else(|| lacks("a value"))?), 0),
            "id" => value(Kind::Copy, 1),
            "set" => effect(Kind::Copy, 2),
            "get" => value(Kind::Copy, 0),
            "undef" => value(Kind::Undefined, 0),
            "nop" => effect(Kind::Nothing, 0),
            "jmp" => Signature { labels: 1, ..effect(Kind::Nothing, 0) },
            "br" => Signature { labels: 2, ..effect(Kind::Branch, 1) },
            "ret" => effect(Kind::Return, given.min(1)),
            "print" => effect(Kind::Print, given),
            "call" => {
                let callee = syntax.functions.first().ok_or_else(|| lacks("a function"))?;
                let Some(&id) = self.functions.get(&*callee.text) else {
                    return Err(unknown(callee, "function", "@", self.functions.keys().copied()));
                };
                let has_destination = syntax.destination.is_some();
                Signature { has_destination, ..value(Kind::Call(id), given) }
            }
            "alloc" => value(Kind::Alloc, 1),
            "free" => effect(Kind::Free, 1),
            "load" => value(Kind::Load, 1),
            "store" => effect(Kind::Store, 2),
            "ptradd" => value(Kind::PointerAdd, 2),
            "speculate" | "commit" | "guard" => return Err(unsupported("speculation", *span)),
            "phi" => {
                let error = Diagnostic::new(*span, "the old `phi` operation is not supported");
                return Err(error.help("use `set` and `get`"));
            }
            _ => {
                let Some(primitive) = PRIMITIVES.iter().find(|known| known.name == name) else {
                    let known = PRIMITIVES.iter().map(|known| known.name);
                    return Err(unknown(&syntax.operation, "operation", "", known));
                };
                value(Kind::Primitive(primitive), primitive.operand_count())
            }
        })
    }
}

impl Signature {
    fn check(&self, syntax: &syntax::Instruction) -> Result<(), Diagnostic> {
        let name = &syntax.operation.text;
        if self.has_destination != syntax.destination.is_some() {
            let fault =
                if self.has_destination { "needs a destination" } else { "gives no result" };
            return Err(Diagnostic::new(syntax.span, format!("`{name}` {fault}")));
        }
        let check_count = |part, found: usize, wanted| {
            if found == wanted {
                return Ok(());
            }
            let message = format!("the number of {part} is {found}, but `{name}` takes {wanted}");
            Err(Diagnostic::new(syntax.span, message))
        };
        check_count("arguments", syntax.arguments.len(), self.arguments)?;
        check_count("labels", syntax.labels.len(), self.labels)?;
        let functions = if matches!(self.kind, Kind::Call(_)) { 1 } else { 0 };
        check_count("functions", syntax.functions.len(), functions)
    }
}

fn unknown<'a>(
    name: &Name,
    what: &str,
    mark: &str,
    known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let hint =
        nearest(&name.text, known.take(1000)).map(|near| format!("did you mean `{mark}{near}`?"));
    Diagnostic::new(name.span, format!("there is no {what} `{mark}{}`", name.text)).maybe_help(hint)
}
