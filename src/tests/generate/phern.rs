//! Phern programs: their functions and statements. Every loop has a small bound.

use super::Pen;

/// What every program starts with. No pass can know `one`, and `ys` may be `xs`.
const PRELUDE: &str = "\
struct Node { count: int, weight: float, next: Node? }
fn small(n: int) -> bool { return n >= 0 && n < 8 }
fn twice(n: int) -> int { return 2 * n }
fn steps(n: int, total: int) -> int { if n <= 0 { return total }; return steps(n - 1, total * 3 + n) }
fn tree(n: int) -> int { if n < 2 { return n }; return tree(n - 1) + tree(n - 2) }
fn at<T>(items: [T], index: int) -> T { return items[index] }
let one = len(args()) + 1
let g = 3 * one
let h = 0.5
let xs = [3, -1, 4, 1, -5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3, 2]
let fs = [0.5, -0.0, 2.0, 1e300, -3.25, 0.1, 7.0, 1.0, 0.0, 4.5, 6.0, -1.5, 2.5, 8.0, 0.25, 3.0, 9.0]
let flags = [false; 16 + one]
let rows = [[one; 9]; 9]
let node = Node(one, 1.5, Node(2, -0.0, nil))
let table = [1: 10, 2: 20]
let text = \"optimisation é\"
let action = twice
";

pub struct Generator {
    pub pen: Pen,
    /// The loop counters that are in scope.
    pub counters: Vec<String>,
    /// The functions before this one, which it may call.
    pub callees: usize,
    /// Expressions that keep coming back.
    pub favourites: Vec<String>,
    /// One in this many indices, divisors and optionals is left unguarded.
    pub caution: usize,
    is_in_function: bool,
    depth: usize,
}

pub fn program(seed: u64) -> String {
    let mut pen = Pen::new(seed);
    let (caution, functions) = (pen.pick(&[8, 40, 1000, 1000]), pen.below(4));
    let aliases = [
        pen.word("xs xs[0..17] [one;19]"),
        pen.word("fs fs[0..17]"),
        pen.word("node node.next Node(5,2.0,node)"),
    ];
    pen.line(format!(
        "{PRELUDE}let ys = {}\nlet gs = {}\nlet other: Node? = {}",
        aliases[0], aliases[1], aliases[2]
    ));
    let mut generator = Generator {
        pen,
        counters: Vec::new(),
        callees: 0,
        favourites: Vec::new(),
        caution,
        is_in_function: true,
        depth: 0,
    };
    for number in 0..functions {
        generator.pen.line(format!("fn f{number}(a: int, b: int, xs: [int]) -> int {{"));
        generator.body(5);
        generator.pen.line("return a + b + c + int(u)\n}");
        generator.callees += 1;
    }
    generator.is_in_function = false;
    let line = format!("let a = one * {}\nlet b = {}", generator.pen.int(), generator.pen.int());
    generator.pen.line(line);
    generator.body(9);
    generator.pen.line("print(a, b, c, u, v, p, g, h)\nprint(xs, ys, fs, gs, flags, rows, node, other, table, text)");
    generator.pen.text
}

impl Generator {
    fn body(&mut self, most: usize) {
        let line = format!(
            "let c = {}\nlet u = {}\nlet v = float(a)\nlet p = a < b",
            self.pen.int(),
            self.float_literal()
        );
        self.pen.line(line);
        self.favourites.clear();
        self.favourites = (0..3).map(|_| self.int(2)).collect();
        self.statements(most);
    }

    fn statements(&mut self, most: usize) {
        self.depth += 1;
        for _ in 0..=self.pen.below(most) {
            match self.pen.below(if self.depth > 3 { 6 } else { 15 }) {
                6 | 7 => self.conditional(),
                8 | 9 => self.repetition(),
                10 | 12 => self.shaped_loop(),
                11 if self.pen.one_in(3) => self.chain(),
                11 if self.pen.one_in(2) => self.matching(),
                13 if self.pen.one_in(2) => self.try_block(),
                14 if self.pen.one_in(2) => self.closure(),
                _ => {
                    let line = self.simple();
                    self.pen.line(line);
                }
            }
        }
        self.depth -= 1;
    }

    fn simple(&mut self) -> String {
        let (variable, array) = (self.pen.word("a b c a b c g"), self.pen.word("xs ys"));
        match self.pen.below(26) {
            0..=3 => format!("{variable} = {}", self.int(3)),
            4 | 5 => format!("{variable} {}= {}", self.pen.word("+ + - * ^ &"), self.int(2)),
            6 | 7 => self
                .pen
                .pick(&[
                    "a, b = b, a",
                    "a, b, c = b, c, a",
                    "u, v = v, u",
                    "a, b = b, a + b",
                    "c, a = a, a + 1",
                    "xs, ys = ys, xs",
                ])
                .to_owned(),
            8 | 9 => {
                format!("{} {}= {}", self.int_place(), self.pen.pick(&["", "", "+"]), self.int(2))
            }
            10 => format!("{0}, {1} = {1}, {0}", self.int_place(), self.int_place()),
            11 | 12 => format!("{} = {}", self.pen.word("u v h node.weight"), self.float(2)),
            13 => format!("{}[{}] = {}", self.pen.word("fs gs"), self.index("fs"), self.float(2)),
            14 => format!(
                "{} = {}",
                if self.pen.one_in(2) {
                    "p".to_owned()
                } else {
                    format!("flags[{}]", self.index("flags"))
                },
                self.condition(2)
            ),
            15 => format!("if len({array}) < 40 {{ push({array}, {}) }}", self.int(1)),
            16 => format!(
                "if len({array}) > {} {{ {variable} = pop({array}) }}",
                if self.is_reckless() { -1 } else { 17 }
            ),
            17 => format!(
                "other = {}",
                self.pen.word("node node.next Node(a,u,other) Node(b,v,nil) nil")
            ),
            18 => format!("table[{} & 7] = {}", self.int(1), self.int(1)),
            19 => self
                .pen
                .pick(&[
                    "rows[a & 7] = xs",
                    "ys = rows[b & 7]",
                    "text = f\"{a} {u:.2} text\"",
                    "node.next = other",
                    "ys = [c; 17]",
                ])
                .to_owned(),
            20 if !self.counters.is_empty() => {
                format!("if {} {{ {} }}", self.condition(1), self.pen.word("break continue"))
            }
            21 if self.is_in_function => {
                format!("if {} {{ return {} }}", self.condition(1), self.int(1))
            }
            22 => format!("if {} {{ {variable} = {} }}", self.condition(1), self.int(1)),
            23 if self.is_reckless() => format!("assert({})", self.condition(2)),
            _ => format!("print({}, {})", self.int(2), self.float(1)),
        }
    }

