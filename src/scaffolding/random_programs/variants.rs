//! Random added instructions, on every engine, against an evaluation that shares nothing with their lowering.

use fastrand::Rng;

use super::languages::{assert_agrees, usual_features};
use crate::catalog::variant;
use crate::scaffolding::lockstep::Lockstep;
use crate::{Engine, LoadOptions, Machine, Outcome, Source};

const WORDS: usize = 16;
const ROUNDS: usize = 60;
const OPERATORS: [&str; 19] =
    ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "**", "<", "<=", ">", ">=", "==", "!=", "&&", "||"];

fn varied(text: &str) -> Result<Machine, String> {
    variant::load("random.toml", &|_| Ok(text.into())).map(Machine::varied)
}

/// Every value is the number that it stands for.
#[derive(Clone)]
struct Model {
    bits: u32,
    is_signed: bool,
    registers: [i128; 4],
    /// The register that each operand names.
    operands: [usize; 3],
    memory: [i128; WORDS],
    printed: Vec<i128>,
    skips: bool,
}

impl Model {
    fn wrap(&self, value: i128) -> i128 {
        let shift = 128 - self.bits;
        if self.is_signed { value << shift >> shift } else { ((value << shift) as u128 >> shift) as i128 }
    }

    fn apply(&self, operator: &str, a: i128, b: i128) -> Option<i128> {
        let places = b.rem_euclid(self.bits.into());
        Some(self.wrap(match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a.checked_div(b)?,
            "%" => a.checked_rem(b)?,
            "&" => a & b,
            "|" => a | b,
            "^" => a ^ b,
            "<<" => a << places,
            ">>" => a >> places,
            "**" if b < 0 && a.abs() != 1 => 0,
            "**" => (0..64).rev().fold(1_i128, |power, bit| {
                power.wrapping_mul(power).wrapping_mul(if b >> bit & 1 == 1 { a } else { 1 })
            }),
            "<" => (a < b).into(),
            "<=" => (a <= b).into(),
            ">" => (a > b).into(),
            ">=" => (a >= b).into(),
            "==" => (a == b).into(),
            "!=" => (a != b).into(),
            _ => (b != 0).into(),
        }))
    }
}

/// A text, and what it does. `None` is a fault.
type Piece = (String, Box<dyn Fn(&mut Model) -> Option<i128>>);

fn expression(rng: &mut Rng, depth: u32) -> Piece {
    match rng.u32(..if depth == 0 { 3 } else { 9 }) {
        0 => {
            let number = [0, 1, 2, 3, 7, 31, 0x7fff_ffff, 0x8000_0001][rng.usize(..8)];
            (number.to_string(), Box::new(move |model| Some(model.wrap(number))))
        }
        1 | 2 => {
            let place = rng.usize(..3);
            (["r", "s", "t"][place].to_owned(), Box::new(move |model| Some(model.registers[model.operands[place]])))
        }
        3 => {
            // One address in sixteen is outside memory.
            let (text, address) = expression(rng, depth - 1);
            (
                format!("M[({text} & 15) + 1]"),
                Box::new(move |model| address(model).and_then(|at| model.memory.get((at & 15) as usize + 1).copied())),
            )
        }
        4 => {
            let [condition, then, otherwise] = [(); 3].map(|()| expression(rng, depth - 1));
            let text = format!("({} ? {} : {})", condition.0, then.0, otherwise.0);
            (text, Box::new(move |model| if condition.1(model)? != 0 { then.1(model) } else { otherwise.1(model) }))
        }
        _ => {
            let (operator, left, right) =
                (OPERATORS[rng.usize(..OPERATORS.len())], expression(rng, depth - 1), expression(rng, depth - 1));
            let text = format!("({} {operator} {})", left.0, right.0);
            let work = move |model: &mut Model| match (operator, left.1(model)?) {
                ("&&", 0) => Some(0),
                ("||", left) if left != 0 => Some(1),
                (_, left) => right.1(model).and_then(|right| model.apply(operator, left, right)),
            };
            (text, Box::new(work))
        }
    }
}

fn statement(rng: &mut Rng, depth: u32) -> Piece {
    let ((text, value), place) = (expression(rng, 2), rng.usize(..3));
    let name = ["r", "s", "t"][place];
    let done = |text: String, deed: fn(&mut Model, usize, i128)| -> Piece {
        (text, Box::new(move |model| value(model).inspect(|&value| deed(model, model.operands[place], value))))
    };
    match rng.u32(..if depth == 0 { 6 } else { 9 }) {
        0..=2 => done(format!("{name} = {text}"), |model, register, value| model.registers[register] = value),
        3 => done(format!("M[{name} & 15] += {text}"), |model, register, value| {
            let at = (model.registers[register] & 15) as usize;
            model.memory[at] = model.wrap(model.memory[at] + value);
        }),
        4 => done(format!("output({text})"), |model, _, value| model.printed.push(value)),
        5 => done(format!("if ({text}) pc = NEXT + 1; else {{ }}"), |model, _, value| model.skips |= value != 0),
        _ => {
            let (condition, then, otherwise) =
                (expression(rng, 1), statement(rng, depth - 1), statement(rng, depth - 1));
            let text = format!("if ({}) {{ {} }} else {}", condition.0, then.0, otherwise.0);
            (text, Box::new(move |model| if condition.1(model)? != 0 { then.1(model) } else { otherwise.1(model) }))
        }
    }
}

