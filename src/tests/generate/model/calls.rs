//! Calls of top-level functions that have defaults, take arguments by name, or share a name. Each
//! call gets functions of its own.

use super::types::Type;
use super::values::Value;
use super::{Code, Generator};
use crate::ir::print::list;

/// A default that shows when it is evaluated.
pub const TRACED: &str = "fn traced(n: int) -> int { print(n); n }\n";

impl Generator {
    /// A name that no function has yet.
    fn function_name(&self) -> String {
        format!("f{}", self.pen.text.len())
    }

    /// Calls a function that gives back its arguments. Some are left out, and the last are named.
    pub(super) fn call_by_name(&mut self, depth: usize) -> Code {
        let (name, count) = (self.function_name(), 2 + self.pen.below(3));
        let has_default: Vec<_> = (0..count).map(|_| self.pen.one_in(2)).collect();
        let types: Vec<_> =
            has_default.iter().map(|&it| if it { Type::Int } else { self.any_type() }).collect();
        let head = list(0..count, |at| {
            let default = if has_default[at] { format!(" = traced({at})") } else { String::new() };
            format!("p{at}: {}{default}", self.name(&types[at]))
        });
        let (result, all) =
            (self.name(&Type::Tuple(types.clone())), list(0..count, |at| format!("p{at}")));
        self.pen.line(format!("fn {name}({head}) -> {result} {{ ({all}) }}"));

        let unnamed = self.pen.below(count + 1);
        let mut given: Vec<_> = (0..count)
            .filter(|&at| at < unnamed || !has_default[at] || self.pen.one_in(2))
            .collect();
        self.pen.dice.shuffle(&mut given[unnamed..]);
        let holes =
            list(&given, |&at| if at < unnamed { "$".to_owned() } else { format!("p{at}: $") });
        let arguments: Vec<_> = given.iter().map(|&at| self.fitting(&types[at], depth)).collect();
        Code::strict(&format!("{name}({holes})"), arguments, move |world, values| {
            let mut parts = Vec::new();
            for at in 0..count {
                let Some(position) = given.iter().position(|&it| it == at) else {
                    world.output += &format!("{at}\n");
                    parts.push(Value::count(at));
                    continue;
                };
                parts.push(values[position].clone());
            }
            Ok(Value::Tuple(parts.into()))
        })
    }

    /// Calls one of several functions of a name, each of which gives its own number.
    pub(super) fn call_by_type(&mut self, depth: usize) -> Code {
        let (name, mut types) = (self.function_name(), Vec::<Type>::new());
        for ty in self.types.clone() {
            let written = self.name(&ty);
            // A `T` fits a `T?` too.
            if !written.ends_with('?') && types.iter().all(|other| self.name(other) != written) {
                self.pen.line(format!("fn {name}(x: {written}) -> int {{ {} }}", types.len()));
                types.push(ty);
            }
        }
        self.pen.line(format!("fn {name}_of<P>(x: P) -> int {{ x.{name}() }}"));
        let number = self.pen.below(types.len());
        let shape = format!("{name}{}($)", self.pen.pick(&["", "_of"]));
        Code::strict(&shape, [self.exact(&types[number], depth)], move |_, _| {
            Ok(Value::count(number))
        })
    }
}
