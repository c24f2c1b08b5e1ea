//! Types as a program writes them.

use super::{TypeId, TypeKind, Types};

/// Generic code can double a name at each step, so names are cut short here.
const LONGEST_NAME: usize = 200;

impl Types {
    pub fn name(&self, ty: TypeId) -> String {
        let mut name = String::new();
        self.write(ty, &mut name);
        name
    }

    fn write(&self, ty: TypeId, out: &mut String) {
        if out.len() > LONGEST_NAME {
            if !out.ends_with('…') {
                out.push('…');
            }
            return;
        }
        match self.kind(ty) {
            TypeKind::Int => out.push_str("int"),
            TypeKind::Float => out.push_str("float"),
            TypeKind::Bool => out.push_str("bool"),
            TypeKind::Str => out.push_str("str"),
            TypeKind::Bytes => out.push_str("bytes"),
            TypeKind::Nothing => out.push_str("nothing"),
            TypeKind::Invalid | TypeKind::Parameter(_) | TypeKind::Unknown(_) => out.push('_'),
            TypeKind::Array(element) => self.write_list(["[", "", "]"], &[*element], out),
            TypeKind::Map(key, value) => self.write_list(["[", ": ", "]"], &[*key, *value], out),
            TypeKind::Tuple(parts) => self.write_list(["(", ", ", ")"], parts, out),
            TypeKind::Optional(inner) if matches!(self.kind(*inner), TypeKind::Function(..)) => {
                self.write_list(["(", "", ")?"], &[*inner], out)
            }
            TypeKind::Optional(inner) => self.write_list(["", "", "?"], &[*inner], out),
            TypeKind::Struct(id, arguments) | TypeKind::Enum(id, arguments) => {
                out.push_str(&self.definitions[*id].name);
                if !arguments.is_empty() {
                    self.write_list(["<", ", ", ">"], arguments, out);
                }
            }
            TypeKind::Function(parameters, result) => {
                self.write_list(["fn(", ", ", ")"], parameters, out);
                if *result != TypeId::NOTHING {
                    self.write_list([" -> ", "", ""], &[*result], out);
                }
            }
        }
    }

    fn write_list(&self, [open, between, close]: [&str; 3], types: &[TypeId], out: &mut String) {
        out.push_str(open);
        for (index, &ty) in types.iter().enumerate() {
            if index > 0 {
                out.push_str(between);
            }
            self.write(ty, out);
        }
        out.push_str(close);
    }
}
