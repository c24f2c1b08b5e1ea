//! Equality and order by content, for values of any type and depth.
//!
//! The two values are walked together from a work list, and the first difference decides. Boxed
//! structs and functions are the same only if they are the same object, except that `equal` looks
//! inside structs.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::values::{Elements, Entries, Parts, Value, View, is_scalar};
use super::words::TypeOperand;
use super::{Runtime, stop};
use crate::types::{TypeId, Types};

/// A value that holds itself soon gets this deep, and few others do.
const SHALLOW: usize = 16;

/// # Safety
/// Each address must be that of a value of this type.
#[inline]
pub unsafe fn equal(_: &mut Runtime, ty: TypeOperand, one: u64, other: u64) -> bool {
    // SAFETY: the caller vouches for the values.
    let [one, other] = unsafe { Value::pair_at(ty.types, ty.id, [one, other]) };
    are_equal(ty.types, one, other)
}

/// # Safety
/// As for [`equal`].
pub unsafe fn same_content(_: &mut Runtime, ty: TypeOperand, one: u64, other: u64) -> bool {
    // SAFETY: the caller vouches for the values.
    let [one, other] = unsafe { Value::pair_at(ty.types, ty.id, [one, other]) };
    let mut walk = Walk { structs: Some(Classes::default()), ..Walk::new(ty.types, true) };
    walk.run(one, other) == Some(Equal)
}

/// # Safety
/// As for [`equal`].
#[inline]
pub unsafe fn compare(_: &mut Runtime, ty: TypeOperand, one: u64, other: u64) -> i64 {
    // SAFETY: the caller vouches for the values.
    let [one, other] = unsafe { Value::pair_at(ty.types, ty.id, [one, other]) };
    order(ty.types, one, other, false).map_or(2, |order| order as i64)
}

#[inline]
pub fn are_equal<'a>(types: &'a Types, one: Value<'a>, other: Value<'a>) -> bool {
    order(types, one, other, true) == Some(Equal)
}

/// Gives nothing where neither comes first and yet they differ, as with a NaN.
#[inline(always)]
fn order<'a>(
    types: &'a Types,
    one: Value<'a>,
    other: Value<'a>,
    is_for_equality: bool,
) -> Option<Ordering> {
    // The commonest case is not worth starting a walk for.
    if let (Some(one), Some(other)) = (one.ints(types), other.ints(types)) {
        return slices(one, other, is_for_equality);
    }
    Walk::new(types, is_for_equality).run(one, other)
}

#[inline]
fn slices<T: Ord>(one: &[T], other: &[T], is_for_equality: bool) -> Option<Ordering> {
    if is_for_equality { same_if(one == other) } else { Some(one.cmp(other)) }
}

/// What is left to compare of two containers.
enum Pending<'a> {
    Parts(Parts<'a>, Parts<'a>),
    Elements(Elements<'a>, Elements<'a>),
    Entries(Entries<'a>, Entries<'a>),
}

struct Walk<'a> {
    types: &'a Types,
    /// Whether any difference will do, and not just the first.
    is_for_equality: bool,
    pending: SmallVec<[Pending<'a>; 4]>,
    /// The pairs of arrays or maps that were entered since the walk got deep.
    entered: FxHashSet<[u64; 2]>,
    /// The structs that have been entered, if the walk looks inside those.
    structs: Option<Classes>,
}

/// Objects that are taken to be equal, until the walk finds a difference. Each pair that is
/// entered joins two classes, so even two rings of different lengths take linear time.
///
/// Source: Hopcroft and Karp, "A linear algorithm for testing equivalence of finite automata" (1971).
#[derive(Default)]
struct Classes {
    parents: FxHashMap<u64, u64>,
    pairs: usize,
}

impl Classes {
    /// Says whether two objects were in one class already, and puts them in one.
    fn join(&mut self, objects: [u64; 2]) -> bool {
        // Most values are too small to be worth a table.
        self.pairs += 1;
        if self.pairs <= SHALLOW {
            return objects[0] == objects[1];
        }
        let [one, other] = objects.map(|object| self.root(object));
        if one != other {
            self.parents.insert(one, other);
        }
        one == other
    }

    fn root(&mut self, mut object: u64) -> u64 {
        while let Some(&parent) = self.parents.get(&object) {
            let next = self.parents.get(&parent).copied().unwrap_or(parent);
            self.parents.insert(object, next);
            object = next;
        }
        object
    }
}

fn same_if(is_same: bool) -> Option<Ordering> {
    is_same.then_some(Equal)
}

