//! A program as real IA32 code and data.
//!
//! `ax` to `bp` and `sp` are their namesakes, `pp` is `esi`, `tp` is `edi`, the condition is the
//! flags, and the accumulator is the top of the x87 stack.
//!
//! Invariant: an instruction's length does not depend on any address. So one pass measures the
//! code, and a second, with the addresses known, makes the same instructions again.

mod listing;
mod operations;
mod reals;
mod writer;

pub(super) use listing::listing;

use self::writer::Writer;
use super::assembly::{Anchor, Assembly, Section, Target, Value};
use super::flow::condition_is_live_after;
use super::memory::{EXTERNAL_SPACING, FIRST_EXTERNAL};
use super::table::Action;
use crate::source::{Diagnostic, Diagnostics};

/// Words after the data, where an operation that needs several instructions keeps what it borrows.
const SCRATCH_WORDS: i32 = 4;

/// As much code as there may be data.
const MAX_CODE_BYTES: usize = super::memory::MAX_DATA_BYTES;

#[derive(Default)]
pub(super) struct Layout {
    /// The address of each operation, and then of the end of the code.
    pub operations: Vec<i32>,
    labels: Vec<i32>,
    pub data: i32,
    pool: i32,
    scratch: i32,
    pub end: i32,
}

impl Layout {
    pub fn resolve(&self, value: Value) -> i32 {
        value.offset.wrapping_add(match value.anchor {
            None => 0,
            Some(Anchor::Data) => self.data,
            Some(Anchor::Pool) => self.pool,
            Some(Anchor::Label(label)) => self.labels.get(label as usize).copied().unwrap_or(0),
        })
    }
}

pub(super) struct Image {
    pub layout: Layout,
    /// The code, and then each run of data, by address. All between them is zero.
    pub runs: Vec<(i32, Vec<u8>)>,
}

impl Image {
    pub fn flatten(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.layout.end as usize];
        for (address, run) in &self.runs {
            bytes[*address as usize..][..run.len()].copy_from_slice(run);
        }
        bytes
    }
}

pub(super) fn translate(assembly: &Assembly, diagnostics: &mut Diagnostics) -> Image {
    let is_live = condition_is_live_after(assembly);
    let write = |layout: &Layout| {
        let (mut writer, mut addresses) = (Writer::new(layout), vec![0]);
        for (operation, &is_live) in assembly.operations.iter().zip(&is_live) {
            if writer.length() <= MAX_CODE_BYTES {
                writer.operation(
                    operation,
                    assembly.target(operation.operands.first().copied().unwrap_or(writer::ZERO)),
                    is_live,
                );
            }
            addresses.push(writer.length() as i32);
        }
        (addresses, writer.uses_scratch, writer.finish())
    };
    let (operations, uses_scratch, code) = write(&Layout::default());
    if code.len() > MAX_CODE_BYTES {
        diagnostics.push(Diagnostic::error("too-large", "the program is over the limit of 256 MiB of code"));
        return translate(&Assembly::default(), diagnostics);
    }
    let data = code.len().next_multiple_of(4) as i32;
    let pool = data + assembly.data.size as i32;
    let scratch = pool + assembly.pool.size as i32;
    let address = |target: &Option<Target>| match *target {
        Some(Target::Operation(index)) => operations[index],
        Some(Target::Data(offset)) => data + offset as i32,
        Some(Target::External(number)) => FIRST_EXTERNAL + EXTERNAL_SPACING * number as i32,
        None => 0,
    };
    let labels = assembly.labels.iter().map(address).collect();
    let layout =
        Layout { operations, labels, data, pool, scratch, end: scratch + 4 * SCRATCH_WORDS * i32::from(uses_scratch) };
    check_short_jumps(assembly, &layout, diagnostics);

    let mut runs = vec![(0, write(&layout).2)];
    runs.extend(filled(&assembly.data, data, &layout).chain(filled(&assembly.pool, pool, &layout)));
    Image { layout, runs }
}

fn check_short_jumps(assembly: &Assembly, layout: &Layout, diagnostics: &mut Diagnostics) {
    for (operation, &end) in assembly.operations.iter().zip(&layout.operations[1..]) {
        if operation.row.action == Action::LoopIfZero
            && let Some(Target::Operation(target)) = assembly.target(operation.operands[0])
            && let distance @ 129.. = end - layout.operations[target]
        {
            let error = Diagnostic::error(
                "short-jump",
                format!("`jcz` can go back 128 bytes, and its label is {distance} back"),
            );
            let error = error.at(operation.span).help("for a longer jump, use `cmp cx 0` and `jeq`");
            diagnostics
                .push(operation.call.into_iter().fold(error, |error, call| error.related(call, "in this macro call")));
        }
    }
}

/// A section's runs, with the addresses in them filled in.
fn filled(section: &Section, start: i32, layout: &Layout) -> impl Iterator<Item = (i32, Vec<u8>)> {
    let mut addresses = section.addresses.iter().peekable();
    section.runs.iter().map(move |(offset, run)| {
        let mut run = run.clone();
        while let Some(&(at, value)) = addresses.next_if(|(at, _)| *at < offset + run.len()) {
            run[at - offset..][..4].copy_from_slice(&layout.resolve(value).to_le_bytes());
        }
        (start + *offset as i32, run)
    })
}
