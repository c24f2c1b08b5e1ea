//! Lowers maps. Hashing and probing are code of the program's own, specialised for the key, and
//! only adding and removing an entry go to the runtime. `ir::MapField` has the layout.
//!
//! ```text
//! m[k] = get(m, k, 0) + 1      →      hash = …k…
//!                                     entry = call @find m, k, hash
//!                                     …
//!                                     entry = call @find m, k, hash
//! ```
//!
//! A `find` only reads, and it reads no values, so value numbering removes the second.

use rustc_hash::FxHashMap;

use super::regions::Memory;
use super::strings::Template;
use super::{Lowerer, Words};
use crate::front::library;
use crate::front::typed::{Expression, Pattern};
use crate::ir::{
    Access, Binary, Block, Builder, Check, Element, Function, FunctionId, HASH_FINISH, HASH_MIX,
    MapField, Notation, Op, Place, Region, Routine, Sink, Spec, Terminator, Type, Value,
};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

/// A key that has been hashed, and the map that it is for.
pub struct Key {
    /// The map's type.
    pub ty: TypeId,
    pub map: Value,
    pub words: Words,
    pub hash: Value,
}

/// What the entries of a type of map hold. Word 0 is the hash, and the key's words follow.
struct Entry {
    key: TypeId,
    value: TypeId,
    first_value_word: usize,
    width: usize,
}

impl Lowerer<'_, '_> {
    fn entry(&mut self, ty: TypeId) -> Entry {
        let TypeKind::Map(key, value) = *self.types().kind(ty) else {
            unreachable!("this is a map")
        };
        let first_value_word = 1 + self.word_types(key).len();
        Entry {
            key,
            value,
            first_value_word,
            width: first_value_word + self.word_types(value).len(),
        }
    }

    fn map_field(&mut self, ty: TypeId, map: Value, field: MapField) -> Value {
        let region = match field {
            MapField::Seed => Region::CONSTANT,
            _ => self.region(Memory::Header(ty)),
        };
        let word = if matches!(field, MapField::Entries | MapField::Slots) {
            Type::Nullable
        } else {
            Type::Int
        };
        self.builder.load(Access::new(Place::Field, region).at(field as usize), &[map], word)
    }

    /// The operands that address an entry.
    fn entry_address(&mut self, ty: TypeId, map: Value, number: Value) -> [Value; 2] {
        let width = self.entry(ty).width as i64;
        let (entries, width) =
            (self.map_field(ty, map, MapField::Entries), self.builder.int(width));
        [entries, self.builder.binary(Binary::Multiply, number, width)]
    }

    fn load_key(&mut self, ty: TypeId, address: [Value; 2]) -> Words {
        let key = self.entry(ty).key;
        let types = self.word_types(key);
        self.load_words(ty, address, 1, &types)
    }

    fn load_value(&mut self, ty: TypeId, address: [Value; 2]) -> Words {
        let entry = self.entry(ty);
        let types = self.word_types(entry.value);
        self.load_words(ty, address, entry.first_value_word, &types)
    }

    pub(super) fn map(
        &mut self,
        entries: &[(Expression, Expression)],
        ty: TypeId,
        span: Span,
    ) -> Value {
        let Entry { key, value, width, .. } = self.entry(ty);
        let holds_references =
            [key, value].into_iter().flat_map(|it| self.word_types(it)).any(Type::is_reference);
        self.at(span);
        let element = self.builder.int(Element { bytes: 8 * width, holds_references }.encode());
        let map = self.routine(Routine::NewMap, &[element], ty)[0];
        for (key, value) in entries {
            let (words, value) = (self.words(key), self.words(value));
            self.at(key.span);
            let key = self.key(ty, map, words);
            self.set_value(&key, &value);
        }
        map
    }

    pub(super) fn key(&mut self, ty: TypeId, map: Value, words: Words) -> Key {
        let (seed, key) = (self.map_field(ty, map, MapField::Seed), self.entry(ty).key);
        let state = self.hash(key, &words, seed);
        let product = self.with(Binary::Multiply, state, HASH_FINISH);
        Key { ty, map, words, hash: self.with(Binary::Or, product, 1) }
    }

    fn with(&mut self, binary: Binary, value: Value, constant: u64) -> Value {
        let constant = self.builder.int(constant as i64);
        self.builder.binary(binary, value, constant)
    }

