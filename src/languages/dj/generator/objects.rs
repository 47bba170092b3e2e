//! The code for objects. An object is the address of its class's method table, and then its fields, inherited ones first.

use super::super::tree::{ClassId, Expression, FieldId, MethodId, Step};
use super::{FRAME, Generator, HEAP, LIMIT, OTHER, SPARE, Stop, VALUE, ZERO};
use crate::source::{Diagnostic, Span, quoted};

impl Generator<'_> {
    pub(super) fn allocate(&mut self, id: ClassId, span: Span) {
        let (unit, class) = (self.unit, &self.unit.classes[id]);
        if self.out.overflow.is_some() {
            return;
        }
        self.out.span = span;
        self.out.op("mov", &[OTHER, unit.object_words(id) as i32], format!("new {}: its size", class.name));
        self.out.op("add", &[LIMIT, LIMIT, OTHER], "");
        self.check_room(Stop::HeapFull, "room for it?");
        self.out.op("add", &[VALUE, HEAP, ZERO], "its address");
        self.out.op("add", &[HEAP, HEAP, OTHER], "");
        self.out.op("mov", &[SPARE, class.table as i32], "");
        self.out.op("str", &[VALUE, 0, SPARE], "its method table");
        // The stack may have been here before.
        for field in Vec::from_iter(unit.fields_of(id)).into_iter().rev() {
            let name = &field.syntax.name.text;
            self.note_null(field.ty, |_| format!("{} starts as null in this new {}", quoted(name), quoted(class.name)));
            self.out.op("str", &[VALUE, field.place as i32, ZERO], format!("clear {name}"));
        }
    }

    fn check_object(&mut self, register: i32, step: &Step, deed: &str, member: &str) {
        let message = format!("cannot {deed} {}: {} is null", quoted(member), self.quote(step.subject));
        self.check(register, Stop::Null, Diagnostic::error("null-use", message).at(step.span), "stop if it is null");
    }

    /// Reads a field of the object in `VALUE`, or sets it. As in Java, the value comes before the test for null.
    pub(super) fn access(&mut self, id: FieldId, value: Option<&Expression>, step: &Step, may_be_null: bool) {
        let field = &self.unit.fields[id];
        let (name, place) = (&field.syntax.name.text, field.place as i32);
        let [object, stored] = match value {
            Some(value) if field.syntax.is_static => {
                self.value(value);
                [ZERO, VALUE]
            }
            Some(value) => self.right_operand(value, step),
            None => [if field.syntax.is_static { ZERO } else { VALUE }, ZERO],
        };
        self.out.span = step.span;
        if may_be_null && !field.syntax.is_static {
            self.check_object(object, step, if value.is_some() { "set the field" } else { "read the field" }, name);
        }
        if value.is_none() {
            return self.out.op("lod", &[VALUE, object, place], format!("load the field {name}"));
        }
        self.note_null(field.ty, |_| format!("the field {} became null here", quoted(name)));
        self.out.op("str", &[object, place, stored], format!("store the field {name}"));
        if stored != VALUE {
            self.out.op("add", &[VALUE, stored, ZERO], "the value of the assignment");
        }
    }

    /// The callee's frame starts at the first free word of this one, so the arguments are put straight where it wants them.
    pub(super) fn call(&mut self, id: MethodId, arguments: &[Expression], step: &Step, may_be_null: bool) {
        let method = &self.unit.methods[id];
        let (name, frame, this) = (&method.syntax.name.text, self.reserve(), self.reserve());
        self.out.op("str", &[FRAME, this, VALUE], format!("pass this to {name}"));
        for (argument, parameter) in arguments.iter().zip(method.parameters()) {
            self.value(argument);
            self.out.span = argument.span;
            let place = self.reserve();
            self.note_null(parameter.ty, |_| format!("null is passed to {} here", quoted(name)));
            self.out.op("str", &[FRAME, place, VALUE], format!("pass {}", parameter.name));
        }
        (self.free, self.out.span) = (frame, step.span);
        if !arguments.is_empty() {
            self.out.op("lod", &[VALUE, FRAME, this], "the object again");
        }
        if may_be_null {
            self.check_object(VALUE, step, "call", name);
        }
        self.out.op("lod", &[OTHER, VALUE, 0], "its method table");
        self.out.op("lod", &[OTHER, OTHER, method.slot as i32], format!("its {name}"));
        self.out.op("mov", &[SPARE, -frame], "");
        self.out.op("sub", &[FRAME, FRAME, SPARE], "the new frame");
        let back = self.link();
        self.out.op("jmp", &[OTHER, 0], format!("call {name}"));
        self.out.place(back);
        self.out.op("mov", &[SPARE, -frame], "");
        self.out.op("add", &[FRAME, FRAME, SPARE], "back to this frame");
    }

    /// The tables of a class and of all those below it lie together, so this is a test of a range. It may give any
    /// number for true.
    pub(super) fn instance_of(&mut self, id: ClassId) {
        let (class, end) = (&self.unit.classes[id], self.out.label("tested"));
        let beyond = self.unit.classes.get(class.end).map_or(self.unit.heap_start, |next| next.table);
        self.out.op_to("beq", &[VALUE, ZERO], end, format!("instanceof {}: null is not", class.name));
        self.out.op("lod", &[OTHER, VALUE, 0], "its method table");
        self.out.op("mov", &[SPARE, class.table as i32 - 1], "");
        self.out.op("sub", &[VALUE, OTHER, SPARE], "0 if that is before the class's own");
        self.out.op_to("beq", &[VALUE, ZERO], end, "");
        self.out.op("mov", &[SPARE, beyond as i32], "");
        self.out.op("sub", &[VALUE, SPARE, OTHER], "0 if it is after its subclasses'");
        self.out.place(end);
    }
}
