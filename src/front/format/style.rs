//! The one style: where spaces go, and where a line may or must break.
//!
//! A break that the author made after an opening bracket, after an operator or before a `.` is
//! kept, with the rows that follow it. That keeps a table a table, and it is why formatting twice
//! changes nothing more.

use super::document::Document::{self, Break, LastComma, LastComment, Newline, Remark, Text};
use super::document::{choice, group, indent, sequence};
use super::tree::{Gap, Inside, Node, Role};
use crate::front::syntax::token::Token;

/// Numbers and other words up to this long fill the lines of a broken list.
const SHORT_WORD: usize = 10;

pub fn file<'a>(file: &Inside<'a>) -> Document<'a> {
    let mut parts = Vec::new();
    for (index, item) in file.items.iter().enumerate() {
        let gap = &item[0].gap;
        parts.push(if index == 0 { opening(gap, Text("")) } else { between_rows(gap) });
        parts.push(phrase(item));
    }
    let is_first = file.items.is_empty();
    parts.push(comments(&file.last_gap, is_first.then_some(Text("")), Remark));
    if !is_first || !file.last_gap.comments.is_empty() {
        parts.push(Newline);
    }
    sequence(parts)
}

/// The line ends of the source, with at most one blank line, or else a space.
fn as_written<'a>(line_ends: usize) -> Document<'a> {
    match line_ends {
        0 => Text(" "),
        1 => Newline,
        _ => sequence([Newline, Newline]),
    }
}

/// The comments of a gap, each on its line as it was. `lead` replaces what is before the first.
fn comments<'a>(
    gap: &Gap<'a>,
    mut lead: Option<Document<'a>>,
    kind: fn(&'a str) -> Document<'a>,
) -> Document<'a> {
    let mut parts = Vec::new();
    for comment in &gap.comments {
        parts.push(lead.take().unwrap_or_else(|| as_written(comment.line_ends)));
        parts.push(kind(comment.text));
    }
    sequence(parts)
}

/// A gap that starts with `lead`, whatever the source has there.
fn opening<'a>(gap: &Gap<'a>, lead: Document<'a>) -> Document<'a> {
    if gap.comments.is_empty() {
        return lead;
    }
    let kind = if gap.has_line_end() { Remark } else { Text };
    sequence([comments(gap, Some(lead), kind), as_written(gap.line_ends)])
}

/// A gap that would be `usual` if it had no comments.
fn gap_or<'a>(gap: &Gap<'a>, usual: Document<'a>) -> Document<'a> {
    if gap.comments.is_empty() || !gap.has_line_end() {
        return opening(gap, usual);
    }
    sequence([comments(gap, None, Remark), as_written(gap.line_ends)])
}

/// The gap between two statements, or two rows of a list.
fn between_rows<'a>(gap: &Gap<'a>) -> Document<'a> {
    gap_or(gap, as_written(gap.line_ends.max(1)))
}

/// The gap after an opening bracket, where there is no blank line.
fn first_gap<'a>(gap: &Gap<'a>, usual: Document<'a>) -> Document<'a> {
    match gap.comments.first() {
        Some(comment) if comment.line_ends > 0 => opening(gap, Newline),
        _ => gap_or(gap, usual),
    }
}

/// A pair of brackets around `body`. Its breaks belong to the group that the caller makes.
fn enclose<'a>(node: &Node<'a>, body: Vec<Document<'a>>, end: Document<'a>) -> Document<'a> {
    let Inside { items, last_gap, closer, .. } = node.inside.as_ref().expect("it is a bracket");
    let ends_line = last_gap.has_line_end();
    let starts_line = last_gap.comments.first().is_some_and(|first| first.line_ends > 0);
    let lead = (items.is_empty() && starts_line).then_some(Newline);
    let end = if ends_line && !last_gap.comments.is_empty() { Newline } else { end };
    let kind = match end {
        Newline => Remark,
        Break(_) => LastComment,
        _ => Text,
    };
    let body = indent([sequence(body), comments(last_gap, lead, kind)]);
    sequence([Text(node.text), body, end, Text(closer)])
}

