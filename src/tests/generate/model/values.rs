//! The model's values and its state: how values compare, how they print, and how calls go.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::Meaning;

const FUEL: usize = 6000;
/// How deeply calls, and the walks over a value, may go.
const MOST_DEPTH: usize = 24;

pub type Shared<T> = Rc<RefCell<Vec<T>>>;

#[derive(Clone)]
pub enum Value {
    Nil,
    Int(i64),
    Float(f64),
    Bool(bool),
    Str(Rc<str>),
    Tuple(Rc<[Value]>),
    /// A tag and a payload.
    Variant(usize, Rc<[Value]>),
    /// The number of its definition, and its fields.
    Struct(usize, Shared<Value>),
    Array(Shared<Value>),
    Bytes(Shared<Value>),
    Map(Shared<(Value, Value)>),
    Function(Rc<Function>),
}

pub struct Function {
    pub name: String,
    /// The cells of all the variables that were in scope where it was made.
    pub scope: Vec<usize>,
    pub body: Meaning<Value>,
}

/// Why code does not go on to what follows it.
pub enum Exit {
    Break,
    Continue,
    Return(Value),
    Failure(String),
    /// The program is too slow, or does something that the model does not say the result of.
    Unmodelled,
}

pub type Step<T> = Result<T, Exit>;

pub fn fail<T>(message: impl Into<String>) -> Step<T> {
    Err(Exit::Failure(message.into()))
}

pub fn shared<T>(items: impl IntoIterator<Item = T>) -> Shared<T> {
    Rc::new(RefCell::new(items.into_iter().collect()))
}

impl Value {
    pub fn array(elements: impl IntoIterator<Item = Value>) -> Self {
        Value::Array(shared(elements))
    }

    pub fn count(count: usize) -> Self {
        Value::Int(count as i64)
    }

    pub fn int(&self) -> i64 {
        let Value::Int(number) = self else { unreachable!("it is an int") };
        *number
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    pub fn text(&self) -> &str {
        let Value::Str(text) = self else { unreachable!("it is a string") };
        text
    }

    pub fn parts(&self) -> &[Value] {
        let (Value::Tuple(parts) | Value::Variant(_, parts)) = self else {
            unreachable!("it has parts")
        };
        parts
    }

    /// The elements of an array or of `bytes`, or the fields of a struct.
    pub fn slots(&self) -> &Shared<Value> {
        let (Value::Array(slots) | Value::Bytes(slots) | Value::Struct(_, slots)) = self else {
            unreachable!("it has slots")
        };
        slots
    }

    pub fn elements(&self) -> Vec<Value> {
        self.slots().borrow().clone()
    }

    pub fn entries(&self) -> &Shared<(Value, Value)> {
        let Value::Map(entries) = self else { unreachable!("it is a map") };
        entries
    }

    /// What this container keeps of a value that is stored in it.
    pub fn stored(&self, value: &Value) -> Value {
        if let Value::Bytes(_) = self { Value::Int(value.int() & 255) } else { value.clone() }
    }

    /// A new array or `bytes`, as this one is.
    pub fn with_elements(&self, elements: impl IntoIterator<Item = Value>) -> Value {
        if let Value::Bytes(_) = self {
            Value::Bytes(shared(elements))
        } else {
            Value::array(elements)
        }
    }
}

pub struct World {
    pub output: String,
    /// Every variable that there has been.
    pub cells: Vec<Value>,
    /// The cell of each variable in scope.
    pub scope: Vec<usize>,
    /// How often a key has been added to any map or removed from one.
    pub key_changes: usize,
    fuel: usize,
    depth: usize,
}

impl World {
    pub fn new() -> Self {
        Self {
            output: String::new(),
            cells: Vec::new(),
            scope: Vec::new(),
            key_changes: 0,
            fuel: FUEL,
            depth: 0,
        }
    }

    pub fn spend(&mut self, work: usize) -> Step<()> {
        self.fuel = self.fuel.checked_sub(work).ok_or(Exit::Unmodelled)?;
        Ok(())
    }

    pub fn declare(&mut self, value: Value) {
        self.scope.push(self.cells.len());
        self.cells.push(value);
    }

