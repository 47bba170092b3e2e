//! Elements, bounds checks, strings, and the operations on whole arrays.
//!
//! An array's address is that of element 0. Its size is in the word above, and element i is i below.

use super::super::dialect::Feature;
use super::super::tree::{Expression, Place, Role};
use super::{FRAME, GLOBALS, Generator, IndexCheck, PC, SPARE, VALUE};
use crate::ir::Shape;

/// In an operation on two arrays, the register that counts.
const COUNT: u8 = 5;

impl Generator<'_> {
    /// The offset and base register of a variable or an element. The base may be `r`.
    pub(super) fn locate(&mut self, place: &Place, r: u8) -> (i64, u8) {
        let ((offset, base), shape) = (self.home(place.variable), self.unit.variables[place.variable].shape);
        let Some(index) = &place.index else { return (offset, base) };
        if let (Some(index), Shape::Array { length }) = (index.as_constant(), shape)
            && (0..length.into()).contains(&index)
        {
            return (offset - index, base);
        }
        self.value(index, r);
        let (outer_span, name) = (std::mem::replace(&mut self.out.span, place.span), self.name(place.variable));
        if self.checks_bounds {
            self.check_index(place.variable, r);
        } else if self.dialect.has(Feature::NegativeIndexStops) {
            if self.is_2022() {
                self.out.address("LDC", SPARE, 0, 0, "");
                self.out.registers("TLT", SPARE, r, SPARE, "is the index negative?");
                self.out.address("JZR", SPARE, 1, PC, "");
            } else {
                self.out.address("JGE", r, 1, PC, "");
            }
            self.stop_for_index(place.variable, r, false);
        }
        let located = if let Shape::Reference { .. } = shape {
            self.out.address("LD", SPARE, offset, base, format!("the address of {name}"));
            self.out.registers("SUB", r, SPARE, r, "elements run downward");
            (0, r)
        } else {
            self.out.registers("SUB", r, base, r, format!("elements of {name} run downward"));
            (offset, r)
        };
        self.out.span = outer_span;
        located
    }

    pub(super) fn check_index(&mut self, array: usize, r: u8) {
        let ((offset, base), test) = (self.home(array), r + 1);
        if let Shape::Array { length } = self.unit.variables[array].shape {
            self.out.address("LDC", SPARE, length.into(), 0, "check the index against the size");
        } else {
            self.out.address("LD", SPARE, offset, base, "check the index against the size");
            self.out.address("LD", SPARE, 1, SPARE, "");
        }
        if self.is_2022() {
            self.out.address("LDC", test, 0, 0, "");
            self.out.registers("TLT", test, r, test, "");
            self.out.address("JNZ", test, 2, PC, "");
            self.out.registers("TLT", test, r, SPARE, "");
            self.out.address("JNZ", test, 1, PC, "");
        } else {
            self.out.address("JLT", r, 2, PC, "");
            self.out.registers("SUB", test, r, SPARE, "");
            self.out.address("JLT", test, 1, PC, "");
        }
        self.stop_for_index(array, r, true);
    }

    /// A jump outside instruction memory is the one fault that every `tm` notices.
    fn stop_for_index(&mut self, array: usize, register: u8, has_size: bool) {
        let array = self.name(array);
        let size = if has_size { format!(", whose size is in r{SPARE}") } else { String::new() };
        let comment = format!("stop: the index in r{register} is outside {array}{size}");
        self.index_checks.push(IndexCheck { location: self.out.here(), array, register, has_size });
        self.out.address("LDC", PC, -1, 0, comment);
    }

    /// Puts each string among the globals, before the run on tm-4.6 and at its start on tm-3.0.
    pub(super) fn strings(&mut self) {
        for variable in &self.unit.variables {
            let (Role::String(characters), first) = (&variable.role, i64::from(variable.offset)) else { continue };
            let (length, text) =
                (characters.len() as i64, characters.iter().map(|&byte| char::from(byte)).collect::<String>());
            let words = characters.iter().map(|&byte| i64::from(byte as i8));
            if !self.is_2022() {
                self.out.address(
                    "LDA",
                    VALUE,
                    first - length + 1,
                    GLOBALS,
                    format!("the string \"{text}\", from its end, and then its size"),
                );
                for word in words.rev().chain([length]) {
                    self.out.address("SCI", word, 0, VALUE, "");
                    if self.out.overflow.is_some() {
                        return;
                    }
                }
            } else if length < 80
                && text.chars().all(|character| (' '..='~').contains(&character) && !"\\^\"".contains(character))
            {
                self.out.literal(-first, format_args!("\"{text}\""));
            } else {
                // `LIT` has no escapes, so this one goes a word at a time.
                for (location, word) in (-first - 1..).zip([length].into_iter().chain(words)) {
                    self.out.literal(location, word);
                }
            }
        }
    }

    /// Leaves the arrays' addresses in registers 3 and 4, and their sizes in 5 and 6.
    fn two_arrays(&mut self, [left, right]: &[Expression; 2]) -> (u8, u8) {
        self.value(left, VALUE);
        let (left, right) = self.right_operand(right, VALUE);
        self.out.address("LD", COUNT, 1, left, "the size on the left");
        self.out.address("LD", SPARE, 1, right, "the size on the right");
        (left, right)
    }

    /// Sets `r` to the lowest address of the first `count` elements. tm-3.0's blocks run upward from there.
    fn lowest_of(&mut self, r: u8, array: u8, count: u8) {
        self.out.registers("SUB", r, array, count, "a block starts at its lowest address");
        self.out.address("LDA", r, 1, r, "");
    }

    pub(super) fn copy_array(&mut self, operands: &[Expression; 2]) {
        let (to, from) = self.two_arrays(operands);
        self.out.registers("SWP", COUNT, SPARE, 0, "the smaller size");
        if self.is_2022() {
            self.out.registers("MOV", to, from, COUNT, "copy the array");
        } else {
            self.lowest_of(from, from, COUNT);
            self.lowest_of(SPARE, to, COUNT);
            self.out.registers("MOV", SPARE, from, COUNT, "copy the array");
            self.out.address("LD", SPARE, 1, to, "");
            self.lowest_of(from, to, SPARE);
            self.out.registers("SUB", SPARE, SPARE, COUNT, "");
            self.out.address("SET", from, 0, SPARE, "fill the rest with 0");
        }
        if to != VALUE {
            self.out.address("LDA", VALUE, 0, to, "the value of the assignment");
        }
    }

    /// Leaves 0 in register 3 just if the arrays have the same size and the same elements.
    pub(super) fn array_difference(&mut self, operands: &[Expression; 2]) {
        let ((left, right), end) = (self.two_arrays(operands), self.out.label());
        self.lowest_of(left, left, COUNT);
        self.lowest_of(right, right, COUNT);
        self.out.registers("SUB", COUNT, COUNT, SPARE, "");
        self.out.jump("JNE", COUNT, end, "arrays of different sizes differ");
        self.out.registers("CMP", left, right, SPARE, "compare the elements");
        self.out.place(end);
        self.out.address("LDA", VALUE, 0, COUNT, "");
    }

    /// The registers with the first elements that differ, or if there are none, with the sizes.
    pub(super) fn deciding_pair(&mut self, operands: &[Expression; 2]) -> (u8, u8) {
        let (left, right) = self.two_arrays(operands);
        let sizes = [self.take_word(), self.take_word()];
        self.out.address("ST", COUNT, sizes[0], FRAME, "keep the sizes");
        self.out.address("ST", SPARE, sizes[1], FRAME, "");
        self.out.registers("SWP", COUNT, SPARE, 0, "the smaller size");
        self.out.registers("CO", left, right, COUNT, "find the first elements that differ");
        self.out.registers("TNE", COUNT, left, right, "");
        self.out.address("JNZ", COUNT, 2, PC, "");
        self.out.address("LD", left, sizes[0], FRAME, "there are none, so the sizes decide");
        self.out.address("LD", right, sizes[1], FRAME, "");
        self.free += 2;
        (left, right)
    }
}