/// A block stays on one line if it was written so, has at most one statement, and fits.
fn braces<'a>(node: &Node<'a>, inside: &Inside<'a>) -> Document<'a> {
    let Some(first) = inside.items.first() else {
        let padding = if inside.last_gap.comments.is_empty() { "" } else { " " };
        return enclose(node, Vec::new(), Text(padding));
    };
    let is_broken = inside.items.iter().any(|item| item[0].gap.has_line_end())
        || inside.last_gap.has_line_end()
        || !inside.is_list && inside.items.len() > 1;
    let edge = if is_broken { Newline } else { Break(" ") };
    let mut body = vec![first_gap(&first[0].gap, edge.clone()), phrase(first)];
    for item in &inside.items[1..] {
        let gap = &item[0].gap;
        body.push(if is_broken { between_rows(gap) } else { opening(gap, Break(", ")) });
        body.push(phrase(item));
    }
    enclose(node, body, edge)
}

/// A list in round or square brackets.
fn list<'a>(node: &Node<'a>, inside: &Inside<'a>, is_call: bool) -> Document<'a> {
    let items = &inside.items;
    let Some(first) = items.first() else { return enclose(node, Vec::new(), Text("")) };
    let phrases: Vec<_> = items.iter().map(|item| phrase(item)).collect();
    let has_rows = first[0].gap.has_line_end();
    let is_short = |node: &Node| node.inside.is_none() && node.text.len() <= SHORT_WORD;
    let fills =
        has_rows || !is_call && items.iter().all(|it| it.len() <= 2 && it.iter().all(is_short));

    let edge = if has_rows { Newline } else { Break("") };
    let mut body = vec![first_gap(&first[0].gap, edge.clone()), phrases[0].clone()];
    for (item, phrase) in items.iter().zip(&phrases).skip(1) {
        body.extend([Text(","), next_in_row(&item[0].gap, phrase.clone(), has_rows, fills)]);
    }
    if is_call || items.len() > 1 {
        body.push(LastComma);
    }
    let broken = group([enclose(node, body, edge)]);

    // A last argument that ends in a block of several lines starts on the line of the call.
    let (last, others) = phrases.split_last().expect("there is a first");
    let ends_in_bracket = items[others.len()].last().and_then(|node| node.inside.as_ref());
    let can_hug = node.token == Token::OpenParenthesis
        && !has_rows
        && ends_in_bracket
            .is_some_and(|it| it.items.first().is_some_and(|it| it[0].gap.has_line_end()))
        && !others.iter().any(Document::has_newline)
        && inside.last_gap.comments.is_empty()
        && items.iter().all(|item| item[0].gap.comments.is_empty());
    if !can_hug {
        return broken;
    }
    let mut hugged = vec![Text(node.text)];
    for other in others {
        hugged.extend([other.clone(), Text(", ")]);
    }
    hugged.extend([last.clone(), Text(inside.closer)]);
    choice(sequence(hugged), broken)
}

/// An item or an operand after the first, with the gap before it. One that `fills` starts a line
/// only if it must, and not whenever its neighbours do.
fn next_in_row<'a>(gap: &Gap<'a>, item: Document<'a>, has_rows: bool, fills: bool) -> Document<'a> {
    if has_rows && gap.has_line_end() {
        return sequence([between_rows(gap), item]);
    }
    let parts = [gap_or(gap, Break(" ")), item];
    if fills { group(parts) } else { sequence(parts) }
}

/// A statement or an item: expressions, with keywords, blocks and punctuation between them. The
/// gap before its first node is the caller's, here and below.
fn phrase<'a>(nodes: &[Node<'a>]) -> Document<'a> {
    let is_loose = |node: &Node| {
        matches!(node.role, Role::Spaced | Role::Suffix)
            || matches!(node.token, Token::Range | Token::InclusiveRange)
    };
    let mut parts = Vec::new();
    // Where in `parts` the blocks of one `if` or `try` start. They all break if one does.
    let mut blocks_from = None;
    let mut start = 0;
    for run in nodes.chunk_by(|one, next| !is_loose(one) && !is_loose(next)) {
        let (previous, next) = (nodes[..start].last(), nodes.get(start + run.len()));
        start += run.len();
        let node = &run[0];
        if let Some(previous) = previous {
            let is_lone_value = previous.token == Token::Assign && run.len() == 1 && next.is_none();
            if is_lone_value && node.inside.is_none() && !node.text.contains('\n') {
                parts.push(group([indent([gap_or(&node.gap, Break(" ")), Text(node.text)])]));
                continue;
            }
            parts.push(space(previous, node));
        }
        match &node.inside {
            Some(inside) if node.token == Token::OpenBrace => {
                let from = *blocks_from.get_or_insert(parts.len());
                parts.push(braces(node, inside));
                if !next.is_some_and(|next| matches!(next.token, Token::Else | Token::Catch)) {
                    let blocks = group(parts.split_off(from));
                    parts.push(blocks);
                    blocks_from = None;
                }
            }
            // A line end there would make a name of the `match`.
            _ => parts.push(expression(run, previous.is_none_or(|it| it.token != Token::Match))),
        }
    }
    sequence(parts)
}

