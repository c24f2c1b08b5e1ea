//! Phern programs that come with what they must print.
//!
//! The interpreter shares the front end with the compiler, so it cannot judge that. Here each form
//! is made as a [`Code`]: its text, and beside it its meaning as a Rust closure over plain trees of
//! values. This *model* knows nothing of layouts, environments or the IR.
//!
//! A program grows by one statement at a time, and the model runs it after each. A statement that
//! would fail, or run for too long, is mostly thrown away, so indices and optionals need no guards.

mod branches;
mod calls;
mod expressions;
mod library;
pub mod patterns;
mod places;
mod statements;
pub mod types;
pub mod values;

use std::rc::Rc;

use self::types::{Definition, Type};
use self::values::{Exit, Step, Value, World};
use super::Pen;

const PRELUDE: &str =
    "fn remove_oldest<K, V>(m: [K: V]) { for key in m { m.remove(key); break } }\n";

/// A program, and what running it does.
pub struct Sample {
    /// Its text, in pieces that a REPL could take one by one.
    pub entries: Vec<String>,
    pub output: String,
    /// The message of the error that ends it.
    pub failure: Option<String>,
}

type Meaning<T> = Rc<dyn Fn(&mut World) -> Step<T>>;

/// An expression or a statement.
#[derive(Clone)]
struct Code {
    text: String,
    run: Meaning<Value>,
}

impl Code {
    fn new(text: impl Into<String>, run: impl Fn(&mut World) -> Step<Value> + 'static) -> Self {
        Self { text: text.into(), run: Rc::new(run) }
    }

    fn constant(text: impl Into<String>, value: Value) -> Self {
        Self::new(text, move |_| Ok(value.clone()))
    }

    /// A form that evaluates its operands from left to right. Each stands at a `$` of `shape`.
    fn strict(
        shape: &str,
        operands: impl Into<Vec<Code>>,
        meaning: impl Fn(&mut World, &[Value]) -> Step<Value> + 'static,
    ) -> Self {
        let operands: Vec<Code> = operands.into();
        let texts = operands.iter().map(|operand| &*operand.text).chain([""]);
        let text: String = shape.split('$').zip(texts).flat_map(<[&str; 2]>::from).collect();
        Self::new(text, move |world| {
            world.spend(1)?;
            let values: Vec<_> = operands.iter().map(|it| (it.run)(world)).collect::<Step<_>>()?;
            meaning(world, &values)
        })
    }

    /// One statement and then another, in the same scope.
    fn then(self, next: Code) -> Self {
        Self::new(format!("{}\n{}", self.text, next.text), move |world| {
            (self.run)(world)?;
            (next.run)(world)
        })
    }

    /// The same meaning, with the text at the `$` of `shape`.
    fn within(self, shape: &str) -> Self {
        Self { text: shape.replacen('$', &self.text, 1), ..self }
    }
}

/// The `$, $, $` of a list of operands.
fn holes(count: usize) -> String {
    vec!["$"; count].join(", ")
}

/// Variable number `n` of those in scope is called `vn`.
#[derive(Clone)]
struct Variable {
    ty: Type,
    can_be_assigned: bool,
}

/// Where the code that is being made may leave to.
#[derive(Clone, Default)]
struct Exits {
    is_in_loop: bool,
    result: Option<Type>,
}

pub struct Generator {
    pub pen: Pen,
    pub definitions: Vec<Definition>,
    /// The types that most variables have, few enough that their values meet.
    pub types: Vec<Type>,
    variables: Vec<Variable>,
    exits: Exits,
    /// The types that need a function to say what a `nil` or a `[]` is.
    ascribed: Vec<Type>,
    /// The variable that was named last. Faults show where one is used several ways at once.
    focus: usize,
    /// The parts of a literal are to be literals too.
    makes_constants: bool,
}

impl Generator {
    /// Makes up some types, and declares them.
    pub fn new(seed: u64) -> Self {
        let mut generator = Self {
            pen: Pen::new(seed),
            definitions: Vec::new(),
            types: vec![Type::Int, Type::Str],
            variables: Vec::new(),
            exits: Exits::default(),
            ascribed: Vec::new(),
            focus: 0,
            makes_constants: false,
        };
        generator.invent_types();
        generator
    }

    /// Runs `work` in a block of its own.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (count, exits) = (self.variables.len(), self.exits.clone());
        let outcome = work(self);
        self.variables.truncate(count);
        self.exits = exits;
        outcome
    }

    /// Gives the new variable's name.
    fn declare(&mut self, ty: Type, can_be_assigned: bool) -> String {
        self.variables.push(Variable { ty, can_be_assigned });
        format!("v{}", self.variables.len() - 1)
    }

    /// Adds a statement that the model gets through, or that `may_fail`, if one soon turns up.
    fn extend(
        &mut self,
        program: &mut Vec<Code>,
        may_fail: bool,
        make: impl Fn(&mut Self) -> Code,
    ) {
        let (variable_count, ascribed_count) = (self.variables.len(), self.ascribed.len());
        for _ in 0..8 {
            program.push(make(self));
            match run(program).1 {
                Ok(()) => return,
                Err(Exit::Failure(_)) if may_fail => return,
                Err(_) => program.pop(),
            };
            self.variables.truncate(variable_count);
            self.ascribed.truncate(ascribed_count);
        }
    }
}

fn run(program: &[Code]) -> (String, Step<()>) {
    let mut world = World::new();
    let ending = program.iter().try_for_each(|statement| (statement.run)(&mut world).map(drop));
    (world.output, ending)
}

pub fn sample(seed: u64) -> Sample {
    let mut generator = Generator::new(seed);
    // No pass can know this one.
    let one = generator.declare(Type::Int, false);
    let mut program = vec![Code::new(format!("let {one} = len(args()) + 1"), |world| {
        world.declare(Value::Int(1));
        Ok(Value::Nil)
    })];
    for ty in generator.types.clone() {
        generator.extend(&mut program, false, |it| it.variable(&ty, 1));
    }
    for _ in 0..3 + generator.pen.below(4) {
        generator.extend(&mut program, false, |it| it.statement(3));
    }
    generator.extend(&mut program, false, |it| it.print_variables(0));
    if generator.pen.one_in(3) {
        generator.extend(&mut program, true, |it| it.statement(3));
    }

    let (output, ending) = run(&program);
    let failure = ending.err().map(|exit| match exit {
        Exit::Failure(message) => message,
        _ => unreachable!("such a statement is thrown away"),
    });
    let lines = |part: &[Code]| part.iter().map(|it| format!("{}\n", it.text)).collect::<String>();
    let mut entries = vec![generator.pen.text.clone() + PRELUDE + calls::TRACED];
    for (number, ty) in generator.ascribed.iter().enumerate() {
        entries[0] += &format!("fn as{number}(x: {0}) -> {0} {{ x }}\n", generator.name(ty));
    }
    // Variables of the top level and of a function live in different places.
    if generator.pen.one_in(2) {
        entries.extend([format!("fn main() {{\n{}}}\n", lines(&program)), "main()\n".to_owned()]);
    } else {
        entries.extend(program.chunks(5).map(lines));
    }
    Sample { entries, output, failure }
}
