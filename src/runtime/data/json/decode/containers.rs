//! Reads what is inside an array or an object.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use smallvec::{SmallVec, smallvec};

use super::{Decoder, Wanted};
use crate::runtime::data::builder::{Builder, Entry, OpenMap, Slot};
use crate::runtime::data::schema::{Kind, Node, Record};
use crate::runtime::data::{Fault, listed};
use crate::runtime::format::quoted;

impl<'de> Wanted<'_, '_> {
    pub(super) fn array<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Wanted { decoder, node, slot } = self;
        let Kind::Array { item, element } = node.kind else { unreachable!("this is an array") };
        let (item, start) = (&decoder.builder.schema[item], decoder.builder.top());
        for index in 0.. {
            let next = items.next_element_seed(NextItem(decoder, item));
            if next.inspect_err(|_| decoder.path.add_index(index))?.is_none() {
                break;
            }
        }
        decoder.build(|it| it.close_array(element, start, slot))
    }

    pub(super) fn tuple<A: SeqAccess<'de>>(
        mut self,
        record: &Record,
        mut items: A,
    ) -> Result<(), A::Error> {
        let base = self.decoder.build(|it| it.open(record, self.slot))?;
        for (index, field) in record.fields.iter().enumerate() {
            let next = items.next_element_seed(self.field(field, base));
            if next.inspect_err(|_| self.decoder.path.add_index(index))?.is_none() {
                return Err(self.mismatch(format_args!("{index}")));
            }
        }
        if items.next_element::<IgnoredAny>()?.is_some() {
            return Err(self.mismatch(format_args!("more")));
        }
        self.decoder.build(|it| it.close(record, base, self.slot))
    }

    pub(super) fn structure<A: MapAccess<'de>>(
        mut self,
        record: &Record,
        mut members: A,
    ) -> Result<(), A::Error> {
        let fields = &*record.fields;
        let base = self.decoder.build(|it| it.open(record, self.slot))?;
        let mut is_given: SmallVec<[bool; 32]> = smallvec![false; fields.len()];
        // Keys tend to come in the order of the fields, so the search starts after the last one.
        let mut next = 0;
        while let Some(found) = members.next_key_seed(Key(|key: &str| {
            (next..fields.len()).chain(0..next).find(|&number| fields[number].name == key)
        }))? {
            let Some(number) = found else {
                members.next_value::<IgnoredAny>()?;
                continue;
            };
            let field = &fields[number];
            if std::mem::replace(&mut is_given[number], true) {
                return Err(self.decoder.fail(repeated(&quoted(&field.name))));
            }
            let read = members.next_value_seed(self.field(field, base));
            read.inspect_err(|_| self.decoder.path.add_name(&field.name))?;
            next = number + 1;
        }
        for (field, _) in fields.iter().zip(&is_given).filter(|(_, is_given)| !**is_given) {
            if self.decoder.builder.schema.is_required(field) {
                self.decoder.path.add_name(&field.name);
                let cause = format!("the object has no key {}", quoted(&field.name));
                return Err(self.decoder.fail(Fault::Data(cause)));
            }
            self.decoder.builder.omit(field, base);
        }
        self.decoder.build(|it| it.close(record, base, self.slot))
    }

    pub(super) fn map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        let open = self.decoder.builder.open_map(self.node).map_err(|it| self.decoder.fail(it))?;
        while let Some(entry) =
            members.next_key_seed(Key(|key: &str| entry(&mut self.decoder.builder, &open, key)))?
        {
            let slot = entry.map_err(|fault| self.decoder.fail(fault))?;
            members.next_value_seed(self.part(open.value, slot)).inspect_err(|_| {
                self.decoder.path.add_key(self.decoder.builder.key_of(&open, slot))
            })?;
        }
        self.decoder.builder.close_map(&open, self.slot);
        Ok(())
    }

    /// `{"Circle": 1.5}` or `{"Box": [1, 2]}`.
    pub(super) fn variant_with_payload<A: MapAccess<'de>>(
        mut self,
        variants: &[Record],
        mut members: A,
    ) -> Result<(), A::Error> {
        let Some(found) = members.next_key_seed(Key(|key: &str| variant(variants, key, true)))?
        else {
            return Err(self.mismatch(format_args!("an empty object")));
        };
        let variant = found.map_err(|fault| self.decoder.fail(fault))?;
        let schema = self.decoder.builder.schema;
        let read = match variant.as_tuple {
            Some(tuple) => members.next_value_seed(self.part(&schema[tuple], self.slot)),
            None => {
                self.part(self.node, self.slot).payload(variant, |it| members.next_value_seed(it))
            }
        };
        read.inspect_err(|_| self.decoder.path.add_name(&variant.name))?;
        match members.next_key::<IgnoredAny>()? {
            Some(_) => Err(self.mismatch(format_args!("an object with a second key"))),
            None => Ok(()),
        }
    }
}

/// Adds a key to a map, and gives the slot of its value.
fn entry(builder: &mut Builder, open: &OpenMap, key: &str) -> Result<Slot, Fault> {
    let key_slot = builder.push(open.key.width)?;
    if let Kind::Int = open.key.kind {
        let is_no_int = |_| Fault::new(format!("the key {} is not an int", quoted(key)));
        builder.set(key_slot, key.parse::<i64>().map_err(is_no_int)?.cast_unsigned());
    } else {
        builder.set_text(key_slot, key)?;
    }
    // A `Value` takes any document, and then the last of two keys counts, as in JavaScript.
    let Entry { slot, is_new } = builder.entry(open)?;
    let may_repeat = matches!(open.value.kind, Kind::Any(_));
    if is_new || may_repeat { Ok(slot) } else { Err(repeated(&quoted(key))) }
}

fn repeated(key: &str) -> Fault {
    Fault::new(format!("the key {key} comes twice"))
}

/// The variant of a name, which comes as the key of a payload or as a string by itself.
pub(super) fn variant<'a>(
    all: &'a [Record],
    name: &str,
    has_payload: bool,
) -> Result<&'a Record, Fault> {
    let Some(variant) = all.iter().find(|variant| variant.name == name) else {
        let names = listed(all.iter().map(|variant| quoted(&variant.name)));
        return Err(Fault::new(format!("expected one of {names}, but found {}", quoted(name))));
    };
    match (variant.fields.is_empty(), has_payload) {
        (true, true) => Err(Fault::new(format!("`{name}` has no payload, so write \"{name}\""))),
        (false, false) => {
            Err(Fault::new(format!("`{name}` has a payload, so write {{\"{name}\": …}}")))
        }
        _ => Ok(variant),
    }
}

/// The next element of an array. It gets a slot only once it is known to be there.
struct NextItem<'d, 'a>(&'d mut Decoder<'a>, &'a Node);

impl<'de> DeserializeSeed<'de> for NextItem<'_, '_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        let NextItem(decoder, node) = self;
        let slot = decoder.build(|it| it.push(node.width))?;
        Wanted { decoder, node, slot }.deserialize(input)
    }
}

/// The next key of an object, which is shown to a function and never kept.
struct Key<F>(F);

impl<'de, T, F: FnOnce(&str) -> T> DeserializeSeed<'de> for Key<F> {
    type Value = T;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<T, D::Error> {
        input.deserialize_str(self)
    }
}

impl<T, F: FnOnce(&str) -> T> Visitor<'_> for Key<F> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a key")
    }

    #[inline]
    fn visit_str<E>(self, key: &str) -> Result<T, E> {
        Ok(self.0(key))
    }
}
