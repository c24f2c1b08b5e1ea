//! The checker's verdict on a `match` is held against trying every value on every arm.

use std::collections::BTreeSet;

use super::generate::model::Generator;
use super::generate::model::patterns::Pattern;
use super::generate::model::types::Type;
use super::generate::model::values::Value;
use super::harness::try_read;
use super::seeds;

/// How far patterns look into a value.
const DEPTH: usize = 2;
const MOST_VALUES: usize = 20_000;

/// A value from each class that patterns of this depth can tell apart, unless there are too many.
fn values(generator: &Generator, ty: &Type, depth: usize) -> Option<Vec<Value>> {
    let product = |types: &[Type]| {
        let mut rows = vec![Vec::new()];
        for ty in types {
            let column = values(generator, ty, depth - 1)?;
            if rows.len() * column.len() > MOST_VALUES {
                return None;
            }
            let longer = |row: &Vec<Value>| {
                let row = row.clone();
                column.iter().map(move |value| [&row[..], std::slice::from_ref(value)].concat())
            };
            rows = rows.iter().flat_map(longer).collect();
        }
        Some(rows)
    };
    Some(match ty {
        Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Type::Int => (-2..=6).map(Value::Int).collect(),
        Type::Str => {
            Generator::TEXTS.iter().chain(&["other"]).map(|&it| Value::Str(it.into())).collect()
        }
        Type::Optional(inner) => [vec![Value::Nil], values(generator, inner, depth)?].concat(),
        Type::Tuple(types) if depth > 0 => {
            product(types)?.into_iter().map(|row| Value::Tuple(row.into())).collect()
        }
        Type::Named(id, argument) if depth > 0 && generator.is_enum(ty) => {
            let mut all = Vec::new();
            for (tag, payload) in generator.variants(*id, argument).iter().enumerate() {
                all.extend(
                    product(payload)?.into_iter().map(|row| Value::Variant(tag, row.into())),
                );
            }
            all
        }
        _ => vec![Value::Int(0)],
    })
}

/// The arms that the checker says can never run, or else the value that it says is missed.
fn verdict(start: &str, arms: &[String]) -> Result<BTreeSet<usize>, String> {
    let text = format!("{start}{} => print()\n}}\n}}", arms.join(" => print()\n"));
    let program = try_read(&text).map_err(|errors| {
        let (_, rest) = errors.split_once("misses `").unwrap_or_else(|| panic!("{errors}\n{text}"));
        rest.split('`').next().unwrap_or_default().to_owned()
    })?;
    let warnings = program.warnings.render(&program.sources, false);
    let line = |rest: &str| rest.split(':').next()?.parse::<usize>().ok();
    let lines = warnings.split("--> test:").filter_map(line);
    Ok(lines.map(|line| line - 1 - start.lines().count()).collect())
}

#[test]
fn missed_values_and_dead_arms_are_found() {
    let (mut incomplete, mut with_dead_arms, mut clean) = (0, 0, 0);
    for seed in seeds(1500) {
        let mut generator = Generator::new(seed);
        let mut ty = generator.any_type();
        if generator.pen.one_in(2) {
            ty = Type::Tuple(vec![generator.pen.pick(&[Type::Bool, Type::Bool.optional()]), ty]);
        }
        let Some(values) = values(&generator, &ty, DEPTH) else { continue };
        let arms: Vec<(Pattern, bool)> = (0..1 + generator.pen.below(8))
            .map(|_| (generator.pattern(&ty, DEPTH), generator.pen.one_in(6)))
            .collect();

        let (mut dead, mut is_complete) = (BTreeSet::from_iter(0..arms.len()), true);
        for value in &values {
            is_complete &= (0..).zip(&arms).any(|(number, (pattern, has_guard))| {
                let fits = pattern.bindings(value).is_some();
                if fits {
                    dead.remove(&number);
                }
                fits && !has_guard
            });
        }

        let declarations = &generator.pen.text;
        let start =
            format!("{declarations}fn f(x: {}, p: bool) {{\nmatch x {{\n", generator.name(&ty));
        let head = |arm: &(Pattern, bool)| arm.0.text.clone() + if arm.1 { " if p" } else { "" };
        let mut heads: Vec<_> = arms.iter().map(head).collect();
        let context = format!("seed {seed}\n{start}{}", heads.join("\n"));
        match verdict(&start, &heads) {
            Ok(found) => {
                assert!(is_complete && found == dead, "{found:?} for {dead:?}, {context}");
                *if dead.is_empty() { &mut clean } else { &mut with_dead_arms } += 1;
            }
            Err(missed) => {
                assert!(!is_complete, "{missed} is not missed, {context}");
                // An arm for the missed value can run, and does not bring any other to life.
                heads.extend([missed, "_".to_owned()]);
                let mut found = verdict(&start, &heads).expect("`_` covers all");
                found.remove(&(heads.len() - 1));
                assert_eq!(found, dead, "{context}");
                incomplete += 1;
            }
        }
    }
    assert!(incomplete.min(with_dead_arms).min(clean) > 0);
}
