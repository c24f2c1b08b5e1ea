//! Where in a document a fault lies: its path, such as `[2].price`, and its offset in the text.

use std::fmt;

use crate::runtime::data::Fault;
use crate::runtime::format::quoted;
use crate::runtime::values::View;

/// How many steps are shown at each end of a long path.
const STEPS_SHOWN: usize = 8;

/// The steps from a fault out to the whole value. They are added as the calls return, so a path
/// costs nothing until there is a fault.
#[derive(Default)]
pub struct Path(Vec<String>);

impl Path {
    pub fn add_index(&mut self, index: usize) {
        self.0.push(format!("[{index}]"));
    }

    pub fn add_name(&mut self, name: &str) {
        self.0.push(format!(".{name}"));
    }

    pub fn add_key(&mut self, key: View) {
        self.0.push(format!("[{}]", show_key(key)));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut steps: Vec<_> = self.0.iter().rev().map(String::as_str).collect();
        if steps.len() > 2 * STEPS_SHOWN {
            steps.splice(STEPS_SHOWN..steps.len() - STEPS_SHOWN, ["…"]);
        }
        out.write_str(&steps.concat())
    }
}

pub fn show_key(key: View) -> String {
    match key {
        View::Int(number) => number.to_string(),
        View::Text(text) => quoted(&text),
        _ => unreachable!("a key in JSON is a string or an int"),
    }
}

/// The text that had been read when an error came.
pub fn read_before<'a>(text: &'a str, error: &serde_json::Error) -> &'a str {
    let earlier_lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let end = earlier_lines.map(str::len).sum::<usize>() + error.column();
    &text[..text.ceil_char_boundary(end)]
}

/// Where the syntax is wrong, and how. The last character that was `read` is the culprit.
pub fn syntax_fault(text: &str, read: &str, error: &serde_json::Error) -> (usize, Fault) {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |it| it.0);
    let culprit = last_character(read);
    let (wanted, start) = match cause {
        // Only a word that starts like `true`, `false` or `null` has been read further.
        "expected ident" => {
            ("a value", text[..culprit].trim_end_matches(char::is_alphabetic).len())
        }
        "expected value" => ("a value", culprit),
        "key must be a string" => ("a key in double quotes", culprit),
        "trailing characters" => ("the end of the text", culprit),
        _ => match cause.strip_prefix("expected ") {
            Some(wanted) => (wanted, culprit),
            None => return (culprit, Fault::new(cause)),
        },
    };
    let rest = &text[start..];
    let word = rest.len() - rest.trim_start_matches(char::is_alphanumeric).len();
    let found = quoted(&rest[..rest.ceil_char_boundary(word.max(1))]);
    (start, Fault::new(format!("expected {wanted}, but found {found}")))
}

fn last_character(text: &str) -> usize {
    text.floor_char_boundary(text.len().saturating_sub(1))
}

/// Where the last token of some well-formed JSON starts. A value is only judged once it is read.
pub fn last_token(text: &str) -> usize {
    let text = text.trim_end_matches([' ', '\t', '\r', '\n', ',']);
    if let Some(open) = text.strip_suffix('"') {
        // Inside a string every quote follows a backslash, and the opening one cannot.
        let mut quotes = open.rmatch_indices('"').map(|(at, _)| at);
        return quotes.find(|&at| !open[..at].ends_with('\\')).unwrap_or(0);
    }
    let before = text.trim_end_matches(|it: char| it.is_ascii_alphanumeric() || "+-.".contains(it));
    before.len().min(last_character(text))
}
