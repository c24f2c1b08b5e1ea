//! Declarations, assignments and loops.

use std::rc::Rc;

use super::branches::braced;
use super::expressions::{operate, operators};
use super::places::Place;
use super::types::Type;
use super::values::{Exit, Function, Step, Value, World};
use super::{Code, Exits, Generator, holes};
use crate::ir::print::list;

impl Generator {
    pub(super) fn statement(&mut self, depth: usize) -> Code {
        let (ty, below) = (self.any_type(), depth.saturating_sub(1));
        let (simple, operands) = (depth == 0 || self.pen.one_in(2 * depth), depth.clamp(1, 2));
        // An operand may hold statements, so the depth must go down on the way to those.
        let operands = if depth == 0 && self.pen.one_in(2) { 0 } else { operands };
        let code = match self.pen.below(if simple { 13 } else { 31 }) {
            0 | 1 => Some(self.variable(&ty, operands)),
            2 | 3 => self.update(operands),
            4 => self.parallel_assignment(operands),
            5..=7 => self.collection().map(|path| self.change(&path, operands)),
            8 => self.call(None, operands).map(|call| print(vec![call])),
            9 => Some(print(vec![self.exact(&ty, operands), self.condition(below)])),
            10 if self.exits.is_in_loop || self.exits.result.is_some() => {
                let (test, leaving) = (self.condition(0), self.leaving(0));
                Some(Code::new(format!("if {} {{ {} }}", test.text, leaving.text), move |world| {
                    if (test.run)(world)?.is_true() { (leaving.run)(world) } else { Ok(Value::Nil) }
                }))
            }
            11 => self.overtaking(),
            13..=16 => Some(self.branching(None, below)),
            17 => Some(self.try_block(None, below)),
            18 | 19 => Some(self.counted_loop(below)),
            20 => Some(self.while_loop(below)),
            21 | 22 => self.loop_over_collection(below),
            23 | 24 => {
                let (number, function) = (self.variables.len(), self.function(below));
                let path = self.path(|path| path.variable == number).expect("it is declared");
                let call = print(vec![self.call_of(&path, 0)]);
                Some(function.then(call).then(self.print_variables(0)))
            }
            25 | 26 => self.churn(),
            27 => self.appending(),
            28 | 29 => Some(print(vec![self.call_by_name(operands)])),
            30 => Some(print(vec![self.call_by_type(operands)])),
            _ => None,
        };
        let code = code.unwrap_or_else(|| self.assignment(operands));
        // Most effects would be overwritten before the end.
        if self.focus < self.variables.len() && self.pen.one_in(3) {
            return code.then(print(vec![variable(self.focus)]));
        }
        code
    }

    /// Prints most of the variables from number `start` on. One that is left out may not escape.
    pub(super) fn print_variables(&mut self, start: usize) -> Code {
        let numbers = (start..self.variables.len()).filter(|_| !self.pen.one_in(5));
        print(numbers.map(variable).collect())
    }

    pub(super) fn variable(&mut self, ty: &Type, depth: usize) -> Code {
        let value =
            if self.pen.one_in(3) { self.literal(ty, depth) } else { self.fitting(ty, depth) };
        let pattern = self.irrefutable(ty);
        let shape = format!("let {}: {} = $", pattern.text, self.name(ty));
        Code::strict(&shape, [value], move |world, it| {
            for value in pattern.bindings(&it[0]).expect("it cannot fail") {
                world.declare(value);
            }
            Ok(Value::Nil)
        })
    }

    pub(super) fn assignment(&mut self, depth: usize) -> Code {
        let Some(path) = self.path(|path| path.can_be_assigned) else { return print(Vec::new()) };
        let (place, value) =
            (self.place(&path, depth.saturating_sub(1)), self.fitting(&path.ty, depth));
        assign(place, value)
    }

    /// Assigns a variable from its own parts, or while its old value waits to be used.
    fn overtaking(&mut self) -> Option<Code> {
        let path = self.path(|path| path.can_be_assigned && path.is_variable())?;
        let (number, place) = (path.variable, self.place(&path, 0));
        if let Type::Tuple(parts) = &path.ty
            && parts.iter().eq(parts.iter().rev())
        {
            let parts = list((0..parts.len()).rev(), |part| format!("v{number}.{part}"));
            let reversed = Code::new(format!("({parts})"), move |world| {
                let old = &world.cells[world.scope[number]];
                Ok(Value::Tuple(old.parts().iter().rev().cloned().collect()))
            });
            return Some(assign(place, reversed));
        }
        Some(print(vec![place.read(), self.interrupted(&Type::Int, 0)]))
    }

