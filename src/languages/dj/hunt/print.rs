//! Writes a program as a person would.

use super::super::ast::{Declaration, Kind, Method, Node};
use super::Program;

/// The level of what needs no brackets anywhere.
const TIGHTEST: u8 = u8::MAX;

#[derive(PartialEq)]
pub(super) enum Brackets {
    Needed,
    /// Only the edition's precedence makes them needless.
    Helpful,
    Needless,
}

pub(super) fn is_arithmetic(node: &Node) -> bool {
    node.kind == Kind::Binary && matches!(node.text.as_str(), "+" | "-" | "*")
}

pub(super) fn has_block(node: &Node) -> bool {
    matches!(node.kind, Kind::If | Kind::While | Kind::For)
}

fn declared(one: &Declaration) -> String {
    format!("{}{} {}", if one.is_static { "static " } else { "" }, one.type_name.text, one.name.text)
}

/// `margin` is that of the line which the braces start on. With none, or with little inside, they take one line.
fn braces(lines: &[String], margin: Option<&str>) -> String {
    match (margin, lines) {
        (_, []) => "{ }".to_owned(),
        (None, _) => format!("{{ {} }}", lines.join(" ")),
        (_, [only]) if only.len() <= 44 && !only.contains('\n') => format!("{{ {only} }}"),
        (Some(margin), _) => format!("{{\n{margin}  {}\n{margin}}}", lines.join(&format!("\n{margin}  "))),
    }
}

impl Program {
    pub(super) fn print(&self) -> String {
        let mut text = if self.has_comments { "// a comment, with main { /* and ; in it\n" } else { "" }.to_owned();
        let finality = |is_final| if is_final { "final " } else { "" };
        for class in &self.syntax.classes {
            let method = |method: &Method| {
                let parameters = Vec::from_iter(method.parameters.iter().map(declared)).join(", ");
                let (result, name) = (&method.result.text, &method.name.text);
                format!("{}{result} {name}({parameters}) {}", finality(method.is_final), self.body(method, "  "))
            };
            let members =
                class.fields.iter().map(|field| declared(field) + ";").chain(class.methods.iter().map(method));
            let (name, parent, members) = (&class.name.text, &class.parent.text, Vec::from_iter(members));
            text +=
                &format!("{}class {name} extends {parent} {}\n", finality(class.is_final), braces(&members, Some("")));
        }
        format!("{text}main {}{}\n", self.body(&self.syntax.main, ""), if self.has_comments { " //}" } else { "" })
    }

    fn body(&self, method: &Method, margin: &str) -> String {
        self.block(method.locals.iter().map(|local| declared(local) + ";").collect(), &method.body, Some(margin))
    }

    fn block(&self, mut lines: Vec<String>, list: &Node, margin: Option<&str>) -> String {
        let inner = margin.map(|margin| format!("{margin}  "));
        lines.extend(list.children.iter().map(|member| self.expression(member, inner.as_deref()) + ";"));
        braces(&lines, margin)
    }

    fn level(&self, node: &Node) -> u8 {
        let operator = match node.kind {
            Kind::Binary | Kind::Not | Kind::Assert => &node.text,
            Kind::Assign | Kind::SetField => "=",
            Kind::InstanceOf => "instanceof",
            _ => return TIGHTEST,
        };
        self.edition.level(operator).unwrap_or(0)
    }

    /// What a node's child wants round it.
    pub(super) fn brackets(&self, node: &Node, index: usize) -> Brackets {
        let (child, own) = (&node.children[index], self.level(node));
        let least = match node.kind {
            Kind::Field | Kind::SetField | Kind::CallOn | Kind::InstanceOf if index == 0 => TIGHTEST,
            Kind::Binary => own + u8::from(index == 1 || matches!(node.text.as_str(), "==" | "<" | ">")),
            Kind::Not => own,
            Kind::Assert => 1,
            Kind::Assign | Kind::SetField if child.kind == Kind::Assert => 1,
            _ => return Brackets::Needless,
        };
        let is_evident = is_arithmetic(node) && is_arithmetic(child) || node.kind == Kind::Assert;
        match self.level(child) {
            level if level < least => Brackets::Needed,
            TIGHTEST if !has_block(child) => Brackets::Needless,
            _ if is_evident => Brackets::Needless,
            _ => Brackets::Helpful,
        }
    }

    pub(super) fn expression(&self, node: &Node, margin: Option<&str>) -> String {
        let child = |index: usize| {
            let text = self.expression(&node.children[index], margin);
            match self.brackets(node, index) {
                Brackets::Needed => format!("({text})"),
                Brackets::Helpful if self.is_bracketed => format!("({text})"),
                _ => text,
            }
        };
        let (text, from) =
            (&node.text, |first: usize| Vec::from_iter((first..node.children.len()).map(child)).join(", "));
        match node.kind {
            Kind::List => self.block(Vec::new(), node, margin),
            Kind::Number | Kind::Boolean | Kind::Null | Kind::This | Kind::Name | Kind::Mistake => text.clone(),
            Kind::Assign => format!("{text} = {}", child(0)),
            Kind::Field => format!("{}.{text}", child(0)),
            Kind::SetField => format!("{}.{text} = {}", child(0), child(1)),
            Kind::Call | Kind::Print | Kind::Read => format!("{text}({})", from(0)),
            Kind::CallOn => format!("{}.{text}({})", child(0), from(1)),
            Kind::New => format!("new {text}()"),
            Kind::If => format!("if ({}) {} else {}", child(0), child(1), child(2)),
            Kind::For => format!("for ({}; {}; {}) {}", child(0), child(1), child(2), child(3)),
            Kind::While => format!("while ({}) {}", child(0), child(1)),
            Kind::Not => format!("!{}", child(0)),
            Kind::Assert => format!("assert {}", child(0)),
            Kind::Binary => format!("{} {text} {}", child(0), child(1)),
            Kind::InstanceOf => format!("{} instanceof {text}", child(0)),
        }
    }
}
