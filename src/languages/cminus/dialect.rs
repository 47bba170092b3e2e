//! The dialects of C-: the features of each, and the functions that it has built in.

use self::Feature::*;
use crate::ir::{Scalar, Word};
use crate::machines::tm::Model;
use crate::machines::{About, Description, tm};
use crate::source::Diagnostic;

#[derive(Clone, Copy)]
pub(super) struct Dialect(pub &'static Rules);

/// The dialects that differ in more than features and spellings. Every other is one of these at heart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edition {
    Louden,
    /// With an optional `void`, this covers the years from 2006 too.
    Idaho2013,
    Idaho2022,
    /// Louden's, as the University of Guelph widens it.
    Guelph,
}

/// Something that only some dialects have. A statement or a type is not here, since its keyword decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Feature {
    /// `/* */`
    BlockComments,
    /// `//`
    LineComments,
    /// `void f(void)` and `int g(int a, int b)`, where Idaho writes `f()` and `int g(int a, b)`.
    CHeadings,
    /// `f()` for `f(void)`, and `//`, get only a warning even when the dialect was named.
    Lenience,
    /// `f()` is as good as `f(void)`.
    OptionalVoid,
    /// An array may be passed as `a[]`.
    BracketedArguments,
    Prototypes,
    /// `main` must be the last declaration.
    MainLast,
    /// `int a, b;`
    NameLists,
    /// `int a : 1;`
    Initialisers,
    /// Character and string literals.
    Text,
    /// Prefix `-`
    Negation,
    /// `%`
    Remainder,
    /// `+=`, `-=`, `++` and `--`
    AddingAssignments,
    /// `*=` and `/=`
    ScalingAssignments,
    /// Prefix `?`
    Random,
    /// `&&` and `||`, which skip their right side if the left settles it, and `~`.
    ShortCircuitLogic,
    /// A condition, or an operand of a logical operator, may be an int. A condition may be an assignment.
    IntConditions,
    /// An array has a size, for prefix `*`, and can be assigned and compared.
    WholeArrays,
    /// A negative index stops the program.
    NegativeIndexStops,
    /// Any index out of range stops the program.
    BoundsChecks,
    /// A function with a result and no `return` gets a warning.
    ReturnWarning,
    /// The generator can write the code that the TM specification prints.
    ClassicStyle,
}

/// All that is particular to a dialect.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// As `--machine` takes it.
    pub id: &'static str,
    /// As a message says it.
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    pub edition: Edition,
    pub machine: &'static dyn Description,
    pub word: Word,
    /// In their usual spellings.
    pub keywords: &'static [&'static str],
    /// The same as a program has them, if that differs.
    pub written_keywords: Option<&'static [&'static str]>,
    /// Each usual spelling that it does not have, and its own.
    pub spellings: &'static [(&'static str, &'static str)],
    pub types: &'static [&'static str],
    pub builtins: &'static [Builtin],
    pub features: &'static [Feature],
}

static LOUDEN: Rules = Rules {
    id: "c-louden",
    name: "Louden's C-Minus",
    title: "C-Minus, from Louden's textbook",
    summary: "Compiled for tm-louden. 32-bit int, and arrays.",
    edition: Edition::Louden,
    machine: tm::TM_LOUDEN,
    written_keywords: None,
    spellings: &[],
    word: Word::Signed32,
    keywords: &["if", "else", "while", "return", "int", "void"],
    types: &["int", "void"],
    builtins: BUILTINS.split_at(2).0,
    features: &[BlockComments, CHeadings, MainLast, IntConditions, NegativeIndexStops],
};

static GUELPH: Rules = Rules {
    id: "c-guelph",
    name: "Guelph's C-",
    title: "C-Minus as widened at Guelph",
    summary: "Compiled for tm-louden. 32-bit int, bool, arrays, logical operators and prototypes.",
    edition: Edition::Guelph,
    keywords: &["if", "else", "while", "return", "int", "void", "bool", "true", "false"],
    types: &["int", "bool", "void"],
    features: &[
        BlockComments,
        CHeadings,
        Lenience,
        Prototypes,
        MainLast,
        Negation,
        ShortCircuitLogic,
        IntConditions,
        BoundsChecks,
    ],
    ..LOUDEN
};

