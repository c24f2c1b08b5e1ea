//! `phern study`: one experiment, with a row for each file and a total.

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::arguments::Study;
use super::input::{load, read_file};
use super::terminal::{format_duration, write_stdout};
use crate::driver::ReadOptions;
use crate::study::tables::{Figure, Row, Subject};
use crate::table;

const DEFAULT_FUEL: u64 = 2_000_000;

pub fn main(Study { json, fuel, table, files }: &Study) -> Result<()> {
    let mut rows = Vec::new();
    let mut total = Row::default();
    for file in files {
        let (name, bytes) = read_file(file)?;
        let program =
            load(&name, &bytes, ReadOptions { keeps_unused: true, ..ReadOptions::default() })?;
        let subject = Subject { program: &program, fuel: fuel.unwrap_or(DEFAULT_FUEL) };
        let mut row = Row::default();
        (table.measure)(&subject, &mut row)?;
        for (&column, &figure) in &row.0 {
            total.add(column, figure);
        }
        rows.push((name, row));
    }
    write_stdout(&if *json { as_json(table.name, &rows, &total) } else { as_table(&rows, &total) })
}

fn as_table(rows: &[(String, Row)], total: &Row) -> String {
    let mut upper = vec![String::new()];
    let mut lower = vec!["file".to_owned()];
    for &(compared, measured) in total.0.keys() {
        upper.push(compared.to_owned());
        lower.push(measured.to_owned());
    }
    let line = |name: &str, row: &Row| {
        let cells = total.0.keys().map(|column| cell(row.0.get(column)));
        [name.to_owned()].into_iter().chain(cells).collect()
    };
    let mut lines = vec![upper, lower];
    lines.extend(rows.iter().map(|(file, row)| line(file, row)));
    lines.push(line("total", total));
    table::render(&lines, |column| column == 0)
}

fn cell(figure: Option<&Figure>) -> String {
    match figure {
        Some(Figure::Count(count)) => count.to_string(),
        Some(Figure::Time(time)) => format_duration(*time),
        Some(&Figure::Share { part, whole: whole @ 1.. }) => {
            format!("{:.1}%", 100.0 * part as f64 / whole as f64)
        }
        _ => "-".to_owned(),
    }
}

fn as_json(table: &str, rows: &[(String, Row)], total: &Row) -> String {
    let mut objects = Vec::new();
    for (file, row) in rows {
        let mut object = Map::from_iter([("file".to_owned(), json!(file))]);
        object.extend(figures(row));
        objects.push(object);
    }
    format!("{:#}\n", json!({"table": table, "rows": objects, "total": figures(total)}))
}

fn figures(row: &Row) -> Map<String, Value> {
    let mut object = Map::new();
    for ((compared, measured), &figure) in &row.0 {
        let (unit, value) = match figure {
            Figure::Count(count) => ("", json!(count)),
            Figure::Time(time) => ("seconds", json!(time.as_secs_f64())),
            Figure::Share { part, whole } => ("", json!(part as f64 / whole as f64)),
            Figure::Missing => ("", Value::Null),
        };
        let key = format!("{compared} {measured} {unit}").trim().replace([' ', '-'], "_");
        object.insert(key, value);
    }
    object
}
