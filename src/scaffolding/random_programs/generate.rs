//! Random programs that tend to loop, use a stack, alias their pointers and graze the edges of memory.

use fastrand::Rng;

use crate::Machine;

pub fn program(machine: Machine, rng: &mut Rng) -> String {
    let length = rng.usize(6..36);
    let lines = match machine.name() {
        "dism" => dism(rng, length),
        "sim" => sim(rng, length),
        "dvm" => super::dvm::program(rng, length, true),
        _ if let Some(specimens) = machine.language().map(|language| language.specimens()) => {
            let features = super::languages::usual_features(specimens);
            vec![specimens.random(rng.u64(..), length as u32, features, false).facts().source.clone()]
        }
        name if name.starts_with("tm") => tm(machine, rng, length),
        name if name.starts_with("sim") => decimal(machine, rng, length),
        _ => from_table(machine, rng, length),
    };
    lines.join("\n") + "\n"
}

/// Serves a machine whose operands are all small numbers, until it has a generator of its own.
fn from_table(machine: Machine, rng: &mut Rng, length: usize) -> Vec<String> {
    let table = machine.entry.reference();
    let line = |_| {
        let row = &table[rng.usize(..table.len())];
        row.operands
            .split_whitespace()
            .fold(row.mnemonic.to_owned(), |line, _| format!("{line} {}", rng.usize(..length)))
    };
    (0..length).map(line).collect()
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn constant(rng: &mut Rng) -> i64 {
    const EDGES: [i64; 7] = [-1, 0, 1, 31, i32::MIN as i64, i32::MAX as i64, 4_294_967_301];
    if rng.u8(..6) == 0 { EDGES[rng.usize(..EDGES.len())] } else { rng.i64(-2..40) }
}

/// Registers 0 to 2 are mostly pointers, and the rest mostly data.
fn pointer(rng: &mut Rng) -> u8 {
    if rng.u8(..12) == 0 { rng.u8(..7) } else { rng.u8(..3) }
}

fn datum(rng: &mut Rng) -> u8 {
    if rng.u8(..16) == 0 { rng.u8(..7) } else { rng.u8(3..7) }
}

fn dism(rng: &mut Rng, length: usize) -> Vec<String> {
    let mut lines = vec![
        format!("mov 1 {}", pick(rng, &["9", "300", "65530"])),
        format!("mov 2 {}", rng.u8(..30)),
        "mov 7 1".to_owned(),
    ];
    while lines.len() < length {
        let (a, b, c, p, target) = (datum(rng), datum(rng), rng.u8(..8), rng.u8(1..3), rng.usize(3..length));
        lines.extend(match rng.u8(..20) {
            0..4 => vec![format!("{} {a} {b} {c}", pick(rng, &["add", "sub", "mul"]))],
            4..6 => vec![format!("mov {a} {}", constant(rng).max(0))],
            6..9 => vec![format!("lod {a} {} {}", pointer(rng), rng.i8(0..5))],
            9..12 => vec![format!("str {} {} {c}", pointer(rng), rng.i8(0..5))],
            12 => vec![format!("sub {p} {p} 7"), format!("str {p} 0 {a}")],
            13 => vec![format!("lod {a} {p} 0"), format!("add {p} {p} 7")],
            14..17 => vec![format!("{} {a} {c} {target}", pick(rng, &["beq", "bgt", "blt"]))],
            17 => vec![format!("mov {a} {target}"), format!("beq {b} {c} {}", lines.len() + 3), format!("jmp {a} 0")],
            18 => vec![format!("jmp 0 {target}")],
            _ => vec![format!("{} {a}", pick(rng, &["ptn", "ptn", "rdn"]))],
        });
    }
    lines.push(format!("jmp 0 {}", rng.usize(..4)));
    lines
}

fn tm(machine: Machine, rng: &mut Rng, length: usize) -> Vec<String> {
    let table = machine.entry.reference();
    // Pointers start near one end of memory or the other, so they are in one zone or in two.
    let mut lines: Vec<String> =
        (0..3).map(|reg| format!("LDC {reg},{}(0)", rng.u8(8..56) + 136 * rng.u8(..2))).collect();
    lines.extend((3..7).map(|reg| format!("LDC {reg},{}(0)", constant(rng))));
    let end = lines.len() + length;
    while lines.len() < end {
        let (a, b, c, p) = (datum(rng), datum(rng), rng.u8(..8), pointer(rng));
        let jump = rng.i64(7..end as i64) - lines.len() as i64 - 1;
        let entry = &table[rng.usize(..table.len())];
        let a = if rng.u8(..60) == 0 { 7 } else { a };
        lines.extend(match (rng.u8(..16), entry.mnemonic) {
            (0..2, _) => vec![format!("LD {a},{}({p})", rng.i8(-3..4))],
            (2..4, _) => vec![format!("ST {c},{}({p})", rng.i8(-3..4))],
            (4, _) => vec![
                format!("LDA {p},-1({p})"),
                format!("ST {a},0({p})"),
                format!("LD {b},{}({})", rng.i8(-1..2), pointer(rng)),
                format!("LDA {p},1({p})"),
            ],
            (5, _) => vec![
                format!("LDA {a},{jump}(7)"),
                format!("ST {a},0({p})"),
                format!("LD {},0({})", pick(rng, &["7", "3"]), pointer(rng)),
            ],
            (6, _) => vec![format!("LDA {p},{}({})", rng.i8(-2..3), pointer(rng))],
            (_, "HALT" | "LIT" | ".DATA" | ".SDATA") => continue,
            (_, "LDC") => vec![format!("LDC {a},{}(0)", constant(rng))],
            (_, "LDL") => vec![format!("LDL {a},{}(0)", rng.u8(..64))],
            (_, name) if name.starts_with('J') && rng.u8(..8) == 0 => vec![format!("{name} {a},{}({b})", rng.u8(..9))],
            (_, name) if name.starts_with('J') => vec![format!("{name} {a},{jump}(7)")],
            (_, name) if entry.operands.contains('(') => vec![format!("{name} {a},{}({p})", rng.i8(-3..4))],
            (_, name) if entry.meaning.contains("M[r]") || name.ends_with('A') => {
                vec![format!("LDC {b},{}(0)", rng.i8(-1..4)), format!("{name} {p},{},{b}", pointer(rng))]
            }
            (_, name) => vec![format!("{name} {a},{b},{c}")],
        });
    }
    lines.push(format!("LDC 7,{}(0)", rng.u8(..8)));
    let mut lines: Vec<String> =
        lines.iter().enumerate().map(|(location, line)| format!("{location}: {line}")).collect();
    if table.iter().any(|entry| entry.mnemonic == "LIT") {
        lines.extend((0..rng.u8(..7)).map(|number| format!("{}: LIT {number}", number * 9 + rng.u8(..9))));
    }
    lines
}

fn sim(rng: &mut Rng, length: usize) -> Vec<String> {
    // Some programs use more registers than native code can carry.
    let registers = if rng.bool() { 5 } else { 20 };
    let mut lines =
        vec![format!("START MOV SP, {} MOV BP, 12 MOV R1, 7", pick(rng, &["-18", "10", "10", "10", "1048560"]))];
    for number in 0..length {
        let (a, b, target) = (rng.u8(..registers), rng.u8(..registers), rng.usize(..length));
        let place = |rng: &mut Rng| match rng.u8(..8) {
            0 => format!("[{}]", rng.u8(..20)),
            1 => pick(rng, &["[SP]", "[BP]", "[R1]"]).to_owned(),
            _ => format!("R{}", rng.u8(..registers)),
        };
        let instruction = match rng.u8(..24) {
            0..4 => format!("MOV {}, {}", place(rng), place(rng)),
            4..7 => format!("MOV {}, {}", place(rng), constant(rng)),
            7..11 => format!("{} R{a}, R{b}", pick(rng, &["ADD", "SUB", "MUL", "LT", "GT", "EQ", "NE", "GE", "LE"])),
            11 => format!("INR R{b} {} R{a}, R{b}", pick(rng, &["DIV", "MOD"])),
            12..14 => format!("{} R{a}", pick(rng, &["INR", "DCR", "INR", "DCR", "OUT", "IN"])),
            14..17 => format!("{} R{a}, L{target}", pick(rng, &["JZ", "JNZ"])),
            17 => format!("LT R{a}, R{b} JZ R{a}, L{target}"),
            18 => format!("PUSH {} POP {}", pick(rng, &["R0", "SP", "BP"]), pick(rng, &["R2", "BP", "SP"])),
            19 => format!("{} R{a}", pick(rng, &["PUSH", "POP"])),
            20 => format!("MOV R{a}, BP MOV R{b}, -2 ADD R{a}, R{b} MOV R{b}, [R{a}]"),
            21..23 => "CALL F".to_owned(),
            _ => format!("CALL L{target}"),
        };
        lines.push(format!("L{number}: {instruction}"));
    }
    lines
        .push(format!("JMP L0 F: PUSH BP MOV BP, SP INR R0 JZ R{}, G MOV [BP], R0 G: POP BP RET", rng.u8(..registers)));
    lines
}

fn decimal(machine: Machine, rng: &mut Rng, length: usize) -> Vec<String> {
    let table = machine.entry.reference();
    // Some programs straddle the end of memory, and some store into their own code.
    let (origin, rewrites) = (if rng.u8(..4) == 0 { 990 } else { 0 }, rng.u8(..3) == 0);
    let at = |offset: usize| (origin + offset) % 1000;
    let mut lines = Vec::new();
    for offset in 0..length {
        let entry = &table[rng.usize(1..table.len())];
        let mut register = || if rng.u8(..30) == 0 { 9 } else { rng.u8(..4) };
        let pattern = entry
            .encoding
            .clone()
            .unwrap()
            .replace(['r', 's'], &register().to_string())
            .replace('d', &register().to_string());
        let is_in_code =
            entry.mnemonic == "jmp" || entry.mnemonic == "lda" && rng.bool() || rewrites && rng.u8(..3) == 0;
        let address = if is_in_code { at(rng.usize(..length)) } else { rng.usize(100..106) };
        lines.push(format!("{:03} {}", at(offset), pattern.replace("aaa", &format!("{address:03}"))));
    }
    lines.extend([length, length + 1].map(|offset| format!("{:03} 6{origin:03}", at(offset))));
    lines.extend(
        (100..106).map(|address| format!("{address} {}", pick(rng, &["0001", "0101", "4999", "5000", "9999", "3102"]))),
    );
    lines.push(format!("{origin:03}"));
    lines
}