    /// Mixes the words of a key into the state of a hash.
    fn hash(&mut self, ty: TypeId, words: &[Value], mut state: Value) -> Value {
        for (leaf, place) in self.leaves(ty) {
            let words = &words[place];
            state = if leaf == TypeId::STR {
                self.routine(Routine::HashString, &[state, words[0], words[1]], TypeId::INT)[0]
            } else if self.layout(leaf).is_boxed {
                let operands = [state, self.type_operand(leaf), words[0]];
                self.routine(Routine::HashBoxed, &operands, TypeId::INT)[0]
            } else {
                let word = self.widen(words[0]);
                let combined = self.builder.binary(Binary::Xor, state, word);
                let low = self.with(Binary::Multiply, combined, HASH_MIX);
                let high = self.with(Binary::MultiplyHigh, combined, HASH_MIX);
                self.builder.binary(Binary::Xor, low, high)
            };
        }
        state
    }

    /// The number of a key's entry, or -1.
    fn find(&mut self, key: &Key) -> Value {
        let (lookup, operands) =
            (self.lookup(key.ty), [&[key.map, key.hash], &key.words[..]].concat());
        self.builder.value(Op::Call(lookup), &operands, Type::Int)
    }

    /// The function behind `find`, which is made when a type of map first needs it.
    fn lookup(&mut self, ty: TypeId) -> FunctionId {
        if let Some(&id) = self.context.lowering.lookups.get(&ty) {
            return id;
        }
        let name = format!("find<{}>", self.types().name(ty));
        let mut function = Function::new(name, library::SOMEWHERE, Some(Type::Int));
        let mut inner = Lowerer {
            builder: Builder::at_entry(&mut function),
            context: self.context,
            body: self.body,
            result: TypeId::INT,
            runs_from: None,
            homes: FxHashMap::default(),
            known: FxHashMap::default(),
            environment: None,
            loops: Vec::new(),
        };
        inner.probe(ty);
        inner.finish();
        let id = self.context.module.functions.push(function);
        self.context.lowering.lookups.insert(ty, id);
        self.context.lowering.lowered.push(id);
        id
    }

    fn probe(&mut self, ty: TypeId) {
        let key_type = self.entry(ty).key;
        let [map, hash] = [(Type::Ref, "map"), (Type::Int, "hash")]
            .map(|it| self.builder.function.add_named_value(it.0, it.1));
        let key = self.temporaries(key_type);
        self.builder.function.parameters = [&[map, hash], &key[..]].concat();
        let (mask, slots) =
            (self.map_field(ty, map, MapField::Mask), self.map_field(ty, map, MapField::Slots));
        let spare_bits = self.with(Binary::Xor, mask, u32::MAX.into());
        let tag = self.builder.binary(Binary::And, hash, spare_bits);
        let position = self.with(Binary::ShiftRightUnsigned, hash, 32);
        let position = self.variable(position);

        let (top, absent, next) = (self.new_block(), self.new_block(), self.new_block());
        self.builder.enter(top);
        let (index, access) =
            (self.builder.binary(Binary::And, position, mask), self.header(Place::Slot, ty));
        let slot = self.builder.load(access, &[slots, index], Type::Int);
        let is_taken = self.is_nonzero(slot);
        self.builder.guard(is_taken, absent);
        // Only where the tags agree is this small enough to be the number of an entry.
        let untagged = self.builder.binary(Binary::Xor, slot, tag);
        let number = self.builder.offset(untagged, -1);
        let has_tag = self.builder.binary(Binary::Below, number, mask);
        self.builder.guard(has_tag, next);
        let address = self.entry_address(ty, map, number);
        let found = self.load_key(ty, address);
        self.require_equal(key_type, &found, &key, next);
        self.builder.terminate(Terminator::Return(Some(number)));

        self.builder.block = next;
        let following = self.builder.offset(index, 1);
        self.builder.assign(position, following);
        self.builder.jump(top);
        self.builder.block = absent;
        let none = self.builder.int(-1);
        self.leave(Terminator::Return(Some(none)));
    }

    pub(super) fn has(&mut self, key: &Key) -> Value {
        let number = self.find(key);
        self.is_not_negative(number)
    }

    /// Goes on with the number of a key's entry, or else at `absent`.
    fn find_or(&mut self, key: &Key, absent: Block) -> Value {
        let number = self.find(key);
        let is_found = self.is_not_negative(number);
        self.builder.guard(is_found, absent);
        number
    }