/// What goes between two neighbours where the line does not break.
fn space<'a>(previous: &Node, node: &Node<'a>) -> Document<'a> {
    let is_bracket = matches!(node.token, Token::OpenParenthesis | Token::OpenBracket);
    let is_callee = matches!(previous.role, Role::Operand | Role::TypeEnd)
        || matches!(previous.token, Token::Fn | Token::OpenBrace);
    let clings = matches!(previous.role, Role::Prefix | Role::Tight)
        || matches!(node.role, Role::Suffix | Role::Tight | Role::TypeEnd)
        || is_bracket && is_callee;
    let gap =
        gap_or(&node.gap, Text(if clings && node.gap.comments.is_empty() { "" } else { " " }));
    if matches!(node.token, Token::Else | Token::Catch) { gap } else { indent([gap]) }
}

/// Operands and operators. A line breaks after the operators that bind most loosely.
fn expression<'a>(nodes: &[Node<'a>], may_break_calls: bool) -> Document<'a> {
    // An operator at either end has an `if` or the like for its operand.
    let precedence = |at: usize| match nodes[at].role {
        Role::Binary(precedence) if 0 < at && at + 1 < nodes.len() => Some(precedence),
        _ => None,
    };
    let Some(loosest) = (0..nodes.len()).filter_map(precedence).min() else {
        return operand(nodes, may_break_calls);
    };
    let operators: Vec<_> =
        (0..nodes.len()).filter(|&at| precedence(at) == Some(loosest)).collect();
    let has_rows = operators.iter().any(|&at| nodes[at + 1].gap.has_line_end());
    let mut rest = Vec::new();
    for (index, &at) in operators.iter().enumerate() {
        let end = operators.get(index + 1).map_or(nodes.len(), |&next| next);
        let right = expression(&nodes[at + 1..end], may_break_calls);
        rest.extend([space(&nodes[at - 1], &nodes[at]), Text(nodes[at].text)]);
        rest.push(next_in_row(&nodes[at + 1].gap, right, has_rows, has_rows));
    }
    group([expression(&nodes[..operators[0]], may_break_calls), indent(rest)])
}

/// An operand with its calls, indices and fields. A long chain of calls breaks before its dots.
fn operand<'a>(nodes: &[Node<'a>], may_break_calls: bool) -> Document<'a> {
    let is_round = |at: usize| nodes.get(at).is_some_and(|it| it.token == Token::OpenParenthesis);
    let dots = || (1..nodes.len()).filter(|&at| nodes[at].token == Token::Dot);
    let is_chained = |at: usize| is_round(at - 1) && is_round(at + 2);
    let is_broken = dots().any(|at| nodes[at].gap.has_line_end());
    let may_break =
        may_break_calls && (is_broken || dots().filter(|&at| is_chained(at)).count() > 1);

    let (mut parts, mut first_break) = (Vec::new(), None);
    for (at, node) in nodes.iter().enumerate() {
        let is_dot = at > 0 && node.token == Token::Dot;
        if is_dot && (node.gap.has_line_end() || may_break && is_chained(at)) {
            first_break.get_or_insert(parts.len());
            parts.push(gap_or(&node.gap, if is_broken { Newline } else { Break("") }));
        } else if at > 0 {
            parts.push(space(&nodes[at - 1], node));
        }
        parts.push(match &node.inside {
            Some(inside) => {
                list(node, inside, is_round(at) && at > 0 && nodes[at - 1].role != Role::Prefix)
            }
            None => Text(node.text),
        });
    }
    if let Some(first) = first_break {
        let chain = indent(parts.split_off(first));
        parts.push(chain);
        return group(parts);
    }
    sequence(parts)
}
