//! The text form of the IR. It is for people and for tests, and may change between releases.

use cranelift_entity::EntityRef;

use super::{
    Block, Function, FunctionId, Inst, Instruction, Module, Named, Op, Phi, Piece, Place, Position,
    Region, Terminator, Type, Value,
};

/// Prints a function of `module`, at any stage.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub module: &'a Module,
    pub function: &'a Function,
}

/// One line of a printed function.
pub struct Line {
    pub text: String,
    pub block: Block,
    pub inst: Option<Inst>,
    pub position: Position,
    pub written: Option<Value>,
    /// The input of a φ comes with the block at whose end it is read.
    pub read: Vec<(Value, Option<Block>)>,
}

impl Printer<'_> {
    pub fn text(&self) -> String {
        let lines: String = self.lines().into_iter().map(|line| line.text + "\n").collect();
        format!("{} {{\n{lines}}}\n", self.signature())
    }

    pub fn signature(&self) -> String {
        let parameters = list(&self.function.parameters, |&value| self.typed(value));
        let result = self.function.result.map_or(String::new(), |ty| format!(" -> {ty}"));
        let more = match self.function.extra_results {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        format!("fn {}({parameters}){result}{more}", symbol(&self.function.name))
    }

    /// The lines of the blocks that the entry reaches, in reverse postorder.
    pub fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for block in self.function.reverse_postorder() {
            let data = &self.function[block];
            let line = |text| Line {
                text,
                block,
                inst: None,
                position: Position::default(),
                written: None,
                read: Vec::new(),
            };
            let here =
                |operands: &[Value]| operands.iter().map(|&operand| (operand, None)).collect();
            lines.push(line(format!("{block}:{}", if data.is_cold { " cold" } else { "" })));
            for phi in &data.phis {
                lines.push(Line {
                    written: Some(phi.result),
                    read: phi.inputs.iter().map(|&(from, value)| (value, Some(from))).collect(),
                    ..line(format!("    {}", self.phi(phi)))
                });
            }
            for &inst in &data.body {
                let instruction = &self.function[inst];
                lines.push(Line {
                    inst: Some(inst),
                    position: instruction.position,
                    written: instruction.result,
                    read: here(&instruction.operands),
                    ..line(format!("    {}", self.instruction(instruction)))
                });
            }
            lines.push(Line {
                position: data.position,
                read: here(data.terminator.operand().as_slice()),
                ..line(format!("    {}", self.terminator(data.terminator)))
            });
        }
        lines
    }

    pub fn value(&self, value: Value) -> String {
        self.function.show(value)
    }

    fn typed(&self, value: Value) -> String {
        format!("{}: {}", self.value(value), self.function.ty(value))
    }

    pub fn phi(&self, phi: &Phi) -> String {
        let inputs = list(&phi.inputs, |&(block, value)| format!("{block} {}", self.value(value)));
        format!("{} = phi {inputs}", self.typed(phi.result))
    }

    pub fn instruction(&self, instruction: &Instruction) -> String {
        let mut text = instruction.result.map_or(String::new(), |value| self.typed(value) + " = ");
        text += &self.operation(instruction.op, &instruction.operands);
        match instruction.op {
            Op::String(string) => {
                let content = String::from_utf8_lossy(self.module.data.string(string));
                text + &comment(&content)
            }
            Op::Format(_, template) => {
                let pieces = self.module.data.template(template).iter();
                let parts =
                    pieces.map(|piece| if let Piece::Text(text) = piece { text } else { "{}" });
                text + &comment(&parts.collect::<String>())
            }
            _ => text,
        }
    }

    pub fn operation(&self, op: Op, operands: &[Value]) -> String {
        let name = |function: FunctionId| symbol(&self.module.functions[function].name);
        let mut text = match op {
            Op::Call(callee) | Op::FunctionValue(callee) => {
                format!("{} {}", op.mnemonic(), name(callee))
            }
            _ => op.to_string(),
        };
        if !operands.is_empty() {
            text += " ";
            text += &list(operands, |&value| self.value(value));
        }
        text
    }

    pub fn terminator(&self, terminator: Terminator) -> String {
        match terminator {
            Terminator::Jump(target) => format!("jump {target}"),
            Terminator::Branch(condition, [if_true, if_false]) => {
                format!("branch {}, {if_true}, {if_false}", self.value(condition))
            }
            Terminator::Return(Some(value)) => format!("return {}", self.value(value)),
            Terminator::Return(None) => "return".to_owned(),
            Terminator::Unreachable => "unreachable".to_owned(),
        }
    }
}

impl Function {
    /// A value as the text form writes it.
    pub fn show(&self, value: Value) -> String {
        match (self.bits(value), self.ty(value)) {
            (None, _) => match self.name_of(value) {
                Some(name) => format!("{name}.{}", value.index()),
                None => value.to_string(),
            },
            (Some(bits), Type::Int) => bits.cast_signed().to_string(),
            (Some(bits), Type::Float) => format!("{:?}", f64::from_bits(bits)),
            (Some(bits), Type::Bool) => (bits != 0).to_string(),
            (Some(_), Type::Nullable) => "nil".to_owned(),
            (Some(bits), ty) => format!("{ty}#{bits}"),
        }
    }
}

impl std::fmt::Display for Op {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mnemonic = self.mnemonic();
        let region = |region: Region| format!("[r{}]", region.index());
        match *self {
            Op::Binary(binary) => out.write_str(binary.name()),
            Op::CheckedDivide => out.write_str("div.checked"),
            Op::Load(access) | Op::Store(access) => {
                write!(out, "{mnemonic}.{}", access.place.name())?;
                if access.is_wide {
                    out.write_str(".wide")?;
                }
                if access.place == Place::Payload {
                    write!(out, ".tag{}", access.variant)?;
                }
                if access.offset != 0 || matches!(access.place, Place::Field | Place::Global) {
                    write!(out, ".{}", access.offset)?;
                }
                out.write_str(&region(access.region))
            }
            Op::Check(check) => write!(out, "check.{}", check.name()),
            Op::Runtime(routine, Region::CONSTANT) => write!(out, "runtime.{}", routine.name()),
            Op::Runtime(routine, on) => write!(out, "runtime.{}{}", routine.name(), region(on)),
            Op::Advance(bytes) => write!(out, "{mnemonic}.{bytes}"),
            Op::String(string) => write!(out, "{mnemonic}.{}", string.index()),
            Op::Format(_, template) => write!(out, "{mnemonic}.{}", template.index()),
            Op::CallHost(host) => write!(out, "{mnemonic}.{}", host.index()),
            _ => out.write_str(mnemonic),
        }
    }
}

/// A function's name, quoted unless it is one plain word.
pub fn symbol(name: &str) -> String {
    let is_plain =
        name.chars().all(|character| character.is_alphanumeric() || "_.".contains(character));
    if is_plain { format!("@{name}") } else { format!("@\"{name}\"") }
}

/// The items, parted by commas.
pub fn list<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

fn comment(content: &str) -> String {
    let shown = &content[..content.floor_char_boundary(60)];
    format!("  ; {shown:?}{}", if shown.len() < content.len() { "..." } else { "" })
}
