//! Writes DISM code for a checked program.
//!
//! Each edition of `sim-dism` has either `bgt` or `blt`, so the code uses neither: `sub` gives 0 unless its first operand
//! is the larger, and `beq` can test that.
//!
//! Objects grow up from the method tables, and frames down from the top of memory. Every frame has a size that is
//! known here, so there is no stack pointer. `LIMIT` stays the largest frame's size above the heap, and so one
//! comparison with `FRAME` shows that there is room, whether for a call or for an object.

mod emitter;
mod expressions;
mod objects;

use std::ops::Range;

use self::emitter::{Emitter, Label};
use super::tree::{Method, Role, Type, Unit, frame_offset};
use crate::source::{Diagnostic, File, Span, quoted};

/// It is never set.
pub(super) const ZERO: i32 = 0;
/// The value of an expression, and the result of a call.
const VALUE: i32 = 1;
/// The other operand.
const OTHER: i32 = 2;
/// Holds nothing from one operation to the next.
const SPARE: i32 = 3;
/// The address of the next object.
pub(super) const HEAP: i32 = 5;
const LIMIT: i32 = 6;
pub(super) const FRAME: i32 = 7;

pub(super) const TOP_ADDRESS: i32 = 65_535;

/// The ways to stop early. The first three have the halt codes of the course's own compiler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    HeapFull,
    StackFull,
    Null,
    Assertion,
}

const STOPS: [(&str, i32, &str); 4] = [
    ("heapFull", 66, "there is no room for an object"),
    ("stackFull", 77, "there is no room for a call"),
    ("null", 88, "null has been used as an object"),
    ("assert", 55, "an assertion has failed"),
];

pub(super) struct Generated<'a> {
    pub file: &'a File,
    pub out: Emitter,
    /// For each method: its code, and the words of its frame.
    pub methods: Vec<(Range<i32>, i32)>,
    /// Each branch that stops the program, and what to say then.
    pub checks: Vec<(i32, Stop, Diagnostic)>,
    /// For each instruction that can make or store a null: what to say if it has.
    pub null_notes: Vec<(i32, String)>,
}

struct Generator<'a> {
    unit: &'a Unit<'a>,
    file: &'a File,
    out: Emitter,
    method: &'a Method<'a>,
    stops: [Label; 4],
    /// The offset of the frame's first free word, and the lowest that it has been.
    free: i32,
    lowest_free: i32,
    checks: Vec<(i32, Stop, Diagnostic)>,
    null_notes: Vec<(i32, String)>,
}

pub(super) fn generate<'a>(unit: &Unit, file: &'a File) -> Result<Generated<'a>, Diagnostic> {
    let mut out = Emitter::default();
    let entries: Vec<Label> = unit.methods.iter().map(|method| out.label(&label_stem(unit, method))).collect();
    let (stops, method) = (STOPS.map(|(name, ..)| out.label(name)), &unit.methods[unit.methods.len() - 1]);
    let mut generator = Generator {
        unit,
        file,
        out,
        method,
        stops,
        free: 0,
        lowest_free: 0,
        checks: Vec::new(),
        null_notes: Vec::new(),
    };
    let sets_limit = generator.start(&entries);
    let methods =
        Vec::from_iter(unit.methods.iter().zip(entries).map(|(method, entry)| generator.routine(method, entry)));
    generator.early_halts();
    let Generator { mut out, checks, null_notes, .. } = generator;
    if let Some(span) = out.overflow {
        let error = Diagnostic::error("too-large", "the code is over the limit of 4 million instructions");
        return Err(error.at(span).label("it runs out here"));
    }
    out.patch(sets_limit, unit.heap_start as i32 + methods.iter().map(|(_, words)| *words).max().unwrap_or(0));
    Ok(Generated { file, out, methods, checks, null_notes })
}

/// As in `NodeAdd`.
fn label_stem(unit: &Unit, method: &Method) -> String {
    let Some(owner) = method.owner else { return "main".to_owned() };
    let (first, rest) = method.syntax.name.text.split_at(1);
    [unit.classes[owner].name, &first.to_ascii_uppercase(), rest]
        .iter()
        .flat_map(|part| part.chars())
        .take(64)
        .collect()
}

