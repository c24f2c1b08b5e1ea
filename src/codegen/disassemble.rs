//! Machine code as text, for both targets. The decoders are plain Rust: Capstone's tables would
//! have to be relocated at every start, which alone would double the time of a short script.

use cranelift_module::ModuleRelocTarget;
use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
use target_lexicon::Architecture;
use yaxpeax_arch::{Decoder as _, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Operand};

use super::{Compiled, Target};
use crate::ir::{FunctionId, Module, Position};
use crate::runtime::native;

/// The lines of a function's machine code, each with its position if that was kept.
pub fn disassemble(target: &Target, module: &Module, code: &Compiled) -> Vec<(String, Position)> {
    let decode = match target.0.triple().architecture {
        Architecture::X86_64 => x86_64,
        _ => aarch64,
    };
    // A jump table is not code, and ends its block. So each block is decoded by itself.
    let mut instructions = Vec::new();
    let mut start = 0;
    for end in code.places.block_starts.iter().map(|&it| it as usize).chain([code.bytes.len()]) {
        for (offset, length, text) in decode(&code.bytes[start..end], start) {
            let is_table_jump = text.starts_with("jmp r") || text.starts_with("br x");
            instructions.push((offset, length, text));
            if is_table_jump {
                instructions.push((
                    offset + length,
                    end - offset - length,
                    "(its table)".to_owned(),
                ));
                break;
            }
        }
        start = end;
    }
    let mut relocations = code.relocations.iter().peekable();
    let gates = [native::gate as *const (), native::preserving_gate as *const ()]
        .map(|gate| format!("{:#x}", gate as usize));
    let line = |(offset, length, mut text): (usize, usize, String)| {
        if let Some(relocation) = relocations.next_if(|it| (it.offset as usize) < offset + length)
            && let ModuleRelocTarget::User { index, .. } = relocation.name
        {
            let mnemonic = text.split(' ').next().unwrap_or_default();
            text = format!("{mnemonic} {}", module.functions[FunctionId::from_u32(index)].name);
        }
        (
            format!(
                "{offset:6x}:  {}",
                gates.iter().fold(text, |text, gate| text.replace(gate, "runtime"))
            ),
            code.places.at(offset).unwrap_or_default(),
        )
    };
    instructions.into_iter().map(line).collect()
}

/// The offset, length and text of each instruction.
fn x86_64(bytes: &[u8], start: usize) -> Vec<(usize, usize, String)> {
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_space_after_operand_separator(true);
    let show = |instruction: iced_x86::Instruction| {
        let mut text = String::new();
        formatter.format(&instruction, &mut text);
        (instruction.ip() as usize, instruction.len(), text)
    };
    Decoder::with_ip(64, bytes, start as u64, DecoderOptions::NONE).into_iter().map(show).collect()
}

fn aarch64(bytes: &[u8], start: usize) -> Vec<(usize, usize, String)> {
    let show = |(offset, word): (usize, &[u8])| {
        let Ok(instruction) = InstDecoder::default().decode(&mut U8Reader::new(word)) else {
            return (offset, 4, format!(".byte {word:02x?}"));
        };
        let mut text = instruction.to_string();
        for operand in &instruction.operands {
            if let Operand::PCOffset(distance) = operand {
                text =
                    text.replace(&operand.to_string(), &format!("{:#x}", offset as i64 + distance));
            }
        }
        (offset, 4, text)
    };
    (start..).step_by(4).zip(bytes.chunks(4)).map(show).collect()
}