static IDAHO_2013: Rules = Rules {
    id: "c-2013",
    name: "C- 2013",
    title: "C- as taught at Idaho from 2006 to 2013",
    summary: "Compiled for tm-3.0. 32-bit int, bool and char, arrays and strings.",
    edition: Edition::Idaho2013,
    machine: tm::TM_3_0,
    word: Word::Signed32,
    keywords: &[
        "if", "else", "while", "return", "int", "bool", "char", "static", "break", "and", "or", "not", "true", "false",
        "foreach", "in",
    ],
    types: &["int", "bool", "char", "void"],
    builtins: &BUILTINS,
    features: &[
        LineComments,
        NameLists,
        Initialisers,
        Text,
        Negation,
        Remainder,
        AddingAssignments,
        WholeArrays,
        ClassicStyle,
        ReturnWarning,
    ],
    ..LOUDEN
};

static IDAHO_2022: Rules = Rules {
    id: "c-2022",
    name: "C- 2022",
    title: "C- as taught at Idaho in Fall 2022",
    summary: "Compiled for tm-4.6. 64-bit int, bool and char, arrays and strings.",
    edition: Edition::Idaho2022,
    machine: tm::TM_4_6,
    word: Word::Signed64,
    keywords: &[
        "if", "else", "while", "return", "int", "bool", "char", "static", "break", "and", "or", "not", "true", "false",
        "then", "do", "for", "to", "by",
    ],
    types: &["int", "bool", "char"],
    features: &[
        LineComments,
        NameLists,
        Initialisers,
        Text,
        Negation,
        Remainder,
        AddingAssignments,
        ScalingAssignments,
        Random,
        WholeArrays,
        ReturnWarning,
    ],
    ..IDAHO_2013
};

static SPRING_2022: Rules = Rules {
    id: "c-2022-spring",
    name: "the C- of Spring 2022",
    title: "C- as taught at Idaho in Spring 2022",
    summary: "As c-2022, with `begin` and `end` for braces, `<-` for assignment, `=` for `==`, and `##` comments.",
    written_keywords: Some(&[
        "if", "else", "while", "return", "int", "bool", "char", "static", "break", "and", "or", "not", "true", "false",
        "then", "do", "for", "to", "by", "begin", "end",
    ]),
    spellings: &[("//", "##"), ("{", "begin"), ("}", "end"), ("=", "<-"), ("==", "=")],
    ..IDAHO_2022
};

static IDAHO_2023: Rules = Rules {
    id: "c-2023",
    name: "C- 2023",
    title: "C- as taught at Idaho in Spring 2023",
    summary: "As c-2022, with `begin` and `end` for braces, `<=` for assignment, `=` for `==`, and `##` comments. \
              It writes `!>` for `<=`, `!<` for `>=`, `..` for `to` and `step` for `by`.",
    written_keywords: Some(&[
        "if", "else", "while", "return", "int", "bool", "char", "static", "break", "and", "or", "not", "true", "false",
        "then", "do", "for", "step", "begin", "end",
    ]),
    spellings: &[
        ("//", "##"),
        ("{", "begin"),
        ("}", "end"),
        ("=", "<="),
        ("==", "="),
        ("<=", "!>"),
        (">=", "!<"),
        ("to", ".."),
        ("by", "step"),
    ],
    ..IDAHO_2022
};

#[derive(Clone, Copy)]
pub(super) struct Builtin {
    pub name: &'static str,
    /// What it is called unless a variant renames it.
    pub usual_name: &'static str,
    pub signature: &'static str,
    pub parameter: Option<Scalar>,
    pub result: Option<Scalar>,
    /// The TM instruction that does it.
    pub opcode: &'static str,
    pub meaning: &'static str,
}

