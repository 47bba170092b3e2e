//! A TINY program as `hunt` prints, evaluates and shrinks it.

use std::collections::HashMap;

use super::super::Tiny;
use super::super::parser::{Kind, Node};
use super::parts::Part;
use crate::languages::Language;
use crate::languages::draft::{self, Draft, Edit, Run, Survey, change_all};
use crate::languages::specimen::Aim;

type Doubt = draft::Doubt<Kind>;

#[derive(Clone)]
pub(super) struct Program {
    pub body: Node,
    pub has_comments: bool,
}

pub(super) fn number(value: i64) -> Node {
    let digits = |value: i64| Node::made(Kind::Number, value, Vec::new());
    if value < 0 { Node::made(Kind::Arithmetic, "-", vec![digits(0), digits(-value)]) } else { digits(value) }
}

fn is_variable(node: &Node) -> bool {
    matches!(node.kind, Kind::Name | Kind::Assign | Kind::Read)
}

fn tightness(node: &Node) -> u8 {
    match (node.kind, node.text.as_str()) {
        (Kind::Compare, _) => 0,
        (Kind::Arithmetic, "+" | "-") => 1,
        (Kind::Arithmetic, _) => 2,
        _ => 3,
    }
}

impl Program {
    /// `margin` starts each new line.
    fn print(&self, node: &Node, margin: &str) -> String {
        let (text, inner) = (&node.text, if margin == " " { " ".to_owned() } else { format!("{margin}  ") });
        let child = |index: usize| self.print(&node.children[index], &inner);
        match node.kind {
            Kind::List => {
                let statements = Vec::from_iter(node.children.iter().map(|statement| self.print(statement, margin)));
                statements.join(&format!(";{}{margin}", if self.has_comments { " { then; x := 1 }" } else { "" }))
            }
            Kind::If => {
                let otherwise = (node.children.len() == 3).then(|| format!("{margin}else{inner}{}", child(2)));
                format!("if {} then{inner}{}{}{margin}end", child(0), child(1), otherwise.unwrap_or_default())
            }
            Kind::Repeat => format!("repeat{inner}{}{margin}until {}", child(0), child(1)),
            Kind::Assign => format!("{text} := {}", child(0)),
            Kind::Read => format!("read {text}"),
            Kind::Write => format!("write {}", child(0)),
            Kind::Compare | Kind::Arithmetic => {
                let side = |index: usize| {
                    let least = tightness(node) + u8::from(index == 1 || node.kind == Kind::Compare);
                    if tightness(&node.children[index]) < least { format!("({})", child(index)) } else { child(index) }
                };
                format!("{} {text} {}", side(0), side(1))
            }
            Kind::Number | Kind::Name | Kind::Mistake => text.clone(),
        }
    }

    /// In the order of their first mentions.
    fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for node in self.body.all().filter(|node| is_variable(node)) {
            names.extend((!names.contains(&node.text)).then(|| node.text.clone()));
        }
        names
    }
}

/// The value of an expression, or 0 for a statement.
fn evaluate<'a>(node: &'a Node, variables: &mut HashMap<&'a str, i64>, run: &mut Run) -> Result<i64, Doubt> {
    run.enter()?;
    let mut child = |index: usize, run: &mut Run| evaluate(&node.children[index], variables, run);
    let value = match node.kind {
        Kind::List => (0..node.children.len()).try_for_each(|index| child(index, run).map(drop)).map(|()| None)?,
        Kind::If => {
            let branch = if child(0, run)? == 1 { 1 } else { 2 };
            (branch < node.children.len()).then(|| child(branch, run)).transpose().map(|_| None)?
        }
        Kind::Repeat => loop {
            child(0, run)?;
            if child(1, run)? == 1 {
                break None;
            }
        },
        Kind::Assign | Kind::Read => {
            let value = if node.kind == Kind::Read { run.read()? } else { child(0, run)? };
            variables.insert(&node.text, value);
            None
        }
        Kind::Write => child(0, run).map(|value| run.print(value)).map(|()| None)?,
        Kind::Compare | Kind::Arithmetic => Some(operate(node, child(0, run)?, child(1, run)?)?),
        Kind::Name => {
            let unset = || Doubt::new(node, "is read before it is set", number(0));
            Some(variables.get(node.text.as_str()).copied().ok_or_else(unset)?)
        }
        Kind::Number | Kind::Mistake => Some(node.text.parse().map_err(|_| Doubt::hopeless("has an error"))?),
    };
    run.leave(node, value);
    Ok(value.unwrap_or(0))
}

fn operate(node: &Node, left: i64, right: i64) -> Result<i64, Doubt> {
    let result = match node.text.as_str() {
        "+" => left + right,
        "*" => left * right,
        "/" if right == 0 => return Err(Doubt::new(&node.children[1], "is 0, and is a divisor", number(2))),
        "/" => left / right,
        // The textbook compares by subtracting, so that must not overflow either.
        _ => left - right,
    };
    match node.text.as_str() {
        _ if result.abs() > i32::MAX.into() => Err(Doubt::new(&node.children[0], "leads to an overflow", number(1))),
        "<" => Ok((result < 0).into()),
        "=" => Ok((result == 0).into()),
        _ => Ok(result),
    }
}

