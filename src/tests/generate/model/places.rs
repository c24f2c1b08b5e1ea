//! Paths from a variable to a value inside it, to read and to assign.

use std::rc::Rc;

use super::types::Type;
use super::values::{Exit, Step, Value, World, fail};
use super::{Code, Generator, Meaning};

#[derive(Clone)]
enum Link {
    Unwrap,
    Part(usize),
    Field(usize),
    Element,
    /// With the type of the key.
    Entry(Rc<Type>),
}

#[derive(Clone)]
pub struct Path {
    pub variable: usize,
    links: Vec<Link>,
    pub ty: Type,
    pub can_be_assigned: bool,
}

/// A place whose operands have been evaluated.
pub enum Location {
    Cell(usize),
    /// A field or an element.
    Slot(Value, i64),
    Entry(Value, Value),
    /// A value that is in no place of its own.
    Fixed(Value),
}

#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub locate: Meaning<Location>,
}

pub fn checked_index(index: i64, length: usize) -> Step<usize> {
    match usize::try_from(index) {
        Ok(index) if index < length => Ok(index),
        _ => fail(format!("index {index} is out of bounds for a length of {length}")),
    }
}

pub fn unwrapped(value: &Value) -> Step<Value> {
    if value.is_nil() { fail("this value is nil") } else { Ok(value.clone()) }
}

impl Location {
    pub fn read(&self, world: &mut World) -> Step<Value> {
        match self {
            Location::Cell(cell) => Ok(world.cells[*cell].clone()),
            Location::Fixed(value) => Ok(value.clone()),
            Location::Slot(base, index) => {
                let slots = base.slots().borrow();
                Ok(slots[checked_index(*index, slots.len())?].clone())
            }
            Location::Entry(map, key) => match world.get(map, key)? {
                Some(value) => Ok(value),
                None => match world.quote(key, &[])? {
                    // A message cuts a long value short.
                    shown if shown.len() > 100 => Err(Exit::Unmodelled),
                    shown => fail(format!("the key {shown} was not found")),
                },
            },
        }
    }

    pub fn write(&self, world: &mut World, value: Value) -> Step<()> {
        match self {
            Location::Cell(cell) => world.cells[*cell] = value,
            Location::Fixed(_) => unreachable!("it cannot be assigned"),
            Location::Slot(base, index) => {
                let index = checked_index(*index, base.slots().borrow().len())?;
                base.slots().borrow_mut()[index] = base.stored(&value);
            }
            Location::Entry(map, key) => world.set(map, key, value)?,
        }
        Ok(())
    }
}

impl Path {
    pub fn is_variable(&self) -> bool {
        self.links.is_empty()
    }
}

impl Place {
    pub fn read(self) -> Code {
        Code::new(self.text, move |world| (self.locate)(world)?.read(world))
    }
}

impl Generator {
    /// A path that passes a test, if there is one.
    pub(super) fn path(&mut self, test: impl Fn(&Path) -> bool) -> Option<Path> {
        let mut paths: Vec<_> = (self.variables.iter().cloned().enumerate())
            .map(|(variable, it)| Path {
                variable,
                links: Vec::new(),
                ty: it.ty,
                can_be_assigned: it.can_be_assigned,
            })
            .collect();
        // Half the time only short paths will do, since long ones are many and often fail.
        let (most, mut next) = (self.pen.pick(&[1, 3]), 0);
        while let Some(path) = paths.get(next).filter(|path| path.links.len() < most).cloned() {
            for (link, ty, can_be_assigned) in self.links(&path.ty) {
                let links = [&path.links[..], &[link]].concat();
                paths.push(Path { links, ty, can_be_assigned, ..path });
            }
            next += 1;
        }
        // Where no type is wanted, nothing would unwrap the last value.
        paths.retain(|path| !matches!(path.links.last(), Some(Link::Unwrap)) && test(path));
        if self.pen.one_in(2) && paths.iter().any(|path| path.variable == self.focus) {
            paths.retain(|path| path.variable == self.focus);
        }
        // Of two, the later variable wins, so that parameters and bindings get used.
        let picks = [(); 2].map(|()| self.pen.dice.choice(&paths));
        picks.into_iter().flatten().max_by_key(|path| path.variable).cloned()
    }

    /// The ways into a value, each with what it leads to and whether that can be assigned.
    fn links(&self, ty: &Type) -> Vec<(Link, Type, bool)> {
        match ty {
            Type::Optional(inner) => vec![(Link::Unwrap, (**inner).clone(), false)],
            Type::Array(element) => vec![(Link::Element, (**element).clone(), true)],
            Type::Bytes => vec![(Link::Element, Type::Int, true)],
            Type::Map(key, value) => vec![(Link::Entry(key.clone()), (**value).clone(), true)],
            Type::Tuple(parts) => (0..)
                .zip(parts)
                .map(|(number, ty)| (Link::Part(number), ty.clone(), false))
                .collect(),
            Type::Named(id, argument) if !self.is_enum(ty) => {
                let (fields, may_change) =
                    (self.variants(*id, argument).remove(0), self.definitions[*id].may_change);
                (0..)
                    .zip(fields)
                    .map(|(number, ty)| (Link::Field(number), ty, may_change))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn place(&mut self, path: &Path, depth: usize) -> Place {
        let variable = path.variable;
        self.focus = variable;
        let mut place = Place {
            text: format!("v{variable}"),
            locate: Rc::new(move |world| Ok(Location::Cell(world.scope[variable]))),
        };
        for link in path.links.clone() {
            let base = place.read();
            let operand = match &link {
                Link::Element => self.index(depth),
                Link::Entry(key) => self.exact(key, depth),
                _ => Code::constant("", Value::Nil),
            };
            let text = match link {
                Link::Unwrap => base.text.clone(),
                Link::Part(number) => format!("{}.{number}", base.text),
                Link::Field(number) => format!("{}.f{number}", base.text),
                Link::Element | Link::Entry(_) => format!("{}[{}]", base.text, operand.text),
            };
            let locate = move |world: &mut World| {
                let (base, operand) = ((base.run)(world)?, (operand.run)(world)?);
                Ok(match link {
                    Link::Unwrap => Location::Fixed(unwrapped(&base)?),
                    Link::Part(number) => Location::Fixed(base.parts()[number].clone()),
                    Link::Field(number) => Location::Slot(base, number as i64),
                    Link::Element => Location::Slot(base, operand.int()),
                    Link::Entry(_) => Location::Entry(base, operand),
                })
            };
            place = Place { text, locate: Rc::new(locate) };
        }
        place
    }

    /// An int that is most often 0 or 1.
    pub(super) fn index(&mut self, depth: usize) -> Code {
        let (mask, number) = (self.pen.pick(&[0, 0, 1, 1, 3]), self.expression(&Type::Int, depth));
        match mask {
            3 if self.pen.one_in(2) => number,
            0 => Code::constant("0", Value::Int(0)),
            _ => Code::strict(&format!("($ & {mask})"), [number], move |_, it| {
                Ok(Value::Int(it[0].int() & mask))
            }),
        }
    }

    /// Reads a value of this very type from some variable, if any holds one.
    pub(super) fn reading(&mut self, ty: &Type, depth: usize) -> Option<Code> {
        // With no depth left there can be no operands, since those might be readings too.
        let has_operand = |link: &Link| matches!(link, Link::Element | Link::Entry(_));
        let path =
            self.path(|path| path.ty == *ty && (depth > 0 || !path.links.iter().any(has_operand)))?;
        Some(self.place(&path, depth.saturating_sub(1)).read())
    }
}
