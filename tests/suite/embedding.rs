//! The public Rust API.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::io::{self, Read, Write};
use std::rc::Rc;

use phern::{Engine, ErrorKind};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

fn engine(source: &str) -> Engine {
    let mut engine = Engine::new();
    engine.capture_output();
    engine.load("script.phi", source).unwrap();
    engine
}

#[test]
fn values_of_every_type_pass_both_ways() {
    let mut engine = engine("");
    engine.register("describe", |n: i64, x: f64, flags: Vec<bool>, text: String| {
        format!("{n} {x} {flags:?} {text}")
    });
    engine.load("more.phi", "fn go(rows: [[str]], yes: bool) -> [str] { return [describe(-1, 0.5, [yes, !yes], rows[1][0])] }").unwrap();
    let rows = vec![vec![], vec!["é".to_owned()]];
    assert_eq!(engine.call::<Vec<String>>("go", (rows, true)).unwrap(), ["-1 0.5 [true, false] é"]);
}

#[test]
fn a_typed_handle_chooses_among_functions_of_one_name() {
    let mut engine = engine("fn size(n: int) -> int { n }\nfn size(s: str) -> int { len(s) }");
    let of_int = engine.function::<(i64,), i64>("size").unwrap();
    let of_text = engine.function::<(String,), i64>("size").unwrap();
    assert_eq!(of_int.call(&mut engine, (7,)).unwrap(), 7);
    assert_eq!(of_text.call(&mut engine, ("ab".to_owned(),)).unwrap(), 2);
    let error = engine.call_serde::<i64>("size", (7,)).unwrap_err();
    assert!(error.to_string().contains("several functions `size`"), "{error}");
}

#[test]
fn state_and_output_last_from_call_to_call() {
    let mut engine = engine(
        "let total = 0\nfn add(n: int) { total += n; print(total, args(), read_line()) }\nprint(\"loaded\")",
    );
    engine.set_arguments(["a"]);
    engine.set_input(&b"line\n"[..]);
    for number in 1..=2_i64 {
        engine.call::<()>("add", (number,)).unwrap();
    }
    assert_eq!(
        [engine.take_output(), engine.take_output()],
        ["loaded\n1 [\"a\"] line\n3 [\"a\"] nil\n", ""]
    );
    engine.load("again.phi", "fn add(n: int) { print(-n) }").unwrap();
    engine.call::<()>("add", (5_i64,)).unwrap();
    assert_eq!(engine.take_output(), "-5\n");
}

#[test]
fn errors_are_values() {
    let mut engine = engine(
        "fn ratio(a: int, b: int) -> int {\n    return a / b\n}\nfn leave() { exit(3) }\nfn deep(n: int) -> int { return deep(n) % 2 }",
    );
    let failed = engine.call::<i64>("ratio", (1_i64, 0_i64)).unwrap_err();
    assert_eq!(
        (failed.kind(), failed.message(), failed.place()),
        (ErrorKind::Failed, "division by zero", Some((2, 14)))
    );
    assert!(failed.to_string().contains("script.phi:2:14"));
    assert_eq!(engine.call::<()>("leave", ()).unwrap_err().kind(), ErrorKind::Exited(3));
    assert!(engine.call::<i64>("deep", (0_i64,)).unwrap_err().message().contains("stack overflow"));
    assert_eq!(
        engine.call::<f64>("ratio", (1_i64, 1_i64)).unwrap_err().kind(),
        ErrorKind::Mismatch
    );
    assert_eq!(engine.call::<()>("missing", ()).unwrap_err().kind(), ErrorKind::Mismatch);
    assert_eq!(engine.load("bad.phi", "let = 1").unwrap_err().kind(), ErrorKind::Rejected);
    engine.set_heap_limit(1 << 20);
    assert!(
        engine
            .load("big.phi", "let xs = [1; 1000000]")
            .unwrap_err()
            .message()
            .contains("out of memory")
    );
    assert_eq!(engine.call::<i64>("ratio", (6_i64, 3_i64)).unwrap(), 2);
}

#[test]
fn a_host_function_may_fail_panic_or_run_another_engine() {
    let (mut outer, mut inner) = (
        engine(""),
        engine("fn half(n: int) -> int { assert(n % 2 == 0, \"odd\"); return n / 2 }"),
    );
    outer.register("half", move |n: i64| inner.call::<i64>("half", (n,)));
    outer.register("explode", || -> bool { panic!("on purpose") });
    assert!(
        outer
            .load("one.phi", "print(half(8)); print(half(3))")
            .unwrap_err()
            .message()
            .contains("odd")
    );
    assert!(outer.load("two.phi", "explode()").unwrap_err().message().contains("panicked"));
    assert_eq!(outer.take_output(), "4\n");
}

