//! Reads a program without running it: what it uses, how heavy it is, and whether a student could dispute it.

use super::doubt::{Cause, Doubt};
use super::features::Part;
use super::program::{
    COMPARISONS, Expression, Form, FunctionId, Item, Kind, NodeId, Program, Shape, Statement, Type, VariableId,
};
use crate::ir::Scalar;
use crate::languages::specimen::{Features, Traits};

/// From this depth an expression is deep.
pub(super) const DEEP: usize = 6;
pub(super) const LARGE: i64 = 256;

/// A construct outweighs any constant that a shrunk program has.
const UNIT: u64 = 1 << 16;

#[derive(Default)]
pub(super) struct Survey {
    pub features: Features,
    pub traits: Traits,
    /// Less for a smaller program, and for one whose constructs are plainer. So what is left after
    /// shrinking, such as `static` or a body with no braces, is needed for the failure.
    pub weight: u64,
    pub dispute: Option<Doubt>,
}

struct Surveyor<'a> {
    program: &'a Program,
    survey: Survey,
    /// Outermost first.
    scope: Vec<VariableId>,
    /// By variable.
    storage: Vec<&'static str>,
    is_set: Vec<bool>,
    /// Reads of variables that outlive a call, which anything may have set.
    lasting_reads: Vec<(VariableId, NodeId)>,
    function: FunctionId,
    statement: NodeId,
    /// The statements that this one is in, outermost first.
    around: Vec<&'static str>,
}

pub(super) fn survey(program: &Program) -> Survey {
    let count = program.variables.len();
    let mut surveyor = Surveyor {
        program,
        survey: Survey::default(),
        scope: Vec::new(),
        storage: vec!["local"; count],
        is_set: vec![false; count],
        lasting_reads: Vec::new(),
        function: 0,
        statement: 0,
        around: Vec::new(),
    };
    let mut before = None;
    for &item in &program.items {
        match item {
            Item::Variable(variable) => surveyor.declare(before, variable, "global"),
            Item::Prototype(_) => surveyor.uses(Part::Prototypes, 10),
            Item::Function(function) => surveyor.function(function),
        }
        before = if let Item::Variable(variable) = item { Some(variable) } else { None };
    }
    for (variable, statement) in std::mem::take(&mut surveyor.lasting_reads) {
        if !surveyor.is_set[variable] {
            surveyor.statement = statement;
            surveyor.dispute(Cause::Unset(variable, 0), None);
        }
    }
    surveyor.survey
}

fn name_of(form: Form) -> &'static str {
    match form {
        Form::Evaluate => "",
        Form::Block => "block",
        Form::If => "if",
        Form::While => "while",
        Form::For => "for",
        Form::Foreach => "foreach",
        Form::Break => "break",
        Form::Return => "return",
        Form::Empty | Form::Gone => "empty",
        Form::Verbatim(text) => text,
    }
}

