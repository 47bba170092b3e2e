//! What an evaluation of a draft reads, prints and spends, and why it may not be trusted.

use super::{Draft, node_mut, nodes};
use crate::languages::node::Node;
use crate::languages::specimen::Features;
use crate::source::quoted;

#[derive(Clone, Copy)]
pub(in crate::languages) struct Room {
    /// In nodes gone through.
    pub work: u64,
    /// In nodes that are being worked out at once.
    pub depth: usize,
}

/// A reason why a program has no one right result.
pub(in crate::languages) struct Doubt<Kind> {
    /// As in "runs for too long".
    pub why: &'static str,
    /// The id of the node to blame, and what may be put in its place.
    remedy: Option<(usize, Box<Node<Kind>>)>,
}

impl<Kind: Clone> Doubt<Kind> {
    pub fn hopeless(why: &'static str) -> Self {
        Self { why, remedy: None }
    }

    pub fn new(blamed: &Node<Kind>, why: &'static str, better: Node<Kind>) -> Self {
        Self { why, remedy: Some((blamed.id(), Box::new(better))) }
    }

    pub(super) fn describe(&self, draft: &impl Draft<Kind = Kind>) -> String {
        let blamed = self.remedy.as_ref().and_then(|(id, _)| nodes(draft).find(|node| node.id() == *id));
        format!("{} {}", blamed.map_or("it".to_owned(), |node| quoted(&draft.show(node))), self.why)
    }

    /// Returns whether anything could be done.
    pub(super) fn mend(&self, draft: &mut impl Draft<Kind = Kind>) -> bool {
        let Some((id, better)) = &self.remedy else { return false };
        let place = nodes(draft).position(|node| node.id() == *id);
        place.and_then(|place| node_mut(draft, place)).map(|blamed| *blamed = Node::clone(better)).is_some()
    }
}

pub(in crate::languages) struct Run<'a> {
    input: &'a [i64],
    pub(super) numbers_read: usize,
    pub output: String,
    room: Room,
    pub(super) work: u64,
    depth: usize,
    /// If the language has made the program halt early, the feature that stands for that.
    pub ending: Option<Features>,
    pub(super) watcher: Option<&'a mut dyn FnMut(usize, i64, usize)>,
}

impl<'a> Run<'a> {
    pub(super) fn new(input: &'a [i64], room: Room) -> Self {
        Self { input, numbers_read: 0, output: String::new(), room, work: 0, depth: 0, ending: None, watcher: None }
    }

    pub fn spend<Kind: Clone>(&mut self, work: usize) -> Result<(), Doubt<Kind>> {
        self.work += work as u64;
        if self.work > self.room.work { Err(Doubt::hopeless("runs for too long")) } else { Ok(()) }
    }

    /// Starts on a node.
    pub fn enter<Kind: Clone>(&mut self) -> Result<(), Doubt<Kind>> {
        self.depth += 1;
        if self.depth > self.room.depth { Err(Doubt::hopeless("goes too deep")) } else { self.spend(1) }
    }

    /// Ends a node, with its value if that is a number.
    pub fn leave<Kind>(&mut self, node: &Node<Kind>, value: Option<i64>) {
        self.depth -= 1;
        if let Some((watcher, value)) = self.watcher.as_mut().zip(value) {
            watcher(node.id(), value, self.output.len());
        }
    }

    pub fn read<Kind: Clone>(&mut self) -> Result<i64, Doubt<Kind>> {
        let number = self.input.get(self.numbers_read).ok_or(Doubt::hopeless("reads more than its input has"))?;
        self.numbers_read += 1;
        Ok(*number)
    }

    pub fn print(&mut self, number: i64) {
        self.output += &format!("{number}\n");
    }
}
