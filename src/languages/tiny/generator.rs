//! Writes TM code for a checked program.
//!
//! Both styles use the textbook's registers and addresses. The classic one has its very instructions too. The other
//! loads a simple operand straight into a register, and jumps on a comparison without making a 1 or a 0.

use super::checker::Variables;
use super::parser::{Kind, Node, is_arithmetic};
use crate::ir::{Reg, Scalar, Shape, Variable};
use crate::languages::tm_emitter::{Emitter, Goal, Label};
use crate::languages::{Compiled, Options};
use crate::machines::Loading;
use crate::machines::tm::{Model, TM_LOUDEN};
use crate::source::Diagnostic;

const VALUE: u8 = 0;
const OTHER: u8 = 1;
/// It is never set, so it holds 0.
const VARIABLES: u8 = 5;
const TOP: u8 = 6;
const PC: u8 = 7;

struct Generator<'a> {
    out: Emitter<'a>,
    variables: &'a Variables,
    is_classic: bool,
    /// The offset from `TOP` of the first free temporary.
    free: i64,
}

/// Each variable and each temporary takes an instruction, so where the code fits, so does the data.
pub(super) fn generate(
    program: &Node,
    variables: &Variables,
    loading: &Loading,
    options: Options,
    goal: Goal,
) -> Result<Compiled, Diagnostic> {
    let model = Model::of(TM_LOUDEN).unwrap_or_else(|| unreachable!("tm-louden is a TM"));
    let room = loading.memory.unwrap_or(model.memory_words());
    let out = Emitter::new(loading.sources.main(), model, room, goal);
    let mut generator = Generator { out, variables, is_classic: options.is_classic, free: 0 };
    generator.program(program);
    if let Some(overflow) = generator.out.overflow {
        return Err(overflow.error("tm-louden", room));
    }
    let (text, instructions) = generator.out.finish();
    let variable = |(offset, variable): (i32, &super::checker::Variable)| Variable {
        name: variable.name.clone(),
        scalar: Scalar::Int,
        shape: Shape::Single,
        base: Reg::new(VARIABLES.into()),
        offset,
        is_local: false,
        is_parameter: false,
        scope: 0..i32::MAX,
    };
    let (functions, variables) = (vec![("program".to_owned(), 0)], (0..).zip(&variables.all).map(variable).collect());
    Ok(Compiled { text, instructions, functions, variables, ..Compiled::default() })
}

fn constant(node: &Node) -> Option<i64> {
    node.text.parse().ok().filter(|_| node.kind == Kind::Number)
}

