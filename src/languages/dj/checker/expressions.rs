//! The types of expressions.

use super::super::ast::{Kind as Form, Node, continues};
use super::super::tree::{Action, ClassId, Expression, FieldId, Kind, MethodId, Step, Type};
use super::Checker;
use crate::source::{Diagnostic, Span, count, quoted};

/// What stands for a step that has an error. No code is made from it.
const NO_ACTION: (Action, Type) = (Action::InstanceOf(0), Type::Unknown);

impl Checker<'_, '_> {
    pub(super) fn expression(&mut self, node: &Node) -> (Expression, Type) {
        let (first, rest) = node.spine(continues);
        let (kind, mut ty) = self.operand(first);
        let first = Expression { kind, span: first.span };
        if rest.is_empty() {
            return (first, ty);
        }
        let mut steps = Vec::with_capacity(rest.len());
        for step in rest {
            let action;
            (action, ty) = if step.kind == Form::Binary { self.operation(step, ty) } else { self.on_object(step, ty) };
            steps.push(Step { action, subject: step.children[0].span, span: step.span });
        }
        (Expression { kind: Kind::Chain(first.into(), steps), span: node.span }, ty)
    }

    fn operand(&mut self, node: &Node) -> (Kind, Type) {
        let (truth, children) = (self.truth(), &node.children[..]);
        match node.kind {
            Form::List => {
                let (members, types): (_, Vec<_>) = children.iter().map(|member| self.expression(member)).unzip();
                (Kind::List(members), types.last().copied().unwrap_or(Type::Unknown))
            }
            Form::Number => (Kind::Constant(node.text.parse().unwrap_or(0)), Type::Nat),
            Form::Boolean => (Kind::Constant((node.text == "true").into()), truth),
            Form::Null => (Kind::Null, Type::Null),
            Form::This => (Kind::Variable(0), self.this(node).map_or(Type::Unknown, Type::Class)),
            Form::Name | Form::Assign | Form::Call => self.named(node),
            Form::New => self
                .class_named(&node.text, node.mark)
                .map_or((Kind::Null, Type::Unknown), |class| (Kind::New(class), Type::Class(class))),
            Form::Read => (Kind::Read, Type::Nat),
            Form::Print => (Kind::Print(self.operand_of(node, 0, Type::Nat).into()), Type::Nat),
            Form::Not => (Kind::Not(self.operand_of(node, 0, truth).into()), truth),
            Form::Assert => (Kind::Assert(self.operand_of(node, 0, truth).into()), Type::Nat),
            Form::If => self.choice(node),
            Form::While | Form::For => (self.repetition(node), Type::Nat),
            _ => (Kind::Null, Type::Unknown),
        }
    }

    fn operand_of(&mut self, parent: &Node, index: usize, wanted: Type) -> Expression {
        let (operand, ty) = self.expression(&parent.children[index]);
        self.require(parent, index, ty, wanted);
        operand
    }

    /// Reports an operand or a test that has the wrong type.
    fn require(&mut self, parent: &Node, index: usize, ty: Type, wanted: Type) {
        if self.is_subtype(ty, wanted) {
            return;
        }
        let (operand, what) = (&parent.children[index], self.a(wanted));
        let (error, is_truth) = match parent.kind {
            Form::If | Form::While | Form::For => {
                (Diagnostic::error("bad-condition", format!("the test of `{}` must be {what}", parent.text)), true)
            }
            _ => (
                Diagnostic::error("bad-operand-type", format!("`{}` needs {what}", parent.text)),
                matches!(parent.text.as_str(), "!" | "&&" | "||" | "assert"),
            ),
        };
        let error = error.at(operand.span).label(format!("this is {}", self.a(ty)));
        self.diagnostics.push(match ty {
            _ if operand.kind == Form::Assign && is_truth => error.help("`=` assigns, and `==` compares"),
            Type::Class(_) if is_truth => error.help("to test for an object, write `!(... == null)`"),
            Type::Nat => error.help("a number is not a truth in this edition; compare it, as in `!(... == 0)`"),
            Type::Bool => error.help("`if (...) { 1; } else { 0; }` makes a number of it"),
            _ => error,
        });
    }

