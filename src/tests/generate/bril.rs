//! Bril functions whose blocks branch anywhere, so that many are irreducible. Few variables and few
//! expressions make for many redundancies, swaps and lost copies.

use super::Pen;

const INTS: &str = "a b c d e";
const BOOLS: &str = "p q";
const FLOATS: &str = "x y";
const POINTERS: &str = "m n";
const CELLS: usize = 4;

struct Generator {
    pen: Pen,
    /// The functions before this one, which it may call.
    callees: usize,
    favourites: Vec<String>,
    /// Whether it does what is likely to fail.
    is_reckless: bool,
}

pub fn program(seed: u64) -> String {
    let mut pen = Pen::new(seed);
    let (arguments, functions, is_reckless) = ([pen.int(), pen.int()], pen.below(3), pen.one_in(3));
    pen.line(format!("# ARGS: {} {}", arguments[0], arguments[1]));
    let mut generator = Generator { pen, callees: 0, favourites: Vec::new(), is_reckless };
    for number in 0..functions {
        generator.pen.line(format!("@f{number}(a: int, b: int, m: ptr<int>): int {{"));
        generator.body("");
        generator.pen.line("ret c;\n}");
        generator.callees += 1;
    }
    generator.pen.line("@main(a: int, b: int) {");
    generator.pen.line(format!(
        "size: int = const {CELLS};\nm: ptr<int> = alloc size;\nwhole: ptr<int> = id m;"
    ));
    generator.body("print a b c d e p q x y;");
    generator.pen.line("free whole;\n}");
    generator.pen.text
}

impl Generator {
    fn body(&mut self, last: &str) {
        let pen = &mut self.pen;
        let (blocks, fuel, constant) = (2 + pen.below(12), pen.below(20), pen.int());
        pen.line(format!("zero: int = const 0;\none: int = const 1;\nfuel: int = const {fuel};\nc: int = const {constant};"));
        pen.line("d: int = add a b;\np: bool = lt a b;\nq: bool = const true;\nx: float = const -0.0;\ny: float = const 1.5;");
        pen.line("n: ptr<int> = ptradd m one;\nset d a;");
        // Now and then `e` is read before it is written.
        if !pen.one_in(4) {
            pen.line("e: int = id b;");
        }
        self.favourites = (0..3).map(|_| self.arithmetic()).collect();
        for block in 0..blocks {
            self.pen.line(format!(".b{block}:"));
            for _ in 0..self.pen.below(5) {
                self.instruction();
            }
            self.terminator(block, blocks);
        }
        self.pen.line(format!(".b{blocks}:\n{last}"));
    }

    fn arithmetic(&mut self) -> String {
        let operation =
            self.pen.word(if self.is_reckless { "add sub mul div" } else { "add sub mul" });
        format!("{operation} {} {}", self.pen.word(INTS), self.pen.word("a b c d e one"))
    }

    fn instruction(&mut self) {
        let (fresh, pen) = (self.arithmetic(), &mut self.pen);
        let [target, one, other] = [(); 3].map(|()| pen.word(INTS));
        let line = match pen.below(24) {
            0..=5 => format!("{target}: int = {};", pen.pick(&self.favourites)),
            6 | 7 => format!("{target}: int = {fresh};"),
            8 | 9 => format!("{target}: int = id {one};"),
            10 => format!("t: int = id {one};\n{one}: int = id {other};\n{other}: int = id t;"),
            11 => format!(
                "t: int = id {one};\n{one}: int = id {other};\n{other}: int = id {target};\n{target}: int = id t;"
            ),
            12 => format!("{target}: int = const {};", pen.int()),
            13 => {
                format!("{}: bool = {} {one} {other};", pen.word(BOOLS), pen.word("eq lt le gt ge"))
            }
            14 if pen.one_in(2) => format!("{}: bool = not {};", pen.word(BOOLS), pen.word(BOOLS)),
            14 => format!("{}: bool = {} p q;", pen.word(BOOLS), pen.word("and or")),
            15 => format!(
                "{}: float = {} {} {};",
                pen.word(FLOATS),
                pen.word("fadd fsub fmul fdiv"),
                pen.word(FLOATS),
                pen.word(FLOATS)
            ),
            16 => format!("{}: bool = {} x y;", pen.word(BOOLS), pen.word("feq flt fle fgt fge")),
            17 => format!("{target}: int = load {};", pen.word(POINTERS)),
            18 => format!("store {} {one};", pen.word(POINTERS)),
            19 if self.is_reckless && pen.one_in(3) => format!("n: ptr<int> = ptradd m {one};"),
            19 => format!("n: ptr<int> = ptradd m {};", pen.word("zero one")),
            20 if self.callees > 0 => {
                format!("{target}: int = call @f{} {one} {other} m;", pen.below(self.callees))
            }
            21 if pen.one_in(2) => format!("set d {one};"),
            21 => "d: int = get;".to_owned(),
            22 if self.is_reckless && pen.one_in(3) => {
                format!("letter: char = int2char {one};\n{target}: int = char2int letter;")
            }
            _ => format!("print {one};"),
        };
        pen.line(line);
    }

    /// Each edge that goes back burns fuel, so every run ends.
    fn terminator(&mut self, block: usize, blocks: usize) {
        let pen = &mut self.pen;
        let [near, far] = [2, blocks].map(|reach| block + 1 + pen.below(reach.min(blocks - block)));
        let (back, condition) = (pen.below(block + 1), pen.word(BOOLS));
        let burn = "fuel: int = sub fuel one;\nalive: bool = lt zero fuel;";
        let line = match pen.below(8) {
            0 => return,
            1 => format!("jmp .b{near};"),
            2 | 3 => format!("br {condition} .b{} .b{far};", block + 1),
            4 => format!(
                "test: bool = {} {} {};\nbr test .b{near} .b{};",
                pen.word("eq lt le"),
                pen.word(INTS),
                pen.word("a b zero one"),
                block + 1
            ),
            5 => {
                format!("{burn}\nalive: bool = and alive {condition};\nbr alive .b{back} .b{near};")
            }
            _ => format!("{burn}\nbr alive .b{back} .b{};", block + 1),
        };
        pen.line(line);
    }
}
