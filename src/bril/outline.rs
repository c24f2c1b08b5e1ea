//! Resolves the names of a Bril function, and finds its CFG.
//!
//! The result is IR with no types and no operations: each instruction only says which variables it
//! reads and writes. That is enough to build SSI on, which type inference needs.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::operations::{SIMPLE, Simple, unsupported};
use super::syntax::{self, Code, Literal, Word};
use crate::ir::{
    Block, Function, FunctionId, Inst, Instruction, Op, Operands, Terminator, Type, Value,
};
use crate::source::{Diagnostic, Span, nearest};

pub struct Outline<'a> {
    pub syntax: &'a syntax::Function,
    pub skeleton: Function,
    /// What each instruction of the skeleton stands for.
    pub steps: PrimaryMap<Inst, Step<'a>>,
}

pub struct Step<'a> {
    pub kind: Kind,
    pub syntax: &'a syntax::Instruction,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Simple(&'static Simple),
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

impl Step<'_> {
    /// The word for an operand of its instruction in the skeleton.
    pub fn operand(&self, index: usize) -> &Word {
        let skipped = usize::from(self.syntax.operation.text == "set");
        self.syntax
            .arguments
            .get(index + skipped)
            .or(self.syntax.destination.as_ref())
            .expect("the operand was written")
    }
}

struct Resolver<'a, 'b> {
    outline: Outline<'a>,
    functions: &'b FxHashMap<&'b str, FunctionId>,
    labels: FxHashMap<&'a str, (Block, Span)>,
    /// Each variable, by its name and whether it is a shadow.
    variables: FxHashMap<(&'a str, bool), Value>,
    block: Block,
}

impl<'a> Outline<'a> {
    pub fn new(
        syntax: &'a syntax::Function,
        functions: &FxHashMap<&str, FunctionId>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let skeleton = Function::new(&syntax.name.text, syntax.name.span, syntax.result);
        let (block, (labels, variables)) = (skeleton.entry(), Default::default());
        let mut resolver = Resolver {
            outline: Self { syntax, skeleton, steps: PrimaryMap::new() },
            functions,
            labels,
            variables,
            block,
        };
        let mut errors = resolver.declare();
        for code in &syntax.code {
            match code {
                Code::Label(label) => resolver.leave(
                    Terminator::Jump(resolver.labels[&*label.text].0),
                    Some(resolver.labels[&*label.text].0),
                ),
                Code::Instruction(instruction) => {
                    errors.extend(resolver.instruction(instruction).err())
                }
            }
        }
        resolver.leave(Terminator::Return(None), None);
        if !errors.is_empty() {
            return Err(errors);
        }
        resolver.outline.skeleton.remove_unreachable_blocks();
        Ok(resolver.outline)
    }
}

impl<'a> Resolver<'a, '_> {
    fn declare(&mut self) -> Vec<Diagnostic> {
        let (syntax, mut errors, mut seen) =
            (self.outline.syntax, Vec::new(), FxHashSet::default());
        for (name, _) in &syntax.parameters {
            let parameter = self.variable(name, false);
            self.outline.skeleton.parameters.push(parameter);
            if !seen.insert(parameter) {
                errors.push(Diagnostic::new(
                    name.span,
                    format!("there are two parameters named `{}`", name.text),
                ));
            }
        }
        for code in &syntax.code {
            if let Code::Label(Word { text, span }) = code
                && let Some((_, first)) =
                    self.labels.insert(text, (self.outline.skeleton.add_block(), *span))
            {
                errors.push(
                    Diagnostic::new(*span, format!("the label `.{text}` is defined twice"))
                        .also(first, "first defined here"),
                );
            }
        }
        errors
    }

    fn variable(&mut self, name: &'a Word, is_shadow: bool) -> Value {
        let skeleton = &mut self.outline.skeleton;
        *self
            .variables
            .entry((&name.text, is_shadow))
            .or_insert_with(|| skeleton.add_named_value(Type::Int, &name.text))
    }

    /// Ends the block, and goes on in `next` or in a new one that nothing reaches.
    fn leave(&mut self, terminator: Terminator, next: Option<Block>) {
        self.outline.skeleton[self.block].terminator = terminator;
        self.block = next.unwrap_or_else(|| self.outline.skeleton.add_block());
    }

