//! C-'s tokens. What was meant is passed on wherever it is evident, so that the parser sees no mistake.

use super::dialect::{Dialect, Edition, Feature};
use super::lenience::tolerate;
use super::spelling::{OLD_SPELLING, is_in_word};
use crate::languages::tm_emitter::Overflow;
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Integer, Level, Span, quoted, stray_character};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword or a symbol.
    Fixed,
    Name,
    Number(i64),
    Character(i64),
    String(Vec<u8>),
    /// Text that has had its error. The parser gives up the statement without another.
    Mistake,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

/// The symbols that one character does not settle, the longer first. Each dialect's parser says which it lacks.
const OPERATORS: [&str; 18] =
    ["==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "++", "--", "+", "-", "*", "/", "=", "<", ">", "!"];

/// It bounds the compiler's memory.
const MAX_TOKENS: usize = 8_000_000;

/// Up to here a program is compiled even if it cannot fit, to find its errors and just where the room ends.
const TOKENS_ALWAYS_READ: usize = 200_000;

struct Scanner<'a, 'd> {
    dialect: Dialect,
    is_lenient: bool,
    cursor: Cursor<'a>,
    tokens: Vec<Token<'a>>,
    diagnostics: &'d mut Diagnostics,
}

/// The tokens, ending with `Kind::End`. `room` is how many instructions the machine holds.
pub(super) fn scan<'a>(
    dialect: Dialect,
    is_lenient: bool,
    file: &'a File,
    room: u32,
    diagnostics: &mut Diagnostics,
) -> Vec<Token<'a>> {
    let mut scanner = Scanner { dialect, is_lenient, cursor: Cursor::over(file), tokens: Vec::new(), diagnostics };
    let (mut starts_line, mut fewest_instructions) = (true, 0);
    while !scanner.cursor.at_end() {
        starts_line |= scanner.cursor.take_while(|next| next.is_ascii_whitespace()).contains('\n');
        let start = scanner.cursor;
        if let Some((kind, text)) = scanner.token() {
            let (written, span) = scanner.cursor.taken_since(start);
            let text = text.unwrap_or(written);
            // Every assignment, call and function takes an instruction.
            let follows_name = scanner.tokens.last().is_some_and(|last| last.kind == Kind::Name);
            fewest_instructions +=
                u32::from(matches!(text, "=" | "+=" | "-=" | "*=" | "/=" | "++" | "--") || text == "(" && follows_name);
            scanner.tokens.push(Token { kind, text, span, starts_line: std::mem::take(&mut starts_line) });
        }
        let refusal = if scanner.tokens.len() > MAX_TOKENS {
            Diagnostic::error("too-large", "the program is over the limit of 8 million tokens")
        } else if scanner.tokens.len() > TOKENS_ALWAYS_READ && fewest_instructions > room {
            Overflow::Memory(start.here()).error(dialect.machine_name(), room).label("it runs out before here")
        } else {
            continue;
        };
        scanner.diagnostics.push(refusal.at(start.here()));
        scanner.tokens.clear();
        break;
    }
    let span = scanner.tokens.last().map_or(Span::default(), |last| last.span.after());
    scanner.tokens.push(Token { kind: Kind::End, text: "", span, starts_line: true });
    scanner.tokens
}

