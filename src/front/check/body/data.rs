//! Checks the calls by which `json`, `csv` and `flags` reach the runtime. Only their faces in
//! `lang/` make these, in an instance whose types are all known.
//!
//! The first argument is always an array. The routine gets the type of its elements as well, so
//! one routine serves every type.

use std::path::Path;

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::check::suitability::{self, Test};
use crate::front::declarations::Declared;
use crate::front::is_in_library;
use crate::front::typed::{Arm, Block, Callee, Expression, Kind, Pattern, Place};
use crate::ir::Routine;
use crate::source::{Diagnostic, Span};
use crate::types::{Field, FieldKey, TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    /// Whether a function reads data into whatever type is wanted. A default for that type would
    /// only put off the error until the run.
    pub(super) fn reads_data(&self, declared: Declared) -> bool {
        let syntax = &self.unit.declarations.functions[declared].head.syntax;
        is_in_library(syntax.name)
            && !syntax.generics.is_empty()
            && ["decode", "parse"].contains(&self.text(syntax.name))
    }

    /// Where a `T?` is wanted, any other call may give a `T`. This one must not, or `null` would fail.
    pub(super) fn call_reader(&mut self, declared: Declared, call: Call, hint: Hint) -> Expression {
        let read = self.call_declared(declared, call);
        if let Some(wanted) = hint.ty().map(|ty| self.resolve(ty))
            && self.types().is_optional(wanted)
        {
            self.unify(read.ty, wanted);
        }
        read
    }

    pub fn decode_json(&mut self, call: Call) -> Expression {
        let gaps = self.gaps_type();
        self.call_with_type(call, Routine::DecodeJson, suitability::json, &[TypeId::STR], gaps)
    }

    pub fn encode_json(&mut self, call: Call) -> Expression {
        let (others, result) = ([TypeId::INT], TypeId::STR);
        self.call_with_type(call, Routine::EncodeJson, suitability::json, &others, result)
    }

    pub fn parse_csv(&mut self, call: Call) -> Expression {
        let (others, gaps) = ([TypeId::STR, self.optional(TypeId::STR)], self.gaps_type());
        self.call_with_type(call, Routine::ParseCsv, |_, _| Ok(()), &others, gaps)
    }

    pub fn decode_csv(&mut self, call: Call) -> Expression {
        let (others, gaps) = ([TypeId::STR, self.optional(TypeId::STR)], self.gaps_type());
        self.call_with_type(call, Routine::DecodeCsv, suitability::csv_to_read, &others, gaps)
    }

    pub fn encode_csv(&mut self, call: Call) -> Expression {
        let (others, result) = ([TypeId::STR, TypeId::BOOL], TypeId::STR);
        self.call_with_type(call, Routine::EncodeCsv, suitability::csv_to_write, &others, result)
    }

    /// The routine also gets the notes that its help is made of, since only the source has those.
    pub fn parse_flags(&mut self, call: Call) -> Expression {
        let (strings, gaps) = (self.array_of(TypeId::STR), self.gaps_type());
        let mut checked =
            self.call_with_type(call, Routine::ParseFlags, suitability::flags, &[strings], gaps);
        if let Expression { kind: Kind::Call(_, arguments), span, .. } = &mut checked {
            let (span, options) = (*span, self.element_type(&arguments[0]));
            let string = |note| Expression { kind: Kind::String(note), ty: TypeId::STR, span };
            let notes = self.notes_on(options).into_iter().map(string).collect();
            arguments.push(Expression { kind: Kind::Array(notes), ty: strings, span });
        }
        checked
    }

    /// The program's name and a struct's doc comment, and then that of each field with its default.
    fn notes_on(&self, options: TypeId) -> Vec<String> {
        let sources = self.unit.sources;
        let declared = self.types().definition(options).expect("flags fill a struct");
        let (script, _) =
            sources.files().find(|&(_, file)| !is_in_library(file)).expect("there is a program");
        let name = Path::new(script).file_stem().and_then(|stem| stem.to_str()).unwrap_or(script);
        let mut notes = vec![name.to_owned(), sources.comment_on(declared.span)];
        for field in &declared.variants[0].fields {
            notes.push(sources.comment_on(field.span));
            notes.push(self.default_as_shown(field));
        }
        notes
    }

    /// A default is shown as it is written, since evaluating it could have effects. A variant is
    /// shown as it would be typed after the flag.
    fn default_as_shown(&self, field: &Field) -> String {
        let written = field.default.map_or("", |default| self.text(default));
        let declared = self.types().definition(self.types().non_optional(field.ty));
        match (declared, written.rsplit_once('.')) {
            (Some(it), Some((_, name))) if it.tags.contains_key(name) => name.to_lowercase(),
            _ => written.to_owned(),
        }
    }

    /// `_fill_gap(found, field, address)` has an arm for each default that the value may need:
    ///
    /// ```text
    /// match field {
    ///     KEY_OF_SIZE => fill_gap(found, address, [default_of_size()])
    ///     _ => {}
    /// }
    /// ```
    pub fn fill_gap(&mut self, mut call: Call) -> Expression {
        let span = call.span;
        let [found, field, address] = [(); 3].map(|()| self.any_argument(&mut call, Hint::None));
        let mut arms = Vec::new();
        for (key, default) in self.defaults_within(found.ty, span) {
            let ty = self.array_of(default.ty);
            let holder = Expression { kind: Kind::Array(vec![default]), ty, span };
            let arguments = vec![read_again(&found), read_again(&address), holder];
            let body = call.gives(Callee::Runtime(Routine::FillGap), arguments, TypeId::NOTHING);
            let pattern = Pattern::Range(key.number(), key.number());
            arms.push(Arm { pattern, guard: None, body });
        }
        let nothing = Block { statements: Vec::new(), value: None, leaves: false };
        let body = Expression::block(nothing, span);
        arms.push(Arm { pattern: Pattern::Anything, guard: None, body });
        Expression { kind: Kind::Match(Box::new(field), arms), ty: TypeId::NOTHING, span }
    }

    /// A call of the default of each field that has one, in all the structs that a type holds.
    fn defaults_within(&mut self, ty: TypeId, span: Span) -> Vec<(FieldKey, Expression)> {
        let (cause, mut defaults) = ((self.draft.body.id, span), Vec::new());
        for inner in self.types_mut().all_within(ty) {
            for (number, ty) in self.types_mut().fields(inner, 0).into_iter().enumerate() {
                if let Some(function) = self.unit.field_default(inner, number, cause) {
                    self.draft.body.mentions.push((function, span));
                    let kind = Kind::Call(Callee::Function(function), Vec::new());
                    defaults.push((FieldKey::new(inner, number), Expression { kind, ty, span }));
                }
            }
        }
        defaults
    }

    /// Calls a routine with an array, the type of its elements, and arguments of the `others`.
    fn call_with_type(
        &mut self,
        mut call: Call,
        routine: Routine,
        test: Test,
        others: &[TypeId],
        result: TypeId,
    ) -> Expression {
        let (span, array) = (call.span, self.any_argument(&mut call, Hint::None));
        let subject = self.element_type(&array);
        if let Err(cause) = test(self.types_mut(), subject) {
            return self.reject(Diagnostic::new(span, cause));
        }
        let ty = Expression { kind: Kind::Bits(subject.as_u32().into()), ty: TypeId::INT, span };
        let mut arguments = vec![array, ty];
        for &wanted in others {
            arguments.push(self.argument(&mut call, wanted, None));
        }
        call.gives(Callee::Runtime(routine), arguments, result)
    }

    fn element_type(&mut self, array: &Expression) -> TypeId {
        let ty = self.resolve(array.ty);
        self.types().element(ty).expect("the library passes an array")
    }

    fn array_of(&mut self, element: TypeId) -> TypeId {
        self.types_mut().intern(TypeKind::Array(element))
    }

    /// A gap is the key of its field, and its address.
    fn gaps_type(&mut self) -> TypeId {
        let gap = self.types_mut().intern(TypeKind::Tuple([TypeId::INT; 2].into()));
        self.array_of(gap)
    }
}

fn read_again(read: &Expression) -> Expression {
    let Kind::Read(Place::Variable(variable)) = read.kind else {
        unreachable!("the library passes a variable")
    };
    Expression::read(variable, read.ty, read.span)
}
