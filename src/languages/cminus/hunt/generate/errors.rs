//! Plants one error in a valid program.

use fastrand::Rng;

use super::super::super::dialect::Edition::{self, Guelph, Idaho2013, Idaho2022, Louden};
use super::super::features::Part::{self, *};
use super::super::program::{Form, Program};
use crate::languages::specimen::Features;

const ALL: &[Edition] = &[Louden, Guelph, Idaho2013, Idaho2022];
const IDAHO: &[Edition] = &[Idaho2013, Idaho2022];

/// Each declares what it needs, so it can stand in any block. Where it is no error, the program is thrown away.
const ERRORS: &[(Part, &[Edition], &str)] = &[
    (UndeclaredName, ALL, "q = 1;"),
    (UndeclaredName, ALL, "output(q);"),
    (UndeclaredName, ALL, "q(1);"),
    (UndeclaredName, ALL, "{ { int q; } q = 1; }"),
    (DuplicateName, ALL, "{ int q; int q; }"),
    (DuplicateName, ALL, "{ int q; int r; int q[2]; }"),
    (WrongKind, ALL, "{ int q; q(); }"),
    (WrongKind, ALL, "output(input);"),
    (ArgumentCount, ALL, "output();"),
    (ArgumentCount, ALL, "output(1, 2);"),
    (ArgumentCount, ALL, "output(input(1));"),
    (BadArgument, ALL, "{ int q[2]; output(q); }"),
    (BadArgument, IDAHO, "output(true);"),
    (BadOperandType, ALL, "{ int q[2]; output(q + 1); }"),
    (BadOperandType, ALL, "output(2 - output(1));"),
    (BadOperandType, IDAHO, "output(1 + true);"),
    (BadOperandType, IDAHO, "outputb(not 1);"),
    (TypeMismatch, ALL, "{ int q; int r[2]; q = r; }"),
    (TypeMismatch, ALL, "{ int q; q = output(1); }"),
    (TypeMismatch, IDAHO, "{ int q; q = true; }"),
    (BadIndex, ALL, "{ int q; q[0] = 1; }"),
    (BadIndex, ALL, "{ int q[2]; q[q] = 1; }"),
    (BadIndex, IDAHO, "{ int q[2]; q[true] = 1; }"),
    (BadCondition, &[Louden, Guelph, Idaho2013], "{ int q[2]; if (q) { } }"),
    (BadCondition, &[Idaho2013], "while (0) { }"),
    (BadCondition, &[Idaho2022], "if 1 then { }"),
    (BadCondition, &[Idaho2022], "{ bool q[2]; while q do { } }"),
    (BadReturn, ALL, "return;"),
    (BadReturn, ALL, "return 1;"),
    (BreakOutsideLoop, IDAHO, "break;"),
    (VoidVariable, &[Louden], "{ void q; }"),
    (Syntax, ALL, "{ output(1) }"),
    (Syntax, ALL, "output(1 +);"),
    (Syntax, ALL, "output(1));"),
];

/// Returns the kind of error, unless none is allowed.
pub(in super::super) fn plant_error(program: &mut Program, rng: &mut Rng, allowed: Features) -> Option<Part> {
    let mut below = |bound: usize| rng.u32(..bound.max(1) as u32) as usize;
    let suits = |(part, dialects, _): &&(Part, &[Edition], &str)| {
        allowed.includes(part.bit()) && dialects.contains(&program.dialect.edition())
    };
    let errors: Vec<_> = ERRORS.iter().filter(suits).collect();
    let &&(part, _, text) = errors.get(below(errors.len()))?;
    program.tidy();
    let blocks: Vec<_> = program.statements().into_iter().filter(|statement| statement.form == Form::Block).collect();
    let id = blocks.get(below(blocks.len()))?.id;
    program.change_statement(id, |block| {
        block.children.insert(below(block.children.len() + 1), Form::Verbatim(text).of([], []))
    });
    Some(part)
}
