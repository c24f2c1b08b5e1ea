//! Going through the checked tree, a level at a time.

use super::{Expression, Head, Kind, Part, Pattern, Place, StatementKind};
use crate::source::Span;
use crate::types::TypeId;

/// Something that stands directly inside an expression.
pub enum Node<'t> {
    Expression(&'t mut Expression),
    /// An expression that is a statement.
    Dropped(&'t mut Expression),
    Pattern(&'t mut Pattern),
    /// The type of a link.
    Type(&'t mut TypeId, Span),
}

impl Expression {
    pub fn for_each_child(&mut self, mut visit: impl FnMut(Node)) {
        let visit = &mut visit;
        match &mut self.kind {
            Kind::IntLiteral(_)
            | Kind::Bits(_)
            | Kind::String(_)
            | Kind::Nil
            | Kind::Function(_)
            | Kind::Read(Place::Variable(_))
            | Kind::Deferred(_)
            | Kind::Invalid => {}
            Kind::Closure(closure) => {
                patterns(visit, &mut closure.parameters);
                expressions(visit, [&mut closure.body]);
            }
            Kind::Read(Place::Field(inner, _))
            | Kind::Wrap(inner)
            | Kind::Unwrap(inner)
            | Kind::Unary(_, inner) => expressions(visit, [&mut **inner]),
            Kind::Read(Place::Index(one, other)) | Kind::Repeat(one, other) => {
                expressions(visit, [&mut **one, other])
            }
            Kind::Chain(first, links) => {
                expressions(visit, [&mut **first]);
                for link in links {
                    expressions(visit, [&mut link.operand]);
                    visit(Node::Type(&mut link.ty, link.span));
                }
            }
            Kind::All(all) | Kind::Any(all) | Kind::Call(_, all) | Kind::Array(all) => {
                expressions(visit, all)
            }
            Kind::Block(block) => {
                for statement in &mut block.statements {
                    statement.kind.for_each_child(visit);
                }
                expressions(visit, &mut block.value);
            }
            Kind::If(arms, otherwise) => {
                expressions(visit, arms.iter_mut().flat_map(|(test, branch)| [test, branch]));
                expressions(visit, [&mut **otherwise]);
            }
            Kind::Match(subject, arms) => {
                expressions(visit, [&mut **subject]);
                for arm in arms {
                    patterns(visit, [&mut arm.pattern]);
                    expressions(visit, arm.guard.iter_mut().chain([&mut arm.body]));
                }
            }
            Kind::Try(it) => expressions(visit, [&mut it.body, &mut it.handler]),
            Kind::New(_, parts) => expressions(visit, parts.iter_mut().map(|part| &mut part.1)),
            Kind::Map(entries) => {
                expressions(visit, entries.iter_mut().flat_map(|(key, value)| [key, value]))
            }
            Kind::Slice(slice) => {
                expressions(visit, [&mut slice.base]);
                expressions(visit, slice.start.iter_mut().chain(&mut slice.end));
            }
            Kind::Format(_, parts) => {
                for part in parts {
                    if let Part::Value(value, _) = part {
                        expressions(visit, [value]);
                    }
                }
            }
        }
    }

    /// The parts of a tuple, a struct, a variant, an array or a map that is made on the spot.
    pub fn literal_parts(&self) -> Vec<&Expression> {
        match &self.kind {
            Kind::Repeat(element, _) => vec![element],
            Kind::New(_, parts) => parts.iter().map(|part| &part.1).collect(),
            Kind::Array(elements) => elements.iter().collect(),
            Kind::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions whose values it gives, or that it puts together on the spot.
    pub fn written_parts_mut(&mut self) -> Vec<&mut Expression> {
        match &mut self.kind {
            Kind::Block(block) => block.value.iter_mut().collect(),
            Kind::If(arms, otherwise) => {
                arms.iter_mut().map(|arm| &mut arm.1).chain([&mut **otherwise]).collect()
            }
            Kind::Match(_, arms) => arms.iter_mut().map(|arm| &mut arm.body).collect(),
            Kind::Try(it) => vec![&mut it.body, &mut it.handler],
            Kind::Wrap(part) | Kind::Unwrap(part) | Kind::Repeat(part, _) => vec![part],
            Kind::New(_, parts) => parts.iter_mut().map(|part| &mut part.1).collect(),
            Kind::Array(elements) => elements.iter_mut().collect(),
            Kind::Map(entries) => {
                entries.iter_mut().flat_map(|(key, value)| [key, value]).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl StatementKind {
    fn for_each_child(&mut self, visit: &mut impl FnMut(Node)) {
        match self {
            StatementKind::Evaluate(expression) => visit(Node::Dropped(expression)),
            StatementKind::Let(pattern, value) => {
                expressions(visit, [value]);
                patterns(visit, [pattern]);
            }
            StatementKind::Assign(places, values) => {
                expressions(visit, places.iter_mut().chain(values))
            }
            StatementKind::Update(chain) => expressions(visit, [chain]),
            StatementKind::Loop(head, body) => {
                match &mut **head {
                    Head::While(test) => expressions(visit, [test]),
                    Head::Range { start, end, step, .. } => {
                        expressions(visit, [start, end].into_iter().chain(step))
                    }
                    Head::Each { key, item, collection } => {
                        expressions(visit, [collection]);
                        patterns(visit, key.iter_mut().chain([item]));
                    }
                }
                expressions(visit, [body]);
            }
            StatementKind::Return(value) => expressions(visit, value),
            StatementKind::Break | StatementKind::Continue => {}
        }
    }
}

impl Pattern {
    pub fn parts_mut(&mut self) -> &mut [Pattern] {
        match self {
            Pattern::Present(inner) | Pattern::Unwrap(inner, _) => std::slice::from_mut(inner),
            Pattern::Tuple(parts) | Pattern::Variant(_, parts) | Pattern::Alternatives(parts) => {
                parts
            }
            _ => &mut [],
        }
    }
}

fn expressions<'t>(
    visit: &mut impl FnMut(Node),
    all: impl IntoIterator<Item = &'t mut Expression>,
) {
    for expression in all {
        visit(Node::Expression(expression));
    }
}

fn patterns<'t>(visit: &mut impl FnMut(Node), all: impl IntoIterator<Item = &'t mut Pattern>) {
    for pattern in all {
        visit(Node::Pattern(pattern));
    }
}
