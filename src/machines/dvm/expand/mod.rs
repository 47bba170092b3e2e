//! Goes through the statements in order: declarations, macro definitions and macro calls.

mod address_forms;
mod evaluate;
mod signature;

use std::collections::HashSet;
use std::rc::Rc;

use self::evaluate::{Argument, no_such_parameter};
use super::assembly::{Anchor, Assembly, Target, Value};
use super::lexer::{Kind, Token};
use super::memory::MAX_DATA_BYTES;
use super::symbols::{Meaning, Name, Need, Symbols};
use super::syntax::{self, Statement, Unparsed};
use super::table::{self, DECLARATIONS, TABLE};
use super::{MAX_NESTING, externals};
use crate::ir::MAX_INSTRUCTIONS;
use crate::machines::syntax::{check_case, unknown_instruction};
use crate::source::{Cursor, Diagnostic, Diagnostics, Sources, Span, count, quoted};

/// The most text that macros may expand to. It bounds the time of macros that plant nothing.
const MAX_EXPANDED_BYTES: usize = 192 << 20;

/// The most operands that operations may have between them, since each one of `inv` and `jmx` becomes code.
const MAX_OPERANDS: usize = 4 * MAX_INSTRUCTIONS;

/// The most text that macros' bodies may hold between them, since they are kept as trees.
const MAX_BODY_BYTES: usize = 8 << 20;

pub(super) struct Macro<'a> {
    name: &'a str,
    pub parameters: usize,
    /// Its `mac` line has no error, so `parameters` can be trusted.
    is_declared: bool,
    pub span: Span,
    pub body: Vec<Statement<'a>>,
    /// The local labels that it defines, of which each expansion has its own.
    locals: HashSet<&'a str>,
}

struct Call<'a> {
    definition: Rc<Macro<'a>>,
    arguments: Vec<Argument<'a>>,
    pub span: Span,
    scope: usize,
}

pub(super) struct Expander<'a> {
    definitions: &'a [(String, i32)],
    pub diagnostics: &'a mut Diagnostics,
    pub symbols: Symbols<'a>,
    pub assembly: Assembly,
    /// The macro calls in progress, outermost first.
    calls: Vec<Call<'a>>,
    pub macros: Vec<Rc<Macro<'a>>>,
    /// The offset of each `end` that discards local labels.
    pub ends: Vec<u32>,
    /// The macro whose body is being read, and its name unless that is wrong.
    defining: Option<(Macro<'a>, Option<(Name<'a>, Span)>)>,
    /// The scope of local labels outside macros.
    scope: usize,
    scopes: usize,
    statements: usize,
    operands: usize,
    expanded_bytes: usize,
    body_bytes: usize,
}

/// A limit was reached, so there is no point in going on.
struct Abandoned;

pub(super) fn expanded<'a>(
    sources: &'a Sources,
    blocks: &[Span],
    definitions: &'a [(String, i32)],
    diagnostics: &'a mut Diagnostics,
) -> Expander<'a> {
    let mut expander = Expander {
        definitions,
        diagnostics,
        symbols: Symbols::default(),
        assembly: Assembly::default(),
        calls: Vec::new(),
        macros: Vec::new(),
        ends: Vec::new(),
        defining: None,
        scope: 1,
        scopes: 1,
        statements: 0,
        operands: 0,
        expanded_bytes: 0,
        body_bytes: 0,
    };
    let mut lines =
        blocks.iter().flat_map(|&block| Cursor::new(sources.text(block), block.start as usize).split_lines());
    if lines.try_for_each(|line| expander.line(line)).is_ok() {
        expander.symbols.explain_forward_references(expander.diagnostics);
        match &expander.defining {
            Some((unclosed, _)) => expander
                .diagnostics
                .push(Diagnostic::error("unclosed-block", "this macro has no `end`").at(unclosed.span)),
            None => expander.symbols.check_uses(expander.diagnostics),
        }
        expander.check_parameters();
    }
    expander
}

impl<'a> Expander<'a> {
    pub fn finish(self) -> Assembly {
        Assembly { names: self.symbols.label_names(), labels: self.symbols.labels, ..self.assembly }
    }

