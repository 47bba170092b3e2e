//! The decimal computers' instructions, and how a word encodes one.

use super::Level;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// Only the first digit counts.
    Bare,
    /// The last three digits are an address.
    Address,
    /// The last digit is a register, which is 0 below SIM4.
    Register,
    /// The last two digits are a source and a destination register. Either may be used indirectly.
    Pair { indirect: [bool; 2] },
}

impl Form {
    pub fn operands(self, level: Level) -> &'static str {
        match self {
            Form::Address => "a",
            Form::Register if level == Level(4) => "%r",
            Form::Bare | Form::Register => "",
            Form::Pair { indirect: [true, _] } => "(%s),%d",
            Form::Pair { indirect: [_, true] } => "%s,(%d)",
            Form::Pair { .. } => "%s,%d",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Halt,
    Load,
    Store,
    Add,
    Subtract,
    LoadAddress,
    Jump,
    /// Skips if the register is in this range, which may wrap round past 9999.
    SkipWithin(i64, i64),
    Input,
    Output,
    Clear,
    /// Adds a constant.
    Advance(i64),
    Negate,
    ShiftLeft,
    ShiftRight,
    Move,
    Exchange,
}

#[derive(Debug)]
pub(super) struct Row {
    pub name: &'static str,
    /// The word with every operand digit 0.
    pub code: i64,
    pub form: Form,
    /// The first level that has it.
    pub level: Level,
    pub action: Action,
    pub meaning: &'static str,
}

const fn row(name: &'static str, code: i64, form: Form, level: u8, action: Action, meaning: &'static str) -> Row {
    Row { name, code, form, level: Level(level), action, meaning }
}

pub(super) const PAIR: Form = Form::Pair { indirect: [false, false] };

/// In order of code.
pub(super) static TABLE: [Row; 28] = [
    row("halt", 0, Form::Bare, 1, Action::Halt, "halt"),
    row("ld", 1000, Form::Address, 1, Action::Load, "acc = M[a]"),
    row("st", 2000, Form::Address, 1, Action::Store, "M[a] = acc"),
    row("add", 3000, Form::Address, 1, Action::Add, "acc = acc + M[a]"),
    row("sub", 4000, Form::Address, 1, Action::Subtract, "acc = acc - M[a]"),
    row("lda", 5000, Form::Address, 1, Action::LoadAddress, "acc = a"),
    row("jmp", 6000, Form::Address, 2, Action::Jump, "go to a"),
    row("skip", 7000, Form::Register, 2, Action::SkipWithin(0, 9999), "skip the next instruction"),
    row("skeq", 7100, Form::Register, 2, Action::SkipWithin(0, 0), "skip if the register is 0"),
    row("skne", 7200, Form::Register, 2, Action::SkipWithin(1, 9999), "skip if the register is not 0"),
    row("skgt", 7300, Form::Register, 2, Action::SkipWithin(1, 4999), "skip if the register is above 0"),
    row("skge", 7400, Form::Register, 2, Action::SkipWithin(0, 4999), "skip if the register is not negative"),
    row("sklt", 7500, Form::Register, 2, Action::SkipWithin(5000, 9999), "skip if the register is negative"),
    row("skle", 7600, Form::Register, 2, Action::SkipWithin(5000, 0), "skip if the register is 0 or negative"),
    row("in", 8000, Form::Register, 3, Action::Input, "read a number into the register"),
    row("out", 8100, Form::Register, 3, Action::Output, "print the register as four digits"),
    row("clr", 8200, Form::Register, 3, Action::Clear, "set the register to 0"),
    row("inc", 8300, Form::Register, 3, Action::Advance(1), "add 1 to the register"),
    row("dec", 8400, Form::Register, 3, Action::Advance(9999), "take 1 from the register"),
    row("neg", 8500, Form::Register, 3, Action::Negate, "negate the register (ten's complement)"),
    row("shftl", 8600, Form::Register, 3, Action::ShiftLeft, "shift the register left one digit"),
    row("shftr", 8700, Form::Register, 3, Action::ShiftRight, "shift the register right one digit"),
    row("mov", 9000, PAIR, 4, Action::Move, "d = s"),
    row("mov", 9100, Form::Pair { indirect: [true, false] }, 4, Action::Load, "d = M[s]"),
    row("mov", 9200, Form::Pair { indirect: [false, true] }, 4, Action::Store, "M[d] = s"),
    row("exch", 9300, PAIR, 4, Action::Exchange, "exchange s and d"),
    row("add", 9400, PAIR, 4, Action::Add, "d = d + s"),
    row("sub", 9500, PAIR, 4, Action::Subtract, "d = d - s"),
];

/// Other names for rows, by their codes: those of the course's tables and C code, and those that its students use.
pub(super) const OTHER_NAMES: [(&str, i64); 22] = [
    ("ldi", 5000),
    ("jump", 6000),
    ("seq", 7100),
    ("sne", 7200),
    ("sgt", 7300),
    ("sge", 7400),
    ("slt", 7500),
    ("sle", 7600),
    ("shl", 8600),
    ("shiftl", 8600),
    ("shr", 8700),
    ("shiftr", 8700),
    ("mvrr", 9000),
    ("ldr", 9000),
    ("mvmr", 9100),
    ("ldra", 9100),
    ("mvrm", 9200),
    ("stra", 9200),
    ("addrr", 9400),
    ("addr", 9400),
    ("subrr", 9500),
    ("subr", 9500),
];

/// The row that one of `OTHER_NAMES` means, in any letter case.
pub(super) fn by_other_name(name: &str) -> Option<&'static Row> {
    let &(_, code) = OTHER_NAMES.iter().find(|(other, _)| other.eq_ignore_ascii_case(name))?;
    TABLE.iter().find(|row| row.code == code)
}

