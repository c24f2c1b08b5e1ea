//! Checks a value of the host against a type, and brings it into the heap.

use smallvec::{SmallVec, smallvec};

use super::{HostValue, Mismatch};
use crate::runtime::values::word_count;
use crate::runtime::{Runtime, Trap, unpack};
use crate::types::{Field, Part, TypeId, TypeKind, Types};

/// A value that is known to be of its type, in the form of a large literal.
pub struct Packed {
    ty: TypeId,
    words: SmallVec<[u64; 4]>,
}

impl Packed {
    pub fn nothing() -> Self {
        Self { ty: TypeId::NOTHING, words: SmallVec::new() }
    }

    /// The type must have been laid out.
    pub fn new(types: &Types, ty: TypeId, value: &HostValue) -> Result<Self, Mismatch> {
        let mut packed = Self { ty, words: SmallVec::new() };
        packed.value(types, ty, value)?;
        Ok(packed)
    }

    /// Makes it the result of a call.
    pub(super) fn give(&self, runtime: &mut Runtime, types: &Types) -> Result<u64, Trap> {
        if let TypeId::INT | TypeId::FLOAT | TypeId::BOOL | TypeId::NOTHING = self.ty {
            return Ok(self.words.first().copied().unwrap_or(0));
        }
        let mut words: SmallVec<[u64; 4]> = smallvec![0; word_count(types, self.ty)];
        // SAFETY: `new` has written a value of this type.
        unsafe { unpack::copy(runtime, types, self.ty, &self.words, &mut words)? };
        for (slot, &word) in runtime.results.iter().zip(&words[1..]) {
            slot.set(word);
        }
        Ok(words[0])
    }

    fn value(&mut self, types: &Types, ty: TypeId, value: &HostValue) -> Result<(), Mismatch> {
        use HostValue::*;
        match (types.kind(ty), value) {
            (TypeKind::Nothing, Nil) => {}
            (TypeKind::Int, Int(number)) => self.words.push(number.cast_unsigned()),
            (TypeKind::Float, Float(number)) => self.words.push(number.to_bits()),
            (TypeKind::Bool, Bool(truth)) => self.words.push((*truth).into()),
            (TypeKind::Str, Text(text)) => {
                self.words.push(text.len() as u64);
                for chunk in text.as_bytes().chunks(8) {
                    let mut word = [0; 8];
                    word[..chunk.len()].copy_from_slice(chunk);
                    self.words.push(u64::from_le_bytes(word));
                }
            }
            (TypeKind::Optional(_), Nil | Skipped) => self.words.push(0),
            (&TypeKind::Optional(inner), _) => {
                self.words.push(1);
                self.value(types, inner, value)?;
            }
            (TypeKind::Bytes, Bytes(bytes)) => {
                self.words.push(bytes.len() as u64);
                self.words.extend(bytes.iter().map(|&byte| byte.into()));
            }
            (TypeKind::Bytes, List(items)) => {
                self.words.push(items.len() as u64);
                for (index, item) in items.iter().enumerate() {
                    let &Int(byte @ 0..=255) = item else {
                        let cause = Mismatch::new("expected an int from 0 to 255");
                        return Err(cause.within(format_args!("[{index}]")));
                    };
                    self.words.push(byte as u64);
                }
            }
            (&TypeKind::Array(element), List(items)) => {
                self.words.push(items.len() as u64);
                for (index, item) in items.iter().enumerate() {
                    self.value(types, element, item)
                        .map_err(|it| it.within(format_args!("[{index}]")))?;
                }
            }
            (&TypeKind::Map(key_type, value_type), Map(entries)) => {
                self.words.push(entries.len() as u64);
                for (key, value) in entries {
                    let packed = self
                        .value(types, key_type, key)
                        .and_then(|()| self.value(types, value_type, value));
                    packed.map_err(|it| it.within(key.as_key()))?;
                }
            }
            (TypeKind::Tuple(_), List(items)) => {
                self.parts(types, types.layout(ty).parts(0), items)?
            }
            (&TypeKind::Struct(id, _), Map(entries)) => {
                self.fields(types, ty, &types.definitions[id].variants[0].fields, entries)?
            }
            (&TypeKind::Enum(id, _), Variant(name, payload)) => {
                let Some(&tag) = types.definitions[id].tags.get(&**name) else {
                    return Err(Mismatch::new(format!(
                        "`{}` has no variant `{name}`",
                        types.name(ty)
                    )));
                };
                self.words.push(tag as u64);
                let packed = self.parts(types, types.layout(ty).parts(tag), payload);
                packed.map_err(|it| it.within(format_args!(".{name}")))?;
            }
            _ => {
                let (wanted, found) = (types.name(ty), value.description());
                return Err(Mismatch::new(format!("expected `{wanted}`, but found {found}")));
            }
        }
        Ok(())
    }

    fn parts(
        &mut self,
        types: &Types,
        parts: &[Part],
        mut items: &[HostValue],
    ) -> Result<(), Mismatch> {
        // The script need not have the last parts, if the host always leaves them out.
        while let [others @ .., HostValue::Skipped] = items
            && items.len() > parts.len()
        {
            items = others;
        }
        if parts.len() != items.len() {
            let (wanted, found) = (parts.len(), items.len());
            return Err(Mismatch::new(format!("expected {wanted} parts, but found {found}")));
        }
        for (number, (part, item)) in parts.iter().zip(items).enumerate() {
            self.value(types, part.ty, item).map_err(|it| it.within(format_args!(".{number}")))?;
        }
        Ok(())
    }

    /// Fields go by name. An optional one may be left out.
    fn fields(
        &mut self,
        types: &Types,
        ty: TypeId,
        fields: &[Field],
        entries: &[(HostValue, HostValue)],
    ) -> Result<(), Mismatch> {
        let names = |field: &Field, key: &HostValue| matches!(key, HostValue::Text(it) if *it == field.name);
        if let Some((key, _)) =
            entries.iter().find(|(key, _)| !fields.iter().any(|it| names(it, key)))
        {
            let cause = Mismatch::new(format!("`{}` has no such field", types.name(ty)));
            return Err(cause.within(key.as_key()));
        }
        for (field, part) in fields.iter().zip(types.layout(ty).parts(0)) {
            let packed = match entries.iter().find(|(key, _)| names(field, key)) {
                Some((_, value)) => self.value(types, part.ty, value),
                None if types.is_optional(part.ty) => self.value(types, part.ty, &HostValue::Nil),
                None => Err(Mismatch::new("this field is missing")),
            };
            packed.map_err(|it| it.within(format_args!(".{}", field.name)))?;
        }
        Ok(())
    }
}

impl HostValue {
    fn description(&self) -> &'static str {
        match self {
            HostValue::Nil => "nil",
            HostValue::Int(_) => "an int",
            HostValue::Float(_) => "a float",
            HostValue::Bool(_) => "a bool",
            HostValue::Text(_) => "a string",
            HostValue::Bytes(_) => "bytes",
            HostValue::List(_) => "a sequence",
            HostValue::Map(_) => "a map or a struct",
            HostValue::Variant(..) => "a variant",
            HostValue::Skipped => "a skipped field",
        }
    }

    /// The step from a map or a struct to the value with this key.
    pub fn as_key(&self) -> String {
        match self {
            HostValue::Text(name) => format!(".{name}"),
            HostValue::Int(number) => format!("[{number}]"),
            HostValue::Bool(truth) => format!("[{truth}]"),
            _ => "[…]".to_owned(),
        }
    }
}
