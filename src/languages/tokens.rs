//! Tokens, and a parser's walk over them, for languages whose every token is a word, a number or a mark.

use crate::source::{Cursor, Diagnostic, Diagnostics, File, Span, quoted};

/// How deeply brackets and blocks may nest. Every pass recurses that far, and no further.
pub(super) const MAX_NESTING: usize = 256;
const MOST_TOKENS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Keyword,
    Name,
    Number,
    Symbol,
    /// The scanner has reported it.
    Mistake,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub sort: Sort,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

impl Token<'_> {
    /// Whether it is this keyword or symbol.
    pub fn is(self, text: &str) -> bool {
        matches!(self.sort, Sort::Keyword | Sort::Symbol) && self.text == text
    }

    pub fn is_any(self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }
}

/// `next` takes one token, or a comment, for which it gives nothing. The list ends with `End`, which is all that it
/// holds if the file has been given up.
pub(super) fn scan<'a>(
    file: &'a File,
    diagnostics: &mut Diagnostics,
    next: impl Fn(&mut Cursor<'a>, &mut Diagnostics) -> Option<Sort>,
) -> Vec<Token<'a>> {
    let (mut cursor, mut tokens, mut starts_line) = (Cursor::over(file), Vec::<Token>::new(), true);
    loop {
        starts_line |= cursor.take_while(|next| next.is_ascii_whitespace()).contains('\n');
        if cursor.at_end() {
            break;
        } else if tokens.len() == MOST_TOKENS {
            let error = Diagnostic::error("too-large", "the program is over the limit of 2 million tokens");
            diagnostics.push_first(error.at(cursor.here()));
        }
        if tokens.len() == MOST_TOKENS || diagnostics.gives_up() {
            tokens.clear();
            break;
        }
        let start = cursor;
        if let Some(sort) = next(&mut cursor, diagnostics) {
            let (text, span) = cursor.taken_since(start);
            tokens.push(Token { sort, text, span, starts_line: std::mem::take(&mut starts_line) });
        }
    }
    // What is missing at the end is missing just after the last token, however many comments follow.
    let span = tokens.last().map_or(Span::default(), |last| last.span.after());
    tokens.push(Token { sort: Sort::End, text: "", span, starts_line: true });
    tokens
}

/// Takes a number, which must fit a signed word.
pub(super) fn number(cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Sort {
    let start = cursor.here();
    let digits = cursor.take_digits();
    if digits.parse::<i32>().is_err() {
        let error = Diagnostic::error("number-too-large", format!("{} is too large", quoted(digits)));
        diagnostics.push(error.at(cursor.since(start)).label("the largest number is 2147483647"));
    }
    Sort::Number
}

/// There is a syntax error, and the user has been told.
pub(super) struct Reported;

pub(super) type Parsed<T> = Result<T, Reported>;

pub(super) struct Tokens<'a> {
    all: &'a [Token<'a>],
    file: &'a File,
    pub diagnostics: &'a mut Diagnostics,
    pub position: usize,
    /// Where the parser last lost its way. A second complaint there would be about the same mistake.
    lost_at: Option<usize>,
    depth: usize,
    /// A limit has been reached, and the rest of the file is not read.
    pub is_abandoned: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(all: &'a [Token<'a>], file: &'a File, diagnostics: &'a mut Diagnostics) -> Self {
        Self { all, file, diagnostics, position: 0, lost_at: None, depth: 0, is_abandoned: false }
    }

    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.all[(self.position + count).min(self.all.len() - 1)]
    }

    pub fn token(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn previous(&self) -> Token<'a> {
        self.all[self.position.saturating_sub(1)]
    }

    pub fn at_end(&self) -> bool {
        self.token().sort == Sort::End
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.token();
        self.position += usize::from(!self.at_end());
        token
    }

    pub fn sees(&self, text: &str) -> bool {
        self.token().is(text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        self.position += usize::from(is_there);
        is_there
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    /// Source text for a mend, unless it is too long for one or has several lines.
    pub fn excerpt(&self, span: Span) -> Option<&'a str> {
        Some(&self.file.text[span.start as usize..span.end as usize])
            .filter(|text| text.len() <= 80 && !text.contains(|character: char| character.is_control()))
    }

    /// Reports a mistake that leaves no doubt how to go on.
    pub fn complain(&mut self, error: Diagnostic) {
        if !self.is_abandoned {
            self.diagnostics.push(error);
        }
        if self.diagnostics.gives_up() {
            self.abandon();
        }
    }

    /// Reports that the next token does not fit, unless that is known.
    pub fn fail(&mut self, error: Diagnostic) -> Reported {
        let is_known = self.lost_at.replace(self.position) == Some(self.position)
            || [self.previous(), self.token()].iter().any(|token| token.sort == Sort::Mistake);
        if !is_known {
            self.complain(error);
        }
        Reported
    }

    /// The error for a token that is not `what`.
    pub fn instead_of(&self, what: &str) -> Diagnostic {
        let token = self.token();
        let found = match token.sort {
            Sort::End => "the end of the file".to_owned(),
            Sort::Keyword => format!("the keyword `{}`", token.text),
            _ => quoted(token.text),
        };
        Diagnostic::error("syntax", format!("expected {what}, found {found}")).at(token.span)
    }

    /// The error for a keyword or symbol that has been left out, with the mend that puts it in.
    pub fn missing(&self, text: &str) -> Diagnostic {
        let place = self.previous().span.after();
        let space = if text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '{') { " " } else { "" };
        let error = Diagnostic::error("syntax", format!("expected `{text}` after {}", quoted(self.previous().text)));
        error.at(place).mend("add it", place, format!("{space}{text}"))
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.fail(self.instead_of(&format!("`{text}`")))) }
    }

    /// Takes the `)` that closes `opening`.
    pub fn close_bracket(&mut self, opening: Span) -> Parsed<()> {
        if self.eat(")") {
            return Ok(());
        }
        let is_over = self.token().is_any(&[";", "{", "}", "then", "end", "else", "until"]) || self.at_end();
        let error = if is_over { self.missing(")") } else { self.instead_of("an operator or `)`") };
        let reported = self.fail(error.related(opening, "this bracket is open"));
        if is_over { Ok(()) } else { Err(reported) }
    }

    /// Goes one level deeper. `ascend` must follow, unless this fails.
    pub fn descend(&mut self) -> Parsed<()> {
        if self.depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    pub fn too_deep(&mut self) -> Reported {
        let message = format!("this is nested more than {MAX_NESTING} deep");
        self.complain(Diagnostic::error("too-deep", message).at(self.token().span));
        self.abandon();
        Reported
    }

    fn abandon(&mut self) {
        (self.position, self.is_abandoned) = (self.all.len() - 1, true);
    }
}
