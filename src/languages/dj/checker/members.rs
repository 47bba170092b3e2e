//! Finds what a name means in a class, in a time that does not grow with the depth of inheritance.

use std::collections::HashMap;
use std::ops::Range;

use super::super::tree::ClassId;

/// A member is seen by a range of classes: its own and those below. So for each name this keeps the classes at which
/// its meaning changes, in order.
#[derive(Default)]
pub(super) struct Members<'a>(HashMap<&'a str, Meanings>);

#[derive(Default)]
struct Meanings {
    changes: Vec<(ClassId, Option<usize>)>,
    /// Changes that come after the class last declared in, the nearest last.
    later: Vec<(ClassId, Option<usize>)>,
}

impl<'a> Members<'a> {
    pub fn find(&self, class: ClassId, name: &str) -> Option<usize> {
        let Meanings { changes, later } = self.0.get(name)?;
        let passed = later.get(later.partition_point(|&(from, _)| from > class));
        passed.or_else(|| changes[..changes.partition_point(|&(from, _)| from <= class)].last())?.1
    }

    /// Classes must come in order.
    pub fn declare(&mut self, seen_by: Range<ClassId>, name: &'a str, member: usize) {
        let hidden = self.find(seen_by.start, name);
        let Meanings { changes, later } = self.0.entry(name).or_default();
        changes.extend(std::iter::from_fn(|| later.pop_if(|(from, _)| *from <= seen_by.start)));
        changes.push((seen_by.start, Some(member)));
        if later.last().is_none_or(|&(from, _)| from > seen_by.end) {
            later.push((seen_by.end, hidden));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_sees_the_member_of_its_nearest_ancestor() {
        // 1 has 2, 4 and 5 below it; 2 has 3; 5 has 6. 7 and 8 stand alone.
        let mut members = Members::default();
        for seen_by in [1..7, 2..4, 3..4, 5..7, 8..9] {
            members.declare(seen_by.clone(), "m", seen_by.start);
        }
        let seen = Vec::from_iter((0..10).map(|class| members.find(class, "m").unwrap_or(0)));
        assert_eq!(seen, [0, 1, 2, 3, 1, 5, 5, 0, 8, 0]);
    }
}