    fn choice(&mut self, node: &Node) -> (Kind, Type) {
        let test = self.operand_of(node, 0, self.truth());
        let [(then, one), (otherwise, other)] = [1, 2].map(|branch| self.expression(&node.children[branch]));
        let ty = self.join(one, other).unwrap_or_else(|| {
            let [first, second] = [1, 2].map(|branch| node.children[branch].children.last().unwrap_or(node).span);
            let error = Diagnostic::error("type-mismatch", "the branches of this `if` end with different types");
            let error = error.at(second).label(format!("this is {}", self.a(other)));
            let error = error.related(first, format!("this is {}", self.a(one)));
            let help = "`if` gives a value even where that is not used; if it is not, end both branches with `0;`";
            self.diagnostics.push(error.help(help));
            Type::Unknown
        });
        (Kind::If([test, then, otherwise].into()), ty)
    }

    fn repetition(&mut self, node: &Node) -> Kind {
        let is_for = node.kind == Form::For;
        let start = is_for.then(|| self.expression(&node.children[0]).0.into());
        let test = self.operand_of(node, usize::from(is_for), self.truth());
        // The step of a `for` is written before its body, and comes after it.
        let repeated = node.children[1 + usize::from(is_for)..].iter().rev().map(|part| self.expression(part).0);
        Kind::Loop(start, test.into(), repeated.collect())
    }

    fn operation(&mut self, node: &Node, left: Type) -> (Action, Type) {
        let (truth, operator) = (self.truth(), node.text.as_str());
        if matches!(operator, "==" | "!=") {
            let (operand, right) = self.expression(&node.children[1]);
            if !self.is_subtype(left, right) && !self.is_subtype(right, left) {
                self.diagnostics.push(self.incomparable(node, left, right));
            }
            return (Action::Equal(operand), truth);
        }
        let wanted = if matches!(operator, "&&" | "||") { truth } else { Type::Nat };
        self.require(node, 0, left, wanted);
        let right = self.operand_of(node, 1, wanted);
        match operator {
            "+" => (Action::Arithmetic("add", right), Type::Nat),
            "-" => (Action::Arithmetic("sub", right), Type::Nat),
            "*" => (Action::Arithmetic("mul", right), Type::Nat),
            "&&" => (Action::And(right), truth),
            "||" => (Action::Or(right), truth),
            "<" => (Action::Less(right), truth),
            _ => (Action::Greater(right), truth),
        }
    }

    fn incomparable(&self, node: &Node, left: Type, right: Type) -> Diagnostic {
        let message = format!("{} and {} can never be equal", self.a(left), self.a(right));
        let error = Diagnostic::error("type-mismatch", message).at(node.mark);
        let error = error.related(node.children[0].span, self.a(left)).related(node.children[1].span, self.a(right));
        match (left, right) {
            (Type::Class(_), Type::Class(_)) => error.note("neither class extends the other"),
            (Type::Class(_), _) if node.children[1].text == "0" => {
                error.mend("compare it with `null`", node.children[1].span, "null")
            }
            _ => error,
        }
    }

    fn owner(&self) -> Option<ClassId> {
        self.unit.methods[self.method].owner
    }

    /// The class of the object that `this` or a call with no object means.
    fn this(&mut self, node: &Node) -> Option<ClassId> {
        if self.owner().is_none() {
            let (name, error) = (&node.text, |message| Diagnostic::error("no-object", message).at(node.mark));
            let having = self.unit.methods.iter().take(1000).find(|method| method.syntax.name.text == *name);
            let error = match (node.kind, having.and_then(|method| method.owner)) {
                (Form::This, _) => error("there is no `this` in `main`".to_owned()).label("`main` is not in a class"),
                (_, Some(class)) => error(format!("in `main`, {} needs an object", quoted(name))).mend(
                    "call it on one",
                    Span { end: node.mark.start, ..node.mark },
                    format!("new {}().", self.unit.classes[class].name),
                ),
                _ => error(format!("there is no function {}", quoted(name)))
                    .note("`main` can call `printNat`, `readNat` and the methods of objects")
                    .did_you_mean(
                        self.suggest(name, ["printNat", "readNat"].into_iter())
                            .or(name.starts_with("print").then_some("printNat")),
                    ),
            };
            self.report_missing(error);
        }
        self.owner()
    }

