//! All that it takes to make the values of one type, worked out once from its layout. Reading a
//! document then looks up no type and no layout.

use std::ops::Index;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::front::is_json_value;
use crate::handles::handle;
use crate::ir::Element;
use crate::runtime::words::TypeOperand;
use crate::types::{FieldKey, TypeId, TypeKind, Types, Word};

handle!(NodeId, "node");

/// The schemas that a program has used, since it may decode a short text many times.
#[derive(Default)]
pub struct Schemas(FxHashMap<TypeId, Rc<Schema>>);

impl Schemas {
    pub(super) fn get(&mut self, ty: TypeOperand) -> Rc<Schema> {
        self.0.entry(ty.id).or_insert_with(|| Rc::new(Schema::new(ty.types, ty.id))).clone()
    }
}

/// A node for a type, and one for each type that its values can hold.
pub struct Schema(PrimaryMap<NodeId, Node>);

pub struct Node {
    pub ty: TypeId,
    /// How many words a value has.
    pub width: usize,
    pub kind: Kind,
}

pub enum Kind {
    Int,
    Float,
    Bool,
    Str,
    /// An element of `bytes`.
    Byte,
    /// The offset is 1 if a flag comes ahead of the value.
    Optional {
        inner: NodeId,
        offset: usize,
    },
    Array {
        item: NodeId,
        element: Element,
    },
    Map {
        key: NodeId,
        value: NodeId,
        entry: Element,
    },
    Tuple(Record),
    Struct(Record),
    Enum(Box<[Record]>),
    /// `json.Value`, which has a variant for each kind of JSON.
    Any(Box<[Record]>),
}

/// A tuple, a struct, or one variant of an enum.
pub struct Record {
    pub name: String,
    pub tag: Option<u64>,
    /// The object that holds the words, if the type is boxed.
    pub object: Option<Element>,
    pub fields: Box<[Field]>,
    /// The same record as a tuple, if it is a variant with several parts.
    pub as_tuple: Option<NodeId>,
}

pub struct Field {
    /// Empty in a tuple or a payload.
    pub name: String,
    pub node: NodeId,
    /// Where its words start, among those of the record.
    pub offset: usize,
    /// What compiled code knows the field by, if it has a default.
    pub default: Option<FieldKey>,
}

impl Schema {
    fn new(types: &Types, root: TypeId) -> Self {
        let mut planner = Planner { types, met: IndexSet::from_iter([Subject::Type(root)]) };
        let mut nodes = PrimaryMap::new();
        while let Some(&subject) = planner.met.get_index(nodes.len()) {
            let (ty, kind) = match subject {
                Subject::Type(ty) => (ty, planner.kind(ty)),
                Subject::Byte => (TypeId::INT, Kind::Byte),
                Subject::Payload(ty, tag) => (ty, Kind::Tuple(planner.record(ty, Some(tag)))),
            };
            nodes.push(Node { ty, width: planner.words(ty).len(), kind });
        }
        Self(nodes)
    }

    pub fn root(&self) -> &Node {
        &self[NodeId::new(0)]
    }

    /// A node without its `?`.
    pub fn non_optional<'a>(&'a self, node: &'a Node) -> &'a Node {
        if let Kind::Optional { inner, .. } = node.kind { &self[inner] } else { node }
    }

    /// Whether the data must give a value for a field.
    pub fn is_required(&self, field: &Field) -> bool {
        field.default.is_none() && !self[field.node].is_optional()
    }
}

impl Index<NodeId> for Schema {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.0[id]
    }
}

impl Node {
    pub fn is_optional(&self) -> bool {
        matches!(self.kind, Kind::Optional { .. })
    }
}

/// What a node is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Type(TypeId),
    Byte,
    /// The variant of an enum that has this tag.
    Payload(TypeId, usize),
}

/// Numbers the nodes in the order that they are met, which lets a type hold itself.
struct Planner<'a> {
    types: &'a Types,
    met: IndexSet<Subject, FxBuildHasher>,
}

impl<'a> Planner<'a> {
    fn meet(&mut self, subject: Subject) -> NodeId {
        NodeId::new(self.met.insert_full(subject).0)
    }

    fn node(&mut self, ty: TypeId) -> NodeId {
        self.meet(Subject::Type(ty))
    }

    fn words(&self, ty: TypeId) -> &'a [Word] {
        &self.types.layout(ty).words
    }

    fn kind(&mut self, ty: TypeId) -> Kind {
        match *self.types.kind(ty) {
            TypeKind::Int => Kind::Int,
            TypeKind::Float => Kind::Float,
            TypeKind::Bool => Kind::Bool,
            TypeKind::Str => Kind::Str,
            TypeKind::Bytes => {
                Kind::Array { item: self.meet(Subject::Byte), element: Element::BYTE }
            }
            TypeKind::Optional(inner) => {
                let offset = self.types.layout(ty).parts(0)[0].words.start;
                Kind::Optional { inner: self.node(inner), offset }
            }
            TypeKind::Array(item) => {
                Kind::Array { item: self.node(item), element: Element::of_words(self.words(item)) }
            }
            TypeKind::Map(key, value) => {
                let entry = [&[Word::Int], self.words(key), self.words(value)].concat();
                let entry = Element::of_words(&entry);
                Kind::Map { key: self.node(key), value: self.node(value), entry }
            }
            TypeKind::Tuple(_) => Kind::Tuple(self.record(ty, None)),
            TypeKind::Struct(..) => Kind::Struct(self.record(ty, None)),
            TypeKind::Enum(id, _) => {
                let definition = &self.types.definitions[id];
                let tags = 0..definition.variants.len();
                let variants = tags.map(|tag| self.record(ty, Some(tag))).collect();
                if is_json_value(definition) { Kind::Any(variants) } else { Kind::Enum(variants) }
            }
            _ => unreachable!("no format holds this type"),
        }
    }

    fn record(&mut self, ty: TypeId, tag: Option<usize>) -> Record {
        let layout = self.types.layout(ty);
        let parts = layout.parts(tag.unwrap_or(0));
        let declared = self.types.definition(ty).map(|it| &it.variants[tag.unwrap_or(0)]);
        let object = layout.is_boxed.then(|| Element {
            bytes: 8 * parts.last().map_or(1, |part| part.words.end),
            holds_references: parts
                .iter()
                .any(|part| self.words(part.ty).iter().any(|word| word.is_reference())),
        });
        let fields = parts.iter().enumerate().map(|(number, part)| {
            let declared = declared.map(|variant| &variant.fields[number]);
            Field {
                name: declared.map(|field| field.name.clone()).unwrap_or_default(),
                node: self.node(part.ty),
                offset: part.words.start,
                default: declared.and_then(|it| it.default).map(|_| FieldKey::new(ty, number)),
            }
        });
        Record {
            name: declared.map(|variant| variant.name.clone()).unwrap_or_default(),
            tag: tag.map(|tag| tag as u64),
            object,
            fields: fields.collect(),
            as_tuple: tag
                .filter(|_| parts.len() > 1)
                .map(|tag| self.meet(Subject::Payload(ty, tag))),
        }
    }
}
