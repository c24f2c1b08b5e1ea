//! Reads the text form back, for tests. It panics on text that the printer would not write.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{
    Access, Binary, Block, Check, Data, Function, FunctionId, HostId, Instruction, Module, Named,
    Op, Phi, Place, Position, Region, Routine, Scalar, Sink, StringId, Template, Terminator, Type,
    Unary, Value,
};
use crate::source::Span;

/// Parses functions whose strings and templates are those of `data`.
pub fn parse(text: &str, data: Data) -> Module {
    let lines: Vec<_> = text.lines().map(words).filter(|line| !line.is_empty()).collect();
    let texts: Vec<_> = lines.split_inclusive(|line| line == &["}"]).collect();
    let names: Vec<_> = texts.iter().map(|lines| lines[0][1]).collect();
    let functions = texts.iter().map(|lines| Reader::read(lines, &names)).collect();
    Module { functions, data }
}

/// The words of a line. Commas and brackets only part words, and `;` starts a comment.
fn words(line: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let code = line.split("  ;").next().unwrap_or_default();
    let parts = code.split(|character: char| {
        is_quoted ^= character == '"';
        !is_quoted && (character.is_whitespace() || ",()".contains(character))
    });
    parts.filter(|word| !word.is_empty()).collect()
}

struct Reader<'a> {
    function: Function,
    function_names: &'a [&'a str],
    values: FxHashMap<&'a str, Value>,
}

