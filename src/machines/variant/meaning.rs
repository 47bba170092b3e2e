//! What an added instruction does: its syntax and its tree.

use super::mistake;
use crate::ir::Format;
use crate::source::{Cursor, Diagnostic, Span, nearest, quoted};

pub(super) const RESERVED: [&str; 12] =
    ["pc", "M", "R", "if", "then", "else", "input", "output", "outputc", "halt", "fault", "pow"];

/// It bounds the nesting, and keeps an instruction within the IR's scratch registers.
const MOST_PARTS: usize = 60;

/// From the loosest to the tightest, as in C.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<=", ">=", "<", ">"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

const ASSIGNMENTS: [&str; 11] = ["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Meaning(pub(super) Vec<Statement>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Statement {
    Assign(Name, Expression),
    /// The address, and the value.
    Store(Expression, Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// With no format, as the machine prints a number.
    Output(Option<Format>, Expression),
    Halt(Expression),
    Fault(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Name {
    Operand(usize),
    /// By its place among the machine's.
    Register(usize),
    Pc,
    /// A name that `does` has made up, by assigning to it.
    Local(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Expression {
    Number(i64),
    Name(Name),
    Load(Box<Expression>),
    Input,
    Binary(&'static str, Box<[Expression; 2]>),
    /// The condition, and the two values.
    Choice(Box<[Expression; 3]>),
}

fn binary(operator: &'static str, left: Expression, right: Expression) -> Expression {
    Expression::Binary(operator, Box::new([left, right]))
}

struct Local {
    name: &'static str,
    span: Span,
    is_read: bool,
}

struct Parser<'a> {
    cursor: Cursor<'static>,
    /// Each name, and whether it is a register.
    operands: &'a [(&'static str, bool)],
    registers: &'a [String],
    locals: Vec<Local>,
    parts: usize,
    /// How many conditions govern this place.
    conditions: usize,
    has_effect: bool,
}

type Parsed<T> = Result<T, Diagnostic>;

pub(super) fn parse(
    cursor: Cursor<'static>,
    operands: &[(&'static str, bool)],
    registers: &[String],
) -> Parsed<Meaning> {
    let mut parser =
        Parser { cursor, operands, registers, locals: Vec::new(), parts: 0, conditions: 0, has_effect: false };
    let statements = parser.statements("")?;
    match parser.locals.iter().find(|local| !local.is_read) {
        Some(unread) => Err(parser.unknown(unread.name, unread.span)),
        None => Ok(Meaning(statements)),
    }
}

impl Parser<'_> {
    /// The next token, its place, and the cursor after it.
    fn peek(&self) -> (&'static str, Span, Cursor<'static>) {
        let mut cursor = self.cursor;
        cursor.take_while(char::is_whitespace);
        let start = cursor;
        let symbols = ASSIGNMENTS.iter().chain(LEVELS.iter().copied().flatten()).chain(&["**"]);
        match symbols.filter(|symbol| start.rest().starts_with(**symbol)).max_by_key(|symbol| symbol.len()) {
            Some(symbol) => _ = cursor.eat_str(symbol),
            None if cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_').is_empty() => {
                _ = cursor.bump()
            }
            None => {}
        }
        let (text, span) = cursor.taken_since(start);
        (text, span, cursor)
    }

    fn take_any(&mut self, wanted: &[&'static str]) -> Option<&'static str> {
        let (text, _, after) = self.peek();
        wanted.contains(&text).then(|| {
            self.cursor = after;
            text
        })
    }

    fn take(&mut self, wanted: &'static str) -> bool {
        self.take_any(&[wanted]).is_some()
    }

    fn lacks(&self, wanted: &str) -> Diagnostic {
        let (text, span, _) = self.peek();
        mistake(
            format!("expected {wanted}, found {}", if text.is_empty() { "the end".to_owned() } else { quoted(text) }),
            span,
        )
    }

    fn expect(&mut self, wanted: &'static str) -> Parsed<()> {
        if self.take(wanted) { Ok(()) } else { Err(self.lacks(&quoted(wanted))) }
    }

    fn count(&mut self, parts: usize) -> Parsed<()> {
        self.parts += parts;
        let error = || mistake(format!("`does` has more than {MOST_PARTS} parts"), self.peek().1);
        if self.parts > MOST_PARTS {
            Err(error().help("a part is a statement, an operator or a value"))
        } else {
            Ok(())
        }
    }

    fn unknown(&self, word: &str, span: Span) -> Diagnostic {
        let error = mistake(format!("{} is not an operand or a register", quoted(word)), span);
        let names = || self.operands.iter().map(|&(name, _)| name).chain(["pc"]);
        match nearest(word, names().chain(RESERVED)).filter(|_| word.len() > 1) {
            _ if ["while", "for", "goto"].contains(&word) => error.help("an instruction cannot have a loop"),
            None => error.help(format!(
                "this instruction can use {}, and `M[address]`",
                Vec::from_iter(names().map(quoted)).join(", ")
            )),
            similar => error.did_you_mean(similar),
        }
    }

    fn conditionally<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.conditions += 1;
        let parsed = parse(self);
        self.conditions -= 1;
        parsed
    }

    // statements = (statement | ";")*
    fn statements(&mut self, closing: &'static str) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.take(closing) {
            if !self.take(";") {
                statements.extend(self.statement()?);
            }
        }
        Ok(statements)
    }

    // statement = "{" statements "}" | "if" expression "then"? statement ("else" statement)? | assignment
    //           | ("output" | "outputc") expression | "halt" ("(" expression? ")")? | "fault" ("(" STRING? ")")?
    fn statement(&mut self) -> Parsed<Vec<Statement>> {
        self.count(1)?;
        let statement = match self.take_any(&["{", "if", "output", "outputc", "halt", "fault"]) {
            Some("{") => return self.statements("}"),
            Some("if") => {
                let condition = self.expression()?;
                self.take("then");
                let then = self.conditionally(Self::statement)?;
                self.take(";");
                let otherwise = if self.take("else") { self.conditionally(Self::statement)? } else { Vec::new() };
                Statement::If(condition, then, otherwise)
            }
            Some("halt") => {
                let has_code = self.take("(") && !self.take(")");
                Statement::Halt(if has_code { self.enclosed(")")? } else { Expression::Number(0) })
            }
            Some("fault") => Statement::Fault(self.message()?),
            Some(word) => Statement::Output((word == "outputc").then_some(Format::Byte), self.expression()?),
            None => self.assignment()?,
        };
        self.has_effect |= matches!(statement, Statement::Output(..) | Statement::Store(..));
        Ok(vec![statement])
    }

    fn message(&mut self) -> Parsed<&'static str> {
        let (is_bracketed, mut message) = (self.take("("), "the instruction has stopped the program");
        if let Some(quote) = self.take_any(&["\"", "'"]) {
            message = self.cursor.take_while(|next| !quote.contains(next) && !next.is_control());
            self.expect(quote)?;
        }
        if is_bracketed { self.expect(")").map(|()| message) } else { Ok(message) }
    }

    // assignment = (NAME | "R" "[" (NAME | NUMBER) "]" | "M" "[" expression "]") ("=" | "+=" | ...) expression
    fn assignment(&mut self) -> Parsed<Statement> {
        let ((word, span, after), parts) = (self.peek(), self.parts);
        let is_word = word.starts_with(|first: char| first.is_ascii_alphabetic());
        if !is_word {
            return Err(self.lacks("an assignment, `if`, `output`, `halt` or `fault`"));
        }
        if self.known(word).is_none() && !RESERVED.contains(&word) {
            self.cursor = after;
            let value = if self.take("=") { self.expression()? } else { return Err(self.unknown(word, span)) };
            self.locals.push(Local { name: word, span, is_read: false });
            return Ok(Statement::Assign(Name::Local(self.locals.len() - 1), value));
        }
        // The place of `+=` is worked out twice.
        let place = self.conditionally(Self::atom)?;
        let (operator, place_parts) =
            (self.take_any(&ASSIGNMENTS).ok_or_else(|| self.lacks("`=`"))?, self.parts - parts);
        let value = match &operator[..operator.len() - 1] {
            "" => self.expression()?,
            operator => binary(operator, place.clone(), self.count(place_parts).and_then(|()| self.expression())?),
        };
        match place {
            Expression::Load(address) => Ok(Statement::Store(*address, value)),
            Expression::Name(name) if !matches!(name, Name::Operand(place) if !self.operands[place].1) => {
                Ok(Statement::Assign(name, value))
            }
            _ => Err(mistake(format!("{} is not a register, so it cannot be assigned to", quoted(word)), span)),
        }
    }

    // expression = level(0) ("?" expression ":" expression)?
    fn expression(&mut self) -> Parsed<Expression> {
        let condition = self.level(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        self.count(1)?;
        self.conditionally(|this| {
            Ok(Expression::Choice(Box::new([condition, this.enclosed(":")?, this.expression()?])))
        })
    }

    // level(n) = level(n + 1) (LEVELS[n] level(n + 1))*
    fn level(&mut self, level: usize) -> Parsed<Expression> {
        let Some(operators) = LEVELS.get(level) else { return self.prefixed() };
        let mut left = self.level(level + 1)?;
        while let Some(operator) = self.take_any(operators) {
            self.count(1)?;
            let right = |this: &mut Self| this.level(level + 1);
            left = binary(
                operator,
                left,
                if ["&&", "||"].contains(&operator) { self.conditionally(right)? } else { right(self)? },
            );
        }
        Ok(left)
    }

    // prefixed = ("-" | "+" | "~" | "!") prefixed | atom ("**" prefixed)?
    fn prefixed(&mut self) -> Parsed<Expression> {
        self.count(1)?;
        let zero = Expression::Number(0);
        Ok(match self.take_any(&["-", "+", "~", "!"]) {
            Some("~") => binary("^", self.prefixed()?, Expression::Number(-1)),
            Some("!") => binary("==", self.prefixed()?, zero),
            Some(sign) => binary(sign, zero, self.prefixed()?),
            None => {
                let base = self.atom()?;
                if self.take("**") { binary("**", base, self.count(1).and_then(|()| self.prefixed())?) } else { base }
            }
        })
    }

    fn enclosed(&mut self, closing: &'static str) -> Parsed<Expression> {
        let inside = self.expression()?;
        self.expect(closing).map(|()| inside)
    }

    // atom = NUMBER | NAME | "(" expression ")" | "M" "[" expression "]" | "R" "[" (NAME | NUMBER) "]"
    //      | "input" ("(" ")")? | "pow" "(" expression "," expression ")"
    fn atom(&mut self) -> Parsed<Expression> {
        let (word, span, after) = self.peek();
        if word != "(" && !word.starts_with(|first: char| first.is_ascii_alphanumeric()) {
            return Err(self.lacks("a value"));
        }
        self.cursor = after;
        Ok(match word {
            "(" => self.enclosed(")")?,
            "M" => Expression::Load(self.expect("[").and_then(|()| self.enclosed("]"))?.into()),
            "R" => Expression::Name(self.register()?),
            "pow" => binary("pow", self.expect("(").and_then(|()| self.enclosed(","))?, self.enclosed(")")?),
            "input" => self.input(span)?,
            _ if word.starts_with(|first: char| first.is_ascii_digit()) => {
                let number = word.strip_prefix("0x").map_or(word.parse(), |digits| u64::from_str_radix(digits, 16));
                Expression::Number(
                    number.map_err(|_| mistake(format!("{} is not a number that fits", quoted(word)), span))? as i64,
                )
            }
            _ => {
                let name = self.known(word).ok_or_else(|| self.unknown(word, span))?;
                if let Name::Local(local) = name {
                    self.locals[local].is_read = true;
                }
                Expression::Name(name)
            }
        })
    }

    /// An instruction that has to wait for input starts again, so nothing may have been done by then.
    fn input(&mut self, span: Span) -> Parsed<Expression> {
        if self.conditions > 0 || std::mem::replace(&mut self.has_effect, true) {
            let help = "start with `x = input()`, and then use `x`";
            return Err(mistake(
                "an instruction reads at most once, with no condition, and before it prints or stores",
                span,
            )
            .help(help));
        }
        if self.take("(") { self.expect(")").map(|()| Expression::Input) } else { Ok(Expression::Input) }
    }

    fn register(&mut self) -> Parsed<Name> {
        self.expect("[")?;
        let (word, _, after) = self.peek();
        let operand = self.operands.iter().position(|&operand| operand == (word, true)).map(Name::Operand);
        let numbered =
            || self.registers.iter().position(|name| name.strip_prefix('r') == Some(word)).map(Name::Register);
        let name = operand
            .or_else(numbered)
            .ok_or_else(|| self.lacks("a register's number, or an operand that is a register"))?;
        self.cursor = after;
        self.expect("]").map(|()| name)
    }

    fn known(&self, word: &str) -> Option<Name> {
        let operand = self.operands.iter().position(|&(name, _)| name == word).map(Name::Operand);
        let register = || self.registers.iter().position(|name| name.eq_ignore_ascii_case(word)).map(Name::Register);
        let local = || self.locals.iter().position(|local| local.name == word).map(Name::Local);
        operand.or(word.eq_ignore_ascii_case("pc").then_some(Name::Pc)).or_else(register).or_else(local)
    }
}
