//! DJ programs for `chalkvm hunt`.
//!
//! `generate` makes a program and `edits` smaller ones. `evaluate` works out what one prints, and objects to any that
//! depends on what the definitions of DJ leave open. It shares no code with the checker or the generator of DISM.

mod edits;
mod evaluate;
mod generate;
mod parts;
mod print;
mod survey;

use self::parts::Part;
use super::ast::{self, Class, Kind, Method, Name, Node};
use super::edition::{EDITIONS, Edition};
use super::{Dj, FAMILY, detect, parser};
use crate::languages::Language;
use crate::languages::draft::{self, Doubt, Draft, Edit, Run, Survey};
use crate::languages::specimen::{Aim, Feature, Features, Specimen, Specimens};
use crate::source::{Diagnostics, File};

#[derive(Clone)]
struct Program {
    edition: &'static Edition,
    /// Its error must be one in every edition.
    is_wrong_in_all: bool,
    syntax: ast::Program,
    /// It has the brackets that the edition's precedence makes needless.
    is_bracketed: bool,
    has_comments: bool,
    /// A use of null or a failed assertion may end it.
    may_halt: bool,
}

impl Program {
    fn new(edition: &'static Edition, syntax: ast::Program) -> Self {
        Self { edition, is_wrong_in_all: false, syntax, is_bracketed: false, has_comments: false, may_halt: true }
    }

    fn methods_mut(&mut self) -> impl Iterator<Item = &mut Method> {
        self.syntax.classes.iter_mut().flat_map(|class| &mut class.methods).chain([&mut self.syntax.main])
    }

    /// The class with a name, and then its ancestors. It ends even if they go round in a circle.
    fn lineage(&self, name: &str) -> impl Iterator<Item = &Class> {
        let named = |name: &str| self.syntax.classes.iter().find(|class| class.name.text == name);
        std::iter::successors(named(name), move |class| named(&class.parent.text)).take(self.syntax.classes.len())
    }
}

fn name(text: impl ToString) -> Name {
    Name { text: text.to_string(), ..Name::default() }
}

fn leaf(kind: Kind, text: impl ToString) -> Node {
    Node::made(kind, text, Vec::new())
}

fn number(value: i64) -> Node {
    leaf(Kind::Number, value)
}

fn binary(left: Node, operator: &str, right: Node) -> Node {
    Node::made(Kind::Binary, operator, vec![left, right])
}

fn print(value: Node) -> Node {
    Node::made(Kind::Print, "printNat", vec![value])
}

fn list(members: Vec<Node>) -> Node {
    Node::made(Kind::List, "", members)
}

impl Dj {
    /// With no edition, programs have only what all share, and keep the strictest rules of types.
    fn written_in(self) -> &'static Edition {
        self.0.unwrap_or(&EDITIONS[0])
    }
}

impl Specimens for Dj {
    fn features(&self) -> Vec<Feature> {
        Part::ALL.iter().filter(|part| part.is_in(self.0)).map(|part| part.feature()).collect()
    }

    fn simplest(&self) -> Box<dyn Specimen> {
        let main = Method { body: list(vec![print(number(7))]), ..Method::default() };
        draft::fixed(Program::new(self.written_in(), ast::Program { main, ..ast::Program::default() }))
    }

    fn random(&self, seed: u64, size: u32, allowed: Features, is_invalid: bool) -> Box<dyn Specimen> {
        let make = |rng: &mut _, size| {
            let (program, input, planted) = generate::program(self.written_in(), rng, size, allowed, is_invalid);
            (Program { is_wrong_in_all: self.0.is_none() && planted.is_some(), ..program }, input, planted)
        };
        draft::random(seed, size, allowed, None, make).unwrap_or_else(|| self.simplest())
    }

    fn dialect_mark(&self) -> String {
        self.0.map_or(String::new(), |edition| detect::mark(edition) + "\n")
    }

    fn shortcoming(&self) -> Option<&'static str> {
        let warning =
            "no edition is named, so the programs have no loops, `<`, `>`, `&&` or `||`; give one, as in `-m dj-2025`";
        self.0.is_none().then_some(warning)
    }

    fn given(&self, file: &File, input: &str, memory: Option<u32>) -> Result<Box<dyn Specimen>, String> {
        draft::given(self, (file, input, memory), || {
            let diagnostics = &mut Diagnostics::default();
            let edition = self.0.unwrap_or_else(|| detect::edition(file, diagnostics));
            Some(Program::new(edition, parser::parse(edition, file, diagnostics)?))
        })
    }
}

impl Draft for Program {
    type Kind = Kind;
    const LIST: Kind = Kind::List;

    fn language(&self) -> &'static dyn Language {
        let own = FAMILY.members.iter().find(|member| member.about().name == self.edition.name);
        own.filter(|_| !self.is_wrong_in_all).map_or(&Dj(None), |own| *own)
    }

    fn bodies(&self) -> Vec<&Node> {
        self.syntax.methods().map(|method| &method.body).collect()
    }

    fn bodies_mut(&mut self) -> Vec<&mut Node> {
        self.methods_mut().map(|method| &mut method.body).collect()
    }

    fn text(&self) -> String {
        self.print()
    }

    fn show(&self, node: &Node) -> String {
        self.expression(node, None)
    }

    fn evaluate(&self, run: &mut Run) -> Result<(), Doubt<Kind>> {
        evaluate::evaluate(self, run)
    }

    fn survey(&self) -> Survey {
        survey::survey(self)
    }

    fn stand_ins(&self, node: &Node, is_statement: bool, value: Option<i64>) -> Vec<Node> {
        edits::stand_ins(self, node, is_statement, value)
    }

    fn edits(&self, aim: Aim) -> Vec<Edit<Self>> {
        edits::edits(self, aim)
    }

    fn test_of(node: &Node) -> Option<&Node> {
        matches!(node.kind, Kind::If | Kind::While | Kind::For)
            .then(|| &node.children[usize::from(node.kind == Kind::For)])
    }

    fn value_text(&self, node: &Node, value: i64) -> Option<String> {
        let is_test = matches!(node.kind, Kind::Not | Kind::InstanceOf)
            || node.kind == Kind::Binary && !matches!(node.text.as_str(), "+" | "-" | "*");
        match node.kind {
            Kind::Number | Kind::Boolean | Kind::List | Kind::Assign | Kind::SetField | Kind::Print => None,
            Kind::If | Kind::While | Kind::For => None,
            _ if is_test && self.edition.has("bool") => Some((value == 1).to_string()),
            _ => Some(value.to_string()),
        }
    }
}
