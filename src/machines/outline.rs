//! What a machine tells an editor: how its words look, and what a file defines.

use crate::source::Span;

/// Enough to tell a language's words apart in text that may not parse.
#[derive(Clone, Copy)]
pub(crate) struct Lexicon {
    /// What opens a comment, and what closes it. A line feed closes a line's.
    pub comment: (&'static str, &'static str),
    /// What opens a second kind of comment, which ends with its line.
    pub line_comment: Option<&'static str>,
    pub quotes: &'static str,
    /// The marks that may start a word, as in `#loop`.
    pub sigils: &'static str,
    pub registers: &'static [&'static str],
    pub keywords: &'static [&'static str],
    /// Statements that are not instructions.
    pub directives: &'static [Directive],
}

impl Lexicon {
    /// An assembly language with `;` comments and nothing else of note.
    pub const PLAIN: Lexicon = Lexicon {
        comment: (";", "\n"),
        line_comment: None,
        quotes: "",
        sigils: "",
        registers: &[],
        keywords: &[],
        directives: &[],
    };
}

pub(crate) struct Directive {
    pub name: &'static str,
    pub operands: &'static str,
    pub meaning: &'static str,
}

pub(crate) const fn directive(name: &'static str, operands: &'static str, meaning: &'static str) -> Directive {
    Directive { name, operands, meaning }
}

/// As much as can be made out of a file, whatever its errors.
#[derive(Default)]
pub(crate) struct Outline {
    pub definitions: Vec<Definition>,
    /// In the order of the file.
    pub jumps: Vec<Jump>,
    /// Comments that no mark opens, in the order of the file.
    pub prose: Vec<Span>,
    /// Names that spelling and scope are not enough for, as in `a.next`, each with the span of its definition.
    pub uses: Vec<(Span, Span)>,
    /// A definition, and one whose name it must share, such as a method that it overrides. That one's own tie is earlier.
    pub ties: Vec<(Span, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Label,
    Constant,
    Macro,
    Class,
    Function,
    Variable,
    Parameter,
}

pub(crate) struct Definition {
    /// The name, where it is defined.
    pub span: Span,
    pub role: Role,
    /// Its value, its address or its type.
    pub detail: String,
    /// Where a word with its spelling means it, unless a scope that starts later has one too.
    pub scope: Span,
}

impl Definition {
    pub const EVERYWHERE: Span = Span { start: 0, end: u32::MAX };

    pub fn global(span: Span, role: Role, detail: String) -> Self {
        Self { span, role, detail, scope: Self::EVERYWHERE }
    }
}

/// An instruction that gives an address of code by a number.
pub(crate) struct Jump {
    pub from: Span,
    pub address: i64,
    /// The instruction there, if there is one.
    pub to: Option<Span>,
}