    /// A variable, or else a member of `this`.
    fn named(&mut self, node: &Node) -> (Kind, Type) {
        if let Some(&place) = self.variables.get(node.text.as_str()).filter(|_| node.kind != Form::Call) {
            let variable = &self.unit.methods[self.method].variables[place];
            let (ty, declared) = (variable.ty, variable.span);
            self.unit.uses.push((node.mark, declared));
            return match node.children.first() {
                Some(value) => (Kind::Assign(place, self.assigned(node, value, ty, declared).into()), ty),
                None => (Kind::Variable(place), ty),
            };
        }
        let class = if node.kind == Form::Call { self.this(node) } else { self.owner() };
        if class.is_none() && node.kind != Form::Call {
            self.report_missing(self.undeclared(node));
        }
        let (action, ty) = self.member(node, class, &node.children);
        let this = Expression { kind: Kind::Variable(0), span: node.mark };
        (Kind::Chain(this.into(), vec![Step { action, subject: node.mark, span: node.span }]), ty)
    }

    fn undeclared(&self, node: &Node) -> Diagnostic {
        let (name, method) = (node.text.as_str(), &self.unit.methods[self.method]);
        let error = Diagnostic::error("undeclared-name", format!("{} is not declared", quoted(name))).at(node.mark);
        if self.class_ids.contains_key(name) {
            let error = error.label("this is a class, and not a variable");
            return error.help("even a static field is reached through an object, or a variable of the class");
        } else if let Some(class) = method.owner.filter(|&class| self.methods.find(class, name).is_some()) {
            return error.label(format!(
                "this is a method of {}, so it needs its brackets",
                quoted(self.unit.classes[class].name)
            ));
        }
        let fields = method.owner.into_iter().flat_map(|class| self.member_names(class, false));
        match name {
            "super" | "break" | "continue" | "return" => error.label(format!("DJ does not have `{name}`")),
            "System" => error.help("`printNat(...)` prints a number"),
            _ => error.did_you_mean(
                self.suggest(name, method.variables.iter().map(|one| one.name).chain(fields).chain(["null"])),
            ),
        }
    }

    fn member_names(&self, class: ClassId, are_methods: bool) -> impl Iterator<Item = &str> {
        let fields =
            self.unit.fields.iter().filter(move |_| !are_methods).map(|one| (Some(one.owner), &one.syntax.name));
        let methods = self.unit.methods.iter().filter(move |_| are_methods).map(|one| (one.owner, &one.syntax.name));
        let is_seen = move |owner: ClassId| self.unit.is_subclass(class, owner);
        fields.chain(methods).filter(move |(owner, _)| owner.is_some_and(is_seen)).map(|(_, name)| name.text.as_str())
    }

    fn assigned(&mut self, target: &Node, value: &Node, wanted: Type, declared: Span) -> Expression {
        let (expression, ty) = self.expression(value);
        if !self.is_subtype(ty, wanted) {
            let message =
                format!("{} holds {}, and cannot be given {}", quoted(&target.text), self.a(wanted), self.a(ty));
            let error =
                Diagnostic::error("type-mismatch", message).at(value.span).related(declared, "it is declared here");
            self.diagnostics.push(self.explain_mismatch(error, ty, wanted));
        }
        expression
    }

    fn explain_mismatch(&self, error: Diagnostic, ty: Type, wanted: Type) -> Diagnostic {
        let [given, needed] = [ty, wanted].map(|ty| quoted(self.unit.type_name(ty)));
        let error = error.label(format!("this is {}", self.a(ty)));
        match (ty, wanted) {
            (Type::Class(_), Type::Class(_)) if self.is_subtype(wanted, ty) => error
                .note(format!("every {needed} is {}, but not the other way round, and DJ has no casts", self.a(ty))),
            (Type::Class(_), Type::Class(_)) => error.note(format!("{given} does not extend {needed}")),
            _ => error,
        }
    }

    /// A step that needs an object, given the type of what it has.
    fn on_object(&mut self, node: &Node, ty: Type) -> (Action, Type) {
        let (subject, is_test) = (node.children[0].span, node.kind == Form::InstanceOf);
        if matches!(ty, Type::Nat | Type::Bool) {
            let error = Diagnostic::error(
                "bad-operand-type",
                format!("`{}` needs an object", if is_test { "instanceof" } else { "." }),
            );
            self.diagnostics.push(error.at(subject).label(format!("this is {}", self.a(ty))));
        } else if ty == Type::Null && !is_test {
            self.diagnostics.push(Diagnostic::error("null-use", "`null` has no fields or methods").at(subject));
        }
        if is_test {
            return (Action::InstanceOf(self.class_named(&node.text, node.mark).unwrap_or(0)), self.truth());
        }
        self.member(node, if let Type::Class(class) = ty { Some(class) } else { None }, &node.children[1..])
    }