    fn update(&mut self, depth: usize) -> Option<Code> {
        let path = self.path(|path| path.can_be_assigned && !operators(&path.ty).is_empty())?;
        let (place, operand) =
            (self.place(&path, depth.saturating_sub(1)), self.exact(&path.ty, depth));
        let operator = self.pen.pick(operators(&path.ty));
        Some(Code::new(format!("{} {operator}= {}", place.text, operand.text), move |world| {
            let location = (place.locate)(world)?;
            let (old, operand) = (location.read(world)?, (operand.run)(world)?);
            let new = operate(world, operator, &old, &operand)?;
            location.write(world, new).map(|()| Value::Nil)
        }))
    }

    /// `a, b = x, y`, or `a, b = pair`.
    fn parallel_assignment(&mut self, depth: usize) -> Option<Code> {
        let paths = [self.path(|it| it.can_be_assigned)?, self.path(|it| it.can_be_assigned)?];
        let [one, other] = paths.each_ref().map(|path| self.place(path, 0));
        let pair = if self.pen.one_in(2) {
            self.expression(&Type::Tuple(paths.map(|path| path.ty).into()), depth)
        } else {
            let values = paths.map(|path| self.fitting(&path.ty, depth));
            Code::strict("$, $", values, |_, it| Ok(Value::Tuple(it.into())))
        };
        Some(Code::new(format!("{}, {} = {}", one.text, other.text, pair.text), move |world| {
            let locations = [(one.locate)(world)?, (other.locate)(world)?];
            for (location, value) in locations.iter().zip((pair.run)(world)?.parts()) {
                location.write(world, value.clone())?;
            }
            Ok(Value::Nil)
        }))
    }

    /// A `fn`, which is a closure unless it stands at the top level. It may call itself.
    fn function(&mut self, depth: usize) -> Code {
        let (parameters, result) = match self.any_type() {
            Type::Function(parameters, result) if self.pen.one_in(2) => (parameters, result),
            first => (vec![first, self.any_type()], self.any_type().into()),
        };
        let name = self.declare(Type::Function(parameters.clone(), result.clone()), false);
        let (list, body) = self.scoped(|this| {
            this.exits = Exits { is_in_loop: false, result: Some((*result).clone()) };
            (this.parameters(&parameters, true), this.block(Some(&result), depth.max(1)))
        });
        let text = format!("fn {name}({list}) -> {} {}", self.name(&result), body.text);
        Code::new(text, move |world| {
            world.declare(Value::Nil);
            let function =
                Function { name: name.clone(), scope: world.scope.clone(), body: body.run.clone() };
            *world.cells.last_mut().expect("it has a cell") = Value::Function(Rc::new(function));
            Ok(Value::Nil)
        })
    }

    fn loop_body(&mut self, depth: usize) -> Code {
        self.exits.is_in_loop = true;
        // Half of all failures would otherwise end the loop in its first round.
        if self.pen.one_in(4) {
            braced(vec![self.try_block(None, depth)])
        } else {
            self.block(None, depth)
        }
    }

    fn counted_loop(&mut self, depth: usize) -> Code {
        let (rounds, depth) = if self.pen.one_in(5) { (20, 0) } else { (3, depth) };
        self.rounds(rounds, |this| this.loop_body(depth))
    }

    fn rounds(&mut self, count: usize, body: impl FnOnce(&mut Self) -> Code) -> Code {
        let (counter, body) = self.scoped(|this| (this.declare(Type::Int, false), body(this)));
        Code::new(format!("for {counter} in 0..v0 * {count} {}", body.text), move |world| {
            repeat(world, &body, |_, round| Ok((round < count).then(|| vec![Value::count(round)])))
        })
    }

    /// Changes one collection for long enough that a queue moves, a map is rebuilt, and what has
    /// grown old comes to hold what is new.
    fn churn(&mut self) -> Option<Code> {
        let (path, count) = (self.collection()?, 10 + self.pen.below(20));
        Some(self.rounds(count, |this| {
            this.exits = Exits::default();
            braced((0..3).map(|_| this.change(&path, 1)).collect())
        }))
    }

