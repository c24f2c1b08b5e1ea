//! The syntax tree as an indented outline, for `dump --stage ast`.

use super::ast::{
    Arm, Binding, Block, Closure, Expression, ExpressionKind, For, FormatPart, Iterable, Name,
    Parameter, Statement, StatementKind, TypeName,
};
use crate::ir::Named;
use crate::ir::print::list;
use crate::source::{Sources, Span};

pub fn outline(sources: &Sources, statements: &[Statement]) -> String {
    let mut printer = Printer { sources, text: String::new(), depth: 0 };
    printer.statements(statements);
    printer.text
}

fn dots(is_inclusive: bool) -> &'static str {
    if is_inclusive { "..=" } else { ".." }
}

struct Printer<'a> {
    sources: &'a Sources,
    text: String,
    depth: usize,
}

impl Printer<'_> {
    fn node(&mut self, label: &str, children: impl FnOnce(&mut Self)) {
        self.text += &format!("{}{label}\n", "  ".repeat(self.depth));
        self.depth += 1;
        children(self);
        self.depth -= 1;
    }

    fn over<'e>(&mut self, label: &str, children: impl IntoIterator<Item = &'e Expression>) {
        self.node(label, |this| {
            for child in children {
                this.expression(child);
            }
        });
    }

    fn block(&mut self, label: &str, block: &Block) {
        self.node(label, |this| this.statements(&block.statements));
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn text(&self, span: Span) -> String {
        self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn binding(&mut self, keyword: &str, binding: &Binding) {
        self.over(&format!("{keyword} {}", self.text(binding.declaration())), [&binding.value]);
    }

    fn head(&self, name: Name, generics: &[Name]) -> String {
        match generics {
            [] => self.text(name),
            _ => format!("{}<{}>", self.text(name), list(generics, |&it| self.text(it))),
        }
    }

    fn typed(&self, parameters: &[Parameter]) -> String {
        list(parameters, |it| {
            let default =
                it.default.as_ref().map(|default| format!(" = {}", self.text(default.span)));
            format!(
                "{}: {}{}",
                self.text(it.name),
                self.text(it.ty.span),
                default.unwrap_or_default()
            )
        })
    }

    fn result(&self, result: Option<&TypeName>) -> String {
        result.map_or(String::new(), |ty| format!(" -> {}", self.text(ty.span)))
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Let(binding) => self.binding("let", binding),
            StatementKind::Const(binding) => self.binding("const", binding),
            StatementKind::Expression(expression) => self.expression(expression),
            StatementKind::Assign(places, values) => self.node("assign", |this| {
                this.over("places", places);
                this.over("values", values);
            }),
            StatementKind::Update(place, link) => {
                self.over(&self.text(link.span), [place, &link.operand])
            }
            StatementKind::While(condition, body) => self.node("while", |this| {
                this.expression(condition);
                this.block("do", body);
            }),
            StatementKind::For(each) => self.for_loop(each),
            StatementKind::Return(value) => self.over("return", value),
            StatementKind::Break
            | StatementKind::Continue
            | StatementKind::Import(_)
            | StatementKind::Invalid(_) => self.over(&self.text(statement.span), []),
            StatementKind::Struct(it) => {
                let head = self.head(it.name, &it.generics);
                self.over(&format!("struct {head} {{ {} }}", self.typed(&it.fields)), [])
            }
            StatementKind::Enum(it) => {
                self.node(&format!("enum {}", self.head(it.name, &it.generics)), |this| {
                    for (name, payload) in &it.variants {
                        let payload = list(payload, |ty| this.text(ty.span));
                        this.over(format!("{} {payload}", this.text(*name)).trim_end(), []);
                    }
                })
            }
            StatementKind::Function(it) => {
                let (head, result) =
                    (self.head(it.name, &it.generics), self.result(it.result.as_ref()));
                self.block(&format!("fn {head}({}){result}", self.typed(&it.parameters)), &it.body);
            }
        }
    }

    fn for_loop(&mut self, each: &For) {
        let variables = each.key.as_ref().unwrap_or(&each.item).span.to(each.item.span);
        self.node(&format!("for {}", self.text(variables)), |this| {
            match &each.over {
                Iterable::Collection(collection) => this.expression(collection),
                Iterable::Range(range, step) => {
                    this.over(dots(range.is_inclusive), [&range.start, &range.end]);
                    if let Some(step) = step {
                        this.over("step", [step]);
                    }
                }
            }
            this.block("do", &each.body);
        });
    }

    fn arm(&mut self, arm: &Arm) {
        self.node(&self.text(arm.pattern.span), |this| {
            if let Some(guard) = &arm.guard {
                this.over("if", [guard]);
            }
            this.block("then", &arm.body);
        });
    }

    fn closure(&mut self, closure: &Closure) {
        let parameters = list(&closure.parameters, |(pattern, ty)| {
            self.text(pattern.span.to(ty.as_ref().map_or(pattern.span, |ty| ty.span)))
        });
        self.block(
            &format!("|{parameters}|{}", self.result(closure.result.as_ref())),
            &closure.body,
        );
    }

    fn expression(&mut self, expression: &Expression) {
        use ExpressionKind::*;
        let text = |span| self.sources.text(span);
        match &expression.kind {
            Int(_) | Float(_) | Bool(_) | Nil | String(_) | Name | Invalid => {
                self.over(text(expression.span), [])
            }
            Prefix(prefix, operand) => self.over(prefix.name(), [&**operand]),
            Chain(first, links) => self.node("left to right", |this| {
                this.expression(first);
                for link in links {
                    this.over(link.operator.name(), [&link.operand]);
                }
            }),
            Format(parts) => self.node("format", |this| {
                for part in parts {
                    match part {
                        FormatPart::Text(text) => this.over(&format!("{text:?}"), []),
                        FormatPart::Hole(value, spec) => {
                            this.expression(value);
                            for (label, number) in
                                [("width", &spec.width), ("decimals", &spec.decimals)]
                            {
                                if let Some(number) = number {
                                    this.over(label, [&**number]);
                                }
                            }
                        }
                    }
                }
            }),
            If(arms, otherwise) => self.node("if", |this| {
                for (condition, body) in arms {
                    this.expression(condition);
                    this.block("then", body);
                }
                if let Some(body) = otherwise {
                    this.block("else", body);
                }
            }),
            Match(subject, arms) => self.node("match", |this| {
                this.expression(subject);
                for arm in arms {
                    this.arm(arm);
                }
            }),
            Try(try_block) => {
                self.block("try", &try_block.body);
                let message = try_block.message.map_or("_", text);
                self.block(&format!("catch {message}"), &try_block.handler);
            }
            Closure(closure) => self.closure(closure),
            Tuple(parts) => self.over("tuple", parts),
            Call(callee, arguments) => self.node("call", |this| {
                this.expression(callee);
                for argument in arguments {
                    match argument.label {
                        Some(label) => {
                            this.over(&format!("{}:", this.sources.text(label)), [&argument.value])
                        }
                        None => this.expression(&argument.value),
                    }
                }
            }),
            Field(base, name) => self.over(&format!(".{}", text(*name)), [&**base]),
            Index(base, index) => self.over("index", [&**base, index]),
            Slice(base, slice) => self.node("slice", |this| {
                this.expression(base);
                let label = if slice.start.is_none() { "start" } else { "" }.to_owned()
                    + dots(slice.is_inclusive)
                    + if slice.end.is_none() { "end" } else { "" };
                this.over(&label, slice.start.iter().chain(&slice.end));
            }),
            Array(elements) => self.over("array", elements),
            Repeat(element, count) => self.over("repeat", [&**element, count]),
            Map(entries) => self.over("map", entries.iter().flat_map(|(key, value)| [key, value])),
        }
    }
}
