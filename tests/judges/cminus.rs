//! Makes a random, well-typed C- program, and with each piece of its text a closure that does what
//! the manual says that piece does.

use std::rc::Rc;

use fastrand::Rng;

const LENGTH: i64 = 4;

type Function = Rc<dyn Fn(&mut World) -> Flow>;

#[derive(Default)]
struct World {
    /// `g0` to `g2`, and then the array `t`.
    globals: [i64; 7],
    /// For each call: `p`, `q`, `i`, `j`, and then the array `u`.
    frames: Vec<[i64; 8]>,
    /// For each call, the array that its parameter `v` refers to: a frame's, or else `t`.
    references: Vec<Option<usize>>,
    printed: Vec<i64>,
}

enum Flow {
    Next,
    Break,
    Return(i64),
}

type Piece<T> = (String, Rc<dyn Fn(&mut World) -> T>);
type Cell = (Option<usize>, usize);

impl World {
    fn cell(&mut self, (frame, slot): Cell) -> &mut i64 {
        match frame {
            Some(frame) => &mut self.frames[frame][slot],
            None => &mut self.globals[slot],
        }
    }

    fn here(&self) -> Option<usize> {
        Some(self.frames.len() - 1)
    }
}

struct Maker {
    rng: Rng,
    is_louden: bool,
    is_guelph: bool,
    is_2022: bool,
    functions: Vec<Function>,
}

/// A program's text, and the numbers that it prints.
pub fn sample(machine: &str, seed: u64) -> (String, Vec<i64>) {
    let mut maker = Maker {
        rng: Rng::with_seed(seed),
        is_louden: matches!(machine, "c-louden" | "c-guelph"),
        is_guelph: machine == "c-guelph",
        is_2022: machine == "c-2022",
        functions: Vec::new(),
    };
    let (separator, nothing, no_parameters) = if maker.is_louden { (",", "void ", "void") } else { (";", "", "") };
    let mut text = "int g0; int g1; int g2; int t[4];\n".to_owned();
    for number in 0..3 {
        let (body, run) = maker.block(2, 0, false);
        text += &format!("int f{number}(int p{separator} int v[]{separator} int q) {{\nint i; int j; int u[4];\n");
        text += &format!("i = 0; j = 0; u[0] = 0; u[1] = 0; u[2] = 0; u[3] = 0;\n{body}\nreturn q;\n}}\n");
        maker.functions.push(run);
    }
    text +=
        &format!("{nothing}main({no_parameters}) {{ output(f2(3, t, 5)); output(g0); output(g1); output(t[1]); }}\n");
    let mut world = World::default();
    let result = call(&mut world, &maker.functions[2], 3, None, 5);
    world.printed.extend([result, world.globals[0], world.globals[1], world.globals[4]]);
    (text, world.printed)
}

fn call(world: &mut World, function: &Rc<dyn Fn(&mut World) -> Flow>, p: i64, v: Option<usize>, q: i64) -> i64 {
    world.frames.push([p, q, 0, 0, 0, 0, 0, 0]);
    world.references.push(v);
    let flow = function(world);
    world.references.pop();
    let frame = world.frames.pop().unwrap();
    if let Flow::Return(value) = flow { value } else { frame[1] }
}

impl Maker {
    fn wrapper(&self) -> fn(i64) -> i64 {
        if self.is_2022 { |value| value } else { |value| (value as i32).into() }
    }

    fn array(&mut self) -> Piece<Option<usize>> {
        match self.rng.u8(..3) {
            0 => ("t".to_owned(), Rc::new(|_| None)),
            1 => ("u".to_owned(), Rc::new(|world| world.here())),
            _ => ("v".to_owned(), Rc::new(|world| *world.references.last().unwrap())),
        }
    }

    fn place(&mut self, depth: u8) -> Piece<Cell> {
        let number = self.rng.usize(..3);
        match self.rng.u8(..3) {
            0 => (format!("g{number}"), Rc::new(move |_| (None, number))),
            1 => (["p", "q", "q"][number].to_owned(), Rc::new(move |world| (world.here(), number.min(1)))),
            _ => {
                let (name, array) = self.array();
                // Two comparisons keep any index in range, in the dialect where they are numbers.
                let (index, offset): Piece<i64> = match (if self.is_guelph { 0 } else { depth }, self.is_louden) {
                    (0, _) => (number.to_string(), Rc::new(move |_| number as i64)),
                    (_, true) => {
                        let ((a, first), (b, second)) = (self.condition(depth - 1), self.condition(depth - 1));
                        (
                            format!("({a}) * 2 + ({b})"),
                            Rc::new(move |world| i64::from(first(world)) * 2 + i64::from(second(world))),
                        )
                    }
                    _ => {
                        let (text, value) = self.integer(depth - 1);
                        (format!("({text} % 4 + *{name}) % 4"), Rc::new(move |world| value(world).rem_euclid(LENGTH)))
                    }
                };
                let cell = move |world: &mut World| {
                    let (frame, offset) = (array(world), offset(world) as usize);
                    (frame, offset + if frame.is_some() { 4 } else { 3 })
                };
                (format!("{name}[{index}]"), Rc::new(cell))
            }
        }
    }

