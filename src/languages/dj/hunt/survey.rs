//! What a program has in it, and how heavy that is.

use super::super::ast::{Class, Declaration, Kind, Method, Node};
use super::Program;
use super::parts::Part;
use super::print::{Brackets, has_block};
use crate::languages::draft::Survey;

struct Surveyor<'a> {
    program: &'a Program,
    survey: Survey,
}

pub(super) fn survey(program: &Program) -> Survey {
    let mut surveyor = Surveyor { program, survey: Survey::default() };
    surveyor.has(Part::Comments, program.has_comments);
    program.syntax.classes.iter().for_each(|class| surveyor.class(class));
    program.syntax.methods().for_each(|method| surveyor.method(method));
    surveyor.survey.weight += u64::from(surveyor.survey.features.0.count_ones());
    surveyor.survey
}

fn label(node: &Node) -> String {
    if node.kind == Kind::Binary { node.text.clone() } else { format!("{:?}", node.kind) }
}

impl Surveyor<'_> {
    fn has(&mut self, part: Part, is_there: bool) {
        if is_there {
            self.survey.features |= part.bit();
            self.survey.traits.add(&[part.feature().name]);
        }
    }

    fn class(&mut self, class: &Class) {
        let (classes, ancestors) =
            (&self.program.syntax.classes, Vec::from_iter(self.program.lineage(&class.parent.text)));
        self.survey.weight += 40 + 4 * ancestors.len() as u64 + u64::from(class.is_final);
        self.has(Part::Objects, true);
        self.has(Part::Finals, class.is_final || class.methods.iter().any(|method| method.is_final));
        self.has(Part::OddNames, class.name.text.len() > 1);
        self.has(Part::Inheritance, !ancestors.is_empty());
        self.has(
            Part::ClassOrder,
            ancestors.iter().any(|above| classes.element_offset(above) > classes.element_offset(class)),
        );
        if ancestors.len() > 1 {
            self.survey.traits.add(&["a third generation"]);
        }
        for field in &class.fields {
            self.declaration(field);
            self.has(Part::Fields, true);
            self.has(Part::Statics, field.is_static);
        }
        for method in &class.methods {
            let calls_itself =
                |node: &Node| matches!(node.kind, Kind::Call | Kind::CallOn) && node.text == method.name.text;
            let is_field = |name: &str| {
                ancestors.iter().chain([&class]).flat_map(|class| &class.fields).any(|field| field.name.text == name)
            };
            self.survey.weight += 30 + u64::from(method.is_final);
            self.type_name(&method.result.text);
            self.has(Part::Methods, true);
            self.has(Part::OddNames, method.name.text.len() > 1);
            self.has(Part::Parameters, method.parameters.len() != 1);
            self.has(Part::Recursion, method.body.all().any(calls_itself));
            self.has(
                Part::Overriding,
                ancestors.iter().flat_map(|above| &above.methods).any(|other| other.name.text == method.name.text),
            );
            self.has(
                Part::Shadowing,
                method.parameters.iter().chain(&method.locals).any(|one| is_field(&one.name.text)),
            );
        }
    }

    fn type_name(&mut self, name: &str) {
        let is_bool = name == "bool" && self.program.edition.has("bool");
        self.has(Part::Bools, is_bool);
        self.has(Part::Objects, !is_bool && name != "nat");
        self.survey.weight += u64::from(name != "nat");
    }

    fn declaration(&mut self, declared: &Declaration) {
        self.survey.weight += 20 + u64::from(declared.is_static);
        self.type_name(&declared.type_name.text);
        self.has(Part::OddNames, declared.name.text.len() > 1);
    }

    fn method(&mut self, method: &Method) {
        method.parameters.iter().chain(&method.locals).for_each(|one| self.declaration(one));
        self.node(&method.body, !method.result.text.is_empty(), 0);
    }

    /// `waiting` is the number of operators that it is, or is inside, the right operand of.
    fn node(&mut self, node: &Node, is_used: bool, waiting: usize) {
        let (kind, text) = (node.kind, node.text.as_str());
        let value: u64 = if kind == Kind::Number { text.parse().unwrap_or(0) } else { 0 };
        self.survey.weight += match kind {
            Kind::Number => 8 + value.min(2) + u64::from(value > 9) + u64::from(value > 255),
            Kind::Null | Kind::Boolean | Kind::List => 12,
            Kind::Name | Kind::This => 14,
            // Each of these is heavier than its stand-in, so that one bug shrinks to one program.
            Kind::Assign | Kind::SetField => 18,
            Kind::Read => 30,
            Kind::While | Kind::For => 50,
            Kind::Binary => 16 + u64::from(text != "+"),
            _ => 16,
        };
        let part = match (kind, text) {
            (Kind::Binary, "*") => Some(Part::Multiplication),
            (Kind::Binary, "<" | ">") => Some(Part::Comparisons),
            (Kind::Binary, "&&" | "||") => Some(Part::Logic),
            (Kind::Number, _) if value > 255 => Some(Part::LargeNumbers),
            (Kind::Assign | Kind::SetField, _) if is_used => Some(Part::AssignmentValues),
            (Kind::Print, _) if is_used => Some(Part::PrintValues),
            (Kind::Not, _) => Some(Part::Not),
            (Kind::If, _) => Some(Part::If),
            (Kind::While | Kind::For, _) => Some(Part::Loops),
            (Kind::Read, _) => Some(Part::Input),
            (Kind::Boolean, _) => Some(Part::Bools),
            (Kind::Assert, _) => Some(Part::Asserts),
            (Kind::New | Kind::Null, _) => Some(Part::Objects),
            (Kind::InstanceOf, _) => Some(Part::InstanceOf),
            _ => None,
        };
        part.into_iter().for_each(|part| self.has(part, true));
        self.has(Part::DeepExpressions, waiting >= 6);
        self.survey.traits.add(&[&label(node)]);
        for (index, child) in node.children.iter().enumerate() {
            let is_operand = !matches!((kind, child.kind), (Kind::List, _) | (_, Kind::List));
            let is_used = match kind {
                Kind::List => is_used && index + 1 == node.children.len(),
                Kind::If => is_used || index == 0,
                Kind::For => index == 1,
                _ => is_operand,
            };
            self.has(Part::BlockValues, is_operand && has_block(child));
            self.has(
                Part::Precedence,
                !self.program.is_bracketed && self.program.brackets(node, index) == Brackets::Helpful,
            );
            if is_operand && !child.children.is_empty() {
                self.survey.traits.add(&[&label(node), &index.to_string(), &label(child)]);
            }
            self.node(child, is_used, if kind == Kind::Binary { waiting + index } else { 0 });
        }
    }
}
