//! `json`, `csv` and `flags`: seeded round trips, hard input, and what a command line is told.

use fastrand::Rng;
use serde::Serialize;
use serde_json::{Value, json};

use crate::harness::{Run, phern, phern_with};

/// The characters that some format treats apart, and a few that none does.
const ALPHABET: &str = "ab1 ,;\t\"'\\/\r\n\0=-é😀\u{feff}\u{2028}";

fn text(random: &mut Rng) -> String {
    let alphabet: Vec<_> = ALPHABET.chars().collect();
    (0..random.usize(..6)).map(|_| alphabet[random.usize(..alphabet.len())]).collect()
}

fn float(random: &mut Rng) -> f64 {
    let any = f64::from_bits(random.u64(..));
    if any.is_finite() && random.bool() { any } else { f64::from(random.i32(-9999..9999)) / 1000.0 }
}

fn some<T>(random: &mut Rng, most: usize, mut make: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    (0..random.usize(..=most)).map(|_| make(random)).collect()
}

fn document(random: &mut Rng, depth: usize) -> Value {
    match random.usize(..if depth == 0 { 5 } else { 8 }) {
        0 => Value::Null,
        1 => random.bool().into(),
        2 => (random.i64(..) >> random.u32(..64)).into(),
        3 => float(random).into(),
        4 => text(random).into(),
        5 => some(random, 4, |random| document(random, depth - 1)).into(),
        _ => some(random, 4, |it| (text(it), document(it, depth - 1))).into_iter().collect(),
    }
}

/// Runs code on the same input as compiled code, and in the interpreter with a collection at every
/// allocation if the input is small enough for that.
#[track_caller]
fn assert_prints(code: &str, input: &str, expected: &str) {
    let is_small = input.len() < 4000;
    let slow = if is_small { ["--interp", "--stress-heap"] } else { ["--interp", "-O0"] };
    for options in [["--verify", "-O3"], slow] {
        let output = phern_with(&[&options[..], &["-e", code]].concat(), input).ok();
        assert!(output == expected, "{options:?} on {input:?}: {output:?} is not {expected:?}");
    }
}

#[test]
fn any_document_comes_back_from_json() {
    let code = "import json\nwrite(json.encode(json.parse(read_all()), indent: 2))";
    for (seed, count) in [(1, 10), (2, 2000)] {
        let random = &mut Rng::with_seed(seed);
        let all: Value = (0..count).map(|_| document(random, 4)).collect();
        assert_prints(code, &all.to_string(), &format!("{all:#}"));
    }
}

#[derive(Serialize)]
enum Shape {
    Dot,
    Circle(f64),
    Group(String, Vec<Shape>),
}

fn shape(random: &mut Rng) -> Shape {
    match random.usize(..3) {
        0 => Shape::Dot,
        1 => Shape::Circle(float(random)),
        _ => Shape::Group(text(random), some(random, 3, shape)),
    }
}

#[test]
fn typed_values_come_back_from_json_whatever_the_order_of_their_keys() {
    let code = "import json
        enum Shape { Dot, Circle(float), Group(str, [Shape]) }
        struct Drawing {
            id: int, at: (float, bool), shape: Shape?, labels: [int: str], title: str = str(7)
        }
        let all: [Drawing] = json.decode(read_all())
        write(json.encode(all))";
    for (seed, count) in [(1, 8), (2, 2000)] {
        let (random, mut given, mut wanted) = (&mut Rng::with_seed(seed), Vec::new(), Vec::new());
        for _ in 0..count {
            let labels = some(random, 6, |it| (it.i8(..).to_string(), text(it)));
            let mut members = vec![
                ("id", json!(random.i64(..))),
                ("at", json!((float(random), random.bool()))),
                ("shape", json!(random.bool().then(|| shape(random)))),
                ("labels", labels.into_iter().collect()),
                ("title", json!(if random.bool() { text(random) } else { "7".to_owned() })),
            ];
            wanted.push(Value::from_iter(members.clone()));
            members.retain(|(_, value)| !value.is_null() && value != "7");
            members.push(("unknown", document(random, 2)));
            random.shuffle(&mut members);
            given.push(Value::from_iter(members));
        }
        assert_prints(code, &format!("{:#}", json!(given)), &json!(wanted).to_string());
    }
}