    fn integer(&mut self, depth: u8) -> Piece<i64> {
        let wrap = self.wrapper();
        match self.rng.u8(..if depth == 0 { 3 } else { 11 }) {
            0 => {
                let value = [0, 1, 7, 100, 2_147_483_647][self.rng.usize(..5)];
                (value.to_string(), Rc::new(move |_| value))
            }
            1 | 2 => {
                let (text, place) = self.place(depth);
                (
                    text,
                    Rc::new(move |world| {
                        let cell = place(world);
                        *world.cell(cell)
                    }),
                )
            }
            3..7 => {
                let ((a, left), (b, right), operator) =
                    (self.integer(depth - 1), self.integer(depth - 1), self.rng.usize(..3));
                let apply = [i64::wrapping_add, i64::wrapping_sub, i64::wrapping_mul][operator];
                (
                    format!("({a} {} {b})", ["+", "-", "*"][operator]),
                    Rc::new(move |world| wrap(apply(left(world), right(world)))),
                )
            }
            7 => {
                let ((a, left), divisor, is_remainder) =
                    (self.integer(depth - 1), self.rng.i64(1..9), !self.is_louden && self.rng.bool());
                let apply = [
                    i64::wrapping_div as fn(i64, i64) -> i64,
                    if self.is_2022 { i64::rem_euclid } else { i64::wrapping_rem },
                ][usize::from(is_remainder)];
                (
                    format!("((0 - {a}) {} {divisor})", ["/", "%"][usize::from(is_remainder)]),
                    Rc::new(move |world| apply(wrap(left(world).wrapping_neg()), divisor)),
                )
            }
            8 if !self.functions.is_empty() => {
                let number = self.rng.usize(..self.functions.len());
                let (function, (p, first), (v, array), (q, last)) =
                    (self.functions[number].clone(), self.integer(depth - 1), self.array(), self.integer(depth - 1));
                let run = move |world: &mut World| {
                    let (p, v, q) = (first(world), array(world), last(world));
                    call(world, &function, p, v, q)
                };
                (format!("f{number}({p}, {v}, {q})"), Rc::new(run))
            }
            _ => {
                let ((target, place), (source, value)) = (self.place(depth - 1), self.integer(depth - 1));
                let (text, keeps, sign) = match self.rng.u8(..if self.is_louden { 1 } else { 3 }) {
                    0 => ("=", 0, 1),
                    1 => ("+=", 1, 1),
                    _ => ("-=", 1, -1),
                };
                let run = move |world: &mut World| {
                    let (cell, value) = (place(world), value(world));
                    *world.cell(cell) = wrap((*world.cell(cell) * keeps).wrapping_add(value.wrapping_mul(sign)));
                    *world.cell(cell)
                };
                (format!("({target} {text} {source})"), Rc::new(run))
            }
        }
    }

    fn condition(&mut self, depth: u8) -> Piece<bool> {
        if !self.is_louden && depth > 0 && self.rng.u8(..3) == 0 {
            let ((a, left), (b, right)) = (self.condition(depth - 1), self.condition(depth - 1));
            return match self.rng.u8(..3) {
                0 => (format!("(({a}) and not ({b}))"), Rc::new(move |world| left(world) & !right(world))),
                1 => (format!("(({a}) or ({b}))"), Rc::new(move |world| left(world) | right(world))),
                _ => (format!("not ({a}) == ({b})"), Rc::new(move |world| left(world) != right(world))),
            };
        }
        let ((a, left), (b, right), operator) = (self.integer(depth), self.integer(depth), self.rng.usize(..6));
        let holds = [i64::lt, i64::le, i64::gt, i64::ge, i64::eq, i64::ne][operator];
        (
            format!("{a} {} {b}", ["<", "<=", ">", ">=", "==", "!="][operator]),
            Rc::new(move |world| holds(&left(world), &right(world))),
        )
    }

    fn block(&mut self, depth: u8, loops: usize, can_break: bool) -> Piece<Flow> {
        let (texts, runs): (Vec<String>, Vec<_>) =
            (0..self.rng.u8(1..4)).map(|_| self.statement(depth, loops, can_break)).unzip();
        let run = move |world: &mut World| {
            runs.iter().map(|run| run(world)).find(|flow| !matches!(flow, Flow::Next)).unwrap_or(Flow::Next)
        };
        (format!("{{\n{}\n}}", texts.join("\n")), Rc::new(run))
    }

    fn statement(&mut self, depth: u8, loops: usize, can_break: bool) -> Piece<Flow> {
        let (then, do_) = if self.is_2022 { (" then", " do") } else { ("", "") };
        let (text, value) = self.integer(3);
        match self.rng.u8(..if depth == 0 { 12 } else { 20 }) {
            0 => (format!("return {text};"), Rc::new(move |world| Flow::Return(value(world)))),
            1 if can_break && !self.is_louden => ("break;".to_owned(), Rc::new(|_| Flow::Break)),
            1..6 => (
                format!("{text};"),
                Rc::new(move |world| {
                    value(world);
                    Flow::Next
                }),
            ),
            6..12 => (
                format!("output({text});"),
                Rc::new(move |world| {
                    let value = value(world);
                    world.printed.push(value);
                    Flow::Next
                }),
            ),
            12..17 => {
                let ((test, holds), (a, yes), (b, no)) = (
                    self.condition(2),
                    self.block(depth - 1, loops, can_break),
                    self.block(depth - 1, loops, can_break),
                );
                (
                    format!("if ({test}){then} {a} else {b}"),
                    Rc::new(move |world| if holds(world) { yes(world) } else { no(world) }),
                )
            }
            _ => {
                let (counter, (body, run)) = (["i", "j"][loops], self.block(depth - 1, loops + 1, true));
                let repeat = move |world: &mut World| match (0..2)
                    .map(|_| run(world))
                    .find(|flow| !matches!(flow, Flow::Next))
                {
                    Some(Flow::Return(value)) => Flow::Return(value),
                    _ => Flow::Next,
                };
                (
                    format!("{{ {counter} = 0; while ({counter} < 2){do_} {{ {counter} = {counter} + 1; {body} }} }}"),
                    Rc::new(repeat),
                )
            }
        }
    }
}