impl Generator<'_> {
    fn program(&mut self, program: &Node) {
        self.out.comment("TINY Compilation to TM Code".to_owned());
        self.out.span = program.mark;
        self.out.address("LD", TOP, 0, 0, "load the highest address from location 0");
        self.out.address("ST", VALUE, 0, 0, "clear location 0");
        self.statements(program);
        self.out.span = program.span.after();
        self.out.comment("End of execution.".to_owned());
        self.out.registers("HALT", 0, 0, 0, "");
    }

    fn statements(&mut self, list: &Node) {
        list.children.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Node) {
        match (statement.kind, &statement.children[..]) {
            (Kind::If, [test, then, otherwise @ ..]) => {
                let (alternative, end) = (self.out.label(), self.out.label());
                self.jump_unless(test, alternative, "if: jump to else");
                self.statements(then);
                if self.is_classic || !otherwise.is_empty() {
                    self.out.jump("LDA", PC, end, "jump to end");
                }
                self.out.place(alternative);
                otherwise.iter().for_each(|list| self.statements(list));
                self.out.place(end);
            }
            (Kind::Repeat, [body, test]) => {
                let start = self.out.label();
                self.out.place(start);
                self.statements(body);
                self.jump_unless(test, start, "repeat: jump back to the body");
            }
            (kind, value) => {
                self.out.statement(statement.span);
                value.iter().for_each(|value| self.value(value));
                self.out.span = statement.span;
                if kind == Kind::Write {
                    return self.out.registers("OUT", VALUE, 0, 0, "write");
                } else if kind == Kind::Read {
                    self.out.registers("IN", VALUE, 0, 0, "read");
                }
                self.variable("ST", VALUE, statement, "store");
            }
        }
    }

    fn variable(&mut self, opcode: &'static str, r: u8, named: &Node, verb: &str) {
        let address = self.variables.addresses[&named.text] as i64;
        self.out.address(opcode, r, address, VARIABLES, format!("{verb} {}", named.text));
    }

    fn load(&mut self, r: u8, leaf: &Node) {
        self.out.span = leaf.span;
        match constant(leaf) {
            Some(number) => self.out.address("LDC", r, number, 0, "load a constant"),
            None => self.variable("LD", r, leaf, "load"),
        }
    }

    /// Leaves a number in `VALUE`.
    fn value(&mut self, expression: &Node) {
        let (first, operations) = expression.spine(is_arithmetic);
        self.load(VALUE, first);
        for operation in operations {
            let (left, right) = self.right_operand(operation);
            let opcode = match operation.text.as_str() {
                "+" => "ADD",
                "-" => "SUB",
                "*" => "MUL",
                _ => "DIV",
            };
            self.out.registers(opcode, VALUE, left, right, format!("op {}", operation.text));
        }
    }

    /// The left operand is in `VALUE`. Works out the right one, and gives the registers that the two are then in.
    fn right_operand(&mut self, operation: &Node) -> (u8, u8) {
        let right = &operation.children[1];
        if right.children.is_empty() && !self.is_classic {
            self.load(OTHER, right);
            self.out.span = operation.span;
            return (VALUE, OTHER);
        }
        self.out.address("ST", VALUE, self.free, TOP, "op: push left");
        self.free -= 1;
        self.value(right);
        self.free += 1;
        self.out.span = operation.span;
        self.out.address("LD", OTHER, self.free, TOP, "op: load left");
        (OTHER, VALUE)
    }

    fn jump_unless(&mut self, test: &Node, target: Label, comment: &str) {
        self.out.statement(test.span);
        self.value(&test.children[0]);
        let ((left, right), is_less) = (self.right_operand(test), test.text == "<");
        let holds = self.out.label();
        if is_less && !self.is_classic {
            self.compare_signs(test, [left, right], holds, target);
        }
        self.out.registers("SUB", VALUE, left, right, format!("op {}", test.text));
        if self.is_classic {
            self.out.address(if is_less { "JLT" } else { "JEQ" }, VALUE, 2, PC, "jump if true");
            self.out.address("LDC", VALUE, 0, 0, "false case");
            self.out.address("LDA", PC, 1, PC, "jump over the true case");
            self.out.address("LDC", VALUE, 1, 0, "true case");
            self.out.jump("JEQ", VALUE, target, comment);
        } else {
            self.out.jump(if is_less { "JGE" } else { "JNE" }, VALUE, target, comment);
        }
        self.out.place(holds);
    }

    /// Settles `<` where the signs differ, since only then can the subtraction overflow. No constant is negative.
    fn compare_signs(&mut self, test: &Node, [left, right]: [u8; 2], holds: Label, fails: Label) {
        match [0, 1].map(|side| constant(&test.children[side])) {
            [Some(_), Some(_)] | [_, Some(0)] => {}
            [_, Some(_)] => self.out.jump("JLT", left, holds, "true if the left is negative"),
            [Some(_), _] => self.out.jump("JLT", right, fails, "false if the right is negative"),
            _ => {
                self.out.address("JLT", left, 2, PC, "compare the signs first");
                self.out.jump("JLT", right, fails, "false if only the right is negative");
                self.out.address("LDA", PC, 1, PC, "");
                self.out.jump("JGE", right, holds, "true if only the left is negative");
            }
        }
    }
}