/// Some cells get quotes that they do not need, and each line has an end of any kind.
fn table(random: &mut Rng, rows: &[Vec<String>], separator: char) -> String {
    let mut table = String::new();
    for row in rows {
        let spell = |cell: &String| {
            let is_plain = !cell.contains([separator, '"', '\r', '\n', '\u{feff}']);
            if is_plain && row.len() > 1 && random.bool() {
                cell.clone()
            } else {
                format!("\"{}\"", cell.replace('"', "\"\""))
            }
        };
        table += &row.iter().map(spell).collect::<Vec<_>>().join(&separator.to_string());
        table += ["\n", "\r\n", "\r", "\n\n"][random.usize(..4)];
    }
    table
}

#[test]
fn cells_come_back_from_csv() {
    for (seed, (separator, count)) in (0..).zip([(',', 30), (';', 1000), ('\t', 1000)]) {
        let code = format!(
            "import csv\nimport json
            let (separator, text) = ({0:?}, read_all())
            let rows = csv.parse(text, separator)
            assert(csv.parse(csv.encode(rows, separator, exact: true), separator) == rows)
            write(json.encode(rows))",
            separator.to_string()
        );
        let random = &mut Rng::with_seed(seed);
        let mut rows: Vec<_> = (0..count).map(|_| some(random, 4, text)).collect();
        rows.retain(|row| !row.is_empty());
        assert_prints(&code, &table(random, &rows, separator), &json!(rows).to_string());
    }
}

#[test]
fn structs_come_back_from_csv_with_any_usual_separator() {
    let code = r#"import csv
        import json
        enum Size { Small, Large }
        struct Row { id: int, name: str, price: float?, paid: bool, size: Size }
        let rows: [Row] = json.decode(read_all())
        for separator in [",", ";", "\t"] {
            let again: [Row] = csv.decode(csv.encode(rows, separator, exact: true))
            print(json.encode(again))
        }"#;
    for (seed, count) in [(1, 1), (2, 10), (3, 2000)] {
        let random = &mut Rng::with_seed(seed);
        let row = |_| {
            json!({
                "id": random.i64(..),
                "name": text(random),
                "price": random.bool().then(|| float(random)),
                "paid": random.bool(),
                "size": if random.bool() { "Small" } else { "Large" },
            })
        };
        let rows = (0..count).map(row).collect::<Value>().to_string();
        assert_prints(code, &rows, &format!("{rows}\n").repeat(3));
    }
}

#[test]
fn a_document_that_is_cut_off_anywhere_fails_with_its_place() {
    let code = r#"import csv
        import json
        struct Order { id: int, name: str, at: (float, bool?) }
        fn starts(text: str) -> [str] {
            let all = [""]
            for code in chars(text) { all.push(all.last() + chr(code)) }
            all[..len(all) - 1]
        }
        for text in starts(r"""[{"id": -1, "x": {"é": []}, "name": "\u00e9😀", "at": [1e3, null]}]""") {
            try { let _: [Order] = json.decode(text); print("read", text) } catch why {
                if !why.starts_with("line 1, column ") { print(why) }
            }
        }
        for text in starts("a,b\n1,\"é\"\"\r\n\"") {
            let has_open_quote = chars(text).filter(|it| it == '"').len() % 2 == 1
            let why = try { let _ = csv.parse(text); "" } catch why { why }
            assert(why.starts_with("line 2 of the CSV: a quote opens") == has_open_quote, text)
        }"#;
    assert_prints(code, "", "");
}

#[test]
fn json_nests_to_its_limit_and_no_further() {
    let code = r#"import json
        fn nested(depth: int) -> str { "[".repeat(depth) + "]".repeat(depth) }
        let deepest = json.parse(nested(512))
        print(json.encode(deepest) == nested(512))
        print(try { json.encode([deepest]) } catch why { why })
        for text in [nested(513), "{\"a\":".repeat(1000000)] {
            try { let _ = json.parse(text) } catch why { print("limit of 512 levels" in why) }
        }
        struct Empty {}
        let _: Empty = json.decode("{\"unknown\":" + nested(1000000) + "}")"#;
    let steps = "[0]".repeat(8);
    let too_deep = "as JSON: this is nested past the limit of 512 levels";
    for mode in ["-O2", "--interp"] {
        let expected = format!("true\ncannot write {steps}…{steps} {too_deep}\ntrue\ntrue\n");
        assert_eq!(phern(&[mode, "-e", code]).ok(), expected);
    }
}