impl<'a> Walk<'a> {
    fn new(types: &'a Types, is_for_equality: bool) -> Self {
        Self {
            types,
            is_for_equality,
            pending: SmallVec::new(),
            entered: FxHashSet::default(),
            structs: None,
        }
    }

    fn run(&mut self, one: Value<'a>, other: Value<'a>) -> Option<Ordering> {
        let mut outcome = self.begin(one, other);
        while outcome == Some(Equal)
            && let Some(pending) = self.pending.last_mut()
        {
            if stop::is_requested() {
                return None;
            }
            let next = match pending {
                Pending::Parts(one, other) => {
                    let next = (one.next(), other.next());
                    // A list that recurses in its last part then needs no more room than a loop.
                    if let (0, (Some(one), Some(other))) = (one.len(), next) {
                        self.pending.pop();
                        outcome = self.begin(one, other);
                        continue;
                    }
                    next
                }
                Pending::Elements(one, other) => (one.next(), other.next()),
                Pending::Entries(one, other) => match one.next() {
                    Some(item) => {
                        (Some(item.value), Some(other.look_up(item.hash, item.key)?.value))
                    }
                    None => (None, None),
                },
            };
            match next {
                (Some(one), Some(other)) => outcome = self.begin(one, other),
                (None, Some(_)) => return Some(Less),
                (Some(_), None) => return Some(Greater),
                (None, None) => drop(self.pending.pop()),
            }
        }
        outcome
    }

    /// Compares what can be seen at once, and leaves the rest on the work list.
    fn begin(&mut self, one: Value<'a>, other: Value<'a>) -> Option<Ordering> {
        let rest = match (one.view(self.types), other.view(self.types)) {
            (View::Int(one), View::Int(other)) => return Some(one.cmp(&other)),
            (View::Float(one), View::Float(other)) => return one.partial_cmp(&other),
            (View::Bool(one), View::Bool(other)) => return Some(one.cmp(&other)),
            (View::Text(one), View::Text(other)) => {
                return slices(one.as_bytes(), other.as_bytes(), self.is_for_equality);
            }
            (View::Nil, View::Nil) => return Some(Equal),
            (View::Nil, _) => return Some(Less),
            (_, View::Nil) => return Some(Greater),
            (View::Present(one), View::Present(other)) => return self.begin(one, other),
            (View::Record { is_boxed: false, parts }, View::Record { parts: others, .. }) => {
                Pending::Parts(parts, others)
            }
            (View::Record { parts, .. }, View::Record { parts: others, .. })
                if let Some(classes) = &mut self.structs =>
            {
                if classes.join([one.words[0], other.words[0]]) {
                    return Some(Equal);
                }
                Pending::Parts(parts, others)
            }
            (View::Variant { tag, payload }, View::Variant { tag: other_tag, payload: others }) => {
                if tag != other_tag {
                    return Some(tag.cmp(&other_tag));
                }
                Pending::Parts(payload, others)
            }
            (View::Array(one), View::Array(other)) => return self.begin_arrays(one, other),
            (View::Map(one), View::Map(other)) => {
                same_if(one.map.len() == other.map.len())?;
                if self.comes_round_again([one.map.word(), other.map.word()]) {
                    return Some(Equal);
                }
                Pending::Entries(one, other)
            }
            _ => return same_if(one.words == other.words),
        };
        self.pending.push(rest);
        Some(Equal)
    }

    fn begin_arrays(&mut self, one: Elements<'a>, other: Elements<'a>) -> Option<Ordering> {
        let arrays = [one.array, other.array];
        if arrays[0].element().bytes == 1 {
            return slices(arrays[0].bytes(), arrays[1].bytes(), self.is_for_equality);
        }
        if one.ty == TypeId::INT {
            // SAFETY: the elements are ints, which nothing changes meanwhile.
            let [one, other] =
                arrays.each_ref().map(|it| unsafe { it.bytes().align_to::<i64>().1 });
            return slices(one, other, self.is_for_equality);
        }
        same_if(!self.is_for_equality || arrays[0].len() == arrays[1].len())?;
        if is_scalar(one.ty) || !self.comes_round_again(arrays.map(|array| array.word())) {
            self.pending.push(Pending::Elements(one, other));
        }
        Some(Equal)
    }

    /// A pair that was entered before is either equal, or will be found to differ from there.
    fn comes_round_again(&mut self, pair: [u64; 2]) -> bool {
        let is_deep = self.pending.len() > SHALLOW || !self.entered.is_empty();
        is_deep && !self.entered.insert(pair)
    }
}
