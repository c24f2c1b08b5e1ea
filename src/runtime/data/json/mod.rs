//! The routines of the module `json`. `serde_json` reads and writes the text.
//!
//! Both ways recurse once for each array or object, which `limits::JSON_NESTING` bounds.

mod decode;
mod encode;
mod places;

pub use self::decode::decode_json;
pub use self::encode::encode_json;
use super::Fault;
use crate::limits;

fn too_deep() -> Fault {
    Fault::new(format!("this is nested past the limit of {} levels", limits::JSON_NESTING))
}