    pub fn name(&self, text: &'a str) -> Name<'a> {
        if !text.starts_with('_') {
            return Name { text, scope: 0 };
        }
        let owner = self.calls.iter().rfind(|call| call.definition.locals.contains(text));
        Name { text, scope: owner.map_or(self.scope, |call| call.scope) }
    }

    fn line(&mut self, line: Cursor<'a>) -> Result<(), Abandoned> {
        match syntax::statement(line) {
            Ok(None) => {}
            Ok(Some(statement)) if self.defining.is_some() => {
                self.body_bytes += statement.size + 4;
                if self.body_bytes > MAX_BODY_BYTES {
                    self.diagnostics.push(too_large("8 MiB of macro definitions").at(statement.span));
                    return Err(Abandoned);
                }
                self.add_to_macro(statement);
            }
            Ok(Some(statement)) => return self.run(&statement),
            Err(Unparsed { label, error }) => {
                self.diagnostics.push(error);
                self.spoil(label);
            }
        }
        if self.diagnostics.gives_up() { Err(Abandoned) } else { Ok(()) }
    }

    fn add_to_macro(&mut self, statement: Statement<'a>) {
        let Some((mut definition, name)) = self.defining.take() else { return };
        match statement.operator.text {
            "end" => {
                // A label on the `end` marks the end of each expansion.
                let operator = Token { text: "nix", ..statement.operator.clone() };
                definition.locals.extend(statement.label.map(|(label, _)| label));
                definition.body.extend(statement.label.map(|_| Statement { operator, ..statement }));
                let defined =
                    name.map(|(name, span)| self.symbols.define(name, span, Meaning::Macro(self.macros.len())));
                defined.into_iter().filter_map(Result::err).for_each(|error| self.diagnostics.push(error));
                return self.macros.push(Rc::new(definition));
            }
            "mac" => {
                let error =
                    Diagnostic::error("unclosed-block", "a macro cannot be defined inside another").at(statement.span);
                self.diagnostics.push(error.related(definition.span, "this one has had no `end`"));
                self.spoil(statement.label);
            }
            _ => {
                definition.locals.extend(statement.label.map(|(label, _)| label));
                definition.body.push(statement);
            }
        }
        self.defining = Some((definition, name));
    }

    /// Finds the parameters that cannot exist in statements that no call has reached.
    fn check_parameters(&mut self) {
        for definition in self.macros.iter().filter(|definition| definition.is_declared) {
            for statement in &definition.body {
                let is_beyond = |token: &Token| matches!(token.kind, Kind::Parameter(n) if n >= definition.parameters);
                if let Some(token) = statement.find_token(&is_beyond) {
                    self.diagnostics.push_distinct(no_such_parameter(token, Some(definition.parameters)));
                }
                if self.diagnostics.gives_up() {
                    return;
                }
            }
        }
    }

    /// Defines the label of a statement that has an error, so that its uses add no more.
    fn spoil(&mut self, label: Option<(&'a str, Span)>) {
        if let Some((text, span)) = label {
            let _ = self.symbols.define(self.name(text), span, Meaning::Broken);
        }
    }

    fn run(&mut self, statement: &Statement<'a>) -> Result<(), Abandoned> {
        self.expanded_bytes += statement.size + 4;
        let called = self.statement(statement).unwrap_or_else(|error| {
            self.report(error);
            self.spoil(statement.label);
            None
        });
        if self.diagnostics.gives_up() {
            return Err(Abandoned);
        }
        self.statements += usize::from(called.is_none());
        let limit = match &called {
            _ if self.statements > MAX_INSTRUCTIONS => too_large("4 million statements"),
            _ if self.operands > MAX_OPERANDS => too_large("16 million operands"),
            _ if self.expanded_bytes > MAX_EXPANDED_BYTES => {
                too_large("192 MiB of expanded text, on the way to 4 million statements")
            }
            _ if self.assembly.data.size + self.assembly.pool.size + self.assembly.process_bytes > MAX_DATA_BYTES => {
                too_large("256 MiB of data")
            }
            None => return Ok(()),
            Some(call) if self.calls.len() == MAX_NESTING => {
                let error =
                    Diagnostic::error("too-deep", format!("macro calls are nested more than {MAX_NESTING} deep"));
                let is_recursive = self.calls.iter().any(|outer| Rc::ptr_eq(&outer.definition, &call.definition));
                if is_recursive {
                    error.note(format!("{} calls itself, and a macro has no way to stop", quoted(call.definition.name)))
                } else {
                    error
                }
            }
            Some(call) => {
                let definition = call.definition.clone();
                self.calls.extend(called);
                definition.body.iter().try_for_each(|statement| self.run(statement))?;
                self.calls.pop();
                return Ok(());
            }
        };
        self.report(limit.at(statement.span));
        Err(Abandoned)
    }

    /// Shows the calls that led to an error: the nearest few, and the one in the program's own text.
    fn report(&mut self, mut error: Diagnostic) {
        let mut shown = Vec::from_iter(error.span);
        for call in self.calls.iter().rev().take(3).chain(self.calls.first()) {
            if !shown.contains(&call.span) {
                shown.push(call.span);
                error = error.related(call.span, format!("in this call of {}", quoted(call.definition.name)));
            }
        }
        self.diagnostics.push_distinct(error);
    }

    /// Carries out a statement, unless it is a macro call, which it returns.
    fn statement(&mut self, statement: &Statement<'a>) -> Result<Option<Call<'a>>, Diagnostic> {
        let operator = &statement.operator;
        let Argument::Name(name) =
            (if operator.kind == Kind::Name { Argument::Name(self.name(operator.text)) } else { self.atom(operator)? })
        else {
            return Err(Diagnostic::error(
                "bad-parameter",
                "this parameter is the operator, so its argument must name a macro",
            )
            .at(operator.span));
        };
        let meaning = self.symbols.meaning(name);
        if operator.kind == Kind::Name && table::is_declaration(name.text) {
            return self.declare(statement).map(|()| None);
        }
        let row = table::find(name.text).filter(|_| !matches!(meaning, Some(Meaning::Macro(_))));
        if row.is_none() && !matches!(meaning, Some(Meaning::Macro(_) | Meaning::Broken)) {
            return Err(self.unknown_operator(statement, name));
        }
        self.label_code(statement)?;
        let arguments =
            statement.operands.iter().map(|operand| self.argument(operand)).collect::<Result<Vec<_>, _>>()?;
        if let Some(row) = row {
            check_case(name.text, operator.span, row.name, "DesiRun", self.diagnostics);
            self.operands += arguments.len();
            return self.operation(row, statement, &arguments).map(|()| None);
        }
        let Some(Meaning::Macro(number)) = meaning else { return Ok(None) };
        let definition = self.macros[number].clone();
        if arguments.len() != definition.parameters {
            let code = if arguments.len() < definition.parameters { "missing-operand" } else { "extra-operand" };
            let message = format!(
                "{} takes {}, but has {}",
                quoted(name.text),
                count(definition.parameters, "argument"),
                arguments.len()
            );
            return Err(Diagnostic::error(code, message)
                .at(statement.span)
                .related(definition.span, "the macro is defined here"));
        }
        self.scopes += 1;
        Ok(Some(Call { definition, arguments, span: statement.span, scope: self.scopes }))
    }

    fn unknown_operator(&self, statement: &Statement, name: Name) -> Diagnostic {
        let is_macro = |text| matches!(self.symbols.meaning(Name { text, scope: 0 }), Some(Meaning::Macro(_)));
        if let Some((label, span)) =
            statement.label.filter(|&(label, _)| syntax::is_statement_name(label) || is_macro(label))
        {
            return syntax::in_first_column(label, span);
        }
        let (span, macros) = (
            statement.operator.span,
            self.symbols.macro_names().take(if self.diagnostics.has_room() { usize::MAX } else { 0 }),
        );
        let error = unknown_instruction(
            name.text,
            span,
            TABLE.iter().map(|row| row.name).chain(DECLARATIONS.iter().map(|row| row.name)).chain(macros),
        );
        match statement.operands.first() {
            Some(next)
                if statement.label.is_none()
                    && matches!(&next.shape, syntax::Shape::Atom(token) if syntax::is_statement_name(token.text)) =>
            {
                unknown_instruction(name.text, span, []).help("if it is a label, it must start in the first column")
            }
            _ if error.detail.mend.is_none() => error.note("a macro must be defined before it is called"),
            _ => error,
        }
    }

    fn label_code(&mut self, statement: &Statement<'a>) -> Result<(), Diagnostic> {
        let Some((text, span)) = statement.label else { return Ok(()) };
        let name = self.name(text);
        if name.is_constant() {
            return Err(wrong_kind(text, span, "a label on an operation starts with a lower-case letter or `_`"));
        }
        self.symbols.define_label(name, span, Target::Operation(self.assembly.operations.len()))
    }

    fn declare(&mut self, statement: &Statement<'a>) -> Result<(), Diagnostic> {
        let keyword = statement.operator.text;
        if keyword == "mac" {
            // Its body is read whatever is wrong with this line, or else that would be run.
            let name = statement.label.map_or("", |(name, _)| name);
            let definition = Macro {
                name,
                parameters: 0,
                is_declared: false,
                span: statement.span,
                body: Vec::new(),
                locals: HashSet::new(),
            };
            self.defining = Some((definition, None));
        }
        let wanted = usize::from(keyword != "end");
        if statement.operands.len() != wanted {
            let code = if statement.operands.len() < wanted { "missing-operand" } else { "extra-operand" };
            return Err(
                Diagnostic::error(code, format!("`{keyword}` takes {}", count(wanted, "operand"))).at(statement.span)
            );
        }
        if matches!(keyword, "end" | "com" | "stk") {
            self.label_code(statement)?;
        }
        let Some(operand) = statement.operands.first() else {
            self.scopes += 1;
            self.scope = self.scopes;
            self.ends.push(statement.span.end);
            return Ok(());
        };
        let (argument, span) = (self.argument(operand)?, operand.span);
        let offset = match (keyword, argument) {
            ("com", Argument::Text(_)) => return Ok(()),
            ("stk", size) => {
                return self
                    .size(size, span)
                    .map(|size| self.assembly.process_bytes = self.assembly.process_bytes.max(size));
            }
            ("mac", parameters) => {
                let (parameters, label) = (self.size(parameters, span)?, self.declared(statement)?);
                self.defining = self
                    .defining
                    .take()
                    .map(|(definition, _)| (Macro { parameters, is_declared: true, ..definition }, Some(label)));
                return Ok(());
            }
            ("equ", value) => {
                let (value, (name, span)) = (self.word(value, span)?, self.declared(statement)?);
                return self.symbols.define(name, span, Meaning::Constant(value));
            }
            ("ext", Argument::Text(external)) => {
                let ((name, label), unknown) = (self.declared(statement)?, &mut self.assembly.unknown_externals);
                let number = externals::find(&external).unwrap_or_else(|| {
                    self.diagnostics.push(externals::unknown_warning(&external, span, self.diagnostics.has_room()));
                    unknown.push(external.chars().take(100).collect());
                    externals::FIRST_UNKNOWN + unknown.len() - 1
                });
                return self.symbols.define_label(name, label, Target::External(number));
            }
            ("fpt", Argument::Real(value)) => self.assembly.data.plant(&value.to_le_bytes()),
            ("txt", Argument::Text(text)) => self.assembly.data.plant_text(&text, Anchor::Data),
            ("utf", Argument::Text(text)) => self.assembly.data.plant_utf8(&text),
            ("wrd" | "wrk", value) => {
                let value = if let Argument::Name(name) = value {
                    self.refer(name, Need::Anything, span)
                } else {
                    self.word(value, span)?
                };
                self.assembly.data.plant_word(value)
            }
            ("bss", size) => self.size(size, span).map(|size| self.assembly.data.reserve(size))?,
            ("fpt", _) => return Err(Diagnostic::error("bad-operand", "`fpt` takes a real, such as `#0.5`").at(span)),
            _ => return Err(Diagnostic::error("bad-operand", format!("`{keyword}` takes a text in quotes")).at(span)),
        };
        if matches!(keyword, "wrd" | "wrk" | "bss") && self.assembly.data.size - offset == 4 {
            self.assembly.single_words.push(offset);
        }
        let (name, span) = self.declared(statement)?;
        self.symbols.define_label(name, span, Target::Data(offset))
    }

    /// The label of a declaration, which must be of the kind that the declaration makes.
    fn declared(&self, statement: &Statement<'a>) -> Result<(Name<'a>, Span), Diagnostic> {
        let keyword = statement.operator.text;
        let missing = || {
            Diagnostic::error("bad-label", format!("`{keyword}` needs a label, in the first column"))
                .at(statement.operator.span)
        };
        let (text, span) = statement.label.ok_or_else(missing)?;
        let name = self.name(text);
        match (keyword, name.is_constant(), name.is_local()) {
            ("equ", false, _) => Err(wrong_kind(text, span, "a constant's name starts with an upper-case letter")),
            ("equ", ..) | (_, false, false) => Ok((name, span)),
            _ => Err(wrong_kind(text, span, "this kind of name starts with a lower-case letter")),
        }
    }

    fn word(&mut self, argument: Argument<'a>, span: Span) -> Result<Value, Diagnostic> {
        match argument {
            Argument::Word(value) => Ok(value),
            Argument::Name(name) => self.known(name, span),
            _ => Err(Diagnostic::error("bad-operand", "expected an integer expression").at(span)),
        }
    }

    fn size(&mut self, argument: Argument<'a>, span: Span) -> Result<usize, Diagnostic> {
        let size = self.word(argument, span)?.as_number().and_then(|size| usize::try_from(size).ok());
        size.ok_or_else(|| {
            Diagnostic::error("bad-operand", "expected a number from 0 up to the limit of 256 MiB").at(span)
        })
    }
}

fn too_large(limit: &str) -> Diagnostic {
    Diagnostic::error("too-large", format!("the program is over the limit of {limit}"))
}

fn wrong_kind(text: &str, span: Span, rule: &str) -> Diagnostic {
    Diagnostic::error("bad-label", format!("{} is the wrong kind of label for this", quoted(text))).at(span).label(rule)
}