    /// Runs code with new variables, which end when it does.
    pub fn with<T>(&mut self, values: &[Value], code: impl FnOnce(&mut Self) -> T) -> T {
        let count = self.scope.len();
        for value in values {
            self.declare(value.clone());
        }
        let outcome = code(self);
        self.scope.truncate(count);
        outcome
    }

    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        self.spend(1)?;
        if self.depth == MOST_DEPTH {
            return Err(Exit::Unmodelled);
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    pub fn call(&mut self, function: &Value, arguments: &[Value]) -> Step<Value> {
        let Value::Function(function) = function else { unreachable!("it is a function") };
        let caller = std::mem::replace(&mut self.scope, function.scope.clone());
        let outcome = self.deeper(|world| world.with(arguments, &*function.body));
        self.scope = caller;
        if let Err(Exit::Return(value)) = outcome { Ok(value) } else { outcome }
    }

    pub fn equal(&mut self, one: &Value, other: &Value) -> Step<bool> {
        Ok(self.order(one, other)? == Some(Ordering::Equal))
    }

    /// Values that differ, and have no order, give nothing.
    pub fn order(&mut self, one: &Value, other: &Value) -> Step<Option<Ordering>> {
        use Value::*;
        self.deeper(|world| {
            Ok(match (one, other) {
                (Nil, _) | (_, Nil) => other.is_nil().partial_cmp(&one.is_nil()),
                (Int(a), Int(b)) => a.partial_cmp(b),
                (Float(a), Float(b)) => a.partial_cmp(b),
                (Bool(a), Bool(b)) => a.partial_cmp(b),
                (Str(a), Str(b)) => a.partial_cmp(b),
                (Variant(a, _), Variant(b, _)) if a != b => a.partial_cmp(b),
                (Tuple(_) | Variant(..), _) => world.order_lists(one.parts(), other.parts())?,
                (Array(_) | Bytes(_), _) => {
                    world.order_lists(&one.elements(), &other.elements())?
                }
                (Struct(_, a), Struct(_, b)) => Rc::ptr_eq(a, b).then_some(Ordering::Equal),
                _ => world.have_same_entries(one, other)?.then_some(Ordering::Equal),
            })
        })
    }

    fn order_lists(&mut self, one: &[Value], other: &[Value]) -> Step<Option<Ordering>> {
        for (a, b) in one.iter().zip(other) {
            let order = self.order(a, b)?;
            if order != Some(Ordering::Equal) {
                return Ok(order);
            }
        }
        Ok(one.len().partial_cmp(&other.len()))
    }

    fn have_same_entries(&mut self, one: &Value, other: &Value) -> Step<bool> {
        for (key, value) in one.entries().borrow().iter() {
            match self.get(other, key)? {
                Some(found) if self.equal(value, &found)? => {}
                _ => return Ok(false),
            }
        }
        Ok(one.entries().borrow().len() == other.entries().borrow().len())
    }

    /// Where a value first is in a list.
    pub fn search(&mut self, list: &[Value], wanted: &Value) -> Step<Option<usize>> {
        for (index, value) in list.iter().enumerate() {
            if self.equal(value, wanted)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    pub fn find_key(&mut self, map: &Value, key: &Value) -> Step<Option<usize>> {
        let keys: Vec<_> = map.entries().borrow().iter().map(|entry| entry.0.clone()).collect();
        self.search(&keys, key)
    }

    pub fn get(&mut self, map: &Value, key: &Value) -> Step<Option<Value>> {
        Ok(self.find_key(map, key)?.map(|index| map.entries().borrow()[index].1.clone()))
    }

    pub fn set(&mut self, map: &Value, key: &Value, value: Value) -> Step<()> {
        match self.find_key(map, key)? {
            Some(index) => map.entries().borrow_mut()[index].1 = value,
            None => {
                map.entries().borrow_mut().push((key.clone(), value));
                self.key_changes += 1;
            }
        }
        Ok(())
    }

    /// A value as `print` shows it.
    pub fn show(&mut self, value: &Value) -> Step<String> {
        let text =
            if let Value::Str(text) = value { text.to_string() } else { self.quote(value, &[])? };
        self.spend(text.len() / 4)?;
        Ok(text)
    }

    /// A value as it shows inside the containers at these addresses.
    pub fn quote(&mut self, value: &Value, open: &[usize]) -> Step<String> {
        use Value::*;
        let address = match value {
            Struct(_, slots) | Array(slots) | Bytes(slots) => Some(Rc::as_ptr(slots).addr()),
            Map(entries) => Some(Rc::as_ptr(entries).addr()),
            _ => None,
        };
        if address.is_some_and(|address| open.contains(&address)) {
            return Ok("...".to_owned());
        }
        let open = &[open, address.as_slice()].concat();
        let mut list = |values: &[Value], label: fn(usize) -> String| -> Step<String> {
            let mut text = String::new();
            for (index, value) in values.iter().enumerate() {
                text += &(label(index) + &self.deeper(|world| world.quote(value, open))?);
            }
            Ok(text.trim_start_matches(", ").to_owned())
        };
        let comma = |_| ", ".to_owned();
        Ok(match value {
            Nil => "nil".to_owned(),
            Int(number) => number.to_string(),
            Float(number) => format!("{number:?}"),
            Bool(truth) => truth.to_string(),
            Str(text) => format!("{text:?}"),
            Function(function) => format!("fn {}", function.name),
            Tuple(parts) => format!("({})", list(parts, comma)?),
            Variant(tag, payload) if payload.is_empty() => format!("V{tag}"),
            Variant(tag, payload) => format!("V{tag}({})", list(payload, comma)?),
            Struct(id, _) => {
                format!("T{id}({})", list(&value.elements(), |it| format!(", f{it}: "))?)
            }
            Array(_) | Bytes(_) => format!("[{}]", list(&value.elements(), comma)?),
            Map(entries) if entries.borrow().is_empty() => "[:]".to_owned(),
            Map(entries) => {
                let all: Vec<_> =
                    entries.borrow().iter().cloned().flat_map(<[_; 2]>::from).collect();
                format!("[{}]", list(&all, |index| [", ", ": "][index % 2].to_owned())?)
            }
        })
    }
}
