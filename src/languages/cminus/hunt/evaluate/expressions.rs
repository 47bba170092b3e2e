//! The values of expressions, and whether they depend on an order that is left open.

use super::super::super::dialect::{Edition, Feature};
use super::super::doubt::Cause;
use super::super::program::{Expression, Kind, Type};
use super::{Evaluator, Slot, Step};
use crate::ir::Word;

const DEPENDS_ON_ORDER: Cause = Cause::Open("depends on an order of evaluation that the language leaves open");

impl Evaluator<'_> {
    /// Idaho lays down that operands and arguments go from left to right. Louden does not.
    pub(super) fn has_order(&self) -> bool {
        !self.program.dialect.has(Feature::CHeadings)
    }

    /// Does `each` for each operand. If they are `unordered`, none may write what another uses.
    pub(super) fn operands(
        &mut self,
        operands: &[Expression],
        is_unordered: bool,
        each: &mut dyn FnMut(&mut Self, &Expression) -> Step<()>,
    ) -> Step<()> {
        if !is_unordered || operands.len() < 2 {
            return operands.iter().try_for_each(|operand| each(self, operand));
        }
        let first = self.accesses.len();
        self.unordered_depth += 1;
        for operand in operands {
            let start = self.accesses.len();
            each(self, operand)?;
            // The words of calls that are over no longer matter, and neither do repeats.
            let mut own = self.accesses.split_off(start);
            own.retain(|access| access.address < self.memory.len());
            own.sort_unstable();
            own.dedup();
            let clashes = self.accesses[first..].iter().any(|earlier| {
                let same = &own[own.partition_point(|access| access.address < earlier.address)..];
                let mut same = same.iter().take_while(|access| access.address == earlier.address);
                same.any(|access| access.is_write || earlier.is_write)
            });
            if clashes {
                return self.doubt(DEPENDS_ON_ORDER, Some(operand));
            }
            self.accesses.append(&mut own);
        }
        self.unordered_depth -= 1;
        if self.unordered_depth == 0 {
            self.accesses.clear();
        }
        Ok(())
    }

    pub(super) fn value(&mut self, expression: &Expression) -> Step<i64> {
        self.nesting += 1;
        self.spend(1)?;
        let value = self.work_out(expression)?;
        self.nesting -= 1;
        let printed = self.streams.output.len();
        self.watcher.iter_mut().for_each(|watcher| watcher(expression.id, value, printed));
        Ok(value)
    }

    fn work_out(&mut self, whole: &Expression) -> Step<i64> {
        let operands = &whole.operands;
        match whole.kind {
            Kind::Constant(_, value) => Ok(value),
            Kind::Text(_) => Ok(0),
            Kind::Variable(_) | Kind::Element(_) => self.place(whole).and_then(|(slot, index)| self.load(slot, index)),
            Kind::Call(function) => self.call(function, operands),
            Kind::Builtin(builtin) => {
                let argument = operands.first().map(|argument| self.value(argument)).transpose()?;
                self.touch(0, true);
                self.streams.obey(builtin, argument).or_else(|cause| self.doubt(cause, None))
            }
            Kind::Brackets => self.value(&operands[0]),
            Kind::Prefix("*") => Ok(self.array(&operands[0])?.length as i64),
            Kind::Prefix(operator) => match (operator, self.value(&operands[0])?) {
                ("not", value) => Ok((value == 0).into()),
                ("-", value) => self.apply("-", 0, value, Some(whole)),
                (_, -1 | 1) => Ok(0),
                _ => self.doubt(Cause::Open("takes a random number"), Some(whole)),
            },
            Kind::Binary(operator) => self.binary(operator, whole),
            Kind::Assign(operator) => self.assign(operator, operands),
        }
    }

    pub(super) fn array(&mut self, expression: &Expression) -> Step<Slot> {
        match (&expression.kind, self.strings.iter().find(|(id, _)| *id == expression.id)) {
            (&Kind::Variable(array), _) => Ok(self.slots[array]),
            (Kind::Brackets, _) => self.array(&expression.operands[0]),
            (_, Some(&(_, string))) => Ok(string),
            _ => self.doubt(Cause::Open("uses the value of an array's assignment"), None),
        }
    }

    pub(super) fn elements(&mut self, array: Slot) -> Step<Vec<i64>> {
        self.spend(array.length)?;
        (0..array.length).map(|index| self.load(array, index)).collect()
    }

    fn place(&mut self, place: &Expression) -> Step<(Slot, usize)> {
        let slot = self.slots[place.named().unwrap_or_default()];
        let Some(subscript) = place.operands.first() else { return Ok((slot, 0)) };
        let (index, length) = (self.value(subscript)?, slot.length as i64);
        if !(0..length).contains(&index) {
            return self.doubt(Cause::BadIndex { index, length }, Some(subscript).filter(|_| length > 0));
        }
        Ok((slot, index as usize))
    }

    fn binary(&mut self, operator: &str, whole: &Expression) -> Step<i64> {
        let (left, right) = (&whole.operands[0], &whole.operands[1]);
        if let Type::Array(_) = self.program.type_of(left) {
            let (left, right) = (self.array(left)?, self.array(right)?);
            let (left, right) = (self.elements(left)?, self.elements(right)?);
            // A compiler finds the first difference by subtracting.
            left.iter()
                .zip(&right)
                .try_for_each(|(&one, &other)| self.apply("-", one, other, Some(whole)).map(drop))?;
            return self.apply(operator, left.cmp(&right) as i64, 0, Some(whole));
        }
        if matches!(operator, "and" | "or") && self.program.dialect.has(Feature::ShortCircuitLogic) {
            return self.logic_that_may_skip(operator == "or", left, right);
        }
        let mut values = [0; 2];
        self.operands(&whole.operands, !self.has_order(), &mut |this, operand| {
            values = [values[1], this.value(operand)?];
            Ok(())
        })?;
        if values[1] == 0 && matches!(operator, "/" | "%") {
            return self.doubt(Cause::Open("divides by zero"), Some(right));
        }
        self.apply(operator, values[0], values[1], Some(whole))
    }

    /// Compilers differ in whether they skip the right side, so it must not matter.
    fn logic_that_may_skip(&mut self, settling: bool, left: &Expression, right: &Expression) -> Step<i64> {
        let (is_settled, start) = ((self.value(left)? != 0) == settling, self.accesses.len());
        self.unordered_depth += 1;
        let value = self.value(right)?;
        self.unordered_depth -= 1;
        let lasts = |access: &super::Access| access.is_write && access.address < self.memory.len();
        if is_settled && self.accesses[start..].iter().any(lasts) {
            return self.doubt(Cause::Open("depends on whether a logical operator skips its right side"), Some(right));
        }
        Ok((if is_settled { settling } else { value != 0 }).into())
    }

    pub(super) fn apply(&self, operator: &str, left: i64, right: i64, blamed: Option<&Expression>) -> Step<i64> {
        let (left, right, dialect) = (i128::from(left), i128::from(right), self.program.dialect);
        let most = if dialect.word() == Word::Signed64 { i64::MAX.into() } else { i128::from(i32::MAX) };
        let fitted = |value: i128| match value.abs() <= most {
            true => Ok(value as i64),
            false => self.doubt(Cause::Open("overflows"), blamed),
        };
        // The courses' own compilers compare by subtracting.
        let compared = |holds: bool| fitted(left - right).map(|_| holds.into());
        match operator {
            "+" => fitted(left + right),
            "-" => fitted(left - right),
            "*" => fitted(left * right),
            "/" | "%" if right == 0 => self.doubt(Cause::Open("divides by zero"), blamed),
            "/" => fitted(left / right),
            "%" => fitted(if dialect.edition() == Edition::Idaho2022 { left.rem_euclid(right) } else { left % right }),
            "and" => Ok((left != 0 && right != 0).into()),
            "or" => Ok((left != 0 || right != 0).into()),
            "==" => compared(left == right),
            "!=" => compared(left != right),
            "<" => compared(left < right),
            "<=" => compared(left <= right),
            ">" => compared(left > right),
            _ => compared(left >= right),
        }
    }

    /// No written definition orders the index, the old value and the new one, so none may disturb another.
    fn assign(&mut self, operator: &str, operands: &[Expression]) -> Step<i64> {
        let place = &operands[0];
        if let Type::Array(_) = self.program.type_of(place) {
            return self.array(place).and_then(|array| self.copy(array, &operands[1])).map(|()| 0);
        }
        let (mut target, mut old, mut value) = (Default::default(), 0, 1);
        self.operands(operands, true, &mut |this, operand| {
            if !std::ptr::eq(operand, place) {
                return this.value(operand).map(|given| value = given);
            }
            target = this.place(place)?;
            if operator != "=" {
                old = this.load(target.0, target.1)?;
            }
            Ok(())
        })?;
        if operator != "=" {
            value = self.apply(&operator[..1], old, value, None)?;
        }
        self.store(target.0, target.1, value).map(|()| value)
    }

    pub(super) fn copy(&mut self, to: Slot, from: &Expression) -> Step<()> {
        let source = self.array(from)?;
        let mut elements = self.elements(Slot { length: source.length.min(to.length), ..source })?;
        if self.program.dialect.edition() == Edition::Idaho2013 {
            if source.length != to.length && !matches!(from.kind, Kind::Text(_)) {
                return self.doubt(Cause::Open("assigns an array of another size"), None);
            }
            elements.resize(to.length, 0);
        }
        elements.into_iter().enumerate().try_for_each(|(index, element)| self.store(to, index, element))
    }
}
