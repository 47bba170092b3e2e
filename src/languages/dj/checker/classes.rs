//! The class hierarchy, and the members of each class with their places.

use super::super::ast;
use super::super::tree::{Class, ClassId, Expression, Field, Kind, Method, OBJECT, Role, Type, Variable};
use super::{Checker, duplicate};
use crate::source::{Diagnostic, Span, count, quoted};

/// Of DISM's 65,536 words, the static fields and method tables may take this many.
const MOST_FIXED_WORDS: usize = 60_000;

impl<'a> Checker<'a, '_> {
    pub(super) fn declare_classes(&mut self, written: &'a [ast::Class]) {
        // Until they are sorted, the classes are numbered as they are written.
        let own = written.iter().map(|class| Class { name: &class.name.text, syntax: Some(class), ..Class::default() });
        self.unit.classes = [Class { name: "Object", ..Class::default() }].into_iter().chain(own).collect();
        self.class_ids.insert("Object", OBJECT);
        for (id, ast::Class { name, .. }) in (1..).zip(written) {
            match *self.class_ids.entry(&name.text).or_insert(id) {
                OBJECT => self.diagnostics.push(
                    Diagnostic::error("duplicate-name", "there is already a class `Object`")
                        .at(name.span)
                        .label("it is built in"),
                ),
                first if first != id => {
                    self.diagnostics.push(duplicate("class", &name.text, name.span, written[first - 1].name.span))
                }
                _ => {}
            }
        }
        for (id, class) in (1..).zip(written) {
            let parent = self.class_named(&class.parent.text, class.parent.span);
            (self.unit.classes[id].parent, self.unit.classes[id].is_broken) =
                (parent.unwrap_or(OBJECT), parent.is_none());
            if let Some(parent) =
                parent.and_then(|parent| self.unit.classes[parent].syntax).filter(|parent| parent.is_final)
            {
                let message = format!("{} is final, so no class can extend it", quoted(&parent.name.text));
                let error = Diagnostic::error("bad-superclass", message).at(class.parent.span);
                self.diagnostics.push(error.related(parent.name.span, "it is declared here"));
            }
        }
        self.break_cycles(written);
        self.sort_classes();
    }

    fn break_cycles(&mut self, written: &[ast::Class]) {
        let classes = &mut self.unit.classes;
        // For each class, the first one whose ancestry has led through it.
        let mut reached_from = vec![OBJECT; classes.len()];
        for start in 1..classes.len() {
            let mut class = start;
            while class != OBJECT && reached_from[class] == OBJECT {
                reached_from[class] = start;
                class = classes[class].parent;
            }
            if class != OBJECT && reached_from[class] == start {
                let next = |&one: &ClassId| Some(classes[one].parent).filter(|&parent| parent != class);
                let circle = std::iter::successors(Some(class), next).take(8).map(|one| quoted(classes[one].name));
                let (name, circle) = (quoted(classes[class].name), Vec::from_iter(circle));
                let error = Diagnostic::error("bad-superclass", format!("{name} is its own ancestor"));
                let rest = if circle.len() == 8 { "..." } else { &name };
                let note = format!("{} extends {rest}", circle.join(" extends "));
                self.diagnostics.push(error.at(written[class - 1].parent.span).note(note));
                (classes[class].parent, classes[class].is_broken) = (OBJECT, true);
            }
        }
    }

    /// Puts each class just before those that are below it.
    fn sort_classes(&mut self) {
        let mut unsorted = std::mem::take(&mut self.unit.classes);
        let (mut children, mut new_ids) = (vec![Vec::new(); unsorted.len()], vec![OBJECT; unsorted.len()]);
        (1..unsorted.len()).rev().for_each(|id| children[unsorted[id].parent].push(id));
        let (sorted, mut pending) = (&mut self.unit.classes, vec![OBJECT]);
        while let Some(old_id) = pending.pop() {
            let class = std::mem::take(&mut unsorted[old_id]);
            let parent = new_ids[class.parent];
            new_ids[old_id] = sorted.len();
            let is_broken = class.is_broken || sorted.get(parent).is_some_and(|parent| parent.is_broken);
            sorted.push(Class { parent, is_broken, end: sorted.len() + 1, ..class });
            pending.append(&mut children[old_id]);
        }
        for id in (1..sorted.len()).rev() {
            let (parent, end) = (sorted[id].parent, sorted[id].end);
            sorted[parent].end = sorted[parent].end.max(end);
        }
        self.class_ids.values_mut().for_each(|id| *id = new_ids[*id]);
    }

    pub(super) fn declare_members(&mut self, main: &'a ast::Method) {
        self.unit.heap_start = 1;
        for id in 0..self.unit.classes.len() {
            let classes = &mut self.unit.classes;
            let (parent, Some(syntax)) = (&classes[classes[id].parent], classes[id].syntax) else { continue };
            (classes[id].last_field, classes[id].slots) = (parent.last_field, parent.slots);
            syntax.fields.iter().for_each(|field| self.declare_field(id, field));
            syntax.methods.iter().for_each(|method| self.declare_method(id, method));
        }
        let main = self.method_of(None, main);
        self.unit.methods.push(main);
        for class in &mut self.unit.classes {
            // Even an empty table has a word, since its address is what tells the class.
            class.table = self.unit.heap_start;
            self.unit.heap_start = self.unit.heap_start.saturating_add(class.slots.max(1));
            if self.unit.heap_start > MOST_FIXED_WORDS {
                let error =
                    Diagnostic::error("too-large", "the static fields and method tables take over 60,000 words");
                return self.diagnostics.push(error.at(class.syntax.map(|class| class.name.span)));
            }
        }
    }

    fn declare_field(&mut self, owner: ClassId, syntax: &'a ast::Declaration) {
        let (name, ty, id) = (&syntax.name, self.type_named(&syntax.type_name), self.unit.fields.len());
        if let Some(first) = self.fields.find(owner, &name.text).map(|first| &self.unit.fields[first]) {
            let error = duplicate("field", &name.text, name.span, first.syntax.name.span);
            let classes = [owner, first.owner].map(|class| quoted(self.unit.classes[class].name));
            let note = format!("{} inherits it from {}, and in DJ no field may hide another", classes[0], classes[1]);
            self.diagnostics.push(if first.owner == owner { error } else { error.note(note) });
        }
        let (mut place, class) = (self.unit.object_words(owner), &mut self.unit.classes[owner]);
        let previous = class.last_field;
        if syntax.is_static {
            place = self.unit.heap_start;
            self.unit.heap_start += 1;
        } else {
            class.last_field = Some(id);
        }
        self.fields.declare(owner..class.end, &name.text, id);
        self.unit.fields.push(Field { syntax, owner, ty, place, previous });
    }

    fn method_of(&mut self, owner: Option<ClassId>, syntax: &'a ast::Method) -> Method<'a> {
        let this = |class| Variable { name: "this", span: syntax.name.span, ty: Type::Class(class), role: Role::This };
        let (mut variables, result) = (Vec::from_iter(owner.map(this)), self.type_named(&syntax.result));
        for (declarations, role) in [(&syntax.parameters, Role::Parameter), (&syntax.locals, Role::Local)] {
            for ast::Declaration { type_name, name, .. } in declarations {
                variables.push(Variable { name: &name.text, span: name.span, ty: self.type_named(type_name), role });
            }
        }
        let body = Expression { kind: Kind::Null, span: Span::default() };
        Method { syntax, owner, result, variables, slot: 0, overrides: None, body }
    }

    fn declare_method(&mut self, owner: ClassId, syntax: &'a ast::Method) {
        let (name, mut method) = (&syntax.name, self.method_of(Some(owner), syntax));
        method.overrides = self.methods.find(owner, &name.text);
        match method.overrides.map(|id| &self.unit.methods[id]) {
            Some(first) if first.owner == Some(owner) => {
                let error = duplicate("method", &name.text, name.span, first.syntax.name.span);
                self.diagnostics
                    .push(error.note("DJ has no overloading, so the methods of a class need different names"));
                // It is still checked, but calls go to the first.
                return self.unit.methods.push(method);
            }
            Some(inherited) => {
                method.slot = inherited.slot;
                self.disagreement(&method, inherited).into_iter().for_each(|error| self.diagnostics.push(error));
            }
            None => {
                method.slot = self.unit.classes[owner].slots;
                self.unit.classes[owner].slots += 1;
            }
        }
        self.methods.declare(owner..self.unit.classes[owner].end, &name.text, self.unit.methods.len());
        self.unit.methods.push(method);
    }

    /// What keeps `method` from overriding `inherited`, if anything does.
    fn disagreement(&self, method: &Method, inherited: &Method) -> Option<Diagnostic> {
        let [own, other] = [method, inherited].map(|one| quoted(&self.unit.method_name(one)));
        let error =
            |how: String| Diagnostic::error("bad-override", format!("{own} cannot override {other}, which {how}"));
        let (syntax, theirs) = (method.syntax, inherited.syntax);
        let (given, wanted) = (method.parameters(), inherited.parameters());
        if theirs.is_final {
            return Some(
                error("is final".to_owned()).at(syntax.name.span).related(theirs.name.span, "it is declared here"),
            );
        } else if given.len() != wanted.len() {
            let error = error(format!("has {}", count(wanted.len(), "parameter"))).at(syntax.name.span);
            return Some(
                error.label(format!("this has {}", given.len())).related(theirs.name.span, "it is declared here"),
            );
        }
        let parameters = (0..given.len()).map(|at| {
            ("takes", given[at].ty, wanted[at].ty, [syntax, theirs].map(|one| one.parameters[at].type_name.span))
        });
        let mut types = [("gives", method.result, inherited.result, [syntax.result.span, theirs.result.span])]
            .into_iter()
            .chain(parameters);
        let (verb, _, wanted, [here, there]) = types
            .find(|&(_, given, wanted, _)| given != wanted && given != Type::Unknown && wanted != Type::Unknown)?;
        let error = error(format!("{verb} {}", self.a(wanted))).at(here).related(there, "it is declared here");
        let error = error.note("an override has exactly the same types, and there is no overloading");
        Some(error.mend("give it the same type", here, self.unit.type_name(wanted)))
    }
}
