//! Makes random TINY programs. Most are well defined, and the rest are mended or thrown away later.

use fastrand::Rng;

use super::super::parser::{Kind, Node};
use super::parts::Part;
use super::program::{Program, number};
use crate::languages::draft::Planted;
use crate::languages::specimen::Features;

const PLAIN_NAMES: &[&str] = &["a", "b", "c", "d", "e"];
const ODD_NAMES: &[&str] = &["ifx", "ending", "Read", "a", "A", "ab", "ba", "aRatherLongName", "aRatherLongNameToo"];
/// By the depth of their loops. No other statement sets one.
const COUNTERS: [&str; 3] = ["i", "j", "k"];

struct Generator<'a> {
    rng: &'a mut Rng,
    allowed: Features,
    names: &'static [&'static str],
    /// The variables that have been set, whichever way the program has gone.
    set: Vec<&'static str>,
    statements_left: u32,
}

pub(super) fn program(
    rng: &mut Rng,
    size: u32,
    allowed: Features,
    is_invalid: bool,
) -> (Program, Vec<i64>, Option<Planted>) {
    let error = is_invalid.then(|| Part::error_among(allowed, rng)).flatten();
    let mut generator = Generator { rng, allowed, names: PLAIN_NAMES, set: Vec::new(), statements_left: size };
    if generator.takes(Part::OddNames, 15) {
        generator.names = ODD_NAMES;
    }
    let mut body = generator.statements(size, 0);
    body.children.extend(generator.set.iter().map(|name| write(variable(name))));
    if let Some(error) = error {
        let (wrong, place) = (generator.mistake(error), generator.rng.u32(..=body.children.len() as u32));
        body.children.insert(place as usize, wrong);
    }
    let has_comments = generator.takes(Part::Comments, 15);
    let input = (0..40).map(|_| rng.i64(-20..100)).collect();
    (Program { body, has_comments }, input, error.map(|error| (error.feature().name, error.bit())))
}

fn variable(name: &str) -> Node {
    Node::made(Kind::Name, name, Vec::new())
}

fn write(value: Node) -> Node {
    Node::made(Kind::Write, "write", vec![value])
}

fn operation(left: Node, operator: &str, right: Node) -> Node {
    Node::made(
        if matches!(operator, "<" | "=") { Kind::Compare } else { Kind::Arithmetic },
        operator,
        vec![left, right],
    )
}

impl Generator<'_> {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn takes(&mut self, part: Part, percent: u32) -> bool {
        part.is_among(self.allowed) && self.chance(percent)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.u32(..choices.len() as u32) as usize]
    }

    fn statements(&mut self, most: u32, depth: usize) -> Node {
        let mut statements = Vec::new();
        for number in 0..most.max(1) {
            if number == 0 || self.statements_left > 0 {
                self.statement(depth, &mut statements);
            }
        }
        Node::made(Kind::List, "", statements)
    }

    fn block(&mut self, depth: usize) -> Node {
        let (known, most) = (self.set.len(), self.rng.u32(1..4));
        let block = self.statements(most, depth + 1);
        self.set.truncate(known);
        block
    }

    fn statement(&mut self, depth: usize, statements: &mut Vec<Node>) {
        self.statements_left = self.statements_left.saturating_sub(1);
        let (may_nest, name) = (depth < COUNTERS.len(), self.pick(self.names));
        let statement = if may_nest && self.takes(Part::If, 22) {
            let mut children = vec![self.test(), self.block(depth)];
            children.extend(self.takes(Part::Else, 50).then(|| self.block(depth)));
            Node::made(Kind::If, "if", children)
        } else if may_nest && self.takes(Part::Repeat, 18) {
            self.repetition(depth, statements)
        } else if self.chance(45) {
            write(self.value())
        } else {
            let is_read = self.takes(Part::Input, 25);
            let value = Vec::from_iter((!is_read).then(|| self.value()));
            self.set.extend((!self.set.contains(&name)).then_some(name));
            Node::made(if is_read { Kind::Read } else { Kind::Assign }, name, value)
        };
        statements.push(statement);
    }

    fn repetition(&mut self, depth: usize, statements: &mut Vec<Node>) -> Node {
        let (counter, turns) = (COUNTERS[depth], self.rng.i64(1..4));
        let (start, step, test) = match self.rng.u32(..3) {
            0 => (0, "+", operation(variable(counter), "=", number(turns))),
            1 => (1, "+", operation(number(turns), "<", variable(counter))),
            _ => (turns, "-", operation(variable(counter), "<", number(1))),
        };
        statements.push(Node::made(Kind::Assign, counter, vec![number(start)]));
        self.set.extend((!self.set.contains(&counter)).then_some(counter));
        let mut body = self.block(depth);
        body.children.push(Node::made(Kind::Assign, counter, vec![operation(variable(counter), step, number(1))]));
        Node::made(Kind::Repeat, "repeat", vec![body, test])
    }

    fn test(&mut self) -> Node {
        let left = self.expression(1);
        // Equal sides are where a wrong jump shows.
        let right = if self.chance(30) { left.clone() } else { self.expression(1) };
        operation(left, self.pick(&["<", "="]), right)
    }

    fn value(&mut self) -> Node {
        if self.takes(Part::DeepExpressions, 5) {
            let innermost = self.expression(0);
            return (0..self.rng.u32(6..10))
                .fold(innermost, |right, _| operation(self.expression(0), self.pick(&["+", "-"]), right));
        }
        let depth = self.rng.u32(..4);
        self.expression(depth)
    }

    fn expression(&mut self, depth: u32) -> Node {
        if depth > 0 && self.chance(80) {
            let operator = match () {
                () if self.takes(Part::Multiplication, 20) => "*",
                () if self.takes(Part::Division, 20) => "/",
                () => self.pick(&["+", "-"]),
            };
            operation(self.expression(depth - 1), operator, self.expression(depth - 1))
        } else if !self.set.is_empty() && self.chance(55) {
            variable(self.pick(&self.set.clone()))
        } else if self.takes(Part::LargeNumbers, 8) {
            number(self.pick(&[256, 1024, 32_768, 65_536, 100_000, 16_777_217]))
        } else {
            number(self.rng.i64(0..20))
        }
    }

    /// A statement with one error.
    fn mistake(&mut self, error: Part) -> Node {
        let (value, test) = (self.expression(1), self.test());
        match error {
            Part::BadCondition if self.takes(Part::Repeat, 50) => {
                Node::made(Kind::Repeat, "repeat", vec![self.block(2), value])
            }
            Part::BadCondition => Node::made(Kind::If, "if", vec![value, self.block(2)]),
            Part::TypeMismatch if self.chance(50) => Node::made(Kind::Assign, "a", vec![test]),
            Part::TypeMismatch => write(test),
            Part::BadOperandType if self.chance(50) => write(operation(test, "+", value)),
            Part::BadOperandType => write(operation(value, "-", test)),
            _ => {
                let text = self.pick(&["a = 1", "write (1", "write 1 +", "read 1", "write 1 2", "a 1", "write - 1"]);
                Node::made(Kind::Mistake, text, Vec::new())
            }
        }
    }
}