#[test]
fn data_is_held_to_the_limit_of_the_heap() {
    for code in [
        r#"let _: [(str?, str?)?] = json.decode("[" + "null,".repeat(500000) + "null]")"#,
        "let v = json.Value.Null
        for _ in 0..60 { v = json.Value.Array([v, v]) }
        print(json.encode(v))",
    ] {
        let run = phern(&["--max-heap", "8M", "-e", &format!("import json\n{code}")]);
        run.assert_fails(1, "does not fit in the heap limit");
    }
}

const TOOL: &str = r#"import flags
enum Order { Name, Size }
/// Finds large files.
struct Options {
    /// Where to look.
    folder: str
    /// Smallest file to look at,
    /// in bytes.
    min_size: int = 1 << 10
    order: Order = Order.Name
    verbose: bool
    skip: [str]
    /// More folders.
    rest: [str]
}
let options: Options = flags.parse()
print(options.folder, options.rest)"#;

const USAGE: &str = "usage: large --folder TEXT [OPTIONS] [WORD...]

  --folder TEXT      Where to look. (required)
  --min-size INT     Smallest file to look at,
                     in bytes. (default: 1 << 10)
  --order name|size  (default: name)
  --verbose
  --skip TEXT        (may be repeated)
  WORD...            More folders.
  --help             Shows this help.
";

fn tool(line: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("large.phi");
    std::fs::write(&script, TOOL).unwrap();
    phern(&[script.to_str().unwrap()].into_iter().chain(line.split(' ')).collect::<Vec<_>>())
}

#[test]
fn help_shows_the_comments_and_the_defaults_of_the_fields() {
    for line in ["--help", "--nonsense --min-size big -h"] {
        assert_eq!(tool(line).ok(), format!("Finds large files.\n\n{USAGE}"));
    }
    assert_eq!(tool("--folder -h -- --help").ok(), "-h [\"--help\"]\n");
}

#[test]
fn a_wrong_line_gets_its_cause_and_the_usage() {
    for (line, cause) in [
        ("a", "--folder is required"),
        ("--folder", "--folder needs a value"),
        ("--folder --verbose", "--folder needs a value"),
        ("--folder a --min-size big", "--min-size: expected an int, but found \"big\""),
        ("--folder a --order age", "--order: expected one of Name, Size, but found \"age\""),
        ("--verbos", "there is no flag \"--verbos\"; did you mean --verbose?"),
        ("-x", "there is no flag \"-x\""),
    ] {
        let errors = format!("large: {cause}\n\n{USAGE}");
        assert_eq!(tool(line), Run { status: Some(2), output: String::new(), errors });
    }
    let code = "import flags\nstruct Options {}\nlet _: Options = flags.parse([\"a\"])";
    phern(&["-e", code]).assert_fails(2, "\"a\" belongs to no flag");
}

#[test]
fn defaults_follow_a_function_that_is_declared_again() {
    let mut engine = phern::Engine::confined();
    let read = r#"if true { let all: [Item] = json.decode("[{}]"); write(all[0].size) }"#;
    for declarations in [
        "import json\nfn size() -> int { 1 }\nstruct Item { size: int = size() }",
        "fn size() -> int { 2 }",
        "struct Item { name: str?, size: int = size() + 1 }",
    ] {
        engine.load("declarations.phi", declarations).unwrap();
        engine.load("read.phi", read).unwrap();
    }
    assert_eq!(engine.take_output(), "123");
}

#[test]
fn a_slice_follows_data_and_defaults_through_the_modules() {
    let code = r#"import json
        fn size() -> int { 5 }
        struct Item { size: int = size() }
        let text = "[{}]"
        let other = 3
        let items: [Item] = json.decode(text)
        items.push(Item(7))
        let again = json.encode(items)
        print(again, other)"#;
    let listing = phern_with(&["slice", "--at", "9:again", "-"], code).ok();
    let is_marked = |words| listing.lines().any(|it| it.starts_with('>') && it.contains(words));
    for words in ["fn size", "let text", "json.decode", "items.push", "json.encode"] {
        assert!(is_marked(words), "{words} is left out of {listing}");
    }
    assert!(!is_marked("let other"), "{listing}");
}