    /// Grows a string until it has room of its own, and builds others on it that must not share
    /// that room.
    fn appending(&mut self) -> Option<Code> {
        let path = self.path(|path| path.can_be_assigned && path.ty == Type::Str)?;
        let (place, other) = (self.place(&path, 0), self.literal(&Type::Str, 0));
        let (old, piece) = (
            place.clone().read(),
            Code::constant("\"0123456789\"", Value::Str("0123456789".into())),
        );
        let is_at_front = self.pen.one_in(3);
        let joined = |piece: Code| {
            let operands = if is_at_front { [piece, old.clone()] } else { [old.clone(), piece] };
            Code::strict("$ + $", operands, |world, it| operate(world, "+", &it[0], &it[1]))
        };
        let (growth, twins) =
            (assign(place, joined(piece.clone())), vec![joined(other), joined(piece)]);
        Some(self.rounds(12, |_| braced(vec![growth, print(twins)])))
    }

    fn while_loop(&mut self, depth: usize) -> Code {
        let (test, number) = (self.condition(depth.min(1)), self.variables.len());
        let counter = self.declare(Type::Int, false);
        let body = self.scoped(|this| this.loop_body(depth));
        // The test was made without the counter in scope, and any variables in it took its number.
        let text = format!(
            "let {counter} = 0\nwhile {counter} < 4 && {} {{\n{counter} += 1\nif true {}\n}}",
            test.text, body.text
        );
        Code::new(text, move |world| {
            world.declare(Value::Int(0));
            repeat(world, &body, |world, round| {
                let cell = world.scope.remove(number);
                let goes_on = if round < 4 { (test.run)(world) } else { Ok(Value::Nil) };
                world.scope.push(cell);
                let goes_on = goes_on?.is_true();
                world.cells[cell] = Value::count(round + usize::from(goes_on));
                Ok(goes_on.then(Vec::new))
            })
        })
    }

    fn loop_over_collection(&mut self, depth: usize) -> Option<Code> {
        let path = self.collection()?;
        let collection = self.place(&path, 0).read();
        let (head, item, body) = self.scoped(|this| {
            let (key, item) = match &path.ty {
                Type::Map(key, value) => (this.declare((**key).clone(), true), &**value),
                Type::Array(element) => (this.declare(Type::Int, false), &**element),
                _ => (this.declare(Type::Int, false), &Type::Int),
            };
            let item = this.irrefutable(item);
            (
                format!("for {key}, {} in {}", item.text, collection.text),
                item,
                this.loop_body(depth),
            )
        });
        Some(Code::new(format!("{head} {}", body.text), move |world| {
            let collection = (collection.run)(world)?;
            let changes = world.key_changes;
            repeat(world, &body, |world, round| {
                let entry = match &collection {
                    Value::Map(_) if world.key_changes != changes => return Err(Exit::Unmodelled),
                    Value::Map(entries) => entries.borrow().get(round).cloned(),
                    _ => Some(Value::count(round))
                        .zip(collection.slots().borrow().get(round).cloned()),
                };
                Ok(entry
                    .and_then(|(key, value)| Some([vec![key], item.bindings(&value)?].concat())))
            })
        }))
    }
}

/// Runs a loop for as long as `next` gives the variables of another round.
fn repeat(
    world: &mut World,
    body: &Code,
    next: impl Fn(&mut World, usize) -> Step<Option<Vec<Value>>>,
) -> Step<Value> {
    let mut round = 0;
    while let Some(variables) = next(world, round)? {
        world.spend(1)?;
        match world.with(&variables, &*body.run) {
            Ok(_) | Err(Exit::Continue) => round += 1,
            Err(Exit::Break) => break,
            Err(exit) => return Err(exit),
        }
    }
    Ok(Value::Nil)
}

fn variable(number: usize) -> Code {
    Code::new(format!("v{number}"), move |world| Ok(world.cells[world.scope[number]].clone()))
}

fn assign(place: Place, value: Code) -> Code {
    Code::new(format!("{} = {}", place.text, value.text), move |world| {
        let (location, value) = ((place.locate)(world)?, (value.run)(world)?);
        location.write(world, value).map(|()| Value::Nil)
    })
}

fn print(values: Vec<Code>) -> Code {
    Code::strict(&format!("print({})", holes(values.len())), values, |world, values| {
        let texts: Vec<_> = values.iter().map(|value| world.show(value)).collect::<Step<_>>()?;
        world.output += &(texts.join(" ") + "\n");
        Ok(Value::Nil)
    })
}