#[test]
fn engines_on_separate_threads_are_independent() {
    let work = |size: i64| {
        engine("fn churn(n: int) -> int { let s = 0; for i in 0..20000 { s += len([i; n]) }; return s }").call::<i64>("churn", (size,)).unwrap()
    };
    let threads = [100, 200, 300, 400].map(|size| std::thread::spawn(move || work(size)));
    assert_eq!(
        threads.map(|thread| thread.join().unwrap()),
        [2_000_000, 4_000_000, 6_000_000, 8_000_000]
    );
}

#[test]
fn dropping_an_engine_drops_its_host_functions() {
    let (calls, mut engine) = (Rc::new(Cell::new(0)), engine(""));
    let counter = calls.clone();
    engine.register("count", move || counter.set(counter.get() + 1));
    engine.load("count.phi", "count(); count()").unwrap();
    drop(engine);
    assert_eq!((calls.get(), Rc::strong_count(&calls)), (2, 1));
}

/// A stream that panics at whatever it is asked.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("on purpose")
    }
}

impl Write for Broken {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        panic!("on purpose")
    }

    fn flush(&mut self) -> io::Result<()> {
        panic!("on purpose")
    }
}

#[test]
fn a_panic_in_a_reader_or_a_writer_is_an_error() {
    let mut engine = engine("fn one() -> int { return 1 }");
    engine.set_input(io::BufReader::new(Broken));
    engine.set_output(Broken);
    engine.set_error_output(Broken);
    for source in ["read_line()", "read_all()", "print(1)", "print([1; 100000])", "eprint(1)"] {
        let error = engine.load("use.phi", source).unwrap_err();
        assert!(error.message().contains("panicked"), "{source}: {error}");
        assert_eq!(engine.call::<i64>("one", ()).unwrap(), 1);
    }
}

#[test]
fn the_heap_limit_may_be_raised_and_lowered() {
    let mut engine = engine("");
    engine.set_heap_limit(1 << 20);
    engine.load("grow.phi", "let xs = [1]\nfn grow(n: int) { xs = [1; n] }").unwrap();
    assert!(engine.call::<()>("grow", (4_000_000_i64,)).is_err());
    engine.set_heap_limit(100 << 20);
    engine.call::<()>("grow", (4_000_000_i64,)).unwrap();
    engine.set_heap_limit(40 << 20);
    assert!(engine.call::<()>("grow", (4_000_000_i64,)).is_err());
}

/// A billion ints that take little room, since the rows are shared.
const CUBE: &str = "let row = [1; 1000]; let sheet = [row; 1000]; let cube = [sheet; 1000]";

#[test]
fn a_load_that_fills_the_heap_leaves_it_free() {
    let mut engine = engine("");
    engine.set_heap_limit(16 << 20);
    engine.load("greedy.phi", "let xs = [[0]]\nwhile true { xs.push([1; 100]) }").unwrap_err();
    engine.load("next.phi", "print(len([1; 1000000]))").unwrap();
    assert_eq!(engine.take_output(), "1000000\n");
}

#[test]
fn text_is_held_to_the_heap_limit() {
    let mut engine = engine(CUBE);
    engine.set_heap_limit(1 << 20);
    engine.set_input(io::BufReader::new(io::repeat(b'a')));
    for source in
        ["print(cube)", "print(len(str(cube)))", "read_line()", "read_file(\"/dev/zero\")"]
    {
        let error = engine.load("long.phi", source).unwrap_err();
        assert!(error.message().contains("heap limit of 1 MB"), "{source}: {error}");
    }
}

#[test]
fn a_handle_follows_its_function_and_keeps_to_its_engine() {
    let mut one = engine(
        "fn pick(a: float, b: float, first: bool) -> float { if first { a } else { b } }\nfn odd(n: int) -> bool { 7 % n == 1 }\nfn shout(s: str) -> str { s.upper() }",
    );
    let pick = one.function::<(f64, f64, bool), f64>("pick").unwrap();
    let odd = one.function::<(i64,), bool>("odd").unwrap();
    let shout = one.function::<(String,), String>("shout").unwrap();
    assert_eq!([true, false].map(|it| pick.call(&mut one, (0.5, -1.0, it)).unwrap()), [0.5, -1.0]);
    assert_eq!([2, 7].map(|n| odd.call(&mut one, (n,)).unwrap()), [true, false]);
    assert_eq!(odd.call(&mut one, (0,)).unwrap_err().message(), "division by zero");
    assert_eq!(shout.call(&mut one, ("é".to_owned(),)).unwrap(), "É");

    one.load("same.phi", "fn odd(n: int) -> bool { n == 7 }").unwrap();
    one.load("failed.phi", "fn odd(n: int) -> bool { false }\npanic(\"\")").unwrap_err();
    one.load("other.phi", "fn odd(n: str) {}").unwrap();
    assert!(odd.call(&mut one, (7,)).unwrap());
    assert_eq!(odd.call(&mut engine(""), (7,)).unwrap_err().kind(), ErrorKind::Mismatch);
    assert_eq!(one.function::<(i64,), bool>("odd").unwrap_err().kind(), ErrorKind::Mismatch);
}