    fn conditional(&mut self) {
        let line = format!("if {} {{", self.condition(2));
        self.pen.line(line);
        self.statements(3);
        if self.pen.one_in(2) {
            self.pen.line("} else {");
            self.statements(3);
        }
        self.pen.line("}");
    }

    /// Tests of one value against constants, in any order and with repeats.
    fn chain(&mut self) {
        let value = self.pen.word("a b c (a&7) (b%5) (one+c&15)");
        // Small constants make a jump table, and scattered ones a search.
        let is_dense = self.pen.one_in(2);
        let mut arms = Vec::new();
        for _ in 0..6 + self.pen.below(6) {
            let constant = if is_dense { self.pen.dice.i64(-3..12) } else { self.pen.int() };
            arms.push(format!("if {value} == {constant} {{ {} }}", self.simple()));
        }
        self.pen.line(arms.join("\nelse "));
    }

    fn matching(&mut self) {
        let value = self.pen.word("a b c (a&7) (b%5) (one+c&15)");
        self.pen.line(format!("match {value} {{"));
        for _ in 0..3 + self.pen.below(8) {
            let number = self.pen.dice.i64(-3..12);
            let pattern = match self.pen.below(8) {
                0 => format!("{number}..={}", number + 3),
                1 => format!("{number} | {}", self.pen.int()),
                2 => format!("{number} if {}", self.condition(1)),
                _ => number.to_string(),
            };
            let arm = format!("{pattern} => {{ {} }}", self.simple());
            self.pen.line(arm);
        }
        self.pen.line("_ => {}\n}");
    }

    /// Loops and stores that fail part of the way through, and code that sees how far they got.
    fn try_block(&mut self) {
        let caution = std::mem::replace(&mut self.caution, 3);
        self.pen.line("try {");
        self.statements(3);
        self.caution = caution;
        self.pen.line("} catch message {\nprint(message, a, b, c, g, xs)");
        self.statements(1);
        self.pen.line("}");
    }

    /// A closure or an inner function that assigns what the loop which calls it reads.
    fn closure(&mut self) {
        let name = format!("change{}", self.pen.text.len());
        let head = self.pen.pick(&["let # = |n: int| -> int {", "fn #(n: int) -> int {"]);
        // A `fn` at the top level would be no closure.
        self.pen.line(format!("if true {{\n{}", head.replace('#', &name)));
        let counters = std::mem::take(&mut self.counters);
        let was_in_function = std::mem::replace(&mut self.is_in_function, true);
        self.statements(1);
        (self.counters, self.is_in_function) = (counters, was_in_function);
        let (variable, operand) = (self.pen.word("a b c g xs[3]"), self.int(2));
        self.pen.line(format!("{variable} += n\nreturn c\n}}"));
        self.pen.line(format!("for k in 0..2 + one {{\nc ^= {operand}\nc += {name}(k)\n}}\n}}"));
    }

    fn repetition(&mut self) {
        let (counter, array) = (format!("i{}", self.pen.text.len()), self.pen.word("xs ys"));
        let (bound, [start, end]) =
            (format!("({} & 7)", self.int(1)), [self.pen.below(3), self.pen.below(9)]);
        let line = match self.pen.below(12) {
            0 | 1 => format!("for {counter} in {start}..len({array}) {{"),
            2 => format!(
                "for {counter} in len({array}) - 1..={start} step -{} {{",
                self.pen.word("1 1 2 3")
            ),
            3 | 4 => format!("for {counter} in {start}..{}{end} {{", self.pen.pick(&["", "="])),
            5 | 6 => format!("for {counter} in {start}..{}{bound} {{", self.pen.pick(&["", "="])),
            7 => format!(
                "for {counter} in {bound}..{end} step {} {{",
                self.pen.word("2 -1 -2 one one+2 -one")
            ),
            8 if self.pen.one_in(2) => format!(
                "for {counter} in 9223372036854775800 + {bound}..=9223372036854775807 step {} {{",
                1 + start
            ),
            8 => format!(
                "for {counter} in -9223372036854775801..-9223372036854775808 + {bound} step -{} {{",
                1 + start
            ),
            9 => format!("for {counter}, item in {array} {{\nc += item"),
            10 => format!(
                "let {counter} = {bound}\nwhile {counter} > {} {{\n{counter} -= 1",
                self.pen.word("0 -1 one")
            ),
            _ => format!(
                "let {counter} = -1\nwhile {counter} < {bound} && {} {{\n{counter} += 1",
                self.condition(1)
            ),
        };
        self.pen.line(line);
        self.counters.push(counter);
        self.statements(3);
        self.counters.pop();
        self.pen.line("}");
    }
}