impl<'a> Scanner<'a, '_> {
    /// A token's kind, and its text if that is not what was written.
    fn token(&mut self) -> Option<(Kind, Option<&'static str>)> {
        let start = self.cursor;
        let first = start.peek()?;
        if let Some(usual) = self.respelled() {
            if usual != "//" {
                return Some((Kind::Fixed, Some(usual)));
            }
            self.cursor.take_line();
            return None;
        }
        match first {
            '0'..='9' => return Some((self.number(), None)),
            'a'..='z' | 'A'..='Z' | '_' => return Some((self.word(), None)),
            '\'' | '"' => return Some((self.literal(first), None)),
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | ':' | '?' | '%' => {
                return self.cursor.bump().map(|_| (Kind::Fixed, None));
            }
            _ => {}
        }
        if self.comment() {
            return self
                .cursor
                .at_end()
                .then_some((Kind::Mistake, None))
                .filter(|_| start.rest().starts_with("/*") && !start.rest().ends_with("*/"));
        }
        if self.dialect.edition() == Edition::Idaho2013 && self.sees_idle_operator() {
            return self.stray(first).map(|kind| (kind, None));
        }
        if matches!(first, '&' | '|')
            || first == '~'
                && [Feature::CHeadings, Feature::ShortCircuitLogic].into_iter().any(|one| self.dialect.has(one))
        {
            _ = self.cursor.eat_str("&&") || self.cursor.eat_str("||") || self.cursor.eat(first);
            return Some(self.logical_operator(start));
        }
        // With no `--` in the language, `a--b` and `--b` have two signs.
        if first == '-' && self.dialect.has(Feature::Negation) && self.sees_two_signs() {
            return Some((self.first_of_two_signs(), None));
        }
        match OPERATORS.iter().find(|operator| self.cursor.eat_str(operator)) {
            Some(&"!") => Some(self.logical_operator(start)),
            Some(_) => Some((Kind::Fixed, None)),
            None => self.stray(first).map(|kind| (kind, None)),
        }
    }

    /// Takes a keyword or a symbol that the dialect spells in its own way, and gives its usual spelling.
    fn respelled(&mut self) -> Option<&'static str> {
        let (dialect, start) = (self.dialect, self.cursor);
        let is_function = |usual: &str| dialect.builtins().iter().any(|builtin| builtin.usual_name == usual);
        let word = dialect.spellings().first().map(|_| { start }.take_while(is_in_word))?;
        let is_here = |own: &str| if word.is_empty() { start.rest().starts_with(own) } else { own == word };
        let own = dialect.spellings().iter().filter(|(usual, own)| is_here(own) && !is_function(usual));
        match (own.max_by_key(|(_, own)| own.len()), dialect.symbol_at(start.rest())) {
            (Some(&(usual, own)), symbol) if symbol.is_none_or(|symbol| symbol.len() <= own.len()) => {
                self.cursor.eat_str(own).then_some(usual)
            }
            (_, Some(usual)) if dialect.spelled(usual) != usual => {
                self.cursor.eat_str(usual);
                let (own, span) = (dialect.spelled(usual), self.cursor.taken_since(start).1);
                let gap = |is_glued: bool| if is_glued && own.starts_with(is_in_word) { " " } else { "" };
                let before = gap(self.tokens.last().is_some_and(|last| last.span.end == span.start));
                let error = Diagnostic::error(OLD_SPELLING, format!("{} has no `{usual}`", dialect.name())).at(span);
                self.diagnostics.push(error.mend(
                    format!("it writes `{own}`"),
                    span,
                    [before, own, gap(self.cursor.sees(is_in_word))].concat(),
                ));
                Some(usual)
            }
            _ => None,
        }
    }

    fn follows_value(&self) -> bool {
        self.tokens
            .last()
            .is_some_and(|last| last.kind != Kind::Fixed || [")", "]", "true", "false"].contains(&last.text))
    }

    /// Whether this is a `--` that the dialect lacks, before an operand.
    fn sees_two_signs(&self) -> bool {
        let after = self.cursor.rest().strip_prefix("--").filter(|_| !self.dialect.has(Feature::AddingAssignments));
        let starts_operand = |first: char| first.is_ascii_alphanumeric() || "_(-".contains(first);
        after.is_some_and(|after| after.trim_start_matches(' ').starts_with(starts_operand))
    }

    fn first_of_two_signs(&mut self) -> Kind {
        let mut both = self.cursor;
        both.eat_str("--");
        if !self.follows_value() || self.tokens.last().is_some_and(|last| last.text == ")") {
            let warning = Diagnostic::warning("two-signs", "this is two minus signs, and does not subtract 1");
            self.diagnostics.push(warning.at(both.since(self.cursor.here())).help("to count down, write `x = x - 1`"));
        }
        self.cursor.bump();
        Kind::Fixed
    }

    /// Whether this is one of C's logical operators, in a place where it cannot have been meant as one.
    fn sees_idle_operator(&self) -> bool {
        let rest = self.cursor.rest();
        let Some(after) = rest.strip_prefix(['!', '&', '|']).filter(|_| !rest.starts_with("!=")) else { return false };
        let is_placed = if rest.starts_with('!') {
            !self.follows_value() && self.tokens.last().is_some_and(|last| ![";", "{", "}"].contains(&last.text))
        } else {
            self.follows_value()
        };
        !is_placed || after.trim_start().chars().next().is_none_or(|next| ";,)]{}".contains(next))
    }

    fn comment(&mut self) -> bool {
        let (start, has_blocks) = (self.cursor, self.dialect.has(Feature::BlockComments));
        // In the Idaho dialects `n/*a` divides n by the size of a.
        let may_divide = start.rest().starts_with("/*") && self.follows_value() && !closes_comment(start.rest());
        let wrong = |name: &str, own: &str| Diagnostic::error("c-syntax", format!("{name} has only `{own}` comments"));
        if self.cursor.eat_str("//") {
            let span = self.cursor.since(start.here());
            self.cursor.take_line();
            let refusal = || wrong(self.dialect.name(), "/* */").at(span);
            match (self.dialect.has(Feature::LineComments), self.is_lenient) {
                (true, _) => {}
                (false, true) => tolerate("line-comment", refusal, self.diagnostics),
                (false, false) => self.diagnostics.push(self.dialect.point_to_wider(Feature::Lenience, refusal())),
            }
        } else if start.rest().starts_with("/*") && (has_blocks || !may_divide) {
            self.cursor.eat_str("/*");
            let span = self.cursor.since(start.here());
            while !self.cursor.eat_str("*/") {
                if self.cursor.bump().is_none() && has_blocks {
                    self.diagnostics.push(
                        Diagnostic::error("unclosed-comment", "this comment is never closed")
                            .at(span)
                            .help("end it with `*/`"),
                    );
                    return true;
                } else if self.cursor.at_end() && !has_blocks {
                    break;
                }
            }
            if !has_blocks {
                self.diagnostics.push(wrong(self.dialect.name(), "//").at(span));
            }
        } else {
            return false;
        }
        true
    }

    /// One of `&& || & | ! ~` has just been read.
    fn logical_operator(&mut self, start: Cursor<'a>) -> (Kind, Option<&'static str>) {
        let (written, span) = self.cursor.taken_since(start);
        let (word, symbol) = match &written[..1] {
            "&" => ("and", "&&"),
            "|" => ("or", "||"),
            _ => ("not", "~"),
        };
        let has_symbols = self.dialect.has(Feature::ShortCircuitLogic);
        if has_symbols && written == symbol {
            return (Kind::Fixed, None);
        }
        let error = Diagnostic::error("c-syntax", format!("{} has no `{written}`", self.dialect.name())).at(span);
        if !has_symbols && !self.dialect.keywords().contains(&word) {
            let error = error.help("it has no logical operators; nest two `if`s, or compare with 0");
            self.diagnostics.push(match written == symbol {
                true => self.dialect.point_to_wider(Feature::ShortCircuitLogic, error),
                false => error,
            });
            return (Kind::Mistake, None);
        }
        let ours = if has_symbols { symbol } else { word };
        let gap = if has_symbols || self.cursor.sees(char::is_whitespace) { "" } else { " " };
        self.diagnostics.push(error.mend(format!("it writes `{ours}`"), span, format!("{ours}{gap}")));
        (Kind::Fixed, Some(ours))
    }

    fn stray(&mut self, character: char) -> Option<Kind> {
        let start = self.cursor.here();
        self.cursor.bump();
        let error = stray_character(character, self.cursor.since(start));
        if self.cursor.rest().starts_with("include") || self.cursor.rest().starts_with("define") {
            self.cursor.take_line();
            self.diagnostics.push(Diagnostic::error("c-syntax", "C- has no preprocessor").at(self.cursor.since(start)));
            return None;
        }
        // 2013's compiler skips a stray character. One that looks like part of the program is never skipped.
        let is_skipped = self.dialect.edition() == Edition::Idaho2013 && error.code == "unexpected-character";
        self.diagnostics.push(if is_skipped { error.with_level(Level::Warning).note("it is skipped") } else { error });
        (!is_skipped).then_some(Kind::Mistake)
    }

    fn number(&mut self) -> Kind {
        let start = self.cursor;
        let digits = self.cursor.take_digits();
        // The lowest integer can be written only as a negation.
        let negative = self.dialect.has(Feature::Negation) && self.tokens.last().is_some_and(|last| last.text == "-");
        let (integer, word) = (Integer { negative, digits }, self.dialect.word());
        if integer.exact().is_none_or(|value| word.wrap(value) != value) {
            let error = Diagnostic::error("number-too-large", format!("{} does not fit in an int", quoted(digits)));
            self.diagnostics
                .push(error.at(self.cursor.taken_since(start).1).label(format!("an int has {} bits", word.bits())));
            return Kind::Number(1);
        }
        Kind::Number(word.wrap(Integer { negative: false, digits }.wrapped()))
    }

    fn word(&mut self) -> Kind {
        let start = self.cursor;
        self.cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_');
        let (word, span) = self.cursor.taken_since(start);
        if self.dialect.written_keywords().contains(&word) {
            return Kind::Fixed;
        }
        match self.dialect.edition() {
            _ if self.dialect.builtins().iter().any(|builtin| builtin.name == word) => {}
            Edition::Louden if word.contains(|next: char| !next.is_ascii_alphabetic()) => {
                self.diagnostics.push_once("bad-name", || {
                    Diagnostic::lint("bad-name", "in the textbook, a name has letters only").at(span)
                })
            }
            Edition::Idaho2013 if word.starts_with('_') => {
                self.diagnostics
                    .push_once("bad-name", || Diagnostic::error("bad-name", "a name starts with a letter").at(span));
            }
            Edition::Idaho2022 if word.contains('_') => {
                self.diagnostics.push_once("bad-name", || {
                    Diagnostic::error(
                        "bad-name",
                        format!("a name in {} has letters and digits only", self.dialect.name()),
                    )
                    .at(span)
                });
            }
            _ => {}
        }
        Kind::Name
    }

    fn literal(&mut self, quote: char) -> Kind {
        let start = self.cursor.here();
        self.cursor.bump();
        let mut bytes: Vec<u8> = Vec::new();
        while !self.cursor.eat(quote) {
            let Some(character) = self.character() else {
                let error = Diagnostic::error("unclosed-string", format!("this has no closing `{quote}` on its line"));
                self.diagnostics.push(error.at(self.cursor.since(start)));
                return Kind::Mistake;
            };
            bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
        }
        let bad = |message: &str| Diagnostic::error("bad-character-literal", message).at(self.cursor.since(start));
        let problem = match (self.dialect.edition(), quote, &bytes[..]) {
            _ if !self.dialect.has(Feature::Text) => {
                self.diagnostics.push(
                    Diagnostic::error("c-syntax", format!("{} has no characters or strings", self.dialect.name()))
                        .at(self.cursor.since(start)),
                );
                return Kind::Mistake;
            }
            (_, '"', _) => return Kind::String(bytes),
            (_, _, &[only]) => return Kind::Character((only as i8).into()),
            (_, _, []) => bad("a character literal cannot be empty"),
            (_, _, [0x80..=0xff, ..]) => bad("a char holds one byte, so this must be an ASCII character"),
            (Edition::Idaho2022, ..) => {
                bad("this literal has several characters, and the first is kept").with_level(Level::Warning)
            }
            _ => bad("a character literal holds one character").help("a string has double quotes"),
        };
        self.diagnostics.push(problem);
        Kind::Character(bytes.first().map_or(0, |&byte| (byte as i8).into()))
    }

    /// One character of a literal, unless the line ends first.
    fn character(&mut self) -> Option<char> {
        let is_2013 = self.dialect.edition() == Edition::Idaho2013;
        let mut next = || self.cursor.sees(|next| next != '\n').then(|| self.cursor.bump()).flatten();
        Some(match next()? {
            '\\' => match next()? {
                '0' => '\0',
                'n' => '\n',
                't' if is_2013 => '\t',
                other => other,
            },
            '^' if is_2013 => {
                next().map(|other| if other.is_ascii() { char::from(other as u8 ^ 0x40) } else { other })?
            }
            plain => plain,
        })
    }
}

/// Whether the first line has a `*/` outside its literals and its `//` comment, as no Idaho program can.
fn closes_comment(text: &str) -> bool {
    let mut rest = text[..text.floor_char_boundary(400)].lines().next().unwrap_or("");
    while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) {
        if rest.starts_with("*/") {
            return true;
        }
        rest = &rest[first.len_utf8()..];
        if let ('"' | '\'', Some((_, after))) = (first, rest.split_once(first)) {
            rest = after;
        }
    }
    false
}
