//! Loops in the shapes that the loop passes look for, and near misses of those.

use super::phern::Generator;

impl Generator {
    pub fn shaped_loop(&mut self) {
        match self.pen.below(7) {
            0 | 1 => self.element_wise(),
            2 => self.conditional_element_wise(),
            3 => self.stores(),
            4 => self.aliased_stores(),
            5 => self.switch(),
            _ => self.invariants(),
        }
    }

    fn element_wise_header(&mut self) {
        let end = if self.is_reckless() {
            self.pen.word("len(xs) 18 one+16")
        } else {
            self.pen.word("15 14+one one len(fs)-2 (a&15)")
        };
        let start = self.pen.word("1 2 one");
        let header = if self.pen.one_in(4) {
            format!("for k in {end} - 1..{}{start} step -1 {{", self.pen.pick(&["", "="]))
        } else {
            format!("for k in {start}..{end} {{")
        };
        self.pen.line(header);
    }

    fn element(&mut self, arrays: &'static str) -> String {
        format!("{}[{}]", self.pen.word(arrays), self.pen.word("k k k k+1 k-1 k+2 k+one 5"))
    }

    /// A loop of the kind that gets versioned and vectorised, often on arrays that overlap.
    fn element_wise(&mut self) {
        let is_float = self.pen.one_in(2);
        let (arrays, operators, scalars) = if is_float {
            ("fs gs", "+ - * /", "u h 2.0")
        } else {
            ("xs ys", "+ - ^ & |", "b g 7")
        };
        self.element_wise_header();
        for _ in 0..=self.pen.below(2) {
            let target = self.element(arrays);
            let source = if self.pen.one_in(4) {
                target.replace(']', " - 1]")
            } else {
                self.element(arrays)
            };
            let value = format!("{source} {} {}", self.pen.word(operators), self.pen.word(scalars));
            let line = if !is_float && self.pen.one_in(3) {
                format!("c += {value}")
            } else {
                format!("{target} {} {value}", self.pen.word("= +="))
            };
            self.pen.line(line);
        }
        self.pen.line("}");
    }

    /// Reductions and updates under a comparison. `$` and `#` stand for two elements.
    fn conditional_element_wise(&mut self) {
        self.element_wise_header();
        for _ in 0..=self.pen.below(2) {
            let shape = self.pen.pick(&[
                "if $ ~ b { c += # }",
                "if $ ~ # { c += 1 }",
                "if $ ~ c { c = $ }",
                "if $ ~ b { g -= 2 } else { g += $ }",
                "c = max(c, $)",
                "a = min($ - #, a)",
                "c ^= $",
                "if # + b ~ $ { $ = # + b }",
                "if xs[5] + # ~ $ { $ = xs[5] + # }",
                "$ = if # ~ 4 { b } else { -# }",
                "$ = min(max(#, 0), b)",
            ]);
            let line =
                shape.replace('$', &self.element("xs ys")).replace('#', &self.element("xs ys"));
            let line = line.replace('~', self.pen.word("< <= > >= == !="));
            self.pen.line(line);
        }
        self.pen.line("}");
    }

    /// Stores that may be dead or may sink, among what could see them.
    fn stores(&mut self) {
        let is_tried = self.pen.one_in(3);
        if is_tried {
            self.pen.line("try {");
        }
        let header = format!("for k in 0..({} & 15) {{", self.pen.word("a b 9 8+one"));
        self.pen.line(header);
        for _ in 0..=self.pen.below(4) {
            let place = self.pen.word("g g node.count node.count xs[3] ys[3] ys[one] rows[1][1]");
            let store =
                format!("{place} {} {}", self.pen.word("= += ^="), self.pen.word("k k*a b c"));
            let line = match self.pen.below(12) {
                0..=2 => format!("if {} {{ {store} }}", self.condition(0)),
                3 => format!("if {} {{ {} }}", self.condition(0), self.pen.word("break continue")),
                4 => format!("c += {}", self.pen.word("xs[k&3] ys[3] g node.count twice(g)")),
                5 => "if other != nil { other.count += 1 }".to_owned(),
                6 => format!("if k == 5 {{ print({}) }}", self.pen.word("node xs g")),
                7..=9 if is_tried => "if k > 2 { b += 10 / (k - 4) }".to_owned(),
                _ => store,
            };
            self.pen.line(line);
        }
        self.pen.line("}");
        if is_tried {
            self.pen.line("} catch problem { print(problem, g, node.count, xs[3]) }");
        }
    }

    /// Two stores that may be to one word, so that their order shows.
    fn aliased_stores(&mut self) {
        let body = self.pen.pick(&[
            "xs[3] = k\nif k & 1 == 0 { ys[3] = -k }",
            "ys[3] = k\nxs[3] = -k\nif k > 9 { break }\nys[3] = b",
            "node.count = k\nif other != nil && k & 1 == 0 { other.count = -k }",
        ]);
        self.pen.line(format!("for k in 0..8 + one {{\n{body}\n}}\nprint(xs[3], node.count)"));
    }

    /// A switch that meets every case, some of which it tests twice.
    fn switch(&mut self) {
        let spacing = self.pen.pick(&[1, 1, 2, 40]);
        let mut arms = Vec::new();
        for number in 0..6 + self.pen.below(6) {
            arms.push(format!(
                "if n == {} {{ c = c * 3 + {number} }}",
                self.pen.dice.i64(-2..9) * spacing
            ));
        }
        let arms = arms.join("\nelse ");
        self.pen
            .line(format!("for k in -3..9 + one {{\nlet n = k * {spacing}\n{arms}\n}}\nprint(c)"));
    }

    /// Invariants that are mixed in with the counter, or lie behind a test.
    fn invariants(&mut self) {
        let has_two_tests = self.pen.one_in(2);
        let counter = format!("k{}", self.pen.text.len());
        let header = if has_two_tests {
            format!("let {counter} = 0\nwhile {counter} < (b & 15) && c != 7 {{\n{counter} += 1")
        } else {
            format!("for {counter} in 0..8 + one {{")
        };
        self.pen.line(header);
        for _ in 0..=self.pen.below(2) {
            let shape = self.pen.pick(&[
                "c ~= a ~ # ~ b ~ one",
                "c ^= b - (# - a) + 3",
                "c += min(a, min(#, b))",
                "c += (a / (b | 1)) ^ xs[#]",
                "if a < b { c ~= # } else { u += 1.5 }",
                "if p { xs[#] ~= a }",
                "xs[((# & 3) + 1) * 2] ~= ys[((# & 3) + 2) * 3]",
                "if a < c { c ~= # } else { u += 1.5 }",
                "c += ys[(# * 3) & (16 + (b & 1))]",
            ]);
            let line = shape.replace('#', &counter).replace('~', self.pen.word("+ - * ^ & |"));
            self.pen.line(line);
        }
        self.pen.line("}");
    }
}