    pub(super) fn value_or_fail(&mut self, key: &Key) -> Words {
        let absent = self.cold_block();
        let number = self.find_or(key, absent);
        let found = std::mem::replace(&mut self.builder.block, absent);
        let mut message = Template::default();
        message.text("the key ");
        message.hole(
            self.entry(key.ty).key,
            Spec { notation: Notation::Quoted, ..Spec::default() },
            &key.words,
        );
        message.text(" was not found");
        self.fill_template(Sink::Failure, message);
        self.builder.terminate(Terminator::Unreachable);
        self.builder.block = found;
        let address = self.entry_address(key.ty, key.map, number);
        self.load_value(key.ty, address)
    }

    /// A key's value as a `result`, or else the default, or else nil.
    pub(super) fn value_or(&mut self, key: &Key, default: Option<Words>, result: TypeId) -> Words {
        let (variables, absent, done) =
            (self.temporaries(result), self.new_block(), self.new_block());
        let number = self.find_or(key, absent);
        let (address, value_type) =
            (self.entry_address(key.ty, key.map, number), self.entry(key.ty).value);
        let value = self.load_value(key.ty, address);
        let value = self.wrap(value_type, result, value);
        self.assign_all(&variables, &value);
        self.builder.jump(done);
        self.builder.block = absent;
        let default = default.unwrap_or_else(|| self.zeros(result));
        self.assign_all(&variables, &default);
        self.builder.enter(done);
        variables
    }

    pub(super) fn set_value(&mut self, key: &Key, value: &[Value]) {
        let (entry, absent, done) = (self.entry(key.ty), self.new_block(), self.new_block());
        let number = self.find_or(key, absent);
        let address = self.entry_address(key.ty, key.map, number);
        self.store_words(key.ty, address, entry.first_value_word, value);
        self.builder.jump(done);

        self.builder.block = absent;
        // The key may be a view of a long string.
        let mut words = key.words.clone();
        for (_, place) in self.leaves(entry.key).into_iter().filter(|leaf| leaf.0 == TypeId::STR) {
            words[place.start] = self.detach(entry.key, &key.words, place.start);
        }
        let add = Op::Runtime(Routine::AddEntry, self.region(Memory::Header(key.ty)));
        let number = self.builder.value(add, &[key.map, key.hash], Type::Int);
        let address = self.entry_address(key.ty, key.map, number);
        self.store_words(key.ty, address, 1, &[&words, value].concat());
        self.builder.enter(done);
    }

    /// Where the string at word `at` of a key starts, once it no longer holds on to a long one.
    fn detach(&mut self, ty: TypeId, words: &[Value], at: usize) -> Value {
        let text = &words[at..at + 2];
        if self.word_types(ty)[at] == Type::Ref {
            return self.address_from(Routine::Detach, text);
        }
        // It may be the payload of another variant, whose words must stay zero.
        let (start, done) = (self.builder.function.add_value(Type::Nullable), self.new_block());
        self.builder.assign(start, text[0]);
        let is_in_use = self.is_nonzero(text[0]);
        self.builder.guard(is_in_use, done);
        let detached = self.address_from(Routine::Detach, text);
        self.builder.assign(start, detached);
        self.builder.enter(done);
        start
    }

    pub(super) fn remove(&mut self, key: &Key) {
        let (done, region) = (self.new_block(), self.region(Memory::Header(key.ty)));
        let number = self.find_or(key, done);
        self.builder.effect(Op::Runtime(Routine::RemoveEntry, region), &[key.map, number]);
        self.builder.enter(done);
    }

    pub(super) fn each_entry(
        &mut self,
        map: Value,
        ty: TypeId,
        [key, value]: [&Pattern; 2],
        body: &Expression,
        span: Span,
    ) {
        let (edits, first) =
            (self.map_field(ty, map, MapField::Edits), self.map_field(ty, map, MapField::First));
        let (end, number, entry) =
            (self.map_field(ty, map, MapField::End), self.variable(first), self.entry(ty));
        let has_more = |this: &mut Self| {
            let now = this.map_field(ty, map, MapField::Edits);
            this.builder.check(Check::Unchanged, &[edits, now]);
            this.builder.binary(Binary::Less, number, end)
        };
        self.count_while(number, 1, has_more, |this, done| {
            let (address, next) = (this.entry_address(ty, map, number), this.new_block());
            let hash = this.load_words(ty, address, 0, &[Type::Int])[0];
            let is_in_use = this.is_nonzero(hash);
            this.builder.guard(is_in_use, next);
            let (key_words, value_words) =
                (this.load_key(ty, address), this.load_value(ty, address));
            this.bind(key, entry.key, key_words);
            this.bind(value, entry.value, value_words);
            this.round(body, done, span);
            this.builder.enter(next);
        });
    }
}