const fn reader(name: &'static str, result: Scalar, opcode: &'static str, meaning: &'static str) -> Builtin {
    Builtin { name, usual_name: name, signature: "()", parameter: None, result: Some(result), opcode, meaning }
}

const fn writer(
    name: &'static str,
    signature: &'static str,
    parameter: Option<Scalar>,
    opcode: &'static str,
    meaning: &'static str,
) -> Builtin {
    Builtin { name, usual_name: name, signature, parameter, result: None, opcode, meaning }
}

static BUILTINS: [Builtin; 7] = [
    reader("input", Scalar::Int, "IN", "reads and returns an int"),
    writer("output", "(int)", Some(Scalar::Int), "OUT", "prints the number and a space, or on tm-louden a line feed"),
    reader("inputb", Scalar::Bool, "INB", "reads and returns a bool: false if it starts with F, f or 0"),
    writer("outputb", "(bool)", Some(Scalar::Bool), "OUTB", "prints T or F, and a space"),
    reader("inputc", Scalar::Char, "INC", "reads and returns a char; only c-2022 gives line ends"),
    writer("outputc", "(char)", Some(Scalar::Char), "OUTC", "prints the character"),
    writer("outnl", "()", None, "OUTNL", "prints a line feed"),
];

impl Dialect {
    pub const LOUDEN: Dialect = Dialect(&LOUDEN);
    pub const GUELPH: Dialect = Dialect(&GUELPH);
    pub const IDAHO_2013: Dialect = Dialect(&IDAHO_2013);
    pub const IDAHO_2022: Dialect = Dialect(&IDAHO_2022);
    pub const SPRING_2022: Dialect = Dialect(&SPRING_2022);
    pub const IDAHO_2023: Dialect = Dialect(&IDAHO_2023);

    pub fn edition(self) -> Edition {
        self.0.edition
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0.features.contains(&feature)
    }

    pub fn description(self) -> About {
        let Rules { id: name, title, summary, .. } = *self.0;
        About { name, title, extensions: &["c-", "cm", "cminus"], summary, is_resizable: true, binary: None }
    }

    pub fn name(self) -> &'static str {
        self.0.name
    }

    pub fn machine(self) -> &'static dyn Description {
        self.0.machine
    }

    pub fn machine_name(self) -> &'static str {
        self.machine().about().name
    }

    pub fn memory_words(self) -> u32 {
        self.model().memory_words()
    }

    /// How many instructions its machine holds, given the size of memory that the user has asked for.
    pub fn code_words(self, memory: Option<u32>) -> u32 {
        [memory, self.model().code_words()].into_iter().flatten().min().unwrap_or(self.memory_words())
    }

    pub fn model(self) -> Model {
        Model::of(self.machine()).unwrap_or_else(|| unreachable!("every dialect is compiled for a TM"))
    }

    pub fn spellings(self) -> &'static [(&'static str, &'static str)] {
        self.0.spellings
    }

    pub fn written_keywords(self) -> &'static [&'static str] {
        self.0.written_keywords.unwrap_or(self.0.keywords)
    }

    pub fn word(self) -> Word {
        self.0.word
    }

    pub fn keywords(self) -> &'static [&'static str] {
        self.0.keywords
    }

    pub fn types(self) -> &'static [&'static str] {
        self.0.types
    }

    pub fn builtins(self) -> &'static [Builtin] {
        self.0.builtins
    }

    /// The type of a comparison.
    pub fn truth(self) -> Scalar {
        if self.types().contains(&"bool") { Scalar::Bool } else { Scalar::Int }
    }

    /// Adds to the error for a feature that Louden's language lacks, if its widening has it.
    pub fn point_to_wider(self, feature: Feature, error: Diagnostic) -> Diagnostic {
        match self.0.id == LOUDEN.id && Dialect::GUELPH.has(feature) {
            true => error.note("`--machine c-guelph` allows this"),
            false => error,
        }
    }
}
