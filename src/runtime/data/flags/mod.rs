//! The routine of the module `flags`, which reads the words of a command line into a struct.
//!
//! The words are first sorted by field, since an array's values may be spread over the line.

mod usage;

use self::usage::Usage;
use super::builder::{Builder, Slot};
use super::schema::{Field, Kind, Node, Record, Schema};
use super::{Fault, cells};
use crate::runtime::arrays::{Array, ArrayOf};
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::words::TypeOperand;
use crate::runtime::{Runtime, Trap};
use crate::source::nearest;

/// The exit status after a wrong command line.
const WRONG_USE: i64 = 2;

/// How a field is given on a command line.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Switch,
    Single,
    Repeated,
    /// It takes the words that belong to no flag.
    Rest,
}

struct Flag<'a> {
    field: &'a Field,
    /// Without its dashes, as in `min-size`.
    name: String,
    role: Role,
    /// The type of one of its values, without any `?`.
    value: &'a Node,
    is_required: bool,
}

impl<'a> Flag<'a> {
    fn new(schema: &'a Schema, field: &'a Field) -> Self {
        let node = schema.non_optional(&schema[field.node]);
        let (role, value) = match node.kind {
            Kind::Array { item, .. } if field.name == "rest" => (Role::Rest, &schema[item]),
            Kind::Array { item, .. } => (Role::Repeated, &schema[item]),
            Kind::Bool => (Role::Switch, node),
            _ => (Role::Single, node),
        };
        let is_required = role == Role::Single && schema.is_required(field);
        let (name, value) = (field.name.replace('_', "-"), schema.non_optional(value));
        Self { field, name, role, value, is_required }
    }
}

/// Reads `words` into `found`, or ends the program with the help or with what is wrong.
///
/// # Safety
/// The type must be a struct of flags, and `found` an empty array of that. `notes` must be as
/// [`Usage::new`] has them.
pub unsafe fn parse_flags(
    runtime: &mut Runtime,
    found: Array,
    ty: TypeOperand,
    words: ArrayOf<Text>,
    notes: ArrayOf<Text>,
) -> Result<Array, Trap> {
    let schema = runtime.schemas.get(ty);
    let Kind::Struct(record) = &schema.root().kind else { unreachable!("flags fill a struct") };
    let flags: Vec<_> = record.fields.iter().map(|field| Flag::new(&schema, field)).collect();
    let usage = Usage::new(&flags, &notes);
    let words: Vec<&str> = words.iter().map(|word| &**word).collect();
    let line = Line::read(&flags, &words);
    if line.asks_for_help {
        runtime.console.print(usage.help().as_bytes())?;
        return Err(Trap::Exit(0));
    }
    let mut builder = Builder::new(runtime, &schema, ty.types);
    match line.fill(&mut builder, record) {
        Ok(()) => builder.finish(found),
        Err(Fault::Trap(trap)) => Err(trap),
        Err(Fault::Data(cause)) => {
            runtime.console.print_error(usage.complaint(&cause).as_bytes())?;
            Err(Trap::Exit(WRONG_USE))
        }
    }
}

/// A command line, sorted by flag.
struct Line<'a> {
    flags: &'a [Flag<'a>],
    values: Vec<Vec<&'a str>>,
    asks_for_help: bool,
    /// Reading goes on after a mistake, since a later `--help` matters more.
    first_mistake: Option<String>,
}

