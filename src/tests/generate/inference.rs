//! Programs that leave much to inference: empty containers, closures that call one another, and
//! functions that share open variables. A use often stands above the one that settles its type.
//!
//! Every type that could be left out is written too, between `«` and `»`.

use super::Pen;

const TYPES: [&str; 6] = ["int", "float", "str", "Node", "(int, float)", "[int]"];

const PRELUDE: &str = "\
struct Node { count: int, weight: float, name: str, counts: [int] }
fn same<T>(x: T) -> T { x }
let node = Node(2, 0.5, \"n\", [3, 4])
";

/// A program in pieces.
pub struct Sample {
    variables: String,
    /// Each is a line.
    pub functions: Vec<String>,
    statements: String,
}

impl Sample {
    fn text(&self) -> String {
        format!("{PRELUDE}{}{}{}", self.variables, self.functions.concat(), self.statements)
    }

    pub fn with_types(&self) -> String {
        self.text().replace(['«', '»'], "")
    }

    pub fn without_types(&self) -> String {
        self.text().split(['«', '»']).step_by(2).collect()
    }
}

/// A way to get a value: its type, its text with a `$` for each operand, and their types.
#[derive(Clone)]
struct Form(&'static str, String, Vec<&'static str>);

struct Generator {
    pen: Pen,
    /// Those that the variables in scope give.
    forms: Vec<Form>,
    /// The statements that put a value in a container, in the same manner.
    stores: Vec<Form>,
    names: usize,
}

impl Generator {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn literal(&mut self, ty: &str) -> String {
        let number = self.pen.below(4);
        match ty {
            "int" => number.to_string(),
            "float" => format!("{number}.5"),
            "str" => format!("\"s{number}\""),
            "Node" => "node".to_owned(),
            "[int]" => format!("[{number}, 1]"),
            _ => format!("({number}, 1.5)"),
        }
    }

    fn expression(&mut self, ty: &'static str, depth: usize) -> String {
        let mut forms: Vec<_> = self.forms.iter().filter(|it| it.0 == ty).cloned().collect();
        forms.retain(|form| depth > 0 || form.2.is_empty());
        if depth > 0 && (forms.is_empty() || self.pen.one_in(2)) {
            let form = self.operation(ty, depth - 1);
            return self.fill(&form, depth - 1);
        }
        if forms.is_empty() || self.pen.one_in(6) {
            return self.literal(ty);
        }
        let form = self.pen.pick(&forms);
        self.fill(&form, depth.saturating_sub(1))
    }

    fn fill(&mut self, Form(_, text, operands): &Form, depth: usize) -> String {
        let mut pieces = text.split('$');
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for (piece, ty) in pieces.zip(operands) {
            filled += &(self.expression(ty, depth) + piece);
        }
        filled
    }

    fn operation(&mut self, ty: &'static str, depth: usize) -> Form {
        let other = self.pen.pick(&TYPES);
        let mut all = vec![
            ("same($)", vec![ty]),
            ("(if $ < 2 { $ } else { $ })", vec!["int", ty, ty]),
            ("(match $ { 1 => $, _ => $ })", vec!["int", ty, ty]),
            ("last([$, $])", vec![ty, ty]),
            ("last([([$], \"x\")]).0[0]", vec![ty]),
        ];
        all.extend(match ty {
            "int" => vec![
                ("($ + $)", vec![ty, ty]),
                ("$.count", vec!["Node"]),
                ("len($)", vec!["[int]"]),
            ],
            "float" => {
                vec![("($ * 2)", vec![ty]), ("max($, $)", vec![ty, ty]), ("$.1", vec![TYPES[4]])]
            }
            "str" => {
                vec![("str($)", vec![other]), ("$.name", vec!["Node"]), ("$.upper()", vec![ty])]
            }
            "Node" => vec![("Node($, $, \"m\", [])", vec!["int", "float"])],
            "[int]" => vec![("$.counts", vec!["Node"]), ("copy([$])", vec!["int"])],
            _ => vec![("($, $)", vec!["int", "float"])],
        });
        if ty == "[int]" && self.pen.one_in(2) {
            return Form(ty, format!("$.map({})", self.closure(&["int"], "int", depth)), vec![ty]);
        }
        let (text, operands) = self.pen.pick(&all);
        Form(ty, text.to_owned(), operands)
    }

    fn closure(
        &mut self,
        parameters: &[&'static str],
        result: &'static str,
        depth: usize,
    ) -> String {
        let (outer, mut head) = (self.forms.len(), Vec::new());
        for &ty in parameters {
            let name = self.name();
            head.push(format!("{name}«: {ty}»"));
            self.forms.extend(vec![Form(ty, name, Vec::new()); 3]);
        }
        let body = self.expression(result, depth);
        self.forms.truncate(outer);
        format!("|{}|« -> {result}» {{ {body} }}", head.join(", "))
    }

    /// Declares a container or a closure, and gives a statement that settles its type.
    fn variable(&mut self) -> String {
        let (name, ty) = (self.name(), self.pen.pick(&TYPES));
        let (value, read, settles) = match self.pen.below(4) {
            0 => (
                format!("«: [{ty}]» = []"),
                Form(ty, format!("{name}.last()"), Vec::new()),
                Form(ty, format!("{name}.push($)"), vec![ty]),
            ),
            1 => (
                format!("«: [int: {ty}]» = [:]"),
                Form(ty, format!("{name}[1]"), Vec::new()),
                Form(ty, format!("{name}[1] = $"), vec![ty]),
            ),
            _ => {
                let parameters = vec![self.pen.pick(&TYPES), self.pen.pick(&TYPES)];
                let closure = self.closure(&parameters, ty, 2);
                (
                    format!(" = {closure}"),
                    Form(ty, format!("{name}($, $)"), parameters.clone()),
                    Form(ty, format!("print({name}($, $))"), parameters),
                )
            }
        };
        self.pen.line(format!("let {name}{value}"));
        // With no variable in scope, the operands are literals.
        let forms = std::mem::take(&mut self.forms);
        let statement = self.fill(&settles, 0);
        self.forms = forms;
        self.forms.push(read);
        self.stores.push(settles);
        statement
    }
}

pub fn sample(seed: u64) -> Sample {
    let mut it = Generator { pen: Pen::new(seed), forms: Vec::new(), stores: Vec::new(), names: 0 };
    let mut statements: Vec<_> = (0..2 + it.pen.below(5)).map(|_| it.variable()).collect();
    for _ in 0..3 + it.pen.below(4) {
        let (store, ty) = (it.pen.pick(&it.stores), it.pen.pick(&TYPES));
        statements.push(it.fill(&store, 2));
        statements.push(format!("print({})", it.expression(ty, 2)));
    }
    it.pen.dice.shuffle(&mut statements);
    let (mut functions, mut round) = (Vec::new(), String::new());
    for (number, mut statement) in statements.into_iter().enumerate() {
        if it.pen.one_in(2) {
            functions.push(format!("fn f{number}() {{ {statement} }}\n"));
            statement = format!("f{number}()");
        }
        round += &format!("try {{ {statement} }} catch cause {{ print(cause) }}\n");
    }
    Sample {
        variables: it.pen.text,
        functions,
        statements: format!("for _ in 0..2 {{\n{round}}}\n"),
    }
}
