//! Random expressions of a given type.

use super::super::super::ast::{Class, Declaration, Kind, Method, Node};
use super::super::parts::Part;
use super::super::{binary, leaf, number, print};
use super::{COUNT, COUNTERS, Generator, assign, declare};

impl Generator<'_> {
    pub(super) fn is_subtype(&self, ty: &str, wanted: &str) -> bool {
        ty == wanted
            || wanted == "Object" && ty != "nat" && ty != "bool"
            || self.program.lineage(ty).any(|class| class.name.text == wanted)
    }

    fn fits(&self, ty: &str, wanted: Option<&str>) -> bool {
        wanted.is_none_or(|wanted| self.is_subtype(ty, wanted))
    }

    /// A number to print.
    pub(super) fn top_value(&mut self) -> Node {
        if self.takes(Part::DeepExpressions, 5) {
            let innermost = self.value("nat", 1);
            return (0..self.rng.u32(6..10)).fold(innermost, |right, _| binary(self.value("nat", 0), "+", right));
        }
        let depth = self.rng.u32(1..4);
        self.value("nat", depth)
    }

    pub(super) fn value(&mut self, ty: &str, depth: u32) -> Node {
        let compound = match depth.checked_sub(1).filter(|_| self.chance(85)) {
            None => None,
            Some(less) if self.takes(Part::Methods, 25) => self.call(Some(ty), less).map(|(call, _)| call),
            Some(less) if self.takes(Part::Fields, 20) => self.field(Some(ty), less).map(|(field, _)| field),
            Some(less) if self.takes(Part::AssignmentValues, 8) => self.assignment(Some(ty), less),
            Some(less) if self.depth < COUNTERS.len() && self.takes(Part::BlockValues, 6) => {
                Some(self.choice(Some(ty), less))
            }
            Some(_) if ty == self.truth() && (ty == "bool" || self.chance(15)) => Some(self.test(depth)),
            Some(less) if ty == "nat" => Some(self.calculation(less)),
            Some(_) => None,
        };
        compound.unwrap_or_else(|| self.simple(ty))
    }

    fn calculation(&mut self, depth: u32) -> Node {
        let operand = self.value("nat", depth);
        if self.takes(Part::PrintValues, 12) {
            return print(operand);
        } else if self.takes(Part::Asserts, 3) {
            return Node::made(Kind::Assert, "assert", vec![operand]);
        }
        let operator = if self.takes(Part::Multiplication, 25) { "*" } else { ["+", "-"][self.below(2)] };
        binary(operand, operator, self.value("nat", depth))
    }

    /// Something that is true or false. Its operands often print, which shows a short circuit that is not taken.
    pub(super) fn test(&mut self, depth: u32) -> Node {
        let (less, edition) = (depth.saturating_sub(1), self.program.edition);
        let truth = |generator: &mut Self| match generator.truth() {
            "nat" if generator.chance(20) => number(generator.rng.i64(0..3)),
            "nat" if generator.takes(Part::PrintValues, 25) => print(number(generator.rng.i64(0..3))),
            ty if generator.chance(30) => generator.value(ty, less),
            _ => generator.test(less),
        };
        if depth > 0 && self.takes(Part::Logic, 25) {
            return binary(truth(self), edition.logic(), truth(self));
        } else if depth > 0 && self.takes(Part::Not, 15) {
            return Node::made(Kind::Not, "!", vec![truth(self)]);
        } else if self.takes(Part::InstanceOf, 25) {
            let class = self.pick(self.class_names()).filter(|_| self.chance(90));
            return Node::made(
                Kind::InstanceOf,
                class.as_deref().unwrap_or("Object"),
                vec![self.value("Object", less)],
            );
        } else if self.takes(Part::Comparisons, 40) {
            let left = self.value("nat", less);
            let right = if self.chance(25) { left.clone() } else { self.value("nat", less) };
            return binary(left, edition.comparison, right);
        }
        let ty = self.any_type(40);
        let left = self.value(&ty, less);
        let right = match ty.as_str() {
            _ if self.chance(30) => left.clone(),
            "nat" | "bool" => self.value(&ty, less),
            _ if self.chance(50) => leaf(Kind::Null, "null"),
            // The two classes must be related, and any is to `Object`.
            _ if left.kind == Kind::Name && self.chance(70) => self.simple(&ty),
            _ => leaf(Kind::New, "Object"),
        };
        if self.chance(70) { binary(left, "==", right) } else { binary(right, "==", left) }
    }

    /// The variables, and the fields that they do not hide.
    fn visible(&self) -> Vec<Declaration> {
        let is_seen = |field: &Declaration| self.variables.iter().all(|variable| variable.name.text != field.name.text);
        let fields = self.class.iter().flat_map(|class| self.fields_of(class)).filter(is_seen);
        self.variables.iter().cloned().chain(fields).collect()
    }

    /// A name, or `this`.
    fn named(&mut self, ty: &str) -> Option<Node> {
        let names = self.visible().into_iter().filter(|one| self.is_subtype(&one.type_name.text, ty));
        let this = self.class.iter().filter(|class| self.is_subtype(class, ty)).map(|_| leaf(Kind::This, "this"));
        self.pick(names.map(|one| leaf(Kind::Name, one.name.text)).chain(this).collect())
    }

    fn simple(&mut self, ty: &str) -> Node {
        match (self.named(ty).filter(|_| self.chance(60)), ty) {
            (Some(named), _) => named,
            (_, "nat") if self.takes(Part::Input, 8) => leaf(Kind::Read, "readNat"),
            (_, "nat") if self.takes(Part::LargeNumbers, 5) => {
                number([256, 32_768, 65_535, 65_536, 1_000_003][self.below(5)])
            }
            (_, "nat") => number(self.rng.i64(0..30)),
            (_, "bool") if self.takes(Part::Bools, 100) => leaf(Kind::Boolean, self.chance(50)),
            (_, "bool") => binary(number(1), "==", number(self.rng.i64(0..2))),
            _ if self.chance(20) => leaf(Kind::Null, "null"),
            _ => self.new_object(ty),
        }
    }

    pub(super) fn new_object(&mut self, ty: &str) -> Node {
        let classes = self.class_names().into_iter().chain(["Object".to_owned()]);
        let class = self.pick(classes.filter(|class| self.is_subtype(class, ty)).collect());
        leaf(Kind::New, class.as_deref().unwrap_or(ty))
    }

    /// Something to put before a dot.
    pub(super) fn subject(&mut self, class: &str, depth: u32) -> Node {
        let compound = match depth.checked_sub(1) {
            Some(less) if self.chance(15) => self.field(Some(class), less).map(|(field, _)| field),
            Some(less) if self.chance(15) => self.call(Some(class), less).map(|(call, _)| call),
            Some(less) if self.takes(Part::AssignmentValues, 5) => self.assignment(Some(class), less),
            _ => None,
        };
        compound.or_else(|| self.named(class).filter(|_| self.chance(85))).unwrap_or_else(|| self.new_object(class))
    }

    /// A field of some object, with its type.
    fn field(&mut self, ty: Option<&str>, depth: u32) -> Option<(Node, String)> {
        let classes = self.program.syntax.classes.iter();
        let fields =
            classes.flat_map(|class| class.fields.iter().map(|field| (class.name.text.clone(), field.clone())));
        let (class, field) = self.pick(fields.filter(|(_, field)| self.fits(&field.type_name.text, ty)).collect())?;
        Some((Node::made(Kind::Field, field.name.text, vec![self.subject(&class, depth)]), field.type_name.text))
    }

    pub(super) fn assignment(&mut self, ty: Option<&str>, depth: u32) -> Option<Node> {
        let (mut target, ty) = self.target(ty, depth)?;
        target.children.push(self.value(&ty, depth));
        Some(target)
    }

    /// An assignment that lacks its value, and the type of that.
    pub(super) fn target(&mut self, ty: Option<&str>, depth: u32) -> Option<(Node, String)> {
        if let Some((mut field, ty)) = self.chance(55).then(|| self.field(ty, depth)).flatten() {
            field.kind = Kind::SetField;
            return Some((field, ty));
        }
        let is_free = |name: &str| name != COUNT && !COUNTERS.contains(&name);
        let variables =
            self.visible().into_iter().filter(|one| is_free(&one.name.text) && self.fits(&one.type_name.text, ty));
        let variable = self.pick(variables.collect())?;
        Some((leaf(Kind::Assign, variable.name.text), variable.type_name.text))
    }

    /// A method that this body may call, and a class that has it.
    pub(super) fn callable(&mut self, ty: Option<&str>) -> Option<(String, Method)> {
        let methods = self
            .class_names()
            .into_iter()
            .flat_map(|class| self.methods_of(&class).into_iter().map(move |method| (class.clone(), method)));
        self.pick(
            methods
                .filter(|(_, method)| method.name.text < self.method && self.fits(&method.result.text, ty))
                .collect(),
        )
    }

    /// With the type of its result.
    pub(super) fn call(&mut self, ty: Option<&str>, depth: u32) -> Option<(Node, String)> {
        let (class, method) = self.callable(ty)?;
        let is_short = self.class.as_ref().is_some_and(|own| self.is_subtype(own, &class)) && self.chance(50);
        let mut children = Vec::from_iter((!is_short).then(|| self.subject(&class, depth)));
        children.append(&mut self.arguments(&method, depth));
        Some((
            Node::made(if is_short { Kind::Call } else { Kind::CallOn }, method.name.text, children),
            method.result.text,
        ))
    }

    fn arguments(&mut self, method: &Method, depth: u32) -> Vec<Node> {
        let argument = |parameter: &Declaration| match parameter.name.text.as_str() {
            COUNT => number(self.rng.i64(0..4)),
            _ => self.value(&parameter.type_name.text, depth),
        };
        method.parameters.iter().map(argument).collect()
    }

    /// Calls one method, through one variable, on an object of each class that the variable can hold.
    pub(super) fn call_on_each_subclass(&mut self, body: &mut Vec<Node>) {
        let Some((class, method)) = self.callable(Some("nat")) else { return };
        let declares = |above: &&Class| above.methods.iter().any(|own| own.name.text == method.name.text);
        let root = self.program.lineage(&class).filter(declares).last().map_or(class, |root| root.name.text.clone());
        for subclass in self.class_names() {
            if self.is_subtype(&subclass, &root) {
                let children = [vec![leaf(Kind::Name, "s")], self.arguments(&method, 0)].concat();
                body.push(assign("s", leaf(Kind::New, subclass)));
                body.push(print(Node::made(Kind::CallOn, &method.name.text, children)));
            }
        }
        self.variables.push(declare(&root, "s"));
    }

    /// Declares a variable, and uses it while it is still null.
    pub(super) fn use_of_null(&mut self) -> Option<Node> {
        let (class, null) = (self.pick(self.class_names())?, leaf(Kind::Name, "l"));
        let used = match self.pick(self.methods_of(&class)).filter(|_| self.chance(40)) {
            Some(method) => {
                Node::made(Kind::CallOn, &method.name.text, [vec![null], self.arguments(&method, 0)].concat())
            }
            None => {
                let field = self.pick(self.fields_of(&class))?;
                let value = self.chance(50).then(|| self.value(&field.type_name.text, 0));
                let kind = if value.is_some() { Kind::SetField } else { Kind::Field };
                Node::made(kind, field.name.text, [null].into_iter().chain(value).collect())
            }
        };
        self.variables.push(declare(&class, "l"));
        self.program.may_halt = true;
        Some(used)
    }
}
