//! The routines that compare, cut, search and build strings.

use memchr::memmem;

use super::arrays::{ArrayOf, Slice};
use super::format::quoted;
use super::hash::ends;
use super::text::{Parent, Start, Text, write_pieces};
use super::{Heap, Runtime, Trap};

#[inline]
pub fn concatenate(runtime: &mut Runtime, left: Text, right: Text) -> Result<Start, Trap> {
    let joined = if left.len() >= right.len() {
        runtime.heap.extended("", left, &right)
    } else {
        runtime.heap.extended(&left, right, "")
    };
    joined.map(Text::start)
}

/// # Safety
/// Each must be the start of a string of this length.
#[inline]
pub unsafe fn same_bytes(_: &mut Runtime, one: Start, other: Start, length: usize) -> bool {
    // SAFETY: the caller vouches for the strings.
    let [one, other] = [one, other].map(|it| unsafe { Text::from_words(it.0, length as u64) });
    if length <= 16 { ends(one.as_bytes()) == ends(other.as_bytes()) } else { *one == *other }
}

#[inline]
pub fn compare_strings(_: &mut Runtime, one: Text, other: Text) -> i64 {
    str::cmp(&one, &other) as i64
}

#[inline(always)]
fn cut(text: &str, slice: Slice) -> Result<&str, Trap> {
    text.get(slice.within(text.len())?).ok_or_else(|| cut_inside(text, slice))
}

#[cold]
fn cut_inside(text: &str, slice: Slice) -> Trap {
    Trap::Error(format!("the range {slice} cuts inside a character of {}", quoted(text)))
}

pub fn view(_: &mut Runtime, text: Text, slice: Slice) -> Result<Start, Trap> {
    let piece = cut(&text, slice)?;
    // An empty piece at the end would point at the next object.
    Ok(if piece.is_empty() { Text::EMPTY.start() } else { Start(piece.as_ptr() as u64) })
}

#[inline]
pub fn substring(runtime: &mut Runtime, text: Text, slice: Slice) -> Result<Start, Trap> {
    runtime.heap.piece(text, cut(&text, slice)?).map(Text::start)
}

#[inline]
pub fn detach(runtime: &mut Runtime, text: Text) -> Result<Start, Trap> {
    runtime.heap.piece(text, &text).map(Text::start)
}

#[inline]
pub fn trim(runtime: &mut Runtime, text: Text) -> Result<Text, Trap> {
    runtime.heap.piece(text, text.trim())
}

#[inline]
pub fn trim_start(runtime: &mut Runtime, text: Text) -> Result<Text, Trap> {
    runtime.heap.piece(text, text.trim_start())
}

#[inline]
pub fn trim_end(runtime: &mut Runtime, text: Text) -> Result<Text, Trap> {
    runtime.heap.piece(text, text.trim_end())
}

/// An array of pieces of `text`, of which there are probably `expected`.
#[inline]
pub fn pieces<'a>(
    heap: &mut Heap,
    text: Text,
    expected: usize,
    pieces: impl Iterator<Item = &'a str>,
) -> Result<ArrayOf<Text>, Trap> {
    let parent = Parent::new(heap, text);
    let mut array = ArrayOf::with_capacity(heap, expected)?;
    let pinned = heap.pinned();
    for piece in pieces {
        let piece = parent.piece(heap, piece)?;
        array.push(heap, piece)?;
        heap.unpin(pinned);
    }
    Ok(array)
}

/// An array of copies of some strings.
pub fn copies(heap: &mut Heap, strings: &[String]) -> Result<ArrayOf<Text>, Trap> {
    pieces(heap, Text::EMPTY, strings.len(), strings.iter().map(String::as_str))
}