impl<'a> Generator<'a> {
    /// Returns the address of the instruction that sets `LIMIT`.
    fn start(&mut self, entries: &[Label]) -> i32 {
        let (unit, main) = (self.unit, self.method.syntax);
        self.out.span = main.name.span;
        self.out.op("mov", &[FRAME, TOP_ADDRESS], "r7 is the frame pointer");
        self.out.op("mov", &[HEAP, unit.heap_start as i32], "r5 is where the next object goes");
        let sets_limit = self.out.here();
        self.out.op("mov", &[LIMIT, 0], "r6 is r5 plus the largest frame");
        for field in unit.fields.iter().filter(|field| field.syntax.is_static) {
            self.out.span = field.syntax.name.span;
            self.note_null(field.ty, |_| format!("{} starts as null", quoted(&field.syntax.name.text)));
            self.out.op("str", &[ZERO, field.place as i32, ZERO], format!("clear {}", unit.field_name(field)));
        }
        self.out.span = main.name.span;
        for (class, table) in unit.classes.iter().zip(unit.method_tables()) {
            for (address, method) in (class.table as i32..).zip(table) {
                self.out.op_to("mov", &[SPARE], entries[method], unit.method_name(&unit.methods[method]));
                self.out.op("str", &[ZERO, address, SPARE], format!("in the method table of {}", class.name));
            }
        }
        let back = self.link();
        self.out.op_to("jmp", &[ZERO], entries[entries.len() - 1], "call main");
        self.out.place(back);
        self.out.span = main.body.mark;
        self.out.op("hlt", &[ZERO], "the normal end");
        sets_limit
    }

    /// Puts a return address in the frame. The label must be placed after the jump.
    fn link(&mut self) -> Label {
        let back = self.out.label("back");
        self.out.op_to("mov", &[SPARE], back, "");
        self.out.op("str", &[FRAME, 0, SPARE], "the return address");
        back
    }

    fn routine(&mut self, method: &'a Method<'a>, entry: Label) -> (Range<i32>, i32) {
        let (start, name) = (self.out.here(), self.unit.method_name(method));
        (self.method, self.free) = (method, frame_offset(method.variables.len()));
        (self.lowest_free, self.out.span) = (self.free, method.syntax.name.span);
        self.out.place(entry);
        self.check_room(Stop::StackFull, &format!("{name}: room for its frame?"));
        for (place, local) in method.variables.iter().enumerate().filter(|(_, one)| one.role == Role::Local) {
            self.out.span = local.span;
            self.note_null(local.ty, |_| format!("{} starts as null", quoted(local.name)));
            self.out.op("str", &[FRAME, frame_offset(place), ZERO], format!("clear {}", local.name));
        }
        self.value(&method.body);
        self.out.span = method.syntax.body.mark;
        self.out.op("lod", &[SPARE, FRAME, 0], "");
        self.out.op("jmp", &[SPARE, 0], format!("return from {name}"));
        (start..self.out.here(), -self.lowest_free)
    }

    fn early_halts(&mut self) {
        let wanted = [Stop::HeapFull, Stop::StackFull, Stop::Null, Stop::Assertion];
        for stop in wanted.into_iter().filter(|stop| self.checks.iter().any(|(_, own, _)| own == stop)) {
            let (_, code, why) = STOPS[stop as usize];
            self.out.place(self.stops[stop as usize]);
            self.out.op("mov", &[VALUE, code], why);
            self.out.op("hlt", &[VALUE], "");
        }
    }

    /// Stops the program if a register holds 0.
    fn check(&mut self, register: i32, stop: Stop, fault: Diagnostic, comment: &str) {
        if self.out.overflow.is_none() {
            self.checks.push((self.out.here(), stop, fault));
        }
        self.out.op_to("beq", &[register, ZERO], self.stops[stop as usize], comment);
    }

    fn check_room(&mut self, stop: Stop, comment: &str) {
        self.out.op("sub", &[SPARE, FRAME, LIMIT], comment);
        self.check(SPARE, stop, Diagnostic::error("out-of-memory", "memory is full"), "stop if there is none");
    }

    /// Says what the next instruction has done if the value that it moves, of type `ty`, is null.
    fn note_null(&mut self, ty: Type, note: impl FnOnce(&Self) -> String) {
        if matches!(ty, Type::Class(_) | Type::Null) && self.out.overflow.is_none() {
            self.null_notes.push((self.out.here(), note(self)));
        }
    }

    /// Some source in backticks, on one line.
    fn quote(&self, span: Span) -> String {
        let text = &self.file.text[span.start as usize..span.end as usize];
        quoted(&Vec::from_iter(text[..text.floor_char_boundary(400)].split_whitespace()).join(" "))
    }

    /// Takes a word of the frame, and gives its offset.
    fn reserve(&mut self) -> i32 {
        self.free -= 1;
        self.lowest_free = self.lowest_free.min(self.free);
        self.free + 1
    }

    /// A `jmp` that happened to follow a `mov` of the next address would look like a call to the debugger.
    fn go_to(&mut self, target: Label, comment: &str) {
        self.out.op_to("beq", &[ZERO, ZERO], target, comment);
    }
}
