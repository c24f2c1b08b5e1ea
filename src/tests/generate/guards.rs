//! Loops that read through an invariant value, where only a test makes that safe: the payload of one
//! variant, an optional, or an element at an index that may be far out of bounds. The test often
//! fails, so a pass that hoists such a read too eagerly follows a word that is no reference.

use super::Pen;
use crate::ir::print::list;

/// `Node` is assigned to, so it is boxed.
const PRELUDE: &str = "\
struct Node { items: [int] }
let node = Node([])
node.items = [3, 4]
let one = len(args()) + 1";

#[derive(Clone, Copy)]
struct Sample {
    ty: &'static str,
    value: &'static str,
    /// An int that is found by following the references of `$`.
    read: &'static str,
}

const SAMPLES: [Sample; 11] = [
    Sample { ty: "int", value: "7", read: "$" },
    Sample { ty: "float", value: "1.5", read: "int($)" },
    Sample { ty: "bool", value: "true", read: "int($)" },
    Sample { ty: "str", value: "\"abcdefgh\"", read: "$[1]" },
    Sample { ty: "bytes", value: "bytes(\"abcdefgh\")", read: "$[1]" },
    Sample { ty: "[int]", value: "[5, 6]", read: "len($) + $[1]" },
    Sample { ty: "[[int]]", value: "[[8]]", read: "$[0][0]" },
    Sample { ty: "[int: int]", value: "[1: 2]", read: "len($)" },
    Sample { ty: "Node", value: "node", read: "len($.items)" },
    Sample { ty: "([int], int, int)", value: "([1], 5, 5)", read: "len($.0)" },
    Sample { ty: "(fn() -> int)", value: "(|| one)", read: "$()" },
];

/// Among these are some whose double or triple wraps round to a small number.
const INDICES: [i64; 8] = [0, 1, 2, -1, 1 << 40, i64::MIN, i64::MIN + 1, 0x5555_5555_5555_5556];

/// A value called `x`, and a statement that adds to `sum` what it can safely read from that.
struct Guarded {
    ty: String,
    values: Vec<String>,
    statement: String,
}

pub fn program(seed: u64) -> String {
    let mut pen = Pen::new(seed);
    pen.line(PRELUDE);
    let Guarded { ty, values, statement } = match pen.below(5) {
        0 => optional(&mut pen),
        1 | 2 => element(&mut pen),
        _ => payload(&mut pen),
    };
    pen.line(format!("fn total(given: {ty}, k: int, rounds: int) -> int {{"));
    // What is made in sight of the loop is also open to escape analysis and store forwarding.
    if pen.one_in(2) {
        let [one, other] = [(); 2].map(|()| pen.pick(&values));
        pen.line(format!("let x: {ty} = if k & 1 == 0 {{ {one} }} else {{ {other} }}"));
    } else {
        pen.line("let x = given");
    }
    pen.line(format!("let sum = 0\nfor i in 0..rounds {{\n{statement}\n}}\nsum\n}}"));
    for value in values.iter().chain(&values) {
        let index = pen.pick(&INDICES);
        pen.line(format!("print(total({value}, int(\"{index}\"), 3 * one))"));
    }
    pen.text
}

fn add(sample: Sample, place: &str) -> String {
    format!("sum += {}", sample.read.replace('$', place))
}

fn optional(pen: &mut Pen) -> Guarded {
    let sample = pen.pick(&SAMPLES);
    Guarded {
        ty: format!("{}?", sample.ty),
        values: vec![sample.value.to_owned(), "nil".to_owned()],
        statement: format!("if x != nil {{ {} }}", add(sample, "x")),
    }
}

fn element(pen: &mut Pen) -> Guarded {
    let sample = pen.pick(&SAMPLES);
    let (ty, values, sum) = match sample.ty {
        "str" if pen.one_in(2) => ("str".to_owned(), ["\"\"", sample.value].map(Into::into), None),
        "bytes" => ("bytes".to_owned(), ["bytes(0)", sample.value].map(Into::into), None),
        ty => {
            let values = ["[]".to_owned(), format!("[{}; 3]", sample.value)];
            (format!("[{ty}]"), values, Some(add(sample, "x[k]")))
        }
    };
    let sum = sum.unwrap_or_else(|| "sum += x[k]".to_owned());
    Guarded { ty, values: values.into(), statement: format!("if k >= 0 && k < len(x) {{ {sum} }}") }
}

fn payload(pen: &mut Pen) -> Guarded {
    let samples: Vec<_> = (0..2 + pen.below(3)).map(|_| pen.pick(&SAMPLES)).collect();
    let variants = list(samples.iter().enumerate(), |(tag, it)| format!("V{tag}({})", it.ty));
    // An enum that holds itself is boxed.
    let last = pen.pick(&["Last", "Last(E)"]);
    pen.line(format!("enum E {{ {variants}, {last} }}"));
    let (mut values, mut arms) = (Vec::new(), String::new());
    for (tag, &sample) in samples.iter().enumerate() {
        values.push(format!("E.V{tag}({})", sample.value));
        if !pen.one_in(3) {
            arms += &format!("E.V{tag}(p) => {}\n", add(sample, "p"));
        }
    }
    Guarded {
        ty: "E".to_owned(),
        values,
        statement: format!("match x {{\n{arms}_ => sum += i\n}}"),
    }
}