const SHOP: &str = "struct Item { name: str, price: float, count: int?, is_new: bool }
    enum Pay { Cash, Card(str), Split(Pay, bool), Later(int, int) }
    struct Order { items: [Item], pay: Pay, seats: [(int, bool): str?], seal: bytes }
    fn same(order: Order) -> Order { print(order); order }";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Item<Price = f64> {
    is_new: bool,
    price: Price,
    name: String,
    count: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Pay {
    Cash,
    Card(String),
    Split(Box<Pay>, bool),
    Later { days: u32, fee: i64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Order<Price = f64> {
    items: Vec<Item<Price>>,
    pay: Pay,
    seats: BTreeMap<(i64, bool), Option<String>>,
    seal: Vec<u8>,
}

fn order<Price>(price: Price, pay: Pay) -> Order<Price> {
    let items =
        vec![Item { is_new: true, price, name: "thé à la menthe".to_owned(), count: Some(0) }];
    let seats = [((1, false), None), ((1, true), Some(String::new()))].into();
    Order { items, pay, seats, seal: vec![0, 255] }
}

#[test]
fn records_cross_by_serde() {
    let mut engine = engine(SHOP);
    let split = Pay::Split(Box::new(Pay::Card("x".to_owned())), true);
    for pay in [Pay::Cash, Pay::Later { days: 3, fee: -1 }, split] {
        let order = order(f64::INFINITY, pay);
        assert_eq!(engine.call_serde::<Order>("same", (&order,)).unwrap(), order);
    }
    let printed = engine.take_output();
    assert!(printed.ends_with("pay: Split(Card(\"x\"), true), seats: [(1, false): nil, (1, true): \"\"], seal: [0, 255])\n"), "{printed}");

    // Enough is made on the way in that the collector runs meanwhile.
    let mut large = order(1.5, Pay::Cash);
    large.items = vec![large.items[0].clone(); 100_000];
    engine.load("pair.phi", "fn pair(a: Order, b: Order) -> (Order, Order?) { (b, a) }").unwrap();
    assert!(
        engine.call_serde::<(Order, Order)>("pair", (&large, &large)).unwrap()
            == (large.clone(), large)
    );
}

#[test]
fn a_host_function_takes_and_gives_records() {
    let mut engine = engine(SHOP);
    let find = |(order, name): (Order, String)| match &*name {
        "" => Err("no name"),
        _ => Ok(order.items.into_iter().find(|item| item.name.contains(&name))),
    };
    engine.register_serde("look", "fn(Order, str) -> Item?", find).unwrap();
    engine
        .load(
            "use.phi",
            "fn go(o: Order) { print(look(o, \"th\").price, o.look(\"z\")); look(o, \"\") }",
        )
        .unwrap();
    let error = engine.call_serde::<()>("go", (order(2.5, Pay::Cash),)).unwrap_err();
    assert_eq!((error.message(), &*engine.take_output()), ("no name", "2.5 nil\n"));
    assert_eq!(
        engine.register_serde("f", "fn(Ordr)", find).unwrap_err().kind(),
        ErrorKind::Rejected
    );
    assert_eq!(engine.register_serde("f", "int", find).unwrap_err().kind(), ErrorKind::Mismatch);
}

#[test]
fn a_mismatch_names_the_field() {
    let mut engine = engine(SHOP);
    for (error, wanted) in [
        (
            engine.call_serde::<Order>("same", (order("free", Pay::Cash),)).unwrap_err(),
            "`arguments.0.items[0].price`: expected `float`, but found a string",
        ),
        (
            engine.call_serde::<Order<bool>>("same", (order(0.5, Pay::Cash),)).unwrap_err(),
            "`result.items[0].price`: invalid type: floating point `0.5`, expected a boolean",
        ),
        (
            engine.call_serde::<()>("same", (serde_json::json!({ "items": [] }),)).unwrap_err(),
            "`arguments.0.pay`: this field is missing",
        ),
        (
            engine.call_serde::<()>("same", (serde_json::json!({ "tip": 1 }),)).unwrap_err(),
            "`arguments.0.tip`: `Order` has no such field",
        ),
        (engine.call_serde::<()>("same", ()).unwrap_err(), "expected 1 arguments, but found 0"),
    ] {
        assert_eq!((error.kind(), error.message()), (ErrorKind::Mismatch, wanted));
    }
}

#[test]
fn what_cannot_be_copied_is_an_error() {
    let mut engine = engine(
        "struct Ring { next: Ring? }\nfn ring() -> Ring { let it = Ring(nil); it.next = it; it }\n\
        fn code() -> fn() { || {} }\n",
    );
    engine.load("cube.phi", &format!("{CUBE}\nfn vast() -> [[[int]]] {{ cube }}")).unwrap();
    engine.set_heap_limit(1 << 20);
    for (name, words) in
        [("ring", "holds itself"), ("code", "a function cannot"), ("vast", "a copy for the host")]
    {
        let error = engine.call_serde::<serde_json::Value>(name, ()).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}

/// Sends a value to a script as the type `T` of `types`, and gives how it looks there.
fn there_and_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    types: &str,
    value: T,
) -> String {
    let mut engine = engine(&format!("{types}\nfn same(it: T) -> T {{ write(it); it }}"));
    assert_eq!(engine.call_serde::<T>("same", (&value,)).unwrap(), value);
    engine.take_output()
}

#[test]
fn every_variant_and_bytes_come_back_under_flatten() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Shape {
        Dot,
        Circle(i64),
        Square { side: i64 },
        Path(Vec<i64>),
        Trail { steps: Vec<i64> },
        Framed { inner: Box<Shape> },
        Oblong { width: i64, height: i64 },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Inner {
        shapes: Vec<Shape>,
        seal: Vec<u8>,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Outer {
        id: i64,
        #[serde(flatten)]
        inner: Inner,
    }
    let types = "enum Shape { Dot, Circle(int), Square(int), Path([int]), Trail([int]), Framed(Shape), Oblong(int, int) }
        struct T { id: int, shapes: [Shape], seal: bytes }";
    let shapes = vec![
        Shape::Dot,
        Shape::Circle(1),
        Shape::Framed { inner: Box::new(Shape::Square { side: 1 }) },
        Shape::Path(vec![2]),
        Shape::Trail { steps: vec![2] },
        Shape::Oblong { width: 3, height: 4 },
    ];
    assert_eq!(
        there_and_back(types, Outer { id: 7, inner: Inner { shapes, seal: vec![0, 255] } }),
        "T(id: 7, shapes: [Dot, Circle(1), Framed(Square(1)), Path([2]), Trail([2]), Oblong(3, 4)], seal: [0, 255])"
    );

    let wrong = "enum Shape { Square(str) }\nstruct T { id: int, shapes: [Shape], seal: bytes }
        fn make() -> T { T(1, [Shape.Square(\"wide\")], bytes(0)) }";
    let error = engine(wrong).call_serde::<Outer>("make", ()).unwrap_err().to_string();
    assert!(error.contains("string \"wide\", expected i64"), "{error}");
}

#[test]
fn a_skipped_field_keeps_its_place_in_a_payload() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Span {
        Of {
            #[serde(default, skip_serializing_if = "Option::is_none")]
            from: Option<i64>,
            #[serde(default, skip_serializing_if = "Option::is_none")]
            to: Option<i64>,
        },
    }
    let [from, to] = [Span::Of { from: Some(1), to: None }, Span::Of { from: None, to: Some(2) }];
    let mut short = engine("enum T { Of(int) }\nfn take(it: T) {}");
    short.call_serde::<()>("take", (&from,)).unwrap();
    assert_eq!(short.call_serde::<()>("take", (&to,)).unwrap_err().kind(), ErrorKind::Mismatch);
    assert_eq!(there_and_back("enum T { Of(int?, int?) }", from), "Of(1, nil)");
    assert_eq!(there_and_back("enum T { Of(int?, int?) }", to), "Of(nil, 2)");
}

#[test]
fn tagged_and_untagged_enums_cross_as_the_manual_says() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Inside {
        Circle { radius: i64 },
        Square { side: i64 },
    }
    let types = "struct T { kind: str, radius: int?, side: int? }";
    let shown = there_and_back(types, Inside::Square { side: 2 });
    assert_eq!(shown, "T(kind: \"Square\", radius: nil, side: 2)");

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind", content = "value")]
    enum Beside {
        Circle(i64),
        Square(i64),
    }
    let types = "enum Kind { Circle, Square }\nstruct T { kind: Kind, value: int }";
    assert_eq!(there_and_back(types, Beside::Square(2)), "T(kind: Square, value: 2)");

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Bare {
        Text(String),
        Circle { radius: i64 },
    }
    assert_eq!(
        there_and_back("struct T { radius: int }", Bare::Circle { radius: 3 }),
        "T(radius: 3)"
    );
}