    fn instruction(&mut self, syntax: &'a syntax::Instruction) -> Result<(), Diagnostic> {
        let kind = self.kind(syntax)?;
        let target = |label: &Word| match self.labels.get(&*label.text) {
            Some(&(block, _)) => Ok(block),
            None => Err(unknown(label, "label", ".", self.labels.keys().copied())),
        };
        let targets = syntax.labels.iter().map(target).collect::<Result<Vec<_>, _>>()?;
        let (result, operands): (_, Operands) =
            match (&*syntax.operation.text, &syntax.destination, &syntax.arguments[..]) {
                ("set", _, [shadow, source]) => {
                    (Some(self.variable(shadow, true)), [self.variable(source, false)][..].into())
                }
                ("get", Some(name), _) => {
                    (Some(self.variable(name, false)), [self.variable(name, true)][..].into())
                }
                (_, name, arguments) => (
                    name.as_ref().map(|name| self.variable(name, false)),
                    arguments.iter().map(|name| self.variable(name, false)).collect(),
                ),
            };
        self.outline.skeleton.append(
            self.block,
            Instruction { op: Op::Clobber, result, operands, position: syntax.span.into() },
        );
        self.outline.steps.push(Step { kind, syntax });
        match (kind, &targets[..]) {
            (_, &[target]) => self.leave(Terminator::Jump(target), None),
            (_, &[one, other]) => {
                let any = self.outline.skeleton.constant(Type::Bool, 0);
                self.leave(Terminator::Branch(any, [one, other]), None);
            }
            (Kind::Return, _) => self.leave(Terminator::Return(None), None),
            _ => {}
        }
        Ok(())
    }

    /// What an instruction does, once it is known to have the parts that its operation takes.
    fn kind(&self, syntax: &syntax::Instruction) -> Result<Kind, Diagnostic> {
        let (Word { text: name, span }, given) = (&syntax.operation, syntax.arguments.len());
        let error = |message: String| Diagnostic::new(syntax.span, message);
        // Whether it has a destination, and how many arguments and labels it takes.
        let (kind, has_destination, arguments, labels) = match &**name {
            "const" => (
                Kind::Constant(
                    syntax.value.ok_or_else(|| error("`const` needs a value".to_owned()))?,
                ),
                true,
                0,
                0,
            ),
            "id" => (Kind::Copy, true, 1, 0),
            "set" => (Kind::Copy, false, 2, 0),
            "get" => (Kind::Copy, true, 0, 0),
            "undef" => (Kind::Undefined, true, 0, 0),
            "nop" => (Kind::Nothing, false, 0, 0),
            "jmp" => (Kind::Nothing, false, 0, 1),
            "br" => (Kind::Branch, false, 1, 2),
            "ret" => (Kind::Return, false, given.min(1), 0),
            "print" => (Kind::Print, false, given, 0),
            "call" => {
                let callee = syntax
                    .functions
                    .first()
                    .ok_or_else(|| error("`call` needs a function".to_owned()))?;
                let id = self.functions.get(&*callee.text).ok_or_else(|| {
                    unknown(callee, "function", "@", self.functions.keys().copied())
                })?;
                (Kind::Call(*id), syntax.destination.is_some(), given, 0)
            }
            "alloc" => (Kind::Alloc, true, 1, 0),
            "free" => (Kind::Free, false, 1, 0),
            "load" => (Kind::Load, true, 1, 0),
            "store" => (Kind::Store, false, 2, 0),
            "ptradd" => (Kind::PointerAdd, true, 2, 0),
            "speculate" | "commit" | "guard" => return Err(unsupported("speculation", *span)),
            "phi" => {
                return Err(Diagnostic::new(*span, "the old `phi` operation is not supported")
                    .help("use `set` and `get`"));
            }
            _ => match SIMPLE.iter().find(|simple| simple.name == name) {
                Some(simple) => (Kind::Simple(simple), true, simple.operand_count(), 0),
                None => {
                    return Err(unknown(
                        &syntax.operation,
                        "operation",
                        "",
                        SIMPLE.iter().map(|simple| simple.name),
                    ));
                }
            },
        };
        if has_destination != syntax.destination.is_some() {
            return Err(error(format!(
                "`{name}` {}",
                if has_destination { "needs a destination" } else { "gives no result" }
            )));
        }
        let functions = usize::from(matches!(kind, Kind::Call(_)));
        let parts = [
            ("arguments", arguments, given),
            ("labels", labels, syntax.labels.len()),
            ("functions", functions, syntax.functions.len()),
        ];
        match parts.into_iter().find(|part| part.1 != part.2) {
            Some((part, wanted, found)) => {
                Err(error(format!("the number of {part} is {found}, but `{name}` takes {wanted}")))
            }
            None => Ok(kind),
        }
    }
}

fn unknown<'a>(
    word: &Word,
    what: &str,
    mark: &str,
    known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let hint =
        nearest(&word.text, known.take(1000)).map(|near| format!("did you mean `{mark}{near}`?"));
    Diagnostic::new(word.span, format!("there is no {what} `{mark}{}`", word.text)).maybe_help(hint)
}