impl Row {
    /// The word, with letters for its operand digits.
    pub fn pattern(&self, level: Level) -> String {
        let digits = format!("{:04}", self.code);
        match self.form {
            Form::Bare => "0xxx".to_owned(),
            Form::Address => format!("{}aaa", &digits[..1]),
            Form::Register if level == Level(4) => format!("{}r", &digits[..3]),
            Form::Register => digits,
            Form::Pair { .. } => format!("{}sd", &digits[..2]),
        }
    }
}

/// Why a word is not an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Illegal {
    /// A higher level has it.
    AboveLevel,
    Unassigned,
    UnusedDigit,
}

/// A word's instruction, and the number that its operand digits make.
pub(super) fn decode(level: Level, word: i64) -> Result<(&'static Row, i64), Illegal> {
    let row = &TABLE[TABLE.partition_point(|row| row.code <= word).saturating_sub(1)];
    let operand = word - row.code;
    match (row.form, operand) {
        (Form::Register | Form::Pair { .. }, 100..) if row.level <= level => Err(Illegal::Unassigned),
        _ if row.level > level => Err(Illegal::AboveLevel),
        (Form::Register, 10..) => Err(Illegal::UnusedDigit),
        (Form::Register, 1..) if level < Level(4) => Err(Illegal::UnusedDigit),
        _ => Ok((row, operand)),
    }
}

pub(super) fn disassemble(word: i64) -> String {
    let Ok((row, operand)) = decode(Level(4), word) else { return format!(".word {word}") };
    let register = |number: i64, indirect: bool| if indirect { format!("(%r{number})") } else { format!("%r{number}") };
    match row.form {
        Form::Address => format!("{} {operand:03}", row.name),
        Form::Register if operand != 0 => format!("{} %r{operand}", row.name),
        Form::Bare | Form::Register => row.name.to_owned(),
        Form::Pair { indirect } => {
            format!("{} {},{}", row.name, register(operand / 10, indirect[0]), register(operand % 10, indirect[1]))
        }
    }
}
