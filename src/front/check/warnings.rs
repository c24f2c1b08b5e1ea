//! Warnings. Each is for something that is almost surely a mistake.

use super::Bodies;
use super::unit::UnitChecker;
use crate::front::declarations::Item;
use crate::front::library::{is_in_library, is_in_prelude};
use crate::front::typed::{Callee, Expression, Kind, Node, Operation};
use crate::ir::{Routine, Sink, Unary};
use crate::source::Diagnostic;
use crate::types::{TypeId, TypeKind};

/// The prelude's functions that give a value and are also called for their effect.
const EFFECTFUL: [&str; 5] = ["add", "get_or_insert", "heap_pop", "pop_front", "remove"];

pub const LEADING_OR: &str =
    "`||` starts a closure here; to go on from the line before, end that line with it";

impl UnitChecker<'_> {
    pub fn warn(&mut self, warning: Diagnostic) {
        if !is_in_library(warning.span()) {
            self.warnings.push(warning.into_warning());
        }
    }

    /// Looks for useless statements in a finished expression. Inside a `try`, one may be there to
    /// see whether it fails.
    pub fn warn_of_dropped_values(&mut self, expression: &mut Expression, is_tried: bool) {
        if let Kind::Try(it) = &mut expression.kind {
            self.warn_of_dropped_values(&mut it.body, true);
            return self.warn_of_dropped_values(&mut it.handler, is_tried);
        }
        let is_tried = is_tried && !matches!(expression.kind, Kind::Closure(_));
        expression.for_each_child(|child| match child {
            Node::Dropped(statement) => {
                if !is_tried {
                    self.warn_if_useless(statement);
                }
                self.warn_of_dropped_values(statement, is_tried);
            }
            Node::Expression(inner) => self.warn_of_dropped_values(inner, is_tried),
            Node::Pattern(_) | Node::Type(..) => {}
        });
    }

    /// Warns of an expression whose value is dropped, if that value is all there is to it.
    fn warn_if_useless(&mut self, expression: &Expression) {
        if expression.ty == TypeId::NOTHING || self.has_effect(expression) {
            return;
        }
        let text = self.text(expression.span);
        let help = match &expression.kind {
            _ if text.starts_with('-') => {
                Some("to go on from the line before, end that line with the `-`")
            }
            _ if text.starts_with("||") => Some(LEADING_OR),
            Kind::Chain(_, links) if links.iter().any(|it| self.text(it.span) == "==") => {
                Some("write `=` to assign, or `assert(…)` to test")
            }
            Kind::Call(..) => Some("it gives a new value and changes nothing: assign the result"),
            Kind::Function(_) => Some("write `(…)` to call it"),
            _ => None,
        };
        let warning =
            Diagnostic::new(expression.span, "this has no effect, and its value is dropped");
        self.warn(warning.maybe_help(help));
    }

    fn has_effect(&self, expression: &Expression) -> bool {
        match &expression.kind {
            Kind::Call(Callee::Function(id), arguments) => {
                let span = self.module.functions[*id].span;
                !is_in_prelude(span)
                    || EFFECTFUL.contains(&self.text(span))
                    || arguments.iter().any(|argument| self.may_act_when_called(argument))
            }
            Kind::Block(block) => {
                !block.statements.is_empty() || block.value.iter().any(|it| self.has_effect(it))
            }
            Kind::Call(Callee::Runtime(routine), _) => {
                routine.interacts() || *routine == Routine::Panic
            }
            Kind::Call(callee, _) => !matches!(callee, Callee::Length | Callee::Has | Callee::Get),
            Kind::Format(sink, _) => *sink != Sink::String,
            // These may be there to choose whether their right side runs.
            Kind::All(operands) | Kind::Any(operands) => {
                operands.iter().any(|it| self.has_effect(it))
            }
            Kind::Chain(only, links) if links.is_empty() => self.has_effect(only),
            Kind::Chain(_, links) => links
                .iter()
                .any(|it| it.operation == Operation::Coalesce && self.has_effect(&it.operand)),
            Kind::Unary(Unary::Negate | Unary::FloatNegate, _) => false,
            Kind::Unary(_, operand) | Kind::Wrap(operand) => self.has_effect(operand),
            Kind::If(..) | Kind::Match(..) | Kind::Try(_) | Kind::Deferred(_) | Kind::Invalid => {
                true
            }
            _ => false,
        }
    }

    fn may_act_when_called(&self, argument: &Expression) -> bool {
        match &argument.kind {
            Kind::Closure(closure) => self.has_effect(&closure.body),
            _ => matches!(self.kind(argument.ty), TypeKind::Function(..)),
        }
    }

    /// Warns of a comparison with a struct that is made on the spot.
    pub fn warn_if_fresh(&mut self, compared: &Expression) {
        match &compared.kind {
            Kind::New(..) if matches!(self.kind(compared.ty), TypeKind::Struct(..)) => {
                let message = "this makes a new struct, which is never the same as another";
                let help = "structs compare by identity: compare their fields, or use a tuple";
                self.warn(Diagnostic::new(compared.span, message).help(help));
            }
            Kind::New(_, parts) => {
                for (_, part) in parts {
                    self.warn_if_fresh(part);
                }
            }
            Kind::Wrap(inner) => self.warn_if_fresh(inner),
            _ => {}
        }
    }

    pub fn warn_of_uncalled_main(&mut self, bodies: &Bodies) {
        let Some(Item::Function(declared)) = self.declarations.latest("main") else { return };
        let function = &self.declarations.functions[declared];
        let is_main = |id| function.instances.values().any(|&instance| instance == id);
        let others = bodies.top_levels.iter().chain(&bodies.functions).filter(|it| !is_main(it.id));
        if !others.flat_map(|body| &body.mentions).any(|mention| is_main(mention.0)) {
            let warning = Diagnostic::new(function.head.syntax.name, "nothing calls `main`");
            self.warn(warning.help("the top level is the program: end it with `main()`"));
        }
    }
}
