//! The expressions of generated Phern programs.

use super::phern::Generator;

impl Generator {
    pub fn is_reckless(&mut self) -> bool {
        self.pen.one_in(self.caution)
    }

    fn variable(&mut self) -> String {
        if !self.counters.is_empty() && self.pen.one_in(2) {
            self.pen.pick(&self.counters)
        } else {
            self.pen.word("a b c a b c g one").to_owned()
        }
    }

    pub fn index(&mut self, array: &str) -> String {
        let variable = self.variable();
        if self.is_reckless() || variable.starts_with('i') && self.pen.one_in(self.caution.min(4)) {
            let shapes = [
                "#",
                "#",
                "# + 1",
                "# - 1",
                "2 * #",
                "len($) - 1 - #",
                "# * one",
                "# % len($)",
                "# / 2",
            ];
            return self.pen.pick(&shapes).replace('#', &variable).replace('$', array);
        }
        let shapes = [
            "# & 7",
            "# & 7",
            "3",
            "one",
            "(# & 255) % len($)",
            "len($) - 1",
            "max(0, min(#, len($) - 1))",
            "# >>> 61",
        ];
        self.pen.pick(&shapes).replace('#', &variable).replace('$', array)
    }

    pub fn int_place(&mut self) -> String {
        let array = self.pen.word("xs ys");
        match self.pen.below(7) {
            0 => "node.count".to_owned(),
            1 if self.is_reckless() => {
                self.pen.word("other.count node.next.count table[a&3]").to_owned()
            }
            2 => format!("rows[{}][{}]", self.index("rows"), self.index("rows")),
            _ => format!("{array}[{}]", self.index(array)),
        }
    }

    pub fn int(&mut self, depth: usize) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return if self.pen.one_in(3) {
                format!("({})", self.pen.int())
            } else {
                self.variable()
            };
        };
        match self.pen.below(24) {
            0..=3 if !self.favourites.is_empty() => self.pen.pick(&self.favourites),
            4 | 5 => self.int(0),
            6..=8 => self.int_place(),
            9 | 10 => {
                let divisor = match self.pen.below(3) {
                    _ if self.is_reckless() => self.int(below),
                    0 => format!("({} | 1)", self.int(below)),
                    _ => self.pen.word("2 3 7 8 10 -1 -2 -7 1000003 4294967296 9223372036854775807 -9223372036854775808").to_owned(),
                };
                format!("({} {} {divisor})", self.int(below), self.pen.word("/ %"))
            }
            11 => format!(
                "{}({})",
                self.pen.word("- ~ abs popcount clz ctz twice action"),
                self.int(below)
            ),
            12 => format!("{}({}, {})", self.pen.word("min max"), self.int(below), self.int(below)),
            13 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.condition(below),
                self.int(below),
                self.int(below)
            ),
            14 if self.callees > 0 => format!(
                "f{}({}, {}, {})",
                self.pen.below(self.callees),
                self.int(below),
                self.int(0),
                self.pen.word("xs ys")
            ),
            15 => format!(
                "int({})",
                if self.pen.one_in(2) { self.float(below) } else { self.condition(below) }
            ),
            16 => {
                let shapes = [
                    "len(xs)",
                    "get(table, #, 0)",
                    "steps(# & 7, b)",
                    "tree(# & 7)",
                    "text[# & 3]",
                    "at(ys, # & 7)",
                    "sum(ys)",
                    "Node(#, u, other).count",
                ];
                self.pen.pick(&shapes).replace('#', &self.variable())
            }
            17 => "(if other != nil { other.count } else { 0 })".to_owned(),
            _ => format!(
                "({} {} {})",
                self.int(below),
                self.pen.word("+ + - - * * & | ^ << >> >>>"),
                self.int(below)
            ),
        }
    }

    pub fn float_literal(&mut self) -> &'static str {
        self.pen.word("0.0 (-0.0) 1.0 2.0 0.1 (-2.5) 1e308 5e-324 (0.0/0.0) (1.0/0.0) 9.3e18")
    }

    pub fn float(&mut self, depth: usize) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return if self.pen.one_in(3) {
                self.float_literal()
            } else {
                self.pen.word("u v h node.weight")
            }
            .to_owned();
        };
        match self.pen.below(9) {
            0 => format!("{}[{}]", self.pen.word("fs gs"), self.index("fs")),
            1 => format!("float({})", self.int(below)),
            2 => format!(
                "{}({})",
                self.pen.word("- abs sqrt floor ceil round sin"),
                self.float(below)
            ),
            3 => format!(
                "{}({}, {})",
                self.pen.word("min max"),
                self.float(below),
                self.float(below)
            ),
            4 => self.float(0),
            _ => format!(
                "({} {} {})",
                self.float(below),
                self.pen.word("+ - * / + - * / %"),
                self.float(below)
            ),
        }
    }

    pub fn condition(&mut self, depth: usize) -> String {
        let (below, comparison) = (depth.saturating_sub(1), self.pen.word("< <= > >= == !="));
        match self.pen.below(if depth == 0 { 4 } else { 11 }) {
            0 => self.pen.pick(&["p", "(other == nil)", "(other == node)"]).to_owned(),
            1 => format!("small({})", self.variable()),
            4 | 5 => format!(
                "({} {} {})",
                self.condition(below),
                self.pen.word("&& ||"),
                self.condition(below)
            ),
            6 => format!("!{}", self.condition(below)),
            7 => format!("({} {comparison} {})", self.float(below), self.float(below)),
            8 => format!("flags[{}]", self.index("flags")),
            9 => format!(
                "({0} >= 0 && {0} {1} len(xs) && xs[{0}] > 2)",
                self.variable(),
                if self.is_reckless() { "<=" } else { "<" }
            ),
            _ => format!("({} {comparison} {})", self.int(below), self.int(below)),
        }
    }
}
