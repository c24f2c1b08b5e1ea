//! Hints for a syntax error that looks like a habit from another language.

use super::ast::Operator;
use super::token::{KEYWORDS, Token};
use crate::source::{Sources, Span, nearest};

pub const FOREIGN_WORDS: [&str; 19] = [
    "def", "function", "func", "fun", "var", "local", "val", "auto", "class", "mut", "not", "elif",
    "lambda", "use", "switch", "case", "raise", "throw", "impl",
];

const CLOSURE: &str = "a closure is written `|x| x + 1`";
const MATCH: &str = "write `match value { pattern => result }`";
const CONTINUED: &str = "to go on from the line before, end that line with the operator";
const NIL_TEST: &str = "test with `x != nil`, and then use `x` as it is";
const TRY: &str = "write `try { … } catch message { … }`";

/// The bracket of a `for (…)`, if the error between these tokens shows that it is not a tuple's.
pub fn bracketed_head(before: &[(Token, Span)], after: &[(Token, Span)]) -> Option<Span> {
    use Token::*;
    let ([.., (For, _), (OpenParenthesis, bracket)]
    | [.., (For, _), (OpenParenthesis, bracket), (Name, _)]) = *before
    else {
        return None;
    };
    matches!(after.first()?.0, Let | Const | Name | Assign | In | Semicolon).then_some(bracket)
}

/// Hints about what stands in the braces of a `match` or an `enum`.
fn hint_in_list(owner: Token, previous: Token, found: Token) -> Option<&'static str> {
    use Token::*;
    let starts_item = matches!(previous, OpenBrace | LineEnd | Comma);
    Some(match (owner, found) {
        (Enum, Colon | OpenBrace) => "a payload has types and no names, as in `Circle(float)`",
        (Enum, Assign) => "a variant has no number: get one with a `match`",
        (Match, Operator(self::Operator::BitOr)) if starts_item => CONTINUED,
        (Match, Else) => "the last arm is `_ => …`",
        (Match, OpenBracket) if starts_item => {
            "an array has no pattern: test its `len`, and index it"
        }
        (Match, Comma) if !starts_item => "alternatives are written `1 | 2`",
        (Match, Semicolon) => {
            "commas or line ends part the arms; put several statements in `{ … }`"
        }
        _ => return None,
    })
}

/// The keyword that the innermost open `{` belongs to.
fn owner_of_braces(before: &[(Token, Span)]) -> Option<Token> {
    use Token::*;
    let mut backwards = before.iter().rev().take(1000).map(|token| token.0);
    let mut depth = 0;
    while depth >= 0 {
        let token = backwards.next()?;
        depth += i32::from(token == CloseBrace) - i32::from(token == OpenBrace);
    }
    backwards
        .find(|it| matches!(it, Match | Enum | If | FatArrow | LineEnd | OpenBrace | CloseBrace))
}

