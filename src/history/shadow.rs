//! Follows calls at the speed of native code, with a copy of the program that keeps its own list of them.
//!
//! The copy has two more registers and some more memory. Each call pushes a record there, and a return to the
//! innermost call pops it. At anything else the copy stops, and `CallStack` decides. So the two always agree.
//!
//! Invariant: the copy only goes over steps that are known neither to fault nor to halt.

use std::sync::Arc;

use super::calls::{CallStack, Frame, Idioms};
use crate::engine::{Engine, Interpreter, Runner, State, Streams};
use crate::ir::{Cell, Code, CodeBuilder, Cond, Listed, Op, Operand, Program, Reg, Register, Stop, Width};
use crate::time_travel::{Double, Visitor};

/// A deeper list is handed to the `CallStack` and starts again.
const MOST_RECORDS: i32 = 1 << 15;

/// The words of a record.
const RETURNS_TO: i32 = 0;
const ENTRY: i32 = 1;
const STEP: i32 = 2;
const POINTER: i32 = 3;
const RECORD_WORDS: i32 = 4;

const TARGET: Reg = Reg::temporary(29);
const SCRATCH: Reg = Reg::temporary(30);

/// Where the copy keeps its additions.
#[derive(Clone, Copy)]
struct Layout {
    /// The address of the innermost record, and the low half of the step count.
    top: Reg,
    steps: Reg,
    /// A cell for each address of the code, which is not 0 if a call returns there.
    marks: i32,
    /// A record that no return matches. The others follow it.
    bottom: i32,
    /// The addresses that a word takes.
    stride: i32,
}

pub(crate) struct Shadow {
    original: Arc<Program>,
    runner: Runner,
    layout: Layout,
    /// The steps that were taken one at a time.
    watched: u64,
}

impl Shadow {
    /// Fails for stored code, and for a program that leaves no room for the additions.
    pub fn new(program: &Arc<Program>, idioms: &Idioms, engine: Engine) -> Option<Self> {
        let Code::Listed(code) = &program.code else { return None };
        let (memory, count) = (&program.memory, program.registers.len());
        let stride = Width::Word.cells(memory.cell);
        let marks = (code.by_address.len() as i32 + 4096) & !1023;
        let added = marks + (MOST_RECORDS + 1) * RECORD_WORDS * stride + 1024;
        let is_taken = |op: &Op| [TARGET, SCRATCH].map(Some).contains(&op.writes());
        if count + 2 > Reg::temporary(0).index() || memory.cells > 1 << 27 || code.ops.iter().any(is_taken) {
            return None;
        }
        // A memory of bytes may grow at its end.
        let first = if memory.cell == Cell::Byte { memory.first - added } else { memory.first };
        let start = if memory.cell == Cell::Byte { first } else { memory.addresses().end };
        let layout =
            Layout { top: Reg::new(count), steps: Reg::new(count + 1), marks: start, bottom: start + marks, stride };

        let mut copy = Program { code: Code::Listed(layout.instrument(code, idioms)), ..Program::clone(program) };
        copy.registers.extend(["innermost call", "steps"].map(Register::hidden));
        (copy.memory.first, copy.memory.cells) = (first, memory.cells + added as u32);
        let mut runner = Runner::new(Arc::new(copy), if engine == Engine::Native { Engine::Auto } else { engine }, 0);
        let state = &mut runner.state;
        for (index, call) in code.instructions.iter().enumerate() {
            if idioms.kind_of(index).is_call {
                state.memory.store(Width::Byte, layout.marks + call.next, 1).ok()?;
            }
        }
        state.memory.store(Width::Word, layout.bottom + RETURNS_TO * stride, -1).ok()?;
        Some(Self { original: program.clone(), runner, layout, watched: 0 })
    }

    /// Starts to follow a run. Its calls are all in `stack` again after `Following::hand_over`.
    pub fn follow<'a>(&'a mut self, stack: &'a mut CallStack) -> Following<'a> {
        self.runner.state.registers[self.layout.top] = self.layout.bottom.into();
        Following { shadow: self, stack }
    }
}

impl Layout {
    fn instrument(self, code: &Listed, idioms: &Idioms) -> Listed {
        let mut copy = CodeBuilder::default();
        for (index, instruction) in code.instructions.iter().enumerate() {
            let (kind, ops) = (idioms.kind_of(index), code.ops_of(index));
            let count = Op::set(self.steps, self.steps.plus(1));
            copy.begin_sized(instruction.address, instruction.next - instruction.address, instruction.span);
            match *ops {
                _ if !kind.is_call && !kind.is_computed => copy.extend([count].into_iter().chain(ops.iter().copied())),
                [ref first @ .., Op::Jump { target }] if !first.iter().any(|op| matches!(op, Op::Branch { .. })) => {
                    copy.extend(first.iter().copied().chain([Op::set(TARGET, target)]));
                    if kind.is_call {
                        self.call(&mut copy, kind.is_computed, instruction.next, idioms.pointer.unwrap_or(Reg::ZERO));
                    } else {
                        self.ret(&mut copy);
                    }
                    copy.extend([count, Op::Jump { target }]);
                }
                _ => copy.push(Op::Pause),
            }
        }
        Listed { taken_addresses: code.taken_addresses.clone(), ..copy.finish().0 }
    }