/// Registers 1 to 3 start as `values`. Then the added instruction, which may skip the next, is run `ROUNDS` times.
fn program(is_tm: bool, values: [i128; 4], [r, s, t]: [usize; 3]) -> String {
    let [_, a, b, c] = values;
    let tm = format!(
        "LDC 0,0(0)|ST 0,0(0)|LDC 1,{a}(0)|LDC 2,{b}(0)|LDC 3,{c}(0)|LDC 4,{ROUNDS}(0)|NEW {r},{s},{t}|LDA 1,3(1)|LDA 4,-1(4)|LOOP 4,6(0)|HALT 0,0,0"
    );
    match is_tm {
        true => tm.split('|').enumerate().map(|(location, line)| format!("{location}: {line}\n")).collect(),
        false => format!(
            "mov 5 1 mov 6 3 mov 1 {a} mov 2 {b} mov 3 {c} mov 4 {ROUNDS} new {r} {s} {t} add 1 1 6 sub 4 4 5 bgt 4 0 6 hlt 0\n"
        ),
    }
}

#[test]
fn added_instructions_do_what_an_independent_evaluation_gives() {
    let (mut tried, mut halted) = (0, 0);
    for seed in 0..super::count(600) {
        let mut rng = Rng::with_seed(seed);
        let (base, bits, jump) = [("tm-louden", 32, "JNE"), ("tm-4.6", 64, "JNZ"), ("dism", 32, "")][seed as usize % 3];
        let statements: Vec<Piece> = (0..rng.usize(1..=3)).map(|_| statement(&mut rng, 1)).collect();
        let does = Vec::from_iter(statements.iter().map(|(text, _)| text.replace("NEXT", "7"))).join("; ");
        let (is_tm, syntax) = if jump.is_empty() { (false, "new r s t") } else { (true, "NEW r,s,t") };
        let text = format!(
            "version = 1\nname = 'a'\nbase = '{base}'\nmemory = {WORDS}\n[[instruction]]\nsyntax = '{syntax}'\ndoes = '{does}'"
        );
        let machine = match varied(&text) {
            Err(mistake) if mistake.contains("more than 60 parts") => continue,
            loaded => loaded.unwrap_or_else(|mistake| panic!("{mistake}")),
        };
        let (registers, operands) =
            ([0, rng.i128(0..9), rng.i128(0..40), rng.i128(0..1 << 31)], [(); 3].map(|()| rng.usize(1..4)));
        let source = program(is_tm, registers, operands).replace("LOOP", jump);
        let mut model = Model {
            bits,
            is_signed: is_tm,
            registers,
            operands,
            memory: [0; WORDS],
            printed: Vec::new(),
            skips: false,
        };
        let halts = (0..ROUNDS).all(|_| {
            let before = model.registers;
            if !statements.iter().all(|(_, work)| work(&mut model).is_some()) {
                model.registers = before;
                return false;
            }
            let step = if std::mem::take(&mut model.skips) { 0 } else { 3 };
            model.registers[1] = model.wrap(model.registers[1] + step);
            true
        });
        let context = format!("seed {seed}:\n{text}\n{source}");
        let mut runs = Lockstep::new(&machine.load(Source::new("a", &source), &LoadOptions::default()).unwrap(), b"");
        runs.assert_agreement([rng.u64(1..200), 1000], &context);
        let run = &mut runs.reference;
        assert_eq!(run.resume(), if halts { Outcome::Halted(0) } else { Outcome::Fault }, "{context}");
        let printed: Vec<i128> = String::from_utf8(run.take_output())
            .unwrap()
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect();
        let registers = [1, 2, 3].map(|number| i128::from(run.register(&format!("r{number}")).unwrap()));
        let memory: [i128; WORDS] = std::array::from_fn(|address| run.memory(address as i64).unwrap().into());
        assert_eq!(
            (&registers[..], memory, printed),
            (&model.registers[1..], model.memory, model.printed),
            "{context}"
        );
        (tried, halted) = (tried + 1, halted + u64::from(halts));
    }
    assert!(2 * tried > super::count(600) && 2 * halted > tried, "{tried} were tried, and {halted} halted");
}

#[test]
fn any_mix_of_a_languages_features_compiles_to_what_an_independent_evaluation_gives() {
    const FEATURES: &str = "line-comments block-comments negation remainder adding-assignments scaling-assignments static break bool \
                            short-circuit-logic int-conditions name-lists initialisers prototypes main-last bracketed-arguments for \
                            negative-index-stops bounds-checks optional-void foreach random";
    for seed in 0..super::count(32) {
        let (mut rng, base) = (Rng::with_seed(seed), ["c-louden", "c-guelph", "c-2013", "c-2023"][seed as usize % 4]);
        let mut text = format!(
            "version = 1\nname = 'a'\nbase = '{base}'\nrename = {{ output = 'print', while = '@', '+' = 'plus' }}\n[features]\n"
        );
        for feature in FEATURES.split(' ') {
            let longer = format!("{text}{feature} = {}\n", rng.bool());
            text = if varied(&longer).is_ok() { longer } else { text };
        }
        let machine = varied(&text).unwrap();
        let specimens = machine.language().unwrap().specimens();
        let programs: Vec<_> =
            (0..12).map(|number| specimens.random(seed * 100 + number, 12, usual_features(specimens), false)).collect();
        // This shows if the test fails.
        println!("{}", text.replace('\n', " "));
        programs
            .iter()
            .for_each(|program| assert_agrees(machine, program.facts(), &LoadOptions::default(), Engine::Interpreter));
        // A generator that could make nothing valid would fall back on the simplest program.
        assert!(programs.iter().filter(|program| program.facts().source.lines().count() > 4).count() > 8, "{text}");
    }
}