/// An empty separator parts the characters.
pub fn split(runtime: &mut Runtime, text: Text, separator: Text) -> Result<ArrayOf<Text>, Trap> {
    let heap = &mut runtime.heap;
    match *separator.as_bytes() {
        [] => pieces(heap, text, text.chars().count(), text.split_inclusive(|_| true)),
        [byte] => {
            let count = memchr::memchr_iter(byte, text.as_bytes()).count() + 1;
            pieces(heap, text, count, between(&text, memchr::memchr_iter(byte, text.as_bytes()), 1))
        }
        _ => pieces(heap, text, 4, text.split(&*separator)),
    }
}

/// The pieces between separators of `width` bytes, which start at these offsets.
fn between(
    text: &str,
    offsets: impl Iterator<Item = usize>,
    width: usize,
) -> impl Iterator<Item = &str> {
    let mut start = 0;
    offsets.chain([text.len()]).map(move |end| {
        let piece = &text[start..end];
        start = end + width;
        piece
    })
}

pub fn lines(runtime: &mut Runtime, text: Text) -> Result<ArrayOf<Text>, Trap> {
    let count = memchr::memchr_iter(b'\n', text.as_bytes()).count() + 1;
    pieces(&mut runtime.heap, text, count, text.lines())
}

pub fn words(runtime: &mut Runtime, text: Text) -> Result<ArrayOf<Text>, Trap> {
    // The two differ in one ASCII character, the vertical tab.
    if text.is_ascii() && memchr::memchr(0x0b, text.as_bytes()).is_none() {
        pieces(&mut runtime.heap, text, 4, text.split_ascii_whitespace())
    } else {
        pieces(&mut runtime.heap, text, 4, text.split_whitespace())
    }
}

pub fn join(runtime: &mut Runtime, parts: ArrayOf<Text>, separator: Text) -> Result<Text, Trap> {
    let Some((first, rest)) = parts.split_first() else { return Ok(Text::EMPTY) };
    let lengths = rest.iter().map(|part| separator.len() + part.len());
    let length = lengths.fold(first.len(), usize::saturating_add);
    let fill = |bytes: &mut [u8]| {
        // SAFETY: the bytes are as many as all the pieces have.
        unsafe {
            let mut end = write_pieces(bytes.as_mut_ptr(), [&**first]);
            for part in rest {
                end = write_pieces(end, [&*separator, part]);
            }
        }
    };
    // SAFETY: the bytes are whole strings.
    unsafe { runtime.heap.text_with(length, fill) }
}

fn offset(found: Option<usize>) -> i64 {
    found.map_or(-1, |offset| offset as i64)
}

fn search(text: &[u8], part: &[u8]) -> Option<usize> {
    match *part {
        [byte] if text.len() < 16 => text.iter().position(|&other| other == byte),
        [byte] => memchr::memchr(byte, text),
        _ => memmem::find(text, part),
    }
}

pub fn find(_: &mut Runtime, text: Text, part: Text) -> i64 {
    offset(search(text.as_bytes(), part.as_bytes()))
}

pub fn find_from(_: &mut Runtime, text: Text, part: Text, from: i64) -> Result<i64, Trap> {
    if from as usize > text.len() {
        return Err(Trap::out_of_bounds(from, text.len() as i64));
    }
    // An empty part would otherwise be found inside a character.
    let from = text.ceil_char_boundary(from as usize);
    Ok(offset(search(&text.as_bytes()[from..], part.as_bytes()).map(|found| from + found)))
}

pub fn find_last(_: &mut Runtime, text: Text, part: Text) -> i64 {
    offset(match *part.as_bytes() {
        [byte] => memchr::memrchr(byte, text.as_bytes()),
        _ => memmem::rfind(text.as_bytes(), part.as_bytes()),
    })
}

#[inline]
pub fn starts_with(_: &mut Runtime, text: Text, part: Text) -> bool {
    text.starts_with(&*part)
}

#[inline]
pub fn ends_with(_: &mut Runtime, text: Text, part: Text) -> bool {
    text.ends_with(&*part)
}

