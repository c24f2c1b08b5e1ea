//! Chooses where in a cache line a function starts. A short loop is markedly slower if it crosses
//! into another line, and Cranelift cannot align a block, so the whole function moves instead.

use std::ops::Range;

use cranelift_codegen::CompiledCode;

pub const CACHE_LINE: u32 = 64;
/// A loop of more bytes than this hardly feels one more line.
const LONGEST_LOOP: usize = 128;

/// The offset from the start of a line at which the function's short loops take the fewest lines.
pub fn best_offset(code: &CompiledCode) -> u32 {
    let loops = short_loops(code);
    // The shorter a loop, the more of its time one more line takes.
    let cost = |offset: &u32| -> usize {
        let lines = |bytes: &Range<u32>| {
            (bytes.end + offset).div_ceil(CACHE_LINE) - (bytes.start + offset) / CACHE_LINE
        };
        loops.iter().map(|bytes| lines(bytes) as usize * LONGEST_LOOP / bytes.len()).sum()
    };
    (0..CACHE_LINE).step_by(code.buffer.alignment.max(4) as usize).min_by_key(cost).unwrap_or(0)
}

/// The bytes from the target of each backward jump to the end of the block that makes it.
fn short_loops(code: &CompiledCode) -> Vec<Range<u32>> {
    let end_of = |start: u32| {
        let next = code.bb_starts.partition_point(|&other| other <= start);
        code.bb_starts.get(next).copied().unwrap_or(code.buffer.total_size())
    };
    let backward = code.bb_edges.iter().filter(|(from, to)| to <= from);
    let loops = backward.map(|&(from, to)| to..end_of(from));
    loops.filter(|bytes| (1..=LONGEST_LOOP).contains(&bytes.len())).collect()
}
