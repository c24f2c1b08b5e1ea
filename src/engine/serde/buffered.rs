//! The forms that values take where `serde` reads them into a buffer, as under `flatten`.
//!
//! It fills that buffer before it knows the Rust type, and two of our values have two forms:
//!
//! | value | one form | the other |
//! | --- | --- | --- |
//! | `V(1)` | `{"V": 1}`, for `V(i64)` | `{"V": [1]}`, for `V { x: i64 }` |
//! | `bytes` | bytes, for a visitor of bytes | a sequence, for `Vec<u8>` |
//!
//! Each starts in its first form. Only `serde`'s errors tell that the other is wanted, so a value
//! that fails is read again after [`Forms::adapt`].

use std::cell::RefCell;

use indexmap::IndexSet;

use crate::runtime::Mismatch;

/// It stands in for a payload, so that an error can be traced to the variant that has it.
pub const PROBE: char = '\u{10ffff}';

#[derive(Default)]
pub struct Forms {
    pub lists_bytes: bool,
    /// The variants of one part whose Rust type has a field.
    with_field: IndexSet<String>,
    probed: Option<String>,
    /// The variants of one part that have been read with no type.
    met: RefCell<IndexSet<String>>,
}

/// The form of a payload of one part.
pub enum Payload {
    Bare,
    List,
    Probe,
}

impl Forms {
    pub fn of_payload(&self, variant: &str) -> Payload {
        if self.with_field.contains(variant) {
            return Payload::List;
        }
        if !self.met.borrow().contains(variant) {
            self.met.borrow_mut().insert(variant.to_owned());
        }
        if self.probed.as_deref() == Some(variant) { Payload::Probe } else { Payload::Bare }
    }

    /// Changes a form that is known to be wrong, and says whether there was one. `fault` is the
    /// error so far, and `read` gives that of another try.
    pub fn adapt(&mut self, fault: &Mismatch, read: impl Fn(&Self) -> Option<Mismatch>) -> bool {
        if !self.lists_bytes && fault.to_string().contains("invalid type: byte array") {
            self.lists_bytes = true;
            return true;
        }
        let wants_fields = format!("character `{PROBE}`, expected struct variant");
        for variant in self.met.take() {
            self.probed = Some(variant);
            let has_field = read(self).is_some_and(|it| it.to_string().ends_with(&wants_fields));
            let variant = self.probed.take();
            if has_field {
                self.with_field.extend(variant);
                return true;
            }
        }
        false
    }
}
