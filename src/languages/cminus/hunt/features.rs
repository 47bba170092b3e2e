//! The parts of C- that a user can name.

use self::Part::*;
use super::super::dialect::{Dialect, Edition, Feature as Rule};
use crate::languages::specimen::{Feature, Features};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Multiplication,
    Division,
    Negation,
    LargeNumbers,
    DeepExpressions,
    CompoundAssignments,
    AssignmentValues,
    Random,
    Comparisons,
    Logic,
    IntTruths,
    Bools,
    Chars,
    Globals,
    Statics,
    Initialisers,
    Lists,
    Blocks,
    Shadowing,
    Arrays,
    ArrayParameters,
    ArraySizes,
    ArrayCopies,
    ArrayComparisons,
    Strings,
    If,
    While,
    For,
    Foreach,
    Break,
    BareBodies,
    Functions,
    Recursion,
    EarlyReturns,
    Prototypes,
    Input,
    Comments,
    OddNames,
    Invalid,
    UndeclaredName,
    DuplicateName,
    WrongKind,
    ArgumentCount,
    BadArgument,
    BadOperandType,
    TypeMismatch,
    BadIndex,
    BadCondition,
    BadReturn,
    BreakOutsideLoop,
    VoidVariable,
    Syntax,
}

/// A part, its name, what it is, and what it needs. The name of a planted error is that error's code.
const TABLE: &[(Part, &str, &str, &[Part])] = &[
    (Multiplication, "multiplication", "a * b", &[]),
    (Division, "division", "a / b and a % b", &[]),
    (Negation, "negation", "-a", &[]),
    (LargeNumbers, "large-numbers", "constants of 256 and more", &[]),
    (DeepExpressions, "deep-expressions", "operands nested six deep and more", &[]),
    (CompoundAssignments, "compound-assignments", "a += b, a++ and the like", &[]),
    (AssignmentValues, "assignment-values", "an assignment inside an expression", &[]),
    (Random, "random", "?1", &[]),
    (Comparisons, "comparisons", "a < b and the like", &[]),
    (Logic, "logic", "and, or and not", &[]),
    (IntTruths, "int-truths", "a number as a condition, and in c-louden a comparison as a number", &[]),
    (Bools, "bools", "variables, results and output of type bool", &[]),
    (Chars, "chars", "the type char", &[]),
    (Globals, "globals", "global variables", &[]),
    (Statics, "statics", "static variables", &[]),
    (Initialisers, "initialisers", "int a: 1;", &[]),
    (Lists, "lists", "int a, b;", &[]),
    (Blocks, "blocks", "declarations in inner blocks", &[]),
    (Shadowing, "shadowing", "a name that hides an outer one", &[]),
    (Arrays, "arrays", "arrays and their elements", &[]),
    (ArrayParameters, "array-parameters", "arrays as arguments", &[Arrays, Functions]),
    (ArraySizes, "array-sizes", "*a", &[Arrays]),
    (ArrayCopies, "array-copies", "assigning a whole array", &[Arrays]),
    (ArrayComparisons, "array-comparisons", "comparing whole arrays", &[Arrays, Comparisons, Bools]),
    (Strings, "strings", "\"abc\"", &[Arrays, Chars]),
    (If, "if", "if and else", &[Comparisons]),
    (While, "while", "while loops", &[Comparisons]),
    (For, "for", "for loops", &[]),
    (Foreach, "foreach", "foreach loops", &[Arrays]),
    (Break, "break", "break, if there is a loop", &[]),
    (BareBodies, "bare-bodies", "a body with no braces, and the empty statement", &[]),
    (Functions, "functions", "functions, parameters and results", &[]),
    (Recursion, "recursion", "a function that calls itself", &[Functions, If, Comparisons, EarlyReturns]),
    (EarlyReturns, "early-returns", "a return before the end of a function", &[]),
    (Prototypes, "prototypes", "prototypes, and calls of later functions", &[Functions]),
    (Input, "input", "reading input", &[]),
    (Comments, "comments", "comments", &[]),
    (OddNames, "odd-names", "long names, and ones that start like a keyword", &[]),
    (Invalid, "invalid", "programs that must be refused, each with one of the errors below", &[]),
    (UndeclaredName, "undeclared-name", "a name that is not in scope", &[Invalid]),
    (DuplicateName, "duplicate-name", "a name declared twice", &[Invalid]),
    (WrongKind, "wrong-kind", "a variable that is called, or a function that is not", &[Invalid]),
    (ArgumentCount, "argument-count", "too many or too few arguments", &[Invalid]),
    (BadArgument, "bad-argument", "an argument of the wrong type", &[Invalid]),
    (BadOperandType, "bad-operand-type", "an operand of the wrong type", &[Invalid]),
    (TypeMismatch, "type-mismatch", "an assignment of another type", &[Invalid]),
    (BadIndex, "bad-index", "an index on a single value, or an array as an index", &[Invalid]),
    (BadCondition, "bad-condition", "a condition of the wrong type", &[Invalid]),
    (BadReturn, "bad-return", "a return that does not fit its function", &[Invalid]),
    (BreakOutsideLoop, "break-outside-loop", "break with no loop", &[Invalid]),
    (VoidVariable, "void-variable", "a variable of type void", &[Invalid]),
    (Syntax, "syntax", "a token missing, or one too many", &[Invalid]),
];