impl<'a> Reader<'a> {
    fn read(lines: &[Vec<&'a str>], function_names: &'a [&'a str]) -> Function {
        let header = &lines[0];
        let result = header.iter().position(|&word| word == "->").map(|at| ty(header[at + 1]));
        let function = Function::new(header[1].trim_matches(['@', '"']), Span::default(), result);
        let mut reader = Reader { function, function_names, values: FxHashMap::default() };
        // A use may come ahead of its definition, so all values are declared first.
        for (number, line) in lines.iter().enumerate() {
            for pair in line.windows(2).filter(|pair| pair[1] != "cold") {
                let Some(name) = pair[0].strip_suffix(':') else { continue };
                let value = reader.declare(name, ty(pair[1]));
                if number == 0 {
                    reader.function.parameters.push(value);
                }
            }
        }
        let mut block = reader.function.entry();
        for line in &lines[1..lines.len() - 1] {
            reader.line(line, &mut block);
        }
        reader.function
    }

    fn declare(&mut self, name: &'a str, ty: Type) -> Value {
        *self.values.entry(name).or_insert_with(|| match name.rsplit_once('.') {
            Some((source_name, _)) => self.function.add_named_value(ty, source_name),
            None if name[1..].parse::<u32>().is_ok() => self.function.add_value(ty),
            None => self.function.add_named_value(ty, name),
        })
    }

    fn line(&mut self, line: &[&str], block: &mut Block) {
        let terminator = match *line {
            [label] | [label, "cold"] if let Some(label) = label.strip_suffix(':') => {
                *block = self.block(label);
                return self.function[*block].is_cold = line.len() == 2;
            }
            ["jump", target] => Terminator::Jump(self.block(target)),
            ["branch", condition, one, other] => {
                Terminator::Branch(self.value(condition), [self.block(one), self.block(other)])
            }
            ["return", ref value @ ..] => {
                Terminator::Return(value.first().map(|word| self.value(word)))
            }
            ["unreachable"] => Terminator::Unreachable,
            [result, _, "=", "phi", ref inputs @ ..] => {
                let inputs =
                    inputs.chunks(2).map(|pair| (self.block(pair[0]), self.value(pair[1])));
                let phi = Phi { inputs: inputs.collect(), result: self.value(result) };
                return self.function[*block].phis.push(phi);
            }
            [result, _, "=", ref rest @ ..] => return self.instruction(*block, Some(result), rest),
            _ => return self.instruction(*block, None, line),
        };
        self.function[*block].terminator = terminator;
    }

    fn instruction(&mut self, block: Block, result: Option<&str>, words: &[&str]) {
        let function = |name| {
            let index = self.function_names.iter().position(|other| *other == name);
            FunctionId::new(index.expect("a known function"))
        };
        let (op, operands) = match *words {
            ["call", name, ref operands @ ..] => (Op::Call(function(name)), operands),
            ["function", name] => (Op::FunctionValue(function(name)), &[][..]),
            _ => (op(words[0]).unwrap_or_else(|| panic!("no operation {}", words[0])), &words[1..]),
        };
        let operands = operands.iter().map(|word| self.value(word)).collect();
        let result = result.map(|word| self.value(word));
        self.function
            .append(block, Instruction { op, result, operands, position: Position::default() });
    }

    fn block(&mut self, label: &str) -> Block {
        let block = Block::new(label[1..].parse().expect("a block's number"));
        while self.function.blocks.len() <= block.index() {
            self.function.add_block();
        }
        block
    }

    fn value(&mut self, word: &str) -> Value {
        if let Some(&value) = self.values.get(word.trim_end_matches(':')) {
            return value;
        }
        let (ty, bits) = match word {
            "nil" => (Type::Nullable, 0),
            _ if let Ok(truth) = word.parse::<bool>() => (Type::Bool, truth.into()),
            _ if let Ok(number) = word.parse::<i64>() => (Type::Int, number as u64),
            _ if let Ok(number) = word.parse::<f64>() => (Type::Float, number.to_bits()),
            _ if let Some((name, bits)) = word.split_once('#') => {
                (ty(name), bits.parse().expect("bits"))
            }
            _ => panic!("no value {word}"),
        };
        self.function.constant(ty, bits)
    }
}

fn ty(word: &str) -> Type {
    use Type::*;
    if let Some(scalar) = Scalar::from_name(word.trim_start_matches("ptr<").trim_end_matches('>')) {
        let depth = word.matches('<').count();
        let ty = super::Pointee { scalar, depth: depth as u8 };
        return ty.ty();
    }
    let others = [Ref, Nullable, IntLanes, FloatLanes, Memory];
    others.into_iter().find(|ty| ty.to_string() == word).unwrap_or_else(|| panic!("no type {word}"))
}

fn op(word: &str) -> Option<Op> {
    use Op::*;
    let plain =
        [Copy, Sigma, Select, SumLanes, New, CallIndirect, PointerAdd, CheckedDivide, Clobber];
    let simple = plain.into_iter().find(|op| op.to_string() == word);
    let arithmetic =
        self::Unary::from_name(word).map(Unary).or(self::Binary::from_name(word).map(Binary));
    if let Some(op) = simple.or(arithmetic) {
        return Some(op);
    }
    let (word, region) = match word.trim_end_matches(']').split_once("[r") {
        None | Some((_, "0")) => (word.trim_end_matches("[r0]"), Region::CONSTANT),
        Some((word, number)) => (word, Region::numbered(number.parse::<usize>().ok()? - 1)),
    };
    let (mnemonic, detail) = word.split_once('.')?;
    let access = || {
        let mut details = detail.split('.');
        let mut access = Access::new(Place::from_name(details.next()?)?, region);
        for detail in details {
            match detail.strip_prefix("tag") {
                Some(tag) => access.variant = tag.parse().ok()?,
                None if detail == "wide" => access.is_wide = true,
                None => access.offset = detail.parse().ok()?,
            }
        }
        Some(access)
    };
    Some(match mnemonic {
        "load" => Load(access()?),
        "store" => Store(access()?),
        "check" => Check(self::Check::from_name(detail)?),
        "runtime" => Runtime(Routine::from_name(detail)?, region),
        "advance" => Advance(detail.parse().ok()?),
        "string" => String(StringId::new(detail.parse().ok()?)),
        "call_host" => CallHost(HostId::new(detail.parse().ok()?)),
        _ => Format(Sink::from_name(mnemonic)?, Template::new(detail.parse().ok()?)),
    })
}
