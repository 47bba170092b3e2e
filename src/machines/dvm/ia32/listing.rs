//! The listing: the code disassembled from its bytes, and then the data, a word to a line.

use std::fmt::Write;

use iced_x86::{
    Decoder, DecoderOptions, Formatter, FormatterOutput, FormatterTextKind, Instruction, MasmFormatter,
    MemorySizeOptions, NumberKind, OpKind,
};

use super::Image;

/// Reserved space longer than this is listed as one line.
const MOST_UNSET_BYTES_LISTED: usize = 64;

pub(in crate::machines::dvm) fn listing(image: &Image) -> String {
    let mut formatter = MasmFormatter::new();
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_memory_size_options(MemorySizeOptions::Always);
    options.set_show_branch_size(false);
    options.set_masm_add_ds_prefix32(false);

    let mut text = Text(String::new());
    for instruction in Decoder::new(32, &image.runs[0].1, DecoderOptions::NONE) {
        let _ = write!(text.0, "{:04X} ", instruction.ip32());
        formatter.format(&instruction, &mut text);
        text.0.push('\n');
    }
    let (mut text, mut address) = (text.0, image.layout.data as usize);
    for (start, run) in
        image.runs[1..].iter().map(|(start, run)| (*start, &run[..])).chain([(image.layout.end, &[][..])])
    {
        match start as usize - address {
            unset @ ..=MOST_UNSET_BYTES_LISTED => list_words(&mut text, address, &vec![0; unset]),
            unset => _ = writeln!(text, "{address:04X} {unset} bytes of 00"),
        }
        list_words(&mut text, start as usize, run);
        address = start as usize + run.len();
    }
    text
}

fn list_words(text: &mut String, start: usize, bytes: &[u8]) {
    for (address, &[a, b, c, d]) in (start..).step_by(4).zip(bytes.as_chunks().0) {
        let shown: String =
            [a, b, c, d].iter().map(|&byte| if byte.is_ascii_graphic() { byte as char } else { '.' }).collect();
        let _ = writeln!(text, "{address:04X} {a:02X} {b:02X} {c:02X} {d:02X} {shown}");
    }
}

/// Writes each number with as many digits as its encoding has.
struct Text(String);

impl FormatterOutput for Text {
    fn write(&mut self, text: &str, _: FormatterTextKind) {
        self.0.push_str(text);
    }

    fn write_number(
        &mut self,
        instruction: &Instruction,
        _: u32,
        operand: Option<u32>,
        text: &str,
        value: u64,
        _: NumberKind,
        _: FormatterTextKind,
    ) {
        let digits = match operand.map(|operand| instruction.op_kind(operand)) {
            // The scale is a number too, and has no suffix.
            Some(OpKind::Memory)
                if !text.ends_with('h')
                    && instruction.memory_index_scale() as u64 == value
                    && self.0.ends_with('*') =>
            {
                return self.0.push_str(text);
            }
            Some(OpKind::Memory) if instruction.memory_displ_size() == 1 => 2,
            Some(OpKind::Immediate8 | OpKind::Immediate8to32) => 2,
            _ => 8,
        };
        // A negative displacement has had its sign written already.
        let value = if self.0.ends_with('-') { (value as i32).unsigned_abs() } else { value as u32 };
        let _ = write!(self.0, "{value:0digits$X}h");
    }
}
