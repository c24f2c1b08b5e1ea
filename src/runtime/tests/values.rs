//! Printing, comparing and hashing by type.

use super::{Rig, load, store};
use crate::ir::Routine::*;
use crate::ir::{Align, Notation, Spec};
use crate::source::Span;
use crate::types::{DefinitionData, Field, TypeId, TypeKind, Variant};

impl Rig {
    /// Declares an enum, whose payloads may name the enum itself.
    fn declare(
        &mut self,
        variants: impl Fn(&mut Self, TypeId) -> Vec<(&str, Vec<TypeId>)>,
    ) -> TypeId {
        let (name, span) = ("E".to_owned(), Span::default());
        let empty = DefinitionData {
            name,
            span,
            is_enum: true,
            parameter_count: 0,
            variants: vec![],
            tags: Default::default(),
        };
        let definition = self.data.types.definitions.push(empty);
        let ty = self.data.types.instance(definition, [].into());
        let field = |ty| Field { name: String::new(), ty, span, default: None };
        let variant = |(name, payload): (&str, Vec<_>)| Variant {
            name: name.to_owned(),
            span,
            fields: payload.into_iter().map(field).collect(),
        };
        let variants = variants(self, ty).into_iter().map(variant).collect();
        self.data.types.definitions[definition].variants = variants;
        self.data.types.lay_out(ty);
        ty
    }

    fn ty(&mut self, kind: TypeKind) -> TypeId {
        let ty = self.data.types.intern(kind);
        self.data.types.lay_out(ty);
        ty
    }

    fn unpack(&mut self, ty: TypeId, literal: &[u64]) -> u64 {
        let made = self.call(Unpack, &[ty.as_u32().into(), literal.as_ptr() as u64]);
        self.keep(made)
    }

    /// The order of two values of one word, which their equality must agree with.
    fn order(&mut self, ty: TypeId, one: u64, other: u64) -> i64 {
        let words = [ty.as_u32().into(), &raw const one as u64, &raw const other as u64];
        let order = self.call(Compare, &words) as i64;
        assert_eq!(self.call(Equal, &words) == 1, order == 0);
        order
    }
}

const A: u64 = b'a' as u64;

#[test]
fn flat_values_are_unpacked_printed_and_ordered() {
    let mut rig = Rig::stressed();
    let shape = rig.declare(|_, _| {
        vec![
            ("Dot", vec![]),
            ("Circle", vec![TypeId::FLOAT]),
            ("Label", vec![TypeId::STR, TypeId::BOOL]),
        ]
    });
    let optional = rig.ty(TypeKind::Optional(TypeId::INT));
    let tuple = rig.ty(TypeKind::Tuple([optional, shape].into()));
    let list = rig.ty(TypeKind::Array(tuple));
    let ascending: [(&[u64], &str); 7] = [
        (&[0], "[]"),
        (&[1, 0, 2, 1, A, 1], "[(nil, Label(\"a\", true))]"),
        (&[1, 1, 0, 0], "[(0, Dot)]"),
        (&[2, 1, 0, 0, 0, 0], "[(0, Dot), (nil, Dot)]"),
        (&[1, 1, 0, 1, 0.5_f64.to_bits()], "[(0, Circle(0.5))]"),
        (&[1, 1, 0, 2, 0, 1], "[(0, Label(\"\", true))]"),
        (&[1, 1, 0, 2, 1, A, 0], "[(0, Label(\"a\", false))]"),
    ];
    for (rank, (literal, shown)) in ascending.iter().enumerate() {
        let one = rig.unpack(list, literal);
        assert_eq!(&rig.shown(list, &[one]), shown);
        for (other_rank, (literal, _)) in ascending.iter().enumerate() {
            let other = rig.unpack(list, literal);
            assert_eq!(rig.order(list, one, other), rank.cmp(&other_rank) as i64);
        }
    }
    let with_nan = rig.unpack(list, &[1, 0, 1, f64::NAN.to_bits()]);
    assert_eq!(rig.order(list, with_nan, with_nan), 2);
}