    /// A use of a field, an assignment to one, or a call. With no class, that has been reported.
    fn member(&mut self, node: &Node, class: Option<ClassId>, operands: &[Node]) -> (Action, Type) {
        let is_call = matches!(node.kind, Form::Call | Form::CallOn);
        let members = if is_call { &self.methods } else { &self.fields };
        match class.and_then(|class| members.find(class, &node.text)) {
            Some(method) if is_call => self.call(node, method, operands),
            Some(field) => self.field(node, field, operands.first()),
            None => {
                if let Some(class) = class.filter(|&class| !self.unit.classes[class].is_broken) {
                    let is_bare = matches!(node.kind, Form::Name | Form::Assign);
                    self.report_missing(if is_bare {
                        self.undeclared(node)
                    } else {
                        self.unknown_member(node, class, is_call)
                    });
                }
                operands.iter().for_each(|operand| _ = self.expression(operand));
                NO_ACTION
            }
        }
    }

    fn unknown_member(&self, node: &Node, class: ClassId, is_call: bool) -> Diagnostic {
        let (name, classes) = (node.text.as_str(), &self.unit.classes);
        let (noun, other_noun) = if is_call { ("method", "field") } else { ("field", "method") };
        let (members, others) = if is_call { (&self.methods, &self.fields) } else { (&self.fields, &self.methods) };
        let message = format!("{} has no {noun} {}", quoted(classes[class].name), quoted(name));
        let error = Diagnostic::error("unknown-member", message).at(node.mark);
        if !self.diagnostics.has_room() {
            error
        } else if others.find(class, name).is_some() {
            error.label(format!("this is a {other_noun}"))
        } else if let Some(below) = (class..classes[class].end).find(|&below| members.find(below, name).is_some()) {
            let below = quoted(classes[below].name);
            error.note(format!("its subclass {below} has one, but only the declared type of an object counts here"))
        } else {
            let built_in = ["printNat", "readNat"].into_iter().filter(|_| node.kind == Form::Call);
            error.did_you_mean(self.suggest(name, self.member_names(class, is_call).chain(built_in)))
        }
    }

    fn field(&mut self, node: &Node, id: FieldId, value: Option<&Node>) -> (Action, Type) {
        let (ty, declared) = (self.unit.fields[id].ty, self.unit.fields[id].syntax.name.span);
        self.unit.uses.push((node.mark, declared));
        (value.map_or(Action::Get(id), |value| Action::Set(id, self.assigned(node, value, ty, declared))), ty)
    }

    fn call(&mut self, node: &Node, id: MethodId, given: &[Node]) -> (Action, Type) {
        let (syntax, mut arguments) = (self.unit.methods[id].syntax, Vec::new());
        self.unit.uses.push((node.mark, syntax.name.span));
        let is_right_count = given.len() == syntax.parameters.len();
        // In the other editions, the parser has objected to any count but one.
        if !is_right_count && self.edition.has(",") {
            let wanted = count(syntax.parameters.len(), "argument");
            let message = format!("{} takes {wanted}, but is given {}", quoted(&node.text), given.len());
            let error = Diagnostic::error("argument-count", message).at(node.mark.to(node.span));
            self.diagnostics.push(error.related(syntax.name.span, "it is declared here"));
        }
        for (place, argument) in given.iter().enumerate() {
            let (expression, ty) = self.expression(argument);
            let parameter = self.unit.methods[id].parameters().get(place).filter(|_| is_right_count);
            if let Some(parameter) = parameter.filter(|parameter| !self.is_subtype(ty, parameter.ty)) {
                let message =
                    format!("{} takes {} for {}", quoted(&node.text), self.a(parameter.ty), quoted(parameter.name));
                let error = Diagnostic::error("bad-argument", message).at(argument.span);
                let error = error.related(parameter.span, "it is declared here");
                self.diagnostics.push(self.explain_mismatch(error, ty, parameter.ty));
            }
            arguments.push(expression);
        }
        (Action::Call(id, arguments), self.unit.methods[id].result)
    }
}
