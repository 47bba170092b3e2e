//! Writes a tree as a person would: with no brackets to spare, and with what is short on one line.
//!
//! Only `text` is in the dialect's own spellings.

use super::super::dialect::{Edition, Feature};
use super::program::{COMPARISONS, Expression, Form, Function, Item, Kind, Program, Shape, Statement, VariableId};
use crate::ir::Scalar;

const WIDTH: usize = 72;
const INDENT: &str = "    ";

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Assignment,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// How tightly an operator binds, and how tightly its right operand must.
fn binding_of(operator: &str) -> (Binding, Binding) {
    match operator {
        "or" => (Binding::Or, Binding::And),
        "and" => (Binding::And, Binding::Not),
        "+" | "-" => (Binding::Sum, Binding::Product),
        _ if COMPARISONS.contains(&operator) => (Binding::Comparison, Binding::Sum),
        _ => (Binding::Product, Binding::Prefix),
    }
}

/// Whether an `else` after it would be taken for its own.
fn is_open(statement: &Statement) -> bool {
    let is_lone_if = statement.form == Form::If && statement.children.len() == 1;
    is_lone_if || statement.form != Form::Block && statement.children.last().is_some_and(is_open)
}

impl Program {
    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        let is_variable = |item: &Item| matches!(item, Item::Variable(_));
        for items in self.items.chunk_by(|one, other| is_variable(one) && is_variable(other)) {
            match items[0] {
                Item::Prototype(function) => lines.push(self.heading(&self.functions[function]) + ";"),
                Item::Function(function) => {
                    let function = &self.functions[function];
                    lines.extend(self.governed(self.heading(function), &function.body));
                }
                Item::Variable(_) => {
                    let globals = self.globals().filter(|&variable| items.contains(&Item::Variable(variable)));
                    lines.extend(self.declarations(&Vec::from_iter(globals)));
                }
            }
        }
        self.dialect.respell(&(lines.join("\n") + "\n"))
    }

    fn heading(&self, function: &Function) -> String {
        let is_like_c = self.dialect.has(Feature::CHeadings);
        let mut parameters = String::from(if is_like_c && function.parameters.is_empty() { "void" } else { "" });
        for (index, &parameter) in function.parameters.iter().enumerate() {
            parameters += &match index.checked_sub(1).map(|before| function.parameters[before]) {
                Some(before) if self.shares_type(before, parameter) => format!(", {}", self.declarator(parameter)),
                Some(_) => format!("{} {}", if is_like_c { "," } else { ";" }, self.declaration(parameter)),
                None => self.declaration(parameter),
            };
        }
        let result = function.result.map(Scalar::name).or(is_like_c.then_some("void"));
        format!("{}{}({parameters})", result.map_or(String::new(), |result| format!("{result} ")), function.name)
    }

    pub fn shares_type(&self, before: VariableId, variable: VariableId) -> bool {
        let (before, variable) = (&self.variables[before], &self.variables[variable]);
        variable.is_listed && (before.scalar, before.is_static) == (variable.scalar, variable.is_static)
    }

    /// Without its semicolon.
    pub fn declaration(&self, id: VariableId) -> String {
        let variable = &self.variables[id];
        format!("{}{} {}", if variable.is_static { "static " } else { "" }, variable.scalar.name(), self.declarator(id))
    }

    fn declarator(&self, id: VariableId) -> String {
        let variable = &self.variables[id];
        let mut text = variable.name.clone();
        match variable.shape {
            Shape::Single => {}
            Shape::Array(length) => text += &format!("[{length}]"),
            Shape::Reference => text += "[]",
        }
        text.extend(variable.initial.iter().map(|initial| format!(": {}", self.operand(initial, Binding::Or))));
        text
    }

    fn declarations(&self, variables: &[VariableId]) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for list in variables.chunk_by(|&before, &variable| self.shares_type(before, variable)) {
            let rest: String = list[1..].iter().map(|&variable| format!(", {}", self.declarator(variable))).collect();
            let text = format!("{}{rest};", self.declaration(list[0]));
            match lines.last_mut().filter(|line| line.len() + text.len() < WIDTH) {
                Some(line) => *line += &format!(" {text}"),
                None => lines.push(text),
            }
        }
        lines
    }

    /// A heading, and the statement that it governs.
    fn governed(&self, heading: String, body: &Statement) -> Vec<String> {
        let mut lines = self.lines(body);
        if body.form == Form::Block || lines.len() == 1 && heading.len() + lines[0].len() < WIDTH {
            lines[0] = format!("{heading} {}", lines[0]);
            return lines;
        }
        [heading].into_iter().chain(lines.into_iter().map(|line| format!("{INDENT}{line}"))).collect()
    }

    fn block(&self, variables: &[VariableId], statements: &[Statement]) -> Vec<String> {
        let mut inside = self.declarations(variables);
        inside.extend(statements.iter().flat_map(|statement| self.lines(statement)));
        let is_plain = statements.iter().all(|one| one.children.is_empty() && !matches!(one.form, Form::Verbatim(_)));
        match inside.iter().map(String::len).sum::<usize>() {
            0 => vec!["{ }".to_owned()],
            width if is_plain && inside.len() <= 2 && width < WIDTH / 2 => vec![format!("{{ {} }}", inside.join(" "))],
            _ => {
                let inside = inside.into_iter().map(|line| format!("{INDENT}{line}"));
                ["{".to_owned()].into_iter().chain(inside).chain(["}".to_owned()]).collect()
            }
        }
    }

    fn lines(&self, statement: &Statement) -> Vec<String> {
        let Statement { variables, expressions, children, .. } = statement;
        let simple = |index: usize| self.operand(&expressions[index], Binding::Or);
        let condition = |keyword: &str, closing: &str| match self.dialect.edition() {
            Edition::Idaho2022 => format!("{keyword} {} {closing}", simple(0)),
            _ if self.dialect.has(Feature::IntConditions) => format!("{keyword} ({})", self.show(&expressions[0])),
            _ => format!("{keyword} ({})", simple(0)),
        };
        let heading = match statement.form {
            Form::Block => return self.block(variables, children),
            Form::Evaluate => return vec![self.show(&expressions[0]) + ";"],
            Form::Return if expressions.is_empty() => return vec!["return;".to_owned()],
            Form::Return => return vec![format!("return {};", self.show(&expressions[0]))],
            Form::Break => return vec!["break;".to_owned()],
            Form::Empty | Form::Gone => return vec![";".to_owned()],
            Form::Verbatim(text) => return vec![text.to_owned()],
            Form::If if children.len() == 2 => {
                return self.if_else(condition("if", "then"), &children[0], &children[1]);
            }
            Form::If => condition("if", "then"),
            Form::While => condition("while", "do"),
            Form::Foreach => format!("foreach ({} in {})", simple(0), simple(1)),
            Form::For => {
                let step = if expressions.len() == 3 { format!(" by {}", simple(2)) } else { String::new() };
                format!("for {} = {} to {}{step} do", self.variables[variables[0]].name, simple(0), simple(1))
            }
        };
        self.governed(heading, &children[0])
    }

    fn if_else(&self, heading: String, then: &Statement, otherwise: &Statement) -> Vec<String> {
        let braced = is_open(then).then(|| then.clone().braced());
        let mut lines = self.governed(heading, braced.as_ref().unwrap_or(then));
        let mut rest = self.governed("else".to_owned(), otherwise);
        if let Some(last) = lines.last_mut().filter(|last| last.ends_with('}') && last.len() + rest[0].len() < WIDTH) {
            *last += &format!(" {}", rest.remove(0));
        }
        lines.extend(rest);
        lines
    }

    /// On one line, for a message.
    pub fn quote(&self, statement: &Statement) -> String {
        self.lines(statement).iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
    }

    pub fn show(&self, expression: &Expression) -> String {
        self.operand(expression, Binding::Assignment)
    }

    fn operand(&self, expression: &Expression, loosest: Binding) -> String {
        let (operands, is_like_c) = (&expression.operands, self.dialect.has(Feature::ShortCircuitLogic));
        let has_brackets = matches!(expression.kind, Kind::Call(_)) && self.dialect.has(Feature::BracketedArguments);
        let argument = |operand: &Expression| match operand.kind {
            Kind::Variable(array) if has_brackets && self.variables[array].shape != Shape::Single => {
                self.show(operand) + "[]"
            }
            _ => self.show(operand),
        };
        let call = |name: &str| format!("{name}({})", operands.iter().map(argument).collect::<Vec<_>>().join(", "));
        let (binding, text) = match &expression.kind {
            &Kind::Constant(scalar, value) => (Binding::Atom, self.literal(scalar, value)),
            Kind::Text(text) => (Binding::Atom, self.in_quotes('"', text)),
            &Kind::Variable(variable) => (Binding::Atom, self.variables[variable].name.clone()),
            &Kind::Element(array) => {
                (Binding::Atom, format!("{}[{}]", self.variables[array].name, self.show(&operands[0])))
            }
            &Kind::Call(function) => (Binding::Atom, call(&self.functions[function].name)),
            Kind::Builtin(builtin) => (Binding::Atom, call(builtin.usual_name)),
            Kind::Brackets => (Binding::Atom, call("")),
            // Courses disagree on how tightly `~` binds, so it is written in a way that suits them all.
            Kind::Prefix("not") if is_like_c => {
                (Binding::Not, format!("~{}", self.operand(&operands[0], Binding::Atom)))
            }
            Kind::Prefix("not") => (Binding::Not, format!("not {}", self.operand(&operands[0], Binding::Not))),
            Kind::Prefix(operator) => {
                let operand = self.operand(&operands[0], Binding::Prefix);
                let runs_together = operand.starts_with('-');
                (Binding::Prefix, if runs_together { call(operator) } else { format!("{operator}{operand}") })
            }
            &Kind::Binary(operator) => {
                let (binding, right) = binding_of(operator);
                let left = if binding == Binding::Comparison { right } else { binding };
                let spelling = match operator {
                    "and" if is_like_c => "&&",
                    "or" if is_like_c => "||",
                    _ => operator,
                };
                (
                    binding,
                    format!("{} {spelling} {}", self.operand(&operands[0], left), self.operand(&operands[1], right)),
                )
            }
            Kind::Assign(operator) => {
                let place = self.show(&operands[0]);
                let text = operands.get(1).map(|value| format!("{place} {operator} {}", self.show(value)));
                (Binding::Assignment, text.unwrap_or_else(|| format!("{place}{operator}")))
            }
        };
        if binding < loosest { format!("({text})") } else { text }
    }

    pub fn literal(&self, scalar: Scalar, value: i64) -> String {
        match scalar {
            Scalar::Bool => (value != 0).to_string(),
            Scalar::Char => self.in_quotes('\'', &[value as u8]),
            _ => value.to_string(),
        }
    }

    fn in_quotes(&self, quote: char, bytes: &[u8]) -> String {
        let escaped = |&byte: &u8| match char::from(byte) {
            '\n' => "\\n".to_owned(),
            '\0' => "\\0".to_owned(),
            '\t' if self.dialect.edition() == Edition::Idaho2013 => "\\t".to_owned(),
            '^' if self.dialect.edition() == Edition::Idaho2013 => "\\^".to_owned(),
            character if character == quote || character == '\\' => format!("\\{character}"),
            character => character.to_string(),
        };
        format!("{quote}{}{quote}", bytes.iter().map(escaped).collect::<String>())
    }
}