impl Part {
    pub fn bit(self) -> Features {
        Features(1 << self as u32)
    }

    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub fn needs(self) -> Features {
        TABLE[self as usize].3.iter().map(|part| part.bit()).collect()
    }

    fn shows_in(self) -> &'static [Part] {
        match self {
            Comparisons | IntTruths | BareBodies => &[If, Comparisons],
            Logic => &[If, Comparisons, Bools],
            Break => &[If, Comparisons, While, For],
            Shadowing => &[Blocks, Globals],
            EarlyReturns => &[If, Comparisons, Functions],
            Statics => &[Functions, Initialisers],
            Strings => &[Initialisers, ArrayCopies],
            _ => &[],
        }
    }

    pub fn is_error(self) -> bool {
        self.needs().includes(Invalid.bit())
    }

    pub fn all_of(dialect: Dialect) -> impl Iterator<Item = Part> {
        TABLE.iter().map(|row| row.0).filter(move |part| part.is_in(dialect))
    }

    fn is_in(self, dialect: Dialect) -> bool {
        let has_keyword = |keyword| dialect.keywords().contains(&keyword);
        match self {
            Negation => dialect.has(Rule::Negation),
            CompoundAssignments => dialect.has(Rule::AddingAssignments),
            Random => dialect.has(Rule::Random),
            Logic | Bools => has_keyword("bool"),
            IntTruths => dialect.has(Rule::IntConditions),
            Chars | Strings => dialect.has(Rule::Text),
            Statics => has_keyword("static"),
            Initialisers => dialect.has(Rule::Initialisers),
            Lists => dialect.has(Rule::NameLists),
            ArraySizes | ArrayCopies | ArrayComparisons => dialect.has(Rule::WholeArrays),
            For | Foreach | Break => has_keyword(self.name()),
            BreakOutsideLoop => has_keyword("break"),
            Prototypes => dialect.has(Rule::Prototypes),
            // Guelph's checkers may take such a variable for an int, and go on.
            VoidVariable => dialect.edition() == Edition::Louden,
            _ => true,
        }
    }
}

pub(super) fn features(dialect: Dialect) -> Vec<Feature> {
    let describe = |part: Part| Feature {
        name: part.name(),
        about: TABLE[part as usize].2,
        bit: part.bit(),
        needs: part.needs(),
        shows_in: part.shows_in().iter().filter(|other| other.is_in(dialect)).map(|other| other.bit()).collect(),
        is_usual: part != Invalid && !part.is_error(),
    };
    Part::all_of(dialect).map(describe).collect()
}

const _: () = {
    let mut row = 0;
    while row < TABLE.len() {
        assert!(TABLE[row].0 as usize == row, "the table is in the order of `Part`");
        row += 1;
    }
};