    fn call(self, code: &mut CodeBuilder, is_computed: bool, returns_to: i32, pointer: Reg) {
        if is_computed {
            let address = TARGET.plus(self.marks.into());
            let width = if self.stride == 1 { Width::Word } else { Width::Byte };
            code.extend([Op::Load { width, to: SCRATCH, address }, stop_if(Cond::Ne, SCRATCH, Reg::ZERO)]);
        }
        let (size, word) = (RECORD_WORDS * self.stride, |word: i32| self.top.plus((word * self.stride).into()));
        code.extend([
            Op::set(SCRATCH, Operand::constant((self.bottom + MOST_RECORDS * size).into())),
            stop_if(Cond::Eq, self.top, SCRATCH),
            Op::set(self.top, self.top.plus(size.into())),
            Op::set(SCRATCH, Operand::constant(returns_to.into())),
            Op::store(SCRATCH, word(RETURNS_TO)),
            Op::store(TARGET, word(ENTRY)),
            Op::store(self.steps, word(STEP)),
            Op::store(pointer, word(POINTER)),
        ]);
    }

    fn ret(self, code: &mut CodeBuilder) {
        code.extend([
            Op::load(SCRATCH, self.top.plus((RETURNS_TO * self.stride).into())),
            stop_if(Cond::Ne, SCRATCH, TARGET),
            Op::set(self.top, self.top.plus((-RECORD_WORDS * self.stride).into())),
        ]);
    }
}

/// Stops with the instruction done but for its jump, whose target is the halt's code.
fn stop_if(cond: Cond, a: Reg, b: Reg) -> Op {
    Op::HaltIf { cond, a, b, code: TARGET }
}

pub(crate) struct Following<'a> {
    shadow: &'a mut Shadow,
    stack: &'a mut CallStack,
}

impl Following<'_> {
    /// Moves the records to the stack. That must be done every 2^32 steps, or their steps would be in doubt.
    pub fn hand_over(&mut self) {
        let Shadow { original, runner: Runner { state, .. }, layout, .. } = &mut *self.shadow;
        let Code::Listed(code) = &original.code else { return };
        let top = std::mem::replace(&mut state.registers[layout.top], layout.bottom.into()) as i32;
        for record in (layout.bottom..=top).step_by((RECORD_WORDS * layout.stride) as usize).skip(1) {
            let word = |word: i32| state.memory.peek(record + word * layout.stride).unwrap_or(0) as i32;
            let site =
                code.instructions[code.instructions.partition_point(|call| call.next < word(RETURNS_TO))].address;
            let step = state.steps - u64::from((state.steps as u32).wrapping_sub(word(STEP) as u32));
            self.stack.push(Frame {
                site,
                entry: word(ENTRY),
                returns_to: word(RETURNS_TO),
                step,
                pointer: word(POINTER),
            });
        }
    }

    fn run_copy(&mut self, streams: &mut Streams, until: u64) -> Result<(), Stop> {
        loop {
            let Shadow { original, runner, layout, .. } = &mut *self.shadow;
            runner.state.registers[layout.steps] = original.word.wrap(runner.state.steps as i64);
            let target = match runner.run(streams, until) {
                Err(Stop::Halted { code }) => Some(code as i32),
                Err(Stop::Paused) => None,
                result => return result,
            };
            self.hand_over();
            let Shadow { original: program, runner: Runner { state, .. }, watched, .. } = &mut *self.shadow;
            let site = state.pc;
            self.stack.before(state);
            match target {
                Some(target) => state.jump(program, site, target),
                None => Interpreter { program, state, console: streams }.step(&mut ())?,
            }
            self.stack.after(site, state);
            *watched += 1;
        }
    }
}

impl Double for Following<'_> {
    fn run(&mut self, state: &mut State, streams: &mut Streams, until: u64) -> Result<(), Stop> {
        let (registers, addresses) = (self.shadow.original.registers.len(), state.memory.addresses());
        let can_grow = self.shadow.original.memory.cell == Cell::Byte;
        let own = &mut self.shadow.runner.state;
        if can_grow {
            own.memory.resize(addresses.end);
        }
        own.copy_part(state, registers, addresses);
        let result = self.run_copy(streams, until);
        let own = &self.shadow.runner.state;
        if can_grow {
            state.memory.resize(own.memory.addresses().end);
        }
        state.copy_part(own, registers, state.memory.addresses());
        result
    }

    fn native_and_watched_steps(&self) -> (u64, u64) {
        (self.shadow.runner.statistics().native_steps, self.shadow.watched)
    }
}