#[test]
fn maps_are_equal_in_any_order() {
    let mut rig = Rig::stressed();
    let key = rig.ty(TypeKind::Tuple([TypeId::STR, TypeId::BOOL].into()));
    let flags = rig.ty(TypeKind::Array(TypeId::BOOL));
    let map = rig.ty(TypeKind::Map(key, flags));
    let literals: [&[u64]; 3] =
        [&[2, 1, A, 1, 0, 0, 0, 1, 1], &[2, 0, 0, 1, 1, 1, A, 1, 0], &[2, 0, 0, 1, 0, 1, A, 1, 0]];
    let [one, same, other] = literals.map(|literal| rig.unpack(map, literal));
    assert_eq!(rig.shown(map, &[one]), r#"[("a", true): [], ("", false): [true]]"#);
    assert!(rig.order(map, one, same) == 0 && rig.order(map, one, other) != 0);
}

#[test]
fn an_enum_may_be_a_million_deep() {
    const DEPTH: usize = 1_000_000;
    let mut rig = Rig::new();
    let list = rig.declare(|_, list| vec![("End", vec![]), ("L", vec![list, TypeId::INT])]);
    let mut chain = |deepest: u64| {
        rig.object(&[0]);
        for number in std::iter::once(deepest).chain(std::iter::repeat_n(7, DEPTH - 1)) {
            let rest = rig.roots.pop().unwrap();
            rig.object(&[1, rest, number]);
        }
        rig.roots[rig.roots.len() - 1]
    };
    let lists = [chain(1), chain(1), chain(2)];
    assert_eq!(lists.map(|other| rig.order(list, lists[0], other)), [0, 0, -1]);
    let hashes = lists.map(|it| rig.call(HashBoxed, &[99, list.as_u32().into(), it]));
    assert!(hashes[0] == hashes[1] && hashes[0] != hashes[2]);
    assert_eq!(rig.shown(list, &[lists[0]]).len(), DEPTH * "L(, 7)".len() + "End".len());
}

#[test]
fn a_value_may_hold_itself() {
    let mut rig = Rig::new();
    let tree = rig.declare(|rig, tree| {
        vec![("Leaf", vec![]), ("Node", vec![rig.data.types.intern(TypeKind::Array(tree))])]
    });
    let forest = rig.ty(TypeKind::Array(tree));
    let [one, other] = [(); 2].map(|()| {
        let array = rig.unpack(forest, &[3, 1, 0, 1, 0, 0]);
        store(load(array, 2), 1, array);
        store(load(array, 2), 3, array);
        array
    });
    assert_eq!(rig.shown(forest, &[one]), "[Node(...), Node(...), Leaf]");
    assert_eq!(rig.order(forest, one, other), 0);
    store(other, 0, 2);
    assert_ne!(rig.order(forest, one, other), 0);
}

#[test]
fn specs() {
    let (mut rig, plain) = (Rig::new(), Spec::default());
    let grouped = Spec { groups_thousands: true, ..plain };
    let ints = [
        (-1234567, grouped, "-1,234,567"),
        (123, grouped, "123"),
        (5, Spec { always_signs: true, zeros: true, width: 4, ..plain }, "+005"),
        (-7, Spec { zeros: true, width: 4, ..plain }, "-007"),
        (7, Spec { zeros: true, width: 2, ..plain }, "07"),
        (-7, Spec { width: 4, ..plain }, "  -7"),
        (7, Spec { width: 4, align: Some(Align::Centre), ..plain }, " 7  "),
        (5, Spec { zeros: true, width: 8, notation: Notation::Binary, ..plain }, "00000101"),
        (-1, Spec { notation: Notation::Hexadecimal, ..plain }, "ffffffffffffffff"),
    ];
    for (number, spec, shown) in ints {
        assert_eq!(rig.formatted(TypeId::INT, spec, &[i64::cast_unsigned(number)]), shown);
    }
    let floats = [
        (1234.5, Spec { decimals: Some(2), notation: Notation::Exponent, ..plain }, "1.23e3"),
        (1234567.891, Spec { decimals: Some(1), ..grouped }, "1,234,567.9"),
        (1e16, Spec { always_signs: true, width: 6, ..plain }, " +1e16"),
    ];
    for (number, spec, shown) in floats {
        assert_eq!(rig.formatted(TypeId::FLOAT, spec, &[f64::to_bits(number)]), shown);
    }
    let (text, quoted) = (rig.text("é\n"), Spec { notation: Notation::Quoted, ..plain });
    assert_eq!(
        rig.formatted(TypeId::STR, Spec { width: 40, ..plain }, &text),
        format!("{:40}", "é\n")
    );
    assert_eq!(rig.formatted(TypeId::STR, quoted, &text), "\"é\\n\"");
    let (ints, long) = (rig.ty(TypeKind::Array(TypeId::INT)), rig.call(NewArray, &[5000, 16, 7]));
    assert_eq!(rig.formatted(ints, quoted, &[long]), format!("[{}7...", "7, ".repeat(66)));
}