impl<'a> Line<'a> {
    fn read(flags: &'a [Flag], words: &'a [&'a str]) -> Self {
        let values = vec![Vec::new(); flags.len()];
        let mut line = Self { flags, values, asks_for_help: false, first_mistake: None };
        let end = words.iter().position(|&word| word == "--").unwrap_or(words.len());
        let mut rest = &words[..end];
        while let Some(&word) = rest.split_off_first() {
            let taken = if is_flag(word) { line.flag(word, &mut rest) } else { line.other(word) };
            line.first_mistake = line.first_mistake.or(taken.err());
        }
        for &word in words.iter().skip(end + 1) {
            let taken = line.other(word);
            line.first_mistake = line.first_mistake.or(taken.err());
        }
        line
    }

    fn other(&mut self, word: &'a str) -> Result<(), String> {
        let Some(number) = self.flags.iter().position(|flag| flag.role == Role::Rest) else {
            return Err(format!("{} belongs to no flag", quoted(word)));
        };
        self.values[number].push(word);
        Ok(())
    }

    /// Takes a flag, and its value from the words after it if that is where it is.
    fn flag(&mut self, word: &'a str, after: &mut &'a [&'a str]) -> Result<(), String> {
        let (written, attached) = match word.split_once('=') {
            Some((written, value)) => (written, Some(value)),
            None => (word, None),
        };
        // One dash is enough for a name of one letter.
        let short = Some(&written[1..]).filter(|name| name.chars().count() == 1);
        let name = written.strip_prefix("--").or(short).unwrap_or(written).replace('_', "-");
        if let Some(number) = self.find(&name) {
            let value = match (attached, self.flags[number].role, after.first()) {
                (Some(value), ..) => value,
                (None, Role::Switch, _) => "true",
                (None, _, Some(&next)) if !next.starts_with("--") => {
                    *after = &after[1..];
                    next
                }
                _ => return Err(format!("--{name} needs a value")),
            };
            self.values[number].push(value);
        } else if let Some(number) = name.strip_prefix("no-").and_then(|it| self.find(it))
            && self.flags[number].role == Role::Switch
            && attached.is_none()
        {
            self.values[number].push("false");
        } else if name == "help" || name == "h" {
            self.asks_for_help = true;
        } else {
            let names = self.flags.iter().filter(|it| it.role != Role::Rest).map(|it| &*it.name);
            let hint = nearest(name.trim_start_matches('-'), names.chain(["help"]));
            let hint = hint.map(|near| format!("; did you mean --{near}?")).unwrap_or_default();
            return Err(format!("there is no flag {}{hint}", quoted(written)));
        }
        Ok(())
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.flags.iter().position(|flag| flag.role != Role::Rest && flag.name == name)
    }

    fn fill(self, builder: &mut Builder, record: &Record) -> Result<(), Fault> {
        if let Some(mistake) = self.first_mistake {
            return Err(Fault::Data(mistake));
        }
        let base = builder.open(record, Builder::ROOT)?;
        for (flag, values) in self.flags.iter().zip(&self.values) {
            if values.is_empty() && flag.is_required {
                return Err(Fault::new(format!("--{} is required", flag.name)));
            }
            fill_field(builder, flag.field, base, values).map_err(|fault| match fault {
                Fault::Data(cause) if flag.role != Role::Rest => {
                    Fault::new(format!("--{}: {cause}", flag.name))
                }
                other => other,
            })?;
        }
        Ok(builder.close(record, base, Builder::ROOT)?)
    }
}

/// A lone dash and a negative number are plain words.
fn is_flag(word: &str) -> bool {
    let starts_name = |first: char| !first.is_ascii_digit() && first != '.';
    word.strip_prefix('-').is_some_and(|name| name.starts_with(starts_name))
}

/// Without values or a default, an array is empty and a switch is off. Of several values for one
/// place, the last counts.
fn fill_field(
    builder: &mut Builder,
    field: &Field,
    base: Slot,
    values: &[&str],
) -> Result<(), Fault> {
    let schema = builder.schema;
    if values.is_empty() && !schema.is_required(field) {
        builder.omit(field, base);
        return Ok(());
    }
    let (node, slot) = builder.present(&schema[field.node], base + field.offset);
    let Kind::Array { item, element } = node.kind else {
        return values.iter().try_for_each(|value| cells::fill(builder, node, slot, value));
    };
    let start = builder.top();
    for value in values {
        let item_slot = builder.push(schema[item].width)?;
        cells::fill(builder, &schema[item], item_slot, value)?;
    }
    Ok(builder.close_array(element, start, slot)?)
}
