//! Bril's manual memory, made safe: `free` only marks an allocation, and the collector reclaims it
//! once no pointer is left.

use super::objects::CELLS_OFFSET;
use super::{Runtime, Trap};
use crate::ir::Element;

/// An allocation, or zero, and any offset into it. An allocation starts with its number of cells,
/// or zero once it is freed.
#[derive(Clone, Copy)]
pub struct Pointer {
    base: *mut i64,
    offset: i64,
}

impl Pointer {
    /// # Safety
    /// `base` must be zero or an allocation, which must outlive the result.
    pub unsafe fn new(base: u64, offset: i64) -> Self {
        Self { base: base as *mut i64, offset }
    }

    pub fn base(self) -> u64 {
        self.base as u64
    }

    pub fn check(self) -> Result<(), Trap> {
        let Self { base, offset } = self;
        // SAFETY: an allocation starts with its size.
        match unsafe { base.as_ref() } {
            None => Err(Trap::error("this pointer was never given a value")),
            Some(0) => Err(Trap::error("this memory was already freed")),
            Some(&size) if (0..size).contains(&offset) => Ok(()),
            Some(size) => Err(Trap::Error(format!(
                "offset {offset} is out of bounds for an allocation of {size}"
            ))),
        }
    }
}

pub fn check(_: &mut Runtime, pointer: Pointer) -> Result<(), Trap> {
    pointer.check()
}

pub fn alloc(runtime: &mut Runtime, count: i64, cell: Element) -> Result<Pointer, Trap> {
    if count <= 0 {
        return Err(Trap::Error(format!(
            "cannot allocate {count} cells: the number must be above 0"
        )));
    }
    let bytes = (count as usize).saturating_mul(cell.bytes).saturating_add(CELLS_OFFSET as usize);
    let object = runtime.heap.allocate_with(bytes, cell.holds_references, true)?;
    // SAFETY: the object is new, and starts with room for its size.
    unsafe { object.cast::<i64>().write(count) };
    runtime.allocations += 1;
    Ok(Pointer { base: object.cast(), offset: 0 })
}

pub fn free(runtime: &mut Runtime, Pointer { base, offset }: Pointer) -> Result<(), Trap> {
    Pointer { base, offset: 0 }.check()?;
    if offset != 0 {
        return Err(Trap::Error(format!(
            "cannot free an inner pointer, at offset {offset} of its allocation"
        )));
    }
    // SAFETY: the check has ruled out zero.
    unsafe { base.write(0) };
    runtime.allocations -= 1;
    Ok(())
}

pub fn check_freed(runtime: &mut Runtime) -> Result<(), Trap> {
    match std::mem::take(&mut runtime.allocations) {
        0 => Ok(()),
        count => Err(Trap::Error(format!(
            "memory was not freed by the end of the program: {count} left"
        ))),
    }
}

/// A float as Bril's reference interpreter prints it.
pub fn float(number: f64) -> String {
    if number.is_nan() {
        "NaN".to_owned()
    } else if number.is_infinite() {
        if number > 0.0 { "Infinity" } else { "-Infinity" }.to_owned()
    } else if number != 0.0 && number.abs().log10().abs() >= 10.0 {
        let exact = format!("{number:.800e}");
        let rounded = format!("{number:.17e}");
        let (exact, _) = exact.split_once('e').unwrap_or_default();
        let (digits, exponent) = rounded.split_once('e').unwrap_or_default();
        let sign = if exponent.starts_with('-') { "" } else { "+" };
        format!("{}e{sign}{exponent}", round_tie_up(digits, exact))
    } else {
        round_tie_up(&format!("{number:.17}"), &format!("{number:.100}"))
    }
}

/// Rust rounds a tie to even, and JavaScript away from zero. They differ only where Rust has kept
/// an even last digit, so adding one never carries.
fn round_tie_up(rounded: &str, exact: &str) -> String {
    let mut digits = rounded.to_owned();
    let is_tie = exact.strip_prefix(rounded).is_some_and(|rest| rest.trim_end_matches('0') == "5");
    if is_tie && let Some(last) = digits.pop() {
        digits.push(char::from(last as u8 + 1));
    }
    digits
}
