//! The edits that suit any tree: leave out, unwrap, and put something simpler in place.

use std::collections::HashMap;

use super::{Draft, node_mut, nodes};
use crate::languages::node::Node;
use crate::source::quoted;

/// Changes a draft, and says how. It gives nothing if it does not apply, and no words if they are not worth telling.
pub(in crate::languages) type Edit<D> = Box<dyn Fn(&mut D) -> Option<String> + Send + Sync>;

/// Visits each node after its children.
pub(in crate::languages) fn change_all<D: Draft>(draft: &mut D, change: &mut dyn FnMut(&mut Node<D::Kind>)) {
    fn visit<Kind>(node: &mut Node<Kind>, change: &mut dyn FnMut(&mut Node<Kind>)) {
        node.children.iter_mut().for_each(|child| visit(child, change));
        change(node);
    }
    draft.bodies_mut().into_iter().for_each(|body| visit(body, change));
}

/// The boldest first. `values` has the first value of each node, by its id.
pub(super) fn smaller<D: Draft>(draft: &D, values: &HashMap<usize, i64>) -> Vec<Edit<D>> {
    let (mut removals, mut unwrappings, mut replacements) = (Vec::new(), Vec::new(), Vec::new());
    for (place, node) in nodes(draft).enumerate() {
        let is_list = node.kind == D::LIST;
        let mut length = node.children.len() / 2;
        while is_list && length > 0 {
            let starts = (0..node.children.len()).step_by(length);
            removals
                .extend(starts.map(|start| (length, removal(place, start..node.children.len().min(start + length)))));
            length /= 2;
        }
        for (index, child) in node.children.iter().enumerate().filter(|(_, child)| child.kind != D::LIST) {
            for (inner, part) in child.children.iter().enumerate() {
                if part.kind == D::LIST && is_list {
                    unwrappings.push(unwrapping(place, index, inner));
                    continue;
                }
                replacements.push(replacement(place, index, move |old: &Node<D::Kind>| {
                    let part = &old.children[inner];
                    if part.kind == D::LIST { part.children.last().cloned() } else { Some(part.clone()) }
                }));
            }
            let stand_ins = draft.stand_ins(child, is_list, values.get(&child.id()).copied()).into_iter();
            replacements.extend(stand_ins.map(|new| replacement(place, index, move |_| Some(new.clone()))));
        }
    }
    removals.sort_by_key(|(length, _)| std::cmp::Reverse(*length));
    removals.into_iter().map(|(_, edit)| edit).chain(unwrappings).chain(replacements).collect()
}

fn removal<D: Draft>(list: usize, members: std::ops::Range<usize>) -> Edit<D> {
    Box::new(move |draft| {
        let removed: Vec<_> = node_mut(draft, list)?.children.drain(members.clone()).collect();
        Some(if let [only] = &removed[..] { format!("without {}", quoted(&draft.show(only))) } else { String::new() })
    })
}

/// Puts the members of a statement's own list in its place.
fn unwrapping<D: Draft>(list: usize, index: usize, inner: usize) -> Edit<D> {
    Box::new(move |draft| {
        let members = &mut node_mut(draft, list)?.children;
        let mut statement = members.remove(index);
        members.splice(index..index, statement.children[inner].children.drain(..));
        Some(format!("with the statements taken out of their `{}`", statement.text))
    })
}

fn replacement<D: Draft>(
    parent: usize,
    index: usize,
    make: impl Fn(&Node<D::Kind>) -> Option<Node<D::Kind>> + Send + Sync + 'static,
) -> Edit<D> {
    Box::new(move |draft| {
        let child = &mut node_mut(draft, parent)?.children[index];
        let new = make(child)?;
        let old = std::mem::replace(child, new.clone());
        Some(format!("with {} in place of {}", quoted(&draft.show(&new)), quoted(&draft.show(&old))))
    })
}