/// A hint for an error between these tokens, if they look like another language.
pub fn hint(
    sources: &Sources,
    before: &[(Token, Span)],
    after: &[(Token, Span)],
) -> Option<String> {
    use Token::*;
    let text = |token: Option<&(Token, Span)>| token.map_or("", |token| sources.text(token.1));
    let (previous, found) = (text(before.last()), text(after.first()));
    let starts_statement =
        |token: &(Token, Span)| matches!(token.0, LineEnd | Semicolon | OpenBrace);
    let statement =
        before.iter().rev().take(100).take_while(|token| !starts_statement(token)).last();
    if let (Some(owner), Some(last), Some(next)) =
        (owner_of_braces(before), before.last(), after.first())
        && let Some(hint) = hint_in_list(owner, last.0, next.0)
    {
        return Some(hint.to_owned());
    }
    let hint = match (text(statement), previous, found) {
        (_, _, "elif" | "elsif" | "elseif") | ("elif" | "elsif" | "elseif", ..) => {
            "write `else if`"
        }
        (_, "lambda", _) => CLOSURE,
        (_, "\n", "&&" | "??" | "+" | "*" | "/") => CONTINUED,
        (_, "(", ")") if text(after.get(1)) == "=>" => CLOSURE,
        (_, "catch", "(") => "leave out the brackets: `catch message { … }`",
        (_, "if" | "while", "let") => NIL_TEST,
        (_, "??", "continue" | "break" | "return" | "{") => {
            "`??` takes a value; to leave, test first, as in `if x == nil { continue }`"
        }
        (_, "??", "=") => "write `x = x ?? default`",
        (_, _, "?") if text(after.get(1)) == "." => NIL_TEST,
        (_, "vec", "!") => "an array is written `[a, b]`, or `[value; count]`",
        (_, _, "!") if text(after.get(1)) == "(" => "there are no macros: write `print(f\"{x}\")`",
        (_, _, "!") => "a `T?` needs no unwrapping: it is checked where it is used",
        ("loop", "loop", "{") => "write `while true { … }`",
        ("let", "let", "[") => "only a tuple can be taken apart: index an array",
        ("return", _, ",") => "several values are a tuple: `return (a, b)`",
        ("fn", _, ",") if before.iter().rev().take(2).any(|token| token.0 == Arrow) => {
            "several results are a tuple, as in `-> (int, int)`"
        }
        (_, _, "except" | "finally") | ("except" | "finally" | "catch" | "try", ..) => TRY,
        (_, "}", "catch") => TRY,
        (_, "}", "\n") if ["except", "catch"].contains(&text(after.get(1))) => TRY,
        ("raise" | "throw", ..) => "write `panic(message)`",
        ("use" | "from" | "require" | "include" | "mod" | "import", ..) => {
            "write `import name` for the file `name.phi`, and then `name.item`"
        }
        ("switch" | "case", ..) => MATCH,
        (_, _, "->") if before.last()?.0 != CloseParenthesis => "an arm is `pattern => result`",
        ("impl" | "trait", ..) => "any `fn f(x: T)` can be called as `x.f()`",
        ("pub" | "export", ..) => "a module shares every name that does not start with `_`",
        (_, _, ":") if text(after.get(1)) == ":" => "write `.`, as in `Shape.Dot`",
        (_, ":", ":") => "write `.`, as in `Shape.Dot`",
        (_, _, "=>") => CLOSURE,
        (_, _, "not") if text(after.get(1)) == "in" => "write `!(x in xs)`",
        (_, _, "is") => "write `==`",
        (_, _, "for") => "write `xs.map(|x| …)`, and `filter` to choose among them",
        (_, _, "and") => "write `&&`",
        (_, _, "or") => "write `||`",
        (_, "not", _) => "write `!`",
        ("def" | "function" | "func" | "fun", ..) => {
            "a function starts with `fn`, as in `fn twice(n: int) -> int { return 2 * n }`"
        }
        ("var" | "local" | "val" | "auto" | "int" | "float" | "double" | "bool" | "string", ..)
        | (_, _, ":")
            if found != ":" || text(after.get(1)) == "=" =>
        {
            "declare a variable with `let`, as in `let n = 1`"
        }
        ("class", ..) => "write `struct`, as in `struct Point { x: float, y: float }`",
        ("let", "mut", _) => "every variable is mutable, so leave out `mut`",
        ("let", _, ",") => "put the names in brackets, as in `let (a, b) = pair`",
        ("print", "print", _) => "`print` is a function: write `print(…)`",
        ("for", _, "=" | ";" | "of") => "write `for i in 0..n { … }`",
        (_, "+", "+") => "there is no `++`: write `+= 1`",
        (_, "*", "*") if before.last()?.1.end == after.first()?.1.start => {
            "there is no `**`: write `pow(x, y)`"
        }
        (_, "==" | "!=", "=") => "write `==` or `!=`",
        ("if" | "while", _, "=") => "write `==` to compare",
        ("if" | "while" | "for" | "else", _, ":" | "then" | "do") => {
            "a block goes in braces: `{ … }`"
        }
        ("fn", ")", ":") => "write `->` before the type of the result",
        ("fn", _, "," | ")") if before.last()?.0 == Name => {
            "a parameter needs a type, as in `n: int`"
        }
        (_, _, "fn") => CLOSURE,
        (_, _, ".." | "..=") if before.iter().rev().take(2).any(|token| token.0 == In) => {
            "compare with both ends, as in `low <= x && x < high`"
        }
        (_, _, "..") => "a range is looped over, or slices; `range(a, b)` makes an array of one",
        ("let", _, "\n" | "") if previous != "=" => {
            "a variable needs a first value, as in `let n: int = 0`"
        }
        (_, _, ":")
            if text(after.get(1)) == "]"
                || before.len() > 1 && before[before.len() - 2].0 == OpenBracket =>
        {
            "a slice is written `xs[start..end]`"
        }
        (_, "=" | "(" | "," | "return", "{") => {
            "a map is written `[key: value]`, and an empty one `[:]`"
        }
        (_, _, "{") if text(after.get(2)) == ":" => {
            "a struct is made by a call, as in `Point(x: 1, y: 2)`"
        }
        (_, _, "?") => "write `if c { a } else { b }`, or `a ?? b` for a default",
        (_, _, "as") => "convert with `int(x)`, `float(x)` or `str(x)`",
        (_, _, "\n") if after.get(1).is_some_and(|next| next.0 == OpenBrace) => {
            "put the `{` on this line"
        }
        _ if matches!(
            before,
            [.., (Operator(self::Operator::Subtract), _), (Operator(self::Operator::Subtract), _)]
        ) =>
        {
            "there is no `--`: write `-= 1`"
        }
        (first, ..) => {
            return nearest(first, KEYWORDS)
                .filter(|&keyword| keyword != first)
                .map(|keyword| format!("did you mean `{keyword}`?"));
        }
    };
    Some(hint.to_owned())
}
