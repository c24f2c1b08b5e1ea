//! Which types JSON, CSV and flags can hold. Each test gives the reason why a type does not suit,
//! so the runtime never meets one.

use crate::types::{TypeId, TypeKind, Types};

pub type Test = fn(&mut Types, TypeId) -> Result<(), String>;

pub fn json(types: &mut Types, ty: TypeId) -> Result<(), String> {
    for inner in types.all_within(ty) {
        let cause = match *types.kind(inner) {
            TypeKind::Function(..) => "JSON has no functions",
            TypeKind::Map(key, _) if ![TypeId::STR, TypeId::INT].contains(&key) => {
                "a key in JSON must be a string or an int"
            }
            _ => continue,
        };
        return Err(format!("{cause}, so it cannot hold `{}`", types.name(inner)));
    }
    Ok(())
}

/// The type is an array of the rows.
pub fn csv_to_read(types: &mut Types, rows: TypeId) -> Result<(), String> {
    let row = types.element(rows).expect("the rows are an array");
    if !has_fields(types, row) {
        let name = types.name(row);
        return Err(format!(
            "a row is read into a struct, not `{name}`; `csv.parse` gives strings"
        ));
    }
    each_field(types, row, "a cell", is_cell)
}

pub fn csv_to_write(types: &mut Types, row: TypeId) -> Result<(), String> {
    if has_fields(types, row) {
        return each_field(types, row, "a cell", is_cell);
    }
    let name = types.name(row);
    if !matches!(types.kind(row), TypeKind::Array(_) | TypeKind::Tuple(_)) {
        return Err(format!("a row is a struct, a tuple or an array, not `{name}`"));
    }
    let all_fit = types.contents(row).into_iter().all(|cell| is_cell(types, cell));
    if all_fit { Ok(()) } else { Err(format!("a cell {CELLS}, so `{name}` is no row")) }
}

pub fn flags(types: &mut Types, ty: TypeId) -> Result<(), String> {
    if !matches!(types.kind(ty), TypeKind::Struct(..)) {
        return Err(format!("flags are read into a struct, not `{}`", types.name(ty)));
    }
    each_field(types, ty, "a flag's value", |types, field| {
        match *types.kind(types.non_optional(field)) {
            TypeKind::Array(item) => is_cell(types, item),
            _ => is_cell(types, field),
        }
    })
}

const CELLS: &str = "is a number, a bool, a string or an enum without payloads";

fn is_cell(types: &Types, ty: TypeId) -> bool {
    use TypeKind::*;
    match *types.kind(types.non_optional(ty)) {
        Int | Float | Bool | Str | Invalid => true,
        Enum(id, _) => types.definitions[id].variants.iter().all(|it| it.fields.is_empty()),
        _ => false,
    }
}

fn has_fields(types: &Types, ty: TypeId) -> bool {
    types.definition(ty).is_some_and(|it| !it.is_enum && !it.variants[0].fields.is_empty())
}

/// Tests the fields of a struct, each of which is to hold `what`.
fn each_field(
    types: &mut Types,
    ty: TypeId,
    what: &str,
    fits: fn(&Types, TypeId) -> bool,
) -> Result<(), String> {
    let fields = types.fields(ty, 0);
    let Some(number) = fields.iter().position(|&field| !fits(types, field)) else { return Ok(()) };
    let name = &types.definition(ty).expect("it is a struct").variants[0].fields[number].name;
    Err(format!("{what} {CELLS}, but the field `{name}` is `{}`", types.name(fields[number])))
}
