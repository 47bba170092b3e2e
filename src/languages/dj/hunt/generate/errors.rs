//! Plants one error in a finished program. A try that makes none, or several, is thrown away later.

use super::super::super::ast::{Class, Kind, Method, Node};
use super::super::parts::Part;
use super::super::{binary, leaf, list, name, number, print};
use super::{FIELDS, Generator, METHODS, declare};

/// No program has a variable or a class of this name.
const MISSING: &str = "Z";

impl Generator<'_> {
    pub(super) fn plant(&mut self, error: Part) {
        let _ = match error {
            Part::DuplicateName => self.duplicate(),
            Part::BadSuperclass => self.bad_superclass(),
            Part::BadOverride => self.bad_override(),
            Part::BadReturn => self.bad_return(),
            Part::UnknownType if self.chance(60) => self.unknown_type(),
            _ => self.bad_expression(error).map(|wrong| {
                let place = self.below(self.program.syntax.main.body.children.len());
                self.program.syntax.main.body.children.insert(place, wrong);
            }),
        };
    }

    fn some_class(&mut self) -> Option<&mut Class> {
        let place = self.below(self.program.syntax.classes.len());
        self.program.syntax.classes.get_mut(place)
    }

    fn some_method(&mut self) -> Option<&mut Method> {
        let place = self.below(self.program.syntax.methods().count());
        self.program.methods_mut().nth(place)
    }

    /// A type that cannot stand for `ty`. An ancestor is the likeliest to be let through.
    fn wrong_type(&mut self, ty: &str) -> String {
        let types = self.class_names().into_iter().chain(["nat", "Object", self.truth()].map(str::to_owned));
        self.pick(types.filter(|other| !self.is_subtype(other, ty)).collect()).unwrap_or_default()
    }

    fn wrong_value(&mut self, ty: &str) -> Node {
        match self.wrong_type(ty).as_str() {
            plain @ ("nat" | "bool") => self.value(plain, 1),
            _ if matches!(ty, "nat" | "bool") && self.chance(30) => leaf(Kind::Null, "null"),
            class => leaf(Kind::New, class),
        }
    }

    fn bad_expression(&mut self, error: Part) -> Option<Node> {
        let (edition, way) = (self.program.edition, self.below(4));
        let choice =
            |test, then, otherwise| Node::made(Kind::If, "if", vec![test, list(vec![then]), list(vec![otherwise])]);
        Some(match (error, way) {
            (Part::UndeclaredName, 0) => Node::made(Kind::Assign, MISSING, vec![number(1)]),
            (Part::UndeclaredName, _) => print(leaf(Kind::Name, [MISSING, "a", FIELDS[0]][way - 1])),
            (Part::UnknownType, _) => leaf(Kind::New, MISSING),
            (Part::UnknownMember, _) => {
                let class = self.pick(self.class_names())?;
                let subject = self.subject(&class, 0);
                match way {
                    0 | 1 => Node::made(Kind::Field, FIELDS[self.below(FIELDS.len())], vec![subject]),
                    _ => Node::made(Kind::CallOn, METHODS[self.below(METHODS.len())], vec![subject, number(0)]),
                }
            }
            (Part::NoObject, 0 | 1) => leaf(Kind::This, "this"),
            (Part::NoObject, _) => Node::made(Kind::Call, METHODS[0], vec![number(0)]),
            (Part::TypeMismatch, 0) => {
                let ty = self.any_type(70);
                binary(self.value(&ty, 0), "==", self.wrong_value(&ty))
            }
            (Part::TypeMismatch, 1) => choice(self.test(0), number(1), self.wrong_value("nat")),
            (Part::TypeMismatch, _) => {
                let (mut target, ty) = self.target(None, 0)?;
                target.children.push(self.wrong_value(&ty));
                target
            }
            (Part::BadOperandType, 0) => print(self.wrong_value("nat")),
            (Part::BadOperandType, 1) => Node::made(Kind::Not, "!", vec![self.wrong_value(self.truth())]),
            (Part::BadOperandType, _) => {
                let operator = ["+", "-", "*", edition.comparison][self.below(4)];
                let (right, wrong) = (number(1), self.wrong_value("nat"));
                if way == 2 { binary(wrong, operator, right) } else { binary(right, operator, wrong) }
            }
            (Part::BadCondition, _) => choice(self.wrong_value(self.truth()), number(1), number(2)),
            (Part::BadArgument | Part::ArgumentCount, _) => self.bad_call(error)?,
            _ => {
                let texts =
                    ["printNat(1", "1 +", "1 2", "1 == 2 == 3", "printNat()", "(1) = 2", "printNat 1", "1 + * 2"];
                leaf(Kind::Mistake, texts[self.below(texts.len())])
            }
        })
    }

    fn bad_call(&mut self, error: Part) -> Option<Node> {
        let (class, method) = self.callable(None)?;
        let mut children = vec![self.subject(&class, 0)];
        children.extend(method.parameters.iter().map(|parameter| self.value(&parameter.type_name.text, 0)));
        let place = self.below(method.parameters.len());
        match method.parameters.get(place) {
            Some(parameter) if error == Part::BadArgument => {
                children[place + 1] = self.wrong_value(&parameter.type_name.text)
            }
            Some(_) if self.chance(50) => drop(children.pop()),
            _ => children.push(number(1)),
        }
        Some(Node::made(Kind::CallOn, method.name.text, children))
    }

    fn duplicate(&mut self) -> Option<()> {
        match self.below(4) {
            0 => {
                let twin = Class { name: self.some_class()?.name.clone(), parent: name("Object"), ..Class::default() };
                self.program.syntax.classes.push(twin);
            }
            1 => {
                let class = self.pick(self.class_names())?;
                let field = self.pick(self.fields_of(&class))?;
                let class = self.program.syntax.classes.iter_mut().find(|own| own.name.text == class)?;
                class.fields.push(declare(&field.type_name.text, &field.name.text));
            }
            2 => {
                let class = self.some_class()?;
                class.methods.push(class.methods.first()?.clone());
            }
            _ => {
                let method = self.some_method()?;
                method.locals.push(method.parameters.first().or(method.locals.first())?.clone());
            }
        }
        Some(())
    }

    fn unknown_type(&mut self) -> Option<()> {
        let field = declare(MISSING, "e");
        match self.below(3) {
            0 => self.some_class()?.fields.push(field),
            1 => self.some_method()?.locals.push(field),
            _ => self.program.syntax.classes.push(Class { name: name("Y"), parent: name(MISSING), ..Class::default() }),
        }
        Some(())
    }

    fn bad_superclass(&mut self) -> Option<()> {
        let class = self.pick(self.class_names())?;
        let lineage = Vec::from_iter(self.program.lineage(&class).map(|class| class.name.text.clone()));
        let closes = self.takes(Part::Finals, 50) && lineage.len() > 1;
        let root = self.program.syntax.classes.iter_mut().find(|root| Some(&root.name.text) == lineage.last())?;
        if closes {
            root.is_final = true;
        } else {
            root.parent = name(class);
        }
        Some(())
    }

    /// Adds a subclass, so that no call is spoilt too.
    fn bad_override(&mut self) -> Option<()> {
        let (class, mut method) = self.callable(None)?;
        if !method.is_final {
            let place = self.below(method.parameters.len() + 1);
            let changed =
                method.parameters.get_mut(place).map_or(&mut method.result, |parameter| &mut parameter.type_name);
            // Java allows a subclass as the result, and DJ does not.
            let others =
                self.class_names().into_iter().chain(["nat".to_owned()]).filter(|other| *other != changed.text);
            *changed = name(self.pick(others.collect())?);
        }
        method.body = list(vec![match method.result.text.as_str() {
            "nat" => number(0),
            "bool" => leaf(Kind::Boolean, true),
            _ => leaf(Kind::Null, "null"),
        }]);
        let subclass = Class { name: name("Y"), parent: name(class), methods: vec![method], ..Class::default() };
        self.program.syntax.classes.push(subclass);
        Some(())
    }

    fn bad_return(&mut self) -> Option<()> {
        let place = self.below(self.program.syntax.methods().count() - 1);
        let result = self.program.methods_mut().nth(place)?.result.text.clone();
        self.variables.clear();
        let wrong = self.wrong_value(&result);
        self.program.methods_mut().nth(place)?.body.children.push(wrong);
        Some(())
    }
}
