//! Random expressions.

use super::super::super::dialect::{Edition, Feature};
use super::super::features::Part;
use super::super::program::{COMPARISONS, Expression, Kind, Variable};
use super::super::survey::DEEP;
use super::{Callee, Entry, Generator};
use crate::ir::Scalar;

/// Each is just past, or just short of, what some smaller field holds.
const LARGE_NUMBERS: [i64; 9] = [256, 1000, 1024, 32_767, 32_768, 65_536, 100_000, 16_777_217, 1_000_000_007];

impl Generator<'_> {
    /// From so few that two are often equal.
    pub(super) fn small(&mut self, scalar: Scalar) -> i64 {
        match scalar {
            Scalar::Bool => self.rng.i64(0..2),
            Scalar::Char => self.rng.u8(b'a'..=b'h').into(),
            _ => self.rng.i64(0..10),
        }
    }

    pub(super) fn constant(&mut self, scalar: Scalar) -> Expression {
        let value = match scalar {
            Scalar::Int if self.sometimes(Part::LargeNumbers, 12) => self.one_of(&LARGE_NUMBERS),
            Scalar::Int if self.chance(25) => self.rng.i64(10..256),
            Scalar::Char if self.chance(15) => self.one_of(b"AZ09 +*#\n\\'\"").into(),
            _ => self.small(scalar),
        };
        Expression::constant(scalar, value)
    }

    pub(super) fn number(&mut self, value: i64) -> Expression {
        let is_negated = value < 0 && self.has(Part::Negation);
        if is_negated { Kind::Prefix("-").of([Expression::number(-value)]) } else { Expression::number(value) }
    }

    pub(super) fn text(&mut self, length: i64) -> Expression {
        Kind::Text((0..length).map(|_| if self.chance(8) { b' ' } else { self.small(Scalar::Char) as u8 }).collect())
            .of([])
    }

    pub(super) fn initialiser(&mut self, scalar: Scalar) -> Expression {
        match self.below(8) {
            0 if scalar == Scalar::Int => Kind::Binary("+").of([self.constant(scalar), self.constant(scalar)]),
            1 if scalar == Scalar::Int && self.has(Part::Negation) => Kind::Prefix("-").of([self.constant(scalar)]),
            _ => self.constant(scalar),
        }
    }

    pub(super) fn value(&mut self, scalar: Scalar, depth: usize) -> Expression {
        for _ in 0..8 {
            let made = match (self.below(16), depth.checked_sub(1)) {
                (0..3, None) | (0, _) => Some(self.constant(scalar)),
                (3, None) if self.has(Part::Input) && !self.current.is_pure => {
                    self.program.reader(scalar).map(|reader| Kind::Builtin(reader).of([]))
                }
                (4, None) if scalar == Scalar::Int && self.has(Part::ArraySizes) => {
                    let scalar = self.scalar();
                    self.array(scalar, |_, _| true).map(|array| Kind::Prefix("*").of([array]))
                }
                // The one random number that is known beforehand.
                (5, None) if scalar == Scalar::Int && self.sometimes(Part::Random, 30) => {
                    Some(Kind::Prefix("?").of([Expression::number(1)]))
                }
                (_, None) | (1..3, _) => self.place(scalar, depth, false),
                (3..6, Some(less)) => {
                    self.pick(&self.callable(Some(scalar))).and_then(|callee| self.call(&callee, less))
                }
                (6..8, Some(less)) if self.has(Part::AssignmentValues) => self.assignment(scalar, less),
                (_, Some(less)) if scalar == Scalar::Int => self.arithmetic(less),
                (_, Some(less)) if scalar == Scalar::Bool => self.truth(less),
                _ => None,
            };
            if let Some(value) = made {
                return if depth > 0 && self.chance(3) { Kind::Brackets.of([value]) } else { value };
            }
        }
        self.constant(scalar)
    }

    /// Not always as deep as it may be, so that trees lean both ways.
    fn operand(&mut self, scalar: Scalar, depth: usize) -> Expression {
        let depth = if self.chance(60) { depth } else { 0 };
        self.value(scalar, depth)
    }

    fn arithmetic(&mut self, depth: usize) -> Option<Expression> {
        let operator =
            match self.below(16) {
                0..4 => "+",
                4..7 => "-",
                7..9 if self.has(Part::Multiplication) => "*",
                9..12 if self.has(Part::Division) => {
                    if self.program.dialect.has(Feature::Remainder) && self.chance(50) { "%" } else { "/" }
                }
                12 if self.has(Part::Negation) => {
                    return Some(Kind::Prefix("-").of([self.operand(Scalar::Int, depth)]));
                }
                13 if self.has(Part::DeepExpressions) => return Some(self.deep()),
                14 | 15 if self.program.dialect.truth() == Scalar::Int && self.has(Part::IntTruths) => {
                    return self.comparison(depth);
                }
                _ => return None,
            };
        Some(Kind::Binary(operator).of([self.operand(Scalar::Int, depth), self.operand(Scalar::Int, depth)]))
    }

    /// Leans to the right, where each level holds a register or a temporary.
    fn deep(&mut self) -> Expression {
        let mut deep = self.value(Scalar::Int, 0);
        for _ in 0..DEEP + self.below(7) {
            let (other, operator) = (self.value(Scalar::Int, 0), self.one_of(&["+", "-"]));
            deep = Kind::Binary(operator).of(if self.chance(90) { [other, deep] } else { [deep, other] });
        }
        deep
    }

    fn truth(&mut self, depth: usize) -> Option<Expression> {
        if !self.sometimes(Part::Logic, 50) {
            return self.comparison(depth);
        }
        let operand =
            |this: &mut Self| if this.chance(50) { this.condition(depth) } else { this.operand(Scalar::Bool, depth) };
        Some(match self.one_of(&["and", "or", "not"]) {
            "not" => Kind::Prefix("not").of([operand(self)]),
            operator => Kind::Binary(operator).of([operand(self), operand(self)]),
        })
    }

    fn comparison(&mut self, depth: usize) -> Option<Expression> {
        let (dialect, mut scalar) = (self.program.dialect, self.scalar());
        // Guelph's courses do not agree on whether two bools can be compared.
        if scalar == Scalar::Bool && dialect.edition() == Edition::Guelph {
            scalar = Scalar::Int;
        }
        let are_arrays = self.sometimes(Part::ArrayComparisons, 40);
        let has_order = scalar != Scalar::Bool && (!are_arrays || dialect.edition() == Edition::Idaho2022);
        let operator = self.one_of(if has_order { &COMPARISONS } else { &["==", "!="] });
        let operands = if are_arrays {
            [self.array(scalar, |_, _| true)?, self.array(scalar, |_, _| true)?]
        } else {
            let left = self.operand(scalar, depth);
            let is_repeated = left.operands.is_empty() && !left.has_effect() && self.chance(20);
            [left.clone(), if is_repeated { left } else { self.operand(scalar, depth) }]
        };
        Some(Kind::Binary(operator).of(operands)).filter(|_| self.has(Part::Comparisons))
    }

    pub(super) fn condition(&mut self, depth: usize) -> Expression {
        if self.sometimes(Part::IntTruths, 25) {
            return self.value(Scalar::Int, depth);
        }
        let compared = if self.chance(70) { self.truth(depth.saturating_sub(1)) } else { None };
        let is_bool = self.program.dialect.truth() == Scalar::Bool;
        compared.or_else(|| is_bool.then(|| self.value(Scalar::Bool, depth))).unwrap_or_else(|| {
            Kind::Binary(self.one_of(&COMPARISONS)).of([self.value(Scalar::Int, 0), self.value(Scalar::Int, 0)])
        })
    }

    /// A variable or an element.
    fn place(&mut self, scalar: Scalar, depth: usize, is_changed: bool) -> Option<Expression> {
        let suits =
            |entry: &Entry, variable: &Variable| variable.scalar == scalar && (!is_changed || self.can_change(entry));
        let Entry { id, length, .. } = self.pick(&self.visible(suits))?;
        if length == 0 {
            return Some(Expression::variable(id));
        }
        let counter = self.pick(&self.visible(|entry, variable| entry.is_counter && variable.scalar == Scalar::Int));
        let index = match (self.below(10), counter) {
            (0..3, Some(counter)) => Expression::variable(counter.id),
            (3..6, _) => self.value(Scalar::Int, depth.saturating_sub(1)),
            _ => Expression::number(self.rng.i64(0..length)),
        };
        Some(Kind::Element(id).of([index]))
    }

    /// A whole array that is only read.
    pub(super) fn array(&mut self, scalar: Scalar, suits: impl Fn(&Entry, &Variable) -> bool) -> Option<Expression> {
        if scalar == Scalar::Char && self.sometimes(Part::Strings, 35) {
            let length = self.rng.i64(1..5);
            return Some(self.text(length));
        }
        let arrays =
            self.visible(|entry, variable| entry.length > 0 && variable.scalar == scalar && suits(entry, variable));
        self.pick(&arrays).map(|entry| Expression::variable(entry.id))
    }

    pub(super) fn assignment(&mut self, scalar: Scalar, depth: usize) -> Option<Expression> {
        const COMPOUND: [&str; 6] = ["+=", "-=", "++", "--", "*=", "/="];
        let place = self.place(scalar, depth, true)?;
        let known = if self.program.dialect.has(Feature::ScalingAssignments) { 6 } else { 4 };
        let is_compound = scalar == Scalar::Int && self.sometimes(Part::CompoundAssignments, 50);
        Some(match if is_compound { self.one_of(&COMPOUND[..known]) } else { "=" } {
            operator @ ("++" | "--") => Kind::Assign(operator).of([place]),
            operator => Kind::Assign(operator).of([place, self.value(scalar, depth)]),
        })
    }

    /// The functions with this result, or with `None` all.
    pub(super) fn callable(&self, result: Option<Scalar>) -> Vec<Callee> {
        let itself = Some(&self.current).filter(|_| self.recursions > 0 && self.loop_depth == 0);
        let suits = |callee: &&Callee| {
            (callee.is_pure || !self.current.is_pure)
                && result.is_none_or(|_| self.program.functions[callee.id].result == result)
        };
        self.callees.iter().chain(itself).filter(suits).cloned().collect()
    }

    pub(super) fn call(&mut self, callee: &Callee, depth: usize) -> Option<Expression> {
        let (parameters, is_itself) =
            (self.program.functions[callee.id].parameters.clone(), callee.id == self.current.id);
        self.recursions = self.recursions.saturating_sub(is_itself.into());
        let mut arguments = Vec::new();
        for (index, (&parameter, &least)) in parameters.iter().zip(&callee.lengths).enumerate() {
            let scalar = self.program.variables[parameter].scalar;
            arguments.push(match index == 0 && callee.is_recursive {
                true if is_itself => Kind::Binary("-").of([Expression::variable(parameter), Expression::number(1)]),
                true => Expression::number(self.rng.i64(1..=3)),
                false if least == 0 => self.operand(scalar, depth),
                false if scalar == Scalar::Char && callee.is_pure && self.sometimes(Part::Strings, 40) => {
                    self.text(least)
                }
                false => {
                    let arrays = self.visible(|entry, variable| entry.length >= least && variable.scalar == scalar);
                    Expression::variable(self.pick(&arrays)?.id)
                }
            });
        }
        self.callees.iter_mut().filter(|known| known.id == callee.id).for_each(|known| known.calls += 1);
        Some(Kind::Call(callee.id).of(arguments))
    }
}
