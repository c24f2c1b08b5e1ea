//! Lowers `assert`. When a comparison fails, the message shows both of its sides.

use super::strings::Template;
use super::{Lowerer, Words};
use crate::front::syntax::ast::Operator;
use crate::front::typed::{Expression, Kind, Link, Operation};
use crate::ir::{Notation, Sink, Spec};
use crate::types::TypeId;

const SAME_CONTENT: &str = "\n note: both have the same content, but `==` asks whether structs are the same one; `equal(a, b)` compares their content";

impl Lowerer<'_, '_> {
    pub(super) fn assertion(
        &mut self,
        condition: &Expression,
        message: Option<&Expression>,
        call: &Expression,
    ) {
        // A comparison behind tests for nil still shows its sides, once it is past them.
        if let Kind::Block(block) = &condition.kind
            && let Some(Expression { kind: Kind::If(arms, comparison), .. }) = &block.value
            && let [(has_nil, answer)] = &arms[..]
        {
            self.statements(&block.statements);
            let [with_nil, without, done] = [(); 3].map(|()| self.new_block());
            self.condition(has_nil, with_nil, without);
            for (start, condition) in [(with_nil, answer), (without, comparison)] {
                self.builder.block = start;
                self.assertion(condition, message, call);
                self.builder.jump(done);
            }
            self.builder.block = done;
            return;
        }
        let is_comparison = |link: &Link| {
            matches!(
                link.operation,
                Operation::Compare(_) | Operation::SameContent | Operation::In(_)
            )
        };
        let (mut sides, mut is_identity) = (Vec::new(), false);
        let holds = match &condition.kind {
            Kind::Chain(first, links)
                if let Some((last, others)) =
                    links.split_last().filter(|it| is_comparison(it.0)) =>
            {
                let (ty, left) =
                    (others.last().map_or(first.ty, |link| link.ty), self.words(first));
                let (left, right) = (self.links(first.ty, left, others), self.words(&last.operand));
                sides = vec![
                    ("\n left: ", ty, left.clone()),
                    ("\nright: ", last.operand.ty, right.clone()),
                ];
                is_identity = last.operation == Operation::Compare(Operator::Equal)
                    && self.may_hold_struct(ty);
                self.apply(ty, left, last, right)[0]
            }
            _ => self.value(condition),
        };
        // The message is an argument like any other, unless no one could tell.
        let early =
            message.filter(|message| !message.is_inert()).map(|message| self.words(message));
        let (passed, failed) = (self.new_block(), self.cold_block());
        self.at(call.span);
        self.builder.branch(holds, passed, failed);
        self.builder.block = failed;
        let mut template = Template::default();
        template.text("assertion failed");
        if let Some(words) = early.or_else(|| message.map(|message| self.words(message))) {
            template.text(": ");
            template.hole(TypeId::STR, Spec::default(), &words);
        }
        for &(label, ty, ref words) in &sides {
            template.text(label);
            template.hole(ty, Spec { notation: Notation::Quoted, ..Spec::default() }, words);
        }
        self.at(call.span);
        if is_identity && let [(_, ty, left), (_, _, right)] = &sides[..] {
            template.hole(TypeId::STR, Spec::default(), &self.note_on_identity(*ty, left, right));
        }
        self.fill_template(Sink::Failure, template);
        self.never_returns();
        self.builder.block = passed;
    }

    /// A string that is empty unless two values differ only in the identity of their structs.
    fn note_on_identity(&mut self, ty: TypeId, left: &Words, right: &Words) -> Words {
        let (note, empty, done) =
            (self.temporaries(TypeId::STR), self.string(""), self.cold_block());
        self.assign_all(&note, &empty);
        let is_same = self.have_same_content(ty, left, right);
        self.builder.guard(is_same, done);
        let text = self.string(SAME_CONTENT);
        self.assign_all(&note, &text);
        self.builder.enter(done);
        note
    }
}
