//! Reads and writes Bril's JSON form. Each part is first taken as raw text, which gives its place.

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::operations::unsupported;
use super::syntax::{Code, Function, Instruction, Literal, Name, Program};
use super::text::named_type;
use crate::ir::Type;
use crate::source::{Diagnostic, Sources, Span};

type Raw<'a> = &'a RawValue;
type Parsed<T> = Result<T, Diagnostic>;

/// The keys of every kind of object. Each kind reads those that it has.
#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object")]
struct Object<'a> {
    #[serde(borrow)]
    functions: Option<Vec<Raw<'a>>>,
    imports: Option<Vec<Raw<'a>>>,
    name: Option<Raw<'a>>,
    #[serde(rename = "type")]
    ty: Option<Raw<'a>>,
    instrs: Vec<Raw<'a>>,
    label: Option<Raw<'a>>,
    op: Option<Raw<'a>>,
    dest: Option<Raw<'a>>,
    args: Vec<Raw<'a>>,
    funcs: Vec<Raw<'a>>,
    labels: Vec<Raw<'a>>,
    value: Option<Raw<'a>>,
}

struct Reader<'a> {
    text: &'a str,
    file: Span,
}

pub fn parse(sources: &Sources, file: Span) -> Parsed<Program> {
    let reader = Reader { text: sources.text(file), file };
    let program: Object = reader.read(reader.text)?;
    if let Some(import) = program.imports.iter().flatten().next() {
        return Err(unsupported("import", reader.span(import.get())));
    }
    let functions = program.functions.ok_or_else(|| reader.missing(reader.text, "functions"))?;
    Ok(Program {
        functions: functions.into_iter().map(|raw| reader.function(raw)).collect::<Parsed<_>>()?,
    })
}

impl<'a> Reader<'a> {
    /// The place of a slice of the file.
    fn span(&self, part: &str) -> Span {
        let start = self.file.start as usize + (part.as_ptr().addr() - self.text.as_ptr().addr());
        Span::new(start, start + part.len())
    }

    fn read<T: Deserialize<'a>>(&self, part: &'a str) -> Parsed<T> {
        serde_json::from_str(part).map_err(|error| {
            let line: usize =
                part.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let at = part.floor_char_boundary(line + error.column().saturating_sub(1));
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
            Diagnostic::new(self.span(&part[at..at]), format!("this is not Bril's JSON: {cause}"))
        })
    }

    fn missing(&self, object: &str, key: &str) -> Diagnostic {
        Diagnostic::new(self.span(object), format!("this object has no \"{key}\""))
    }

    fn required(&self, object: Raw<'a>, key: &str, value: Option<Raw<'a>>) -> Parsed<Raw<'a>> {
        value.ok_or_else(|| self.missing(object.get(), key))
    }

    fn name(&self, raw: Raw<'a>) -> Parsed<Name> {
        Ok(Name { text: self.read(raw.get())?, span: self.span(raw.get()) })
    }

    fn names(&self, list: &[Raw<'a>]) -> Parsed<Vec<Name>> {
        list.iter().map(|raw| self.name(raw)).collect()
    }

    fn ty(&self, raw: Raw<'a>) -> Parsed<Type> {
        let whole: Value = self.read(raw.get())?;
        let layers: Vec<_> =
            std::iter::successors(Some(&whole), |outer| outer.get("ptr")).collect();
        let depth = layers.len() - 1;
        named_type(layers[depth].as_str().unwrap_or(raw.get()), depth, self.span(raw.get()))
    }

    fn function(&self, raw: Raw<'a>) -> Parsed<Function> {
        let function: Object = self.read(raw.get())?;
        Ok(Function {
            name: self.name(self.required(raw, "name", function.name)?)?,
            parameters: function
                .args
                .iter()
                .map(|raw| self.parameter(raw))
                .collect::<Parsed<_>>()?,
            result: function.ty.map(|raw| self.ty(raw)).transpose()?,
            code: function.instrs.iter().map(|raw| self.code(raw)).collect::<Parsed<_>>()?,
        })
    }

    fn parameter(&self, raw: Raw<'a>) -> Parsed<(Name, Type)> {
        let object: Object = self.read(raw.get())?;
        let name = self.name(self.required(raw, "name", object.name)?)?;
        let ty = self.ty(self.required(raw, "type", object.ty)?)?;
        Ok((name, ty))
    }

    fn code(&self, raw: Raw<'a>) -> Parsed<Code> {
        let object: Object = self.read(raw.get())?;
        let Some(operation) = object.op else {
            // An object that is no label either is most likely an instruction without its `op`.
            let label = self.required(raw, "op", object.label)?;
            return Ok(Code::Label(self.name(label)?));
        };
        Ok(Code::Instruction(Box::new(Instruction {
            span: self.span(raw.get()),
            operation: self.name(operation)?,
            destination: object.dest.map(|raw| self.name(raw)).transpose()?,
            ty: object.ty.map(|raw| self.ty(raw)).transpose()?,
            arguments: self.names(&object.args)?,
            functions: self.names(&object.funcs)?,
            labels: self.names(&object.labels)?,
            value: object.value.map(|raw| self.literal(raw.get())).transpose()?,
        })))
    }

    fn literal(&self, text: &'a str) -> Parsed<Literal> {
        if let Some(number) = Literal::number(text) {
            Ok(number)
        } else if let Ok(truth) = text.parse() {
            Ok(Literal::Bool(truth))
        } else {
            self.read(text).map(Literal::Char)
        }
    }
}

impl Program {
    pub fn to_json(&self) -> Value {
        let function = |function: &Function| {
            let parameters = function
                .parameters
                .iter()
                .map(|(name, ty)| json!({"name": name.text, "type": type_json(*ty)}));
            without_blanks(json!({
                "name": function.name.text,
                "args": parameters.collect::<Value>(),
                "type": function.result.map(type_json),
                "instrs": function.code.iter().map(code_json).collect::<Value>(),
            }))
        };
        json!({"functions": self.functions.iter().map(function).collect::<Value>()})
    }
}

fn code_json(code: &Code) -> Value {
    let texts = |names: &[Name]| names.iter().map(|name| &*name.text).collect::<Value>();
    match code {
        Code::Label(label) => json!({"label": label.text}),
        Code::Instruction(it) => without_blanks(json!({
            "op": it.operation.text,
            "dest": it.destination.as_ref().map(|name| &name.text),
            "type": it.ty.map(type_json),
            "funcs": texts(&it.functions),
            "args": texts(&it.arguments),
            "labels": texts(&it.labels),
            "value": it.value.map(|value| match value {
                Literal::Int(number) => json!(number),
                Literal::MinusZero => json!(-0.0),
                Literal::Float(number) => json!(number),
                Literal::Bool(truth) => json!(truth),
                Literal::Char(character) => json!(character),
            }),
        })),
    }
}

fn type_json(ty: Type) -> Value {
    match ty.pointee() {
        Some(pointee) => json!({"ptr": type_json(pointee)}),
        None => ty.to_string().into(),
    }
}

/// Other tools expect `instrs` to be there even if it is empty.
fn without_blanks(mut object: Value) -> Value {
    if let Value::Object(entries) = &mut object {
        entries.retain(|key, value| key == "instrs" || !value.is_null() && *value != json!([]));
    }
    object
}
