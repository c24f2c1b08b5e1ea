//! The syntax tree as an indented outline, for `dump --stage ast`.

use super::ast::{
    Binding, Expression, ExpressionKind, FormatPart, Iterable, Range, Statement, StatementKind,
};
use crate::ir::Named;
use crate::ir::print::list;
use crate::source::Sources;

pub fn outline(sources: &Sources, statements: &[Statement]) -> String {
    let mut printer = Printer { sources, text: String::new(), depth: 0 };
    statements.iter().for_each(|statement| printer.statement(statement));
    printer.text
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
        self.node(label, |this| children.into_iter().for_each(|child| this.expression(child)));
    }

    fn block(&mut self, label: &str, statements: &[Statement]) {
        self.node(label, |this| statements.iter().for_each(|statement| this.statement(statement)));
    }

    fn binding(&mut self, keyword: &str, binding: &Binding) {
        self.over(
            &format!("{keyword} {}", self.sources.text(binding.declaration())),
            [&binding.value],
        );
    }

    fn range(&mut self, range: &Range) {
        self.over(if range.is_inclusive { "..=" } else { ".." }, [&range.start, &range.end]);
    }

    fn statement(&mut self, statement: &Statement) {
        let text = |span| self.sources.text(span);
        let typed = |parameters: &[super::ast::Parameter]| {
            list(parameters, |it| format!("{}: {}", text(it.name), text(it.ty.span)))
        };
        match &statement.kind {
            StatementKind::Let(binding) => self.binding("let", binding),
            StatementKind::Const(binding) => self.binding("const", binding),
            StatementKind::Expression(expression) => self.expression(expression),
            StatementKind::Assign(places, values) => self.node("assign", |this| {
                this.over("places", places);
                this.over("values", values);
            }),
            StatementKind::Update(place, link) => {
                self.over(text(link.span), [place, &link.operand])
            }
            StatementKind::If(arms, otherwise) => self.node("if", |this| {
                for (condition, body) in arms {
                    this.expression(condition);
                    this.block("then", body);
                }
                otherwise.iter().for_each(|body| this.block("else", body));
            }),
            StatementKind::While(condition, body) => self.node("while", |this| {
                this.expression(condition);
                this.block("do", body);
            }),
            StatementKind::For(each) => self.node(
                &format!("for {}", text(each.key.unwrap_or(each.item).to(each.item))),
                |this| {
                    match &each.over {
                        Iterable::Collection(collection) => this.expression(collection),
                        Iterable::Range(range, step) => {
                            this.range(range);
                            step.iter().for_each(|step| this.over("step", [step]));
                        }
                    }
                    this.block("do", &each.body);
                },
            ),
            StatementKind::Return(value) => self.over("return", value),
            StatementKind::Break | StatementKind::Continue | StatementKind::Invalid(_) => {
                self.over(text(statement.span), [])
            }
            StatementKind::Struct(name, fields) => {
                self.over(&format!("struct {} {{ {} }}", text(*name), typed(fields)), [])
            }
            StatementKind::Function(function) => {
                let generics = if function.generics.is_empty() {
                    String::new()
                } else {
                    format!("<{}>", list(&function.generics, |&it| text(it).to_owned()))
                };
                let result = function
                    .result
                    .as_ref()
                    .map_or(String::new(), |ty| format!(" -> {}", text(ty.span)));
                self.block(
                    &format!(
                        "fn {}{generics}({}){result}",
                        text(function.name),
                        typed(&function.parameters)
                    ),
                    &function.body,
                );
            }
        }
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
                links.iter().for_each(|link| this.over(link.operator.name(), [&link.operand]));
            }),
            Format(parts) => self.node("format", |this| {
                for part in parts {
                    match part {
                        FormatPart::Text(text) => this.over(&format!("{text:?}"), []),
                        FormatPart::Hole(value, _) => this.expression(value),
                    }
                }
            }),
            If(arms, otherwise) => self.over(
                "if",
                arms.iter().flat_map(|(condition, value)| [condition, value]).chain([&**otherwise]),
            ),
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
            Slice(base, range) => self.node("slice", |this| {
                this.expression(base);
                this.range(range);
            }),
            Array(elements) => self.over("array", elements),
            Repeat(element, count) => self.over("repeat", [&**element, count]),
            Map(entries) => self.over("map", entries.iter().flat_map(|(key, value)| [key, value])),
        }
    }
}
