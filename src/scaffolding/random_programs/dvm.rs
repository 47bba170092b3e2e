//! Random DvmAsm programs. `tests/ia32.rs` uses this too, so it depends on nothing in the crate.

use fastrand::Rng;

const REGISTERS: [&str; 7] = ["ax", "bx", "cx", "dx", "bp", "pp", "tp"];
const CONDITIONS: [&str; 6] = ["eq", "ne", "lt", "ge", "le", "gt"];

/// The data starts at `words`, and is this long.
pub const DATA_BYTES: usize = 160;

struct Generator<'a> {
    rng: &'a mut Rng,
    lines: Vec<String>,
    is_wild: bool,
}

/// A tame program halts, with the address of its data in `ax` and the old `ax` in that data. It
/// keeps to what IA32 defines too. A wild one loops for ever, and may fault.
pub fn program(rng: &mut Rng, length: usize, is_wild: bool) -> Vec<String> {
    let mut generator = Generator { rng, lines: Vec::new(), is_wild };
    generator.lines.push(format!("words bss {}", DATA_BYTES - 32));
    for number in 0..4 {
        let real = f64::from(generator.rng.i32(1..4000)) / if generator.rng.bool() { 8.0 } else { -7.0 };
        generator.lines.push(format!("real{number} fpt #{real}"));
    }
    for register in REGISTERS {
        let constant = generator.constant();
        generator.add(format!("mvw {register} {constant}"));
    }
    generator.add("fzr | cmp ax bx");
    for number in 0..length {
        generator.lines.push(format!("_{number} nix"));
        let target = generator.rng.usize(if is_wild { 0 } else { number + 1 }..=length);
        generator.statement(number, target);
    }
    generator.lines.push(format!("_{length} nix"));
    generator.add(if is_wild { "jmp _0" } else { "fst real0 | mvw words ax | mvw ax words | ret" });
    // The first routine reads the caller's condition, and the second sets it.
    generator.lines.extend(
        ["first add dx [sp+4]", " blt bx", " ret", "second cmp cx [sp+8]", " xor cx dx", " ret"].map(String::from),
    );
    generator.lines
}

impl Generator<'_> {
    fn add(&mut self, statements: impl AsRef<str>) {
        self.lines.extend(statements.as_ref().split(" | ").map(|statement| format!(" {statement}")));
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn constant(&mut self) -> String {
        let edge = self.pick(&["0", "1", "(-1)", "0x80000000", "0x7FFFFFFF", "255", "33"]).to_owned();
        [edge, format!("({})", self.rng.i8(..)), self.rng.u32(..).to_string()][self.rng.usize(..3)].clone()
    }

    /// A store inside `words`, after whatever must be done to its registers.
    fn store(&mut self) -> String {
        let (base, index, offset) = (self.pick(&REGISTERS[..4]), self.pick(&REGISTERS[4..]), self.rng.u8(..24));
        let (base, index) = if self.rng.bool() { (base, index) } else { (index, base) };
        let scale = self.pick(&["1", "2", "4", "8"]);
        let (setup, store) = match self.rng.u8(..if self.is_wild { 41 } else { 40 }) {
            0..16 => return format!("[words+{offset}]"),
            16..24 => (format!("mvw {base} words+30"), format!("[{base}-{offset}]")),
            24..32 => (format!("and {index} 7"), format!("[words+{scale}{index}+{offset}]")),
            32..40 => (format!("and {index} 7 | lea {base} words"), format!("[{offset}+{index}*{scale}+{base}]")),
            _ => return format!("[{}+{offset}]", self.pick(&["sp-12", "cx", "words+4250"])),
        };
        self.add(setup);
        store
    }

    /// Operands for one of some signatures.
    fn operands(&mut self, signatures: &[&str]) -> String {
        let signature = self.pick(signatures);
        let operand = |kind| match kind {
            'K' => self.constant(),
            'R' => self.pick(&REGISTERS).to_owned(),
            _ => self.store(),
        };
        signature.chars().map(operand).collect::<Vec<_>>().join(" ")
    }

    fn one_of(&mut self, names: &[&str], signatures: &[&str]) {
        let (name, operands) = (self.pick(names), self.operands(signatures));
        self.add(format!("{name} {operands}"));
    }

    fn statement(&mut self, number: usize, target: usize) {
        const EITHER: &[&str] = &["RK", "RR", "RS", "SK", "SR"];
        let (register, other, condition) = (self.pick(&REGISTERS), self.pick(&REGISTERS), self.pick(&CONDITIONS));
        let real = self.pick(&["real1", "real2", "real3", "#2.5"]);
        match self.rng.u8(..32) {
            0..6 => self.one_of(&["mvb", "mvw", "add", "sub", "and", "orr", "xor"], EITHER),
            6..9 => self.one_of(&["mzb", "mul", "asl", "asr", "lsr"], &EITHER[..3]),
            9..11 => self.one_of(&["cmp"], EITHER),
            11 => self.one_of(&["neg", "not", "zer", "inc", "dec"], &["R", "S"]),
            12 => self.one_of(&["xch", "axc"], &["RS", "SR"]),
            13 => self.one_of(&["anc", "adc"], &["S"]),
            14 => self.one_of(&["cwf", "cei", "flr", "rnd", "trc"], &["R"]),
            15 => {
                let (store, name) = (self.store(), self.pick(&["div", "mod"]));
                let divisor = self.pick(&["7", "(-1)", other, "[words+40]"]);
                self.add(format!(
                    "mvw [words+40] {store} | orr [words+40] 1 | orr {other} 1 | {name} {register} {divisor}"
                ));
            }
            16 => self.add(format!("xch {register} {other} | nop | b{condition} {register}")),
            17..20 => self.add(format!("j{condition} _{target}")),
            20 => {
                self.one_of(&["psh"], &["K", "R", "S"]);
                self.add(format!("alc 12 | mvw [sp+4] {other} | add {register} [sp+4] | dlc 12 | psh [sp] | pop [sp]"));
                self.one_of(&["pop"], &["R", "S"]);
            }
            21 => {
                let (routine, arguments) = (self.pick(&["first", "second"]), self.operands(&["KS", "RR", "SK"]));
                self.add(format!("inv {routine} {arguments} | dlc 8"));
            }
            22 => {
                let through = self.pick(&[register, "[words+44]"]);
                self.add(format!(
                    "mvw {through} second | inv {through} sp [sp] | dlc 8 | mvw {through} _{target} | jmp {through}"
                ));
            }
            23 => self.add(format!("and {register} 1 | cmp {other} 9 | jmx {register} _{target} _{}", number + 1)),
            24 => {
                self.add("mvw cx (-1)");
                self.lines.push(format!("_back{number} inc cx"));
                self.add(format!("jcz _back{number}"));
            }
            25 => {
                let start = self.pick(&["fzr", "fun", "fng", "fld real0"]);
                self.add(format!("{start} | fcm {real} | b{condition} {register}"));
            }
            26 => self.add(format!("fps | fld {real} | fst real0 | fpp")),
            // Unicorn's `fprem` multiplies and subtracts, which is exact only for a divisor with few bits.
            28 => self.add(format!("fld {real} | fmd #-1.25")),
            27 if self.is_wild => self.add("fdv [words+3] | fst [words+9] | fml [words+5]"),
            _ => {
                let name = self.pick(&["fad", "fsb", "fml", "fdv"]);
                self.add(format!("{name} {real}"));
            }
        }
    }
}
