//! Checks the declarations of structs and enums.

use super::UnitChecker;
use super::type_names::is_primitive;
use crate::front::syntax::ast::{self, StatementKind};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::{Definition, DefinitionData, Field, TypeId, Variant};

impl UnitChecker<'_> {
    /// A struct or an enum that has a name so far, which is all that others need to refer to it.
    pub(super) fn add_definition(
        &mut self,
        span: Span,
        generics: &[Span],
        is_enum: bool,
    ) -> Definition {
        let name = self.text(span).to_owned();
        if is_primitive(&name) {
            self.report(Diagnostic::new(span, format!("`{name}` is a type already")));
        }
        self.report_repeats(generics.iter().copied());
        self.types_mut().definitions.push(DefinitionData {
            name,
            span,
            is_enum,
            parameter_count: generics.len(),
            variants: Vec::new(),
            tags: Default::default(),
        })
    }

    pub(super) fn define_types(&mut self, declarations: &[(Definition, &ast::Statement)]) {
        self.early_keys = Some(Vec::new());
        for &(id, statement) in declarations {
            let variants = match &statement.kind {
                StatementKind::Struct(syntax) => vec![self.struct_variant(syntax)],
                StatementKind::Enum(syntax) => self.enum_variants(syntax),
                _ => unreachable!("only these declare types"),
            };
            let data = &mut self.types_mut().definitions[id];
            data.tags = variants.iter().map(|variant| variant.name.clone()).zip(0..).collect();
            data.variants = variants;
        }
        for &(id, _) in declarations {
            self.report_endless_growth(id);
        }
        for (ty, span) in self.early_keys.take().unwrap_or_default() {
            self.key_type(ty, span);
        }
        for &(id, statement) in declarations {
            if let StatementKind::Struct(syntax) = &statement.kind {
                self.declare_field_defaults(id, syntax);
            }
        }
    }

    fn declare_field_defaults(&mut self, id: Definition, syntax: &ast::Struct) {
        let defaults = self.declare_defaults(syntax.name, &syntax.generics, &syntax.fields);
        for (number, default) in defaults.into_iter().enumerate() {
            if let Some(default) = default {
                self.declarations.field_defaults.insert((id, number), default);
                self.have_checked(default);
            }
        }
    }

    fn struct_variant(&mut self, syntax: &ast::Struct) -> Variant {
        self.report_repeats(syntax.fields.iter().map(|field| field.name));
        let generics = self.type_parameters(&syntax.generics);
        let field = |field: &ast::Parameter| Field {
            name: self.text(field.name).to_owned(),
            ty: self.type_of(&field.ty, &generics),
            span: field.span(),
            default: field.default.as_ref().map(|default| default.span),
        };
        let fields = syntax.fields.iter().map(field).collect();
        Variant { name: self.text(syntax.name).to_owned(), span: syntax.name, fields }
    }

    fn enum_variants(&mut self, syntax: &ast::Enum) -> Vec<Variant> {
        if syntax.variants.is_empty() {
            self.report(Diagnostic::new(syntax.name, "an enum needs at least one variant"));
        } else if syntax.variants.len() > limits::VARIANTS {
            let message = format!("this enum is past the limit of {} variants", limits::VARIANTS);
            self.report(Diagnostic::new(syntax.name, message));
        }
        self.report_repeats(syntax.variants.iter().map(|variant| variant.0));
        let (generics, mut variants) = (self.type_parameters(&syntax.generics), Vec::new());
        for &(span, ref payload) in &syntax.variants {
            let field = |ty| Field {
                name: String::new(),
                ty: self.type_of(ty, &generics),
                span: ty.span,
                default: None,
            };
            let fields = payload.iter().map(field).collect();
            variants.push(Variant { name: self.text(span).to_owned(), span, fields });
        }
        variants
    }

    /// A generic type that holds itself with a larger argument would need endless layouts.
    fn report_endless_growth(&mut self, id: Definition) {
        let DefinitionData { parameter_count, span, .. } = self.types().definitions[id];
        let types = self.types_mut();
        if parameter_count == 0 || types.is_finite(id) {
            return;
        }
        for field in types.definitions[id].variants.iter_mut().flat_map(|it| &mut it.fields) {
            field.ty = TypeId::INVALID;
        }
        let error = Diagnostic::new(span, "the types inside this one grow past the generic limits");
        self.report(error.help("does it hold itself with an ever larger type argument?"));
    }
}