impl Surveyor<'_> {
    fn weigh(&mut self, weight: u64) {
        self.survey.weight += weight * UNIT;
    }

    fn notice(&mut self, words: &[&str]) {
        self.survey.traits.add(words);
    }

    fn uses(&mut self, part: Part, weight: u64) {
        self.survey.features |= part.bit();
        self.notice(&[part.name()]);
        self.weigh(weight);
    }

    fn dispute(&mut self, cause: Cause, blamed: Option<&Expression>) {
        let doubt = Doubt { cause, statement: self.statement, expression: blamed.map(|blamed| blamed.id) };
        self.survey.dispute.get_or_insert(doubt);
    }

    fn has_type(&mut self, scalar: Scalar) {
        match scalar {
            Scalar::Bool => self.uses(Part::Bools, 1),
            Scalar::Char => self.uses(Part::Chars, 1),
            _ => {}
        }
    }

    fn has_name(&mut self, name: &str) {
        if name.len() > 4 || !name.bytes().all(|byte| byte.is_ascii_lowercase()) {
            self.uses(Part::OddNames, 0);
        }
    }

    fn in_scope(&self, name: &str) -> Option<VariableId> {
        self.scope.iter().rfind(|&&variable| self.program.variables[variable].name == name).copied()
    }

    fn declare(&mut self, before: Option<VariableId>, id: VariableId, storage: &'static str) {
        let variable = &self.program.variables[id];
        let storage = if variable.is_static { "static" } else { storage };
        (self.storage[id], self.is_set[id]) = (storage, variable.initial.is_some() || storage == "parameter");
        self.weigh(if storage == "parameter" { 12 } else { 8 });
        self.has_type(variable.scalar);
        self.has_name(&variable.name);
        self.notice(&["declares", storage]);
        match storage {
            "global" => self.uses(Part::Globals, 2),
            "static" => self.uses(Part::Statics, 4),
            _ => {}
        }
        if variable.shape != Shape::Single {
            self.uses(Part::Arrays, 3);
            self.notice(&["declares an array", storage]);
        }
        match variable.shape {
            Shape::Single => {}
            Shape::Array(length) => self.weigh(length.clamp(0, 1 << 24) as u64),
            Shape::Reference => self.uses(Part::ArrayParameters, 4),
        }
        if before.is_some_and(|before| self.program.shares_type(before, id)) {
            self.uses(Part::Lists, 1);
        }
        if self.in_scope(&variable.name).is_some() {
            self.uses(Part::Shadowing, 2);
        }
        if let Some(initial) = &variable.initial {
            // More than the assignment that could take its place.
            self.uses(Part::Initialisers, 20);
            self.notice(&["initialises", storage]);
            self.expression(initial, "initialiser", 0);
        }
        self.scope.push(id);
    }

    fn declare_all(&mut self, variables: &[VariableId], storage: &'static str) {
        for (index, &variable) in variables.iter().enumerate() {
            self.declare(index.checked_sub(1).map(|before| variables[before]), variable, storage);
        }
    }

    fn function(&mut self, id: FunctionId) {
        let (function, outer) = (&self.program.functions[id], self.scope.len());
        (self.function, self.statement) = (id, 0);
        self.has_name(&function.name);
        if function.name != "main" {
            self.uses(Part::Functions, 40);
        }
        if let Some(scalar) = function.result {
            self.has_type(scalar);
            self.weigh(2);
            if !function.body.always_returns() {
                self.dispute(Cause::NoResult(id), None);
            }
        }
        for count in ["two", "three", "four", "five"].iter().take(function.parameters.len().saturating_sub(1)) {
            self.notice(&[count, "parameters"]);
        }
        self.declare_all(&function.parameters, "parameter");
        self.body(&function.body, "function");
        self.scope.truncate(outer);
    }

    /// Braces round a body weigh nothing, and to leave them out weighs a little.
    fn body(&mut self, body: &Statement, of: &'static str) {
        self.around.push(of);
        if body.form == Form::Block {
            self.block(body);
        } else {
            // `else if` is one construct to its reader.
            if (of, body.form) != ("else", Form::If) {
                self.uses(Part::BareBodies, 0);
            }
            self.weigh(2);
            self.notice(&["bare", of]);
            self.statement(body);
        }
        self.around.pop();
    }

    fn block(&mut self, block: &Statement) {
        let outer = self.scope.len();
        self.statement = block.id;
        if !block.variables.is_empty() && self.around.len() > 1 {
            self.uses(Part::Blocks, 2);
            self.notice(&["declares in", self.around[self.around.len() - 1]]);
        }
        self.declare_all(&block.variables, "local");
        block.children.iter().for_each(|child| self.statement(child));
        self.scope.truncate(outer);
    }

    fn statement(&mut self, statement: &Statement) {
        let (Statement { variables, expressions, children, .. }, name) = (statement, name_of(statement.form));
        self.statement = statement.id;
        self.weigh(10);
        self.notice(&[name]);
        for around in self.around.clone().into_iter().skip(1).filter(|_| !name.is_empty()) {
            self.notice(&[name, "in", around]);
        }
        match statement.form {
            Form::Block => return self.body(statement, "block"),
            Form::If => self.uses(Part::If, 2),
            Form::While => self.uses(Part::While, 6),
            Form::For => self.uses(Part::For, 8),
            Form::Foreach => self.uses(Part::Foreach, 8),
            Form::Break => self.uses(Part::Break, 0),
            Form::Return => {
                let body = &self.program.functions[self.function].body;
                if body.id != statement.id && body.children.last().is_none_or(|last| last.id != statement.id) {
                    self.uses(Part::EarlyReturns, 0);
                }
            }
            Form::Empty => self.uses(Part::BareBodies, 1),
            Form::Verbatim(text) if text.starts_with('/') => self.uses(Part::Comments, 0),
            Form::Evaluate | Form::Verbatim(_) | Form::Gone => {}
        }
        if statement.form == Form::Foreach {
            self.is_set[expressions[0].named().unwrap_or_default()] = true;
        }
        for expression in expressions {
            self.expression(expression, name, 0);
        }
        if matches!(statement.form, Form::If | Form::While) {
            let is_comparison =
                matches!(expressions[0].kind, Kind::Binary(operator) if COMPARISONS.contains(&operator));
            if !is_comparison && self.program.scalar_of(&expressions[0]) == Some(Scalar::Int) {
                self.uses(Part::IntTruths, 0);
            }
        }
        let outer = self.scope.len();
        if let Some(&counter) = variables.first() {
            self.counter(statement, counter);
        }
        for (child, of) in children.iter().zip([name, "else"]) {
            self.weigh(u64::from(of == "else"));
            self.body(child, of);
        }
        self.scope.truncate(outer);
    }

    /// Compilers differ in where the scope of a `for`'s variable starts and whether the body shares it.
    fn counter(&mut self, whole: &Statement, counter: VariableId) {
        let name_of = |variable: VariableId| &self.program.variables[variable].name;
        let mut near = whole.own_expressions().filter_map(Expression::named).chain(whole.children[0].variables.clone());
        if near.any(|variable| name_of(variable) == name_of(counter)) {
            self.dispute(Cause::Open("names its own variable twice"), None);
        }
        self.declare(None, counter, "counter");
        self.is_set[counter] = true;
    }

    /// `within` names the statement or the operator that it is a part of.
    fn expression(&mut self, whole: &Expression, within: &str, depth: usize) {
        let label = self.construct(whole, within, depth);
        if !label.is_empty() {
            self.notice(&[label]);
            if !within.is_empty() {
                self.notice(&[label, "within", within]);
            }
        }
        if depth >= DEEP {
            self.uses(Part::DeepExpressions, 0);
        }
        if let Kind::Assign(operator) = whole.kind {
            return self.assignment(whole, operator, depth);
        }
        // To print a value says nothing of it.
        let within = if matches!(whole.kind, Kind::Builtin(_)) { "output" } else { label };
        for (index, operand) in whole.operands.iter().enumerate() {
            // A whole array may be on its way to a function that fills it, and `*` does not read it.
            let passed = operand.named().filter(|_| matches!(self.program.type_of(operand), Type::Array(_)));
            let was_set = passed.map(|array| (array, self.is_set[array]));
            passed
                .into_iter()
                .filter(|_| !matches!(whole.kind, Kind::Binary(_)))
                .for_each(|array| self.is_set[array] = true);
            self.expression(operand, within, depth + 1);
            if let (Kind::Prefix(_), Some((array, was_set))) = (&whole.kind, was_set) {
                self.is_set[array] = was_set;
            }
            if index > 0 && !operand.operands.is_empty() {
                self.notice(&["a later operand has operands", label]);
            }
        }
    }

    /// Weighs and checks one node, and names it.
    fn construct(&mut self, whole: &Expression, within: &str, depth: usize) -> &'static str {
        let (program, operands) = (self.program, &whole.operands);
        self.weigh(2);
        match whole.kind {
            Kind::Constant(scalar, value) => {
                self.survey.weight += value.clamp(0, 1 << 10) as u64 * u64::from(scalar == Scalar::Int);
                match scalar {
                    Scalar::Int if value > i32::MAX.into() => self.dispute(Cause::Open("has a huge constant"), None),
                    Scalar::Int if value >= LARGE => self.uses(Part::LargeNumbers, 0),
                    Scalar::Char if !matches!(value, 0 | 9 | 10 | 32..127) => {
                        self.dispute(Cause::Open("has a character that cannot be typed"), None);
                    }
                    Scalar::Char => self.uses(Part::Chars, 1),
                    _ => {}
                }
                ""
            }
            Kind::Text(ref text) => {
                if !text.iter().all(|byte| matches!(byte, 0 | 9 | 10 | 32..127)) {
                    self.dispute(Cause::Open("has a character that cannot be typed"), None);
                }
                self.uses(Part::Strings, 4 + text.len() as u64);
                "string"
            }
            Kind::Variable(variable) | Kind::Element(variable) => {
                let label = self.mention(whole, variable, "reads");
                match self.storage[variable] {
                    _ if self.is_set[variable] => {}
                    "local" => self.dispute(Cause::Unset(variable, 0), None),
                    _ => self.lasting_reads.push((variable, self.statement)),
                }
                label
            }
            Kind::Call(function) => {
                self.weigh(4);
                if function == self.function {
                    self.uses(Part::Recursion, 2);
                }
                "call"
            }
            Kind::Builtin(builtin) => {
                builtin.parameter.or(builtin.result).into_iter().for_each(|scalar| self.has_type(scalar));
                if builtin.result.is_some() {
                    self.uses(Part::Input, 3);
                }
                if builtin.parameter == Some(Scalar::Int) { "" } else { builtin.name }
            }
            Kind::Brackets => "brackets",
            Kind::Prefix(operator) => {
                let (part, label) = match operator {
                    "-" => (Part::Negation, "negated"),
                    "*" => (Part::ArraySizes, "size"),
                    "?" => (Part::Random, "?"),
                    _ => (Part::Logic, "not"),
                };
                self.uses(part, 3);
                label
            }
            Kind::Binary(operator) => {
                self.weigh(if matches!(operator, "+" | "<" | "and") { 2 } else { 3 });
                match operator {
                    "+" | "-" => {}
                    "*" => self.uses(Part::Multiplication, 0),
                    "/" | "%" => self.uses(Part::Division, 0),
                    "and" | "or" => self.uses(Part::Logic, 0),
                    _ => self.comparison(whole, within, depth),
                }
                if matches!(operator, "/" | "%") && operands[1].as_number() == Some(0) {
                    self.dispute(Cause::Open("divides by zero"), Some(whole));
                }
                operator
            }
            Kind::Assign(operator) => {
                self.weigh(2);
                let is_array = matches!(program.type_of(whole), Type::Array(_));
                if depth > 0 || !within.is_empty() {
                    self.uses(Part::AssignmentValues, 0);
                }
                if operator != "=" {
                    self.uses(Part::CompoundAssignments, if matches!(operator, "+=" | "++") { 3 } else { 4 });
                } else if is_array {
                    self.uses(Part::ArrayCopies, 0);
                }
                if is_array { "copy" } else { operator }
            }
        }
    }

    fn comparison(&mut self, whole: &Expression, within: &str, depth: usize) {
        self.uses(Part::Comparisons, 0);
        if matches!(self.program.type_of(&whole.operands[0]), Type::Array(_)) {
            self.uses(Part::ArrayComparisons, 0);
        }
        let is_condition = depth == 0 && matches!(within, "if" | "while");
        if self.program.dialect.truth() == Scalar::Int && !is_condition {
            self.uses(Part::IntTruths, 0);
        }
    }

    /// A variable or an element, which is read or written.
    fn mention(&mut self, place: &Expression, id: VariableId, deed: &str) -> &'static str {
        let variable = &self.program.variables[id];
        let label = match (&place.operands[..], variable.shape) {
            ([], Shape::Single) => "variable",
            ([], _) => "array",
            _ => "element",
        };
        self.weigh(1);
        self.notice(&[deed, self.storage[id], label]);
        if self.in_scope(&variable.name) != Some(id) {
            self.dispute(Cause::Open("names a variable that is hidden"), None);
        }
        let length = if let Shape::Array(length) = variable.shape { length } else { i64::MAX };
        let index = place.operands.first().and_then(Expression::as_number);
        if let Some(index) = index.filter(|index| !(0..length).contains(index)) {
            let blamed = place.operands.first().filter(|_| length > 0);
            self.dispute(Cause::BadIndex { index, length: length.min(i32::MAX.into()) }, blamed);
        }
        label
    }

    fn assignment(&mut self, whole: &Expression, operator: &'static str, depth: usize) {
        let (place, value) = (&whole.operands[0], whole.operands.get(1));
        let variable = place.named().unwrap_or_default();
        let is_array = matches!(self.program.type_of(place), Type::Array(_));
        if let Some(value) = value {
            self.expression(value, if is_array { "copy" } else { operator }, depth + 1);
            let is_itself = |other: &Expression| {
                other.named() == Some(variable) && self.program.show(other) == self.program.show(place)
            };
            let assigns_again =
                |inner: &&Expression| matches!(inner.kind, Kind::Assign(_)) && is_itself(&inner.operands[0]);
            if operator == "=" && is_itself(value) || value.all().iter().any(assigns_again) {
                self.dispute(Cause::Open("assigns a variable to itself"), Some(value));
            }
        }
        if operator == "=" {
            self.weigh(2);
            place.operands.iter().for_each(|index| self.expression(index, "assigned element", depth + 1));
        } else {
            self.expression(place, operator, depth + 1);
        }
        let label = self.mention(place, variable, "writes");
        self.notice(&[operator, label]);
        self.is_set[variable] = true;
    }
}