pub fn replace(runtime: &mut Runtime, text: Text, old: Text, new: Text) -> Result<Text, Trap> {
    if search(text.as_bytes(), old.as_bytes()).is_none() {
        return runtime.heap.piece(text, &text);
    }
    runtime.build_text(|out| {
        let mut done = 0;
        for (start, _) in text.match_indices(&*old) {
            out.push(&text[done..start])?;
            out.push(&new)?;
            done = start + old.len();
        }
        out.push(&text[done..])
    })
}

pub fn repeat(runtime: &mut Runtime, text: Text, count: i64) -> Result<Text, Trap> {
    let Ok(count) = usize::try_from(count) else {
        return Err(Trap::Error(format!(
            "a string cannot be repeated {count} times: the count is negative"
        )));
    };
    let length = text.len().saturating_mul(count);
    let fill = |bytes: &mut [u8]| {
        let mut done = text.len().min(length);
        bytes[..done].copy_from_slice(&text.as_bytes()[..done]);
        while done < length {
            let more = done.min(length - done);
            bytes.copy_within(..more, done);
            done += more;
        }
    };
    // SAFETY: the bytes are whole copies of a string.
    unsafe { runtime.heap.text_with(length, fill) }
}

pub fn lower(runtime: &mut Runtime, text: Text) -> Result<Text, Trap> {
    change_case(runtime, text, <[u8]>::make_ascii_lowercase, str::to_lowercase)
}

pub fn upper(runtime: &mut Runtime, text: Text) -> Result<Text, Trap> {
    change_case(runtime, text, <[u8]>::make_ascii_uppercase, str::to_uppercase)
}

fn change_case(
    runtime: &mut Runtime,
    text: Text,
    change_ascii: fn(&mut [u8]),
    change: fn(&str) -> String,
) -> Result<Text, Trap> {
    if text.is_ascii() {
        let fill = |bytes: &mut [u8]| {
            bytes.copy_from_slice(text.as_bytes());
            change_ascii(bytes);
        };
        // SAFETY: the bytes stay ASCII.
        return unsafe { runtime.heap.text_with(text.len(), fill) };
    }
    // `change` cannot report a lack of memory, so this asks first.
    String::new().try_reserve(4 * text.len()).map_err(|_| Trap::out_of_memory())?;
    runtime.heap.text(&change(&text))
}

pub fn encode(runtime: &mut Runtime, text: Text) -> Result<ArrayOf<u8>, Trap> {
    ArrayOf::copy_of(&mut runtime.heap, text.as_bytes())
}

/// A number, which may have spaces around it. Most have none, and are not searched for any.
#[inline]
fn parse<T, E>(text: &str, read: impl Fn(&str) -> Result<T, E>) -> Option<T> {
    read(text).or_else(|_| read(text.trim())).ok()
}

#[cold]
fn cannot_convert(text: &str, wanted: &str) -> Trap {
    Trap::Error(format!("cannot convert {} to {wanted}", quoted(text)))
}

#[inline]
pub fn to_int(_: &mut Runtime, text: Text) -> Result<i64, Trap> {
    parse(&text, str::parse).ok_or_else(|| cannot_convert(&text, "an int"))
}

pub fn to_float(_: &mut Runtime, text: Text) -> Result<f64, Trap> {
    parse(&text, str::parse).ok_or_else(|| cannot_convert(&text, "a float"))
}

pub fn parse_int(_: &mut Runtime, text: Text, base: i64) -> Result<Option<i64>, Trap> {
    match base {
        10 => Ok(parse(&text, str::parse)),
        2..=36 => Ok(parse(&text, |digits| i64::from_str_radix(digits, base as u32))),
        _ => Err(Trap::Error(format!("the base must be from 2 to 36, but is {base}"))),
    }
}

pub fn parse_float(_: &mut Runtime, text: Text) -> Option<f64> {
    parse(&text, str::parse)
}
