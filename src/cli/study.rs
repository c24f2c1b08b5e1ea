//! `phern study`: one experiment, with a row for each file and a total.

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::arguments::Study;
use super::input::{load, read_file};
use super::terminal::{duration, emit};
use crate::driver::Reading;
use crate::study::tables::{Figure, Row, Subject};
use crate::table;

const DEFAULT_FUEL: u64 = 2_000_000;

pub fn main(Study { json, fuel, table, files }: &Study) -> Result<()> {
    let (mut rows, mut total) = (Vec::new(), Row::default());
    for file in files {
        let ((name, bytes), mut row) = (read_file(file)?, Row::default());
        let program = load(&name, &bytes, Reading { keeps_unused: true, ..Reading::default() })?;
        (table.measure)(
            &Subject { program: &program, fuel: fuel.unwrap_or(DEFAULT_FUEL) },
            &mut row,
        )?;
        row.0.iter().for_each(|(&column, &figure)| total.add(column, figure));
        rows.push((name, row));
    }
    if *json {
        let rows: Vec<_> = rows
            .iter()
            .map(|(file, row)| {
                [("file".to_owned(), json!(file))]
                    .into_iter()
                    .chain(as_json(row))
                    .collect::<Map<_, _>>()
            })
            .collect();
        return emit(&format!(
            "{:#}\n",
            json!({"table": table.name, "rows": rows, "total": as_json(&total).collect::<Map<_, _>>()})
        ));
    }
    let line = |first: &str, cells: &mut dyn Iterator<Item = String>| {
        [first.to_owned()].into_iter().chain(cells).collect::<Vec<_>>()
    };
    let mut lines = vec![
        line("", &mut total.0.keys().map(|column| column.0.to_owned())),
        line("file", &mut total.0.keys().map(|column| column.1.to_owned())),
    ];
    for (name, row) in rows.iter().map(|(name, row)| (&**name, row)).chain([("total", &total)]) {
        lines.push(line(name, &mut total.0.keys().map(|column| as_text(row.0.get(column)))));
    }
    emit(&table::render(&lines, |column| column == 0))
}

fn as_text(figure: Option<&Figure>) -> String {
    match figure {
        Some(Figure::Count(count)) => count.to_string(),
        Some(Figure::Time(time)) => duration(*time),
        Some(&Figure::Share { part, whole: whole @ 1.. }) => {
            format!("{:.1}%", 100.0 * part as f64 / whole as f64)
        }
        _ => "-".to_owned(),
    }
}

fn as_json(row: &Row) -> impl Iterator<Item = (String, Value)> {
    row.0.iter().map(|((compared, measured), figure)| {
        let (unit, value) = match *figure {
            Figure::Count(count) => ("", json!(count)),
            Figure::Time(time) => ("seconds", json!(time.as_secs_f64())),
            Figure::Share { part, whole } => ("", json!(part as f64 / whole as f64)),
            Figure::Missing => ("", Value::Null),
        };
        (format!("{compared} {measured} {unit}").trim().replace([' ', '-'], "_"), value)
    })
}