impl Draft for Program {
    type Kind = Kind;
    const LIST: Kind = Kind::List;

    fn language(&self) -> &'static dyn Language {
        &Tiny
    }

    fn bodies(&self) -> Vec<&Node> {
        vec![&self.body]
    }

    fn bodies_mut(&mut self) -> Vec<&mut Node> {
        vec![&mut self.body]
    }

    fn text(&self) -> String {
        format!(
            "{}{}\n",
            if self.has_comments { "{ a comment\n  of two lines }\n" } else { "" },
            self.print(&self.body, "\n")
        )
    }

    fn show(&self, node: &Node) -> String {
        self.print(node, " ")
    }

    fn evaluate(&self, run: &mut Run) -> Result<(), Doubt> {
        evaluate(&self.body, &mut HashMap::new(), run).map(drop)
    }

    fn survey(&self) -> Survey {
        let mut survey = Survey { weight: self.names().len() as u64, ..Survey::default() };
        let mut parts = Vec::from_iter(self.has_comments.then_some(Part::Comments));
        let label = |node: &Node| match node.kind {
            Kind::Compare | Kind::Arithmetic => node.text.clone(),
            kind => format!("{kind:?}"),
        };
        for node in self.body.all() {
            let value = node.text.parse::<u64>().unwrap_or(0);
            let is_operation = |node: &&Node| node.kind == Kind::Arithmetic;
            let rightwards = std::iter::successors(Some(node), |node| node.children.last()).take_while(is_operation);
            parts.extend((rightwards.count() >= 6).then_some(Part::DeepExpressions));
            parts.extend(match node.kind {
                Kind::Arithmetic if node.text == "*" => Some(Part::Multiplication),
                Kind::Arithmetic if node.text == "/" => Some(Part::Division),
                Kind::Number if value >= 256 => Some(Part::LargeNumbers),
                Kind::If => Some(Part::If),
                Kind::Repeat => Some(Part::Repeat),
                Kind::Read => Some(Part::Input),
                _ => None,
            });
            parts.extend((node.children.len() == 3 && node.kind == Kind::If).then_some(Part::Else));
            parts.extend((is_variable(node) && node.text.len() > 1).then_some(Part::OddNames));
            survey.weight += match node.kind {
                Kind::Number => 8 + value.min(2) + u64::from(value > 9) + u64::from(value > 255),
                Kind::Read => 40,
                _ => 16,
            };
            survey.traits.add(&[&label(node)]);
            for (place, child) in node.children.iter().enumerate().filter(|_| node.kind != Kind::List) {
                let inner = if child.kind == Kind::List { &child.children[..] } else { std::slice::from_ref(child) };
                for inner in inner.iter().filter(|inner| !inner.children.is_empty()) {
                    survey.traits.add(&[&label(node), &place.to_string(), &label(inner)]);
                }
            }
        }
        parts.iter().for_each(|part| survey.traits.add(&[part.feature().name]));
        survey.features = parts.iter().map(|part| part.bit()).collect();
        survey.weight += u64::from(survey.features.0.count_ones());
        survey
    }

    fn stand_ins(&self, node: &Node, is_statement: bool, value: Option<i64>) -> Vec<Node> {
        match (node.kind, &node.children[..]) {
            (Kind::If, [test, then, otherwise]) => {
                [then, otherwise].map(|kept| Node::made(Kind::If, "if", vec![test.clone(), kept.clone()])).into()
            }
            (Kind::Assign, _) => vec![Node::made(Kind::Write, "write", node.children.clone())],
            (Kind::Read, _) => (0..3).map(|value| Node::made(Kind::Assign, &node.text, vec![number(value)])).collect(),
            (Kind::Compare, _) => vec![Node::made(Kind::Compare, "=", vec![number(0), number(1 - value.unwrap_or(0))])],
            _ if is_statement => Vec::new(),
            _ => value.into_iter().chain([0, 1, 2, -1]).map(number).collect(),
        }
    }

    fn edits(&self, aim: Aim) -> Vec<Edit<Self>> {
        let rename: Edit<Self> = Box::new(|program| {
            let names = program.names();
            let plain = |node: &Node| {
                "xyzabcdefghijklmnopqrstuvw".chars().nth(names.iter().position(|name| *name == node.text)?)
            };
            change_all(program, &mut |node| {
                node.text = plain(node).filter(|_| is_variable(node)).map_or(node.text.clone(), String::from);
            });
            (names.len() <= 26).then(|| "with one-letter names".to_owned())
        });
        let uncomment: Edit<Self> =
            Box::new(|program| std::mem::take(&mut program.has_comments).then(|| "without the comments".to_owned()));
        if aim == Aim::Plainer { vec![rename] } else { vec![uncomment, rename] }
    }

    fn test_of(node: &Node) -> Option<&Node> {
        node.children.iter().find(|child| child.kind == Kind::Compare)
    }

    fn value_text(&self, node: &Node, value: i64) -> Option<String> {
        match node.kind {
            Kind::Number => None,
            Kind::Compare => Some((value == 1).to_string()),
            _ => Some(value.to_string()),
        }
    }
}
