//! Compiles a regular expression within the limits, for the checker and for the runtime alike.

use regex::{Regex, RegexBuilder};

use crate::limits::{REGEX_BYTES, REGEX_GROUPS, REGEX_LENGTH};

/// An error is the rest of a sentence about the pattern.
pub fn compile(pattern: &str) -> Result<Regex, String> {
    // The crate's own limit applies only after parsing, which can take 2 kB for each byte.
    if pattern.len() > REGEX_LENGTH {
        return Err(format!("is over the regex length limit of {REGEX_LENGTH} bytes"));
    }
    match RegexBuilder::new(pattern).size_limit(REGEX_BYTES).build() {
        // A search may keep a place for each group in each state.
        Ok(regex) if regex.captures_len() > 1 + REGEX_GROUPS => {
            Err(format!("is over the regex limit of {REGEX_GROUPS} groups"))
        }
        Ok(regex) => Ok(regex),
        Err(regex::Error::CompiledTooBig(bytes)) => {
            Err(format!("is over the regex size limit of {} MB", bytes >> 20))
        }
        Err(error) => {
            // The crate's message draws the pattern first, and ends with the cause.
            let text = error.to_string();
            let cause = text.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Err(format!("is not valid: {}", cause.trim_end_matches('.')))
        }
    }
}
