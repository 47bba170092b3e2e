//! Makes one Cranelift function of a region's superblocks. This file lays out the function and its
//! edges, and `values` computes.
//!
//! Each superblock is a block whose parameters are the step budget and the carried registers that
//! are not pinned there. Calls and unforeseen jumps arrive through one dispatcher, which checks pins.

mod reals;
mod values;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, Block, BlockArg, InstBuilder, JumpTableData, MemFlagsData, Type};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::convention::{Exit, Frame};
use super::plan::Region;
use super::superblock::{End, Node, Path, Snapshot, Superblock};
use super::translate::Bounds;
use crate::ir::{Program, Reg, Word};

/// A compiled function, and what must hold for it to be called.
pub(super) struct MachineCode {
    bytes: Vec<u8>,
    first_entry: i32,
    /// For each address from `first_entry`: the number of the entry there, from 1, or 0.
    entries: Vec<u16>,
    memory_bytes: usize,
}

impl MachineCode {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn entries(&self) -> &[u16] {
        &self.entries
    }

    #[inline]
    pub fn has_entry(&self, address: i32) -> bool {
        self.entries.get(address.wrapping_sub(self.first_entry) as usize).is_some_and(|&number| number != 0)
    }

    /// The size of the memory that its checks assume.
    pub fn memory_bytes(&self) -> usize {
        self.memory_bytes
    }
}

/// The host, if Cranelift can compile for it.
pub(super) fn host() -> Option<&'static dyn TargetIsa> {
    static HOST: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    let describe = || {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        // A frame of many spills must not step over the stack's guard page.
        flags.set("enable_probestack", "true").ok()?;
        flags.set("probestack_strategy", "inline").ok()?;
        // `cells` has removed the loads that this could, with more to go on.
        flags.set("enable_alias_analysis", "false").ok()?;
        cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
    };
    HOST.get_or_init(describe).as_deref().filter(|_| cfg!(all(target_endian = "little", target_pointer_width = "64")))
}

/// A function in Cranelift's form. Nearly all the cost of compiling is still to come.
pub(super) struct Draft {
    host: &'static dyn TargetIsa,
    context: Context,
    /// It has no bytes yet.
    code: MachineCode,
}

impl Draft {
    pub fn new(
        host: &'static dyn TargetIsa,
        program: &Program,
        region: &Region,
        bounds: &Bounds,
        superblocks: &BTreeMap<i32, Superblock>,
    ) -> Self {
        let first_entry = region.entries.first().copied().unwrap_or(0);
        let mut entries = vec![0; region.entries.last().map_or(0, |last| last - first_entry + 1) as usize];
        for (number, address) in (1..).zip(&region.entries) {
            entries[(address - first_entry) as usize] = number;
        }

        let mut context = Context::new();
        context.func.signature.call_conv = host.default_call_conv();
        context.func.signature.params.push(AbiParam::new(I64));
        let mut scratch = FunctionBuilderContext::new();
        let builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let mut function = Function::new(builder, program, region, bounds, superblocks);
        function.dispatcher(first_entry, entries.len());
        for (address, superblock) in superblocks {
            function.superblock(function.heads[address], superblock);
        }
        function.builder.seal_all_blocks();
        function.builder.finalize(host.frontend_config());

        let memory_bytes = bounds.layout.cells as usize * bounds.layout.cell as usize;
        Self { host, context, code: MachineCode { bytes: Vec::new(), first_entry, entries, memory_bytes } }
    }

    /// What the time to compile it is proportional to.
    pub fn size(&self) -> u64 {
        let graph = &self.context.func.dfg;
        (graph.num_insts() + graph.num_values() + graph.num_blocks()) as u64
    }

    pub fn compile(mut self) -> Option<MachineCode> {
        let compiled = self.context.compile(self.host, &mut Default::default());
        debug_assert!(compiled.is_ok(), "{:?}", compiled.as_ref().err());
        let compiled = compiled.ok().filter(|compiled| compiled.buffer.relocs().is_empty())?;
        Some(MachineCode { bytes: compiled.code_buffer().to_vec(), ..self.code })
    }
}

struct Function<'a> {
    builder: FunctionBuilder<'a>,
    program: &'a Program,
    word: Type,
    region: &'a Region<'a>,
    bounds: &'a Bounds<'a>,
    superblocks: &'a BTreeMap<i32, Superblock>,
    carried: Vec<Reg>,
    heads: BTreeMap<i32, Block>,
    /// Takes the budget, a guest address, an exit code for a miss, and every carried register.
    dispatcher: Block,
    /// Takes the budget, the pc and the exit code, and returns.
    epilogue: Block,
    frame: ir::Value,
    memory: ir::Value,
}

/// The host values of one superblock.
struct Scope<'a> {
    superblock: &'a Superblock,
    budget: ir::Value,
    entry: BTreeMap<Reg, ir::Value>,
    defined: BTreeMap<usize, ir::Value>,
    /// For each check, the start of memory plus its base's distance from the lowest that is allowed.
    checked: BTreeMap<usize, ir::Value>,
    /// For each snapshot in use, the block that restores it. It takes the exit code.
    restorers: BTreeMap<usize, Block>,
    /// Blocks that only choose an exit code for a restorer.
    exits: Vec<(Block, usize, Exit)>,
}

fn arguments(values: impl IntoIterator<Item = ir::Value>) -> Vec<BlockArg> {
    values.into_iter().map(BlockArg::from).collect()
}

impl<'a> Function<'a> {
    /// Starts the function: it loads the carried registers and goes to the dispatcher.
    fn new(
        mut builder: FunctionBuilder<'a>,
        program: &'a Program,
        region: &'a Region,
        bounds: &'a Bounds,
        superblocks: &'a BTreeMap<i32, Superblock>,
    ) -> Self {
        let word = if program.word == Word::Signed64 { I64 } else { I32 };
        let start = builder.create_block();
        builder.append_block_params_for_function_params(start);
        builder.switch_to_block(start);
        let frame = builder.block_params(start)[0];
        let memory = builder.ins().load(I64, MemFlagsData::trusted(), frame, Frame::MEMORY);
        let (dispatcher, epilogue) = (builder.create_block(), builder.create_block());
        let heads = superblocks.keys().map(|&address| (address, builder.create_block())).collect();
        let carried = region.carried().collect();
        let mut function = Self {
            builder,
            program,
            word,
            region,
            bounds,
            superblocks,
            carried,
            heads,
            dispatcher,
            epilogue,
            frame,
            memory,
        };

        let mut values =
            vec![function.field(I64, Frame::BUDGET), function.field(I32, Frame::PC), function.exit_code(Exit::Left)];
        values.extend(function.carried.clone().into_iter().map(|reg| function.read_register(reg)));
        function.builder.ins().jump(dispatcher, &arguments(values));

        let results = function.open(epilogue, [I64, I32, I64]);
        for (value, field) in results.into_iter().zip([Frame::BUDGET, Frame::PC, Frame::EXIT]) {
            function.builder.ins().store(MemFlagsData::trusted(), value, frame, field);
        }
        function.builder.ins().return_(&[]);
        function.builder.set_cold_block(epilogue);
        function
    }

    fn dispatcher(&mut self, first_entry: i32, table_length: usize) {
        let types: Vec<Type> =
            [I64, I32, I64].into_iter().chain(self.carried.iter().map(|&reg| self.type_of(reg))).collect();
        let parameters = self.open(self.dispatcher, types);
        let (budget, target, miss_code) = (parameters[0], parameters[1], parameters[2]);
        let registers: BTreeMap<Reg, ir::Value> =
            self.carried.iter().copied().zip(parameters[3..].iter().copied()).collect();

        // Both of these leave with every carried register in hand.
        let (missed, unpinned, leave) = (self.cold_block(), self.cold_block(), self.cold_block());
        let slot = self.builder.ins().iadd_imm_s(target, -i64::from(first_entry));
        let is_listed = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, slot, table_length as i64);
        self.go_on_if(is_listed, missed);
        let (table, slot) = (self.field(I64, Frame::ENTRIES), self.builder.ins().uextend(I64, slot));
        let offset = self.builder.ins().ishl_imm_u(slot, 1);
        let address = self.builder.ins().iadd(table, offset);
        let number = self.builder.ins().load(I16, MemFlagsData::trusted(), address, 0);
        let number = self.builder.ins().uextend(I32, number);
        let doors: Vec<Block> = self.region.entries.iter().map(|_| self.builder.create_block()).collect();
        let mut call = |block| self.builder.func.dfg.block_call(block, &[]);
        let (default, calls) =
            (call(missed), [missed].iter().chain(&doors).map(|&block| call(block)).collect::<Vec<_>>());
        let table = self.builder.create_jump_table(JumpTableData::new(default, &calls));
        self.builder.ins().br_table(number, table);

        for (address, door) in self.region.entries.iter().zip(doors) {
            self.open(door, []);
            for pin in &self.superblocks[address].pins {
                let expected = self.offset(registers.get(&pin.leader).copied(), pin.offset);
                let holds = self.builder.ins().icmp(IntCC::Equal, registers[&pin.reg], expected);
                self.go_on_if(holds, unpinned);
            }
            let values = [budget].into_iter().chain(self.unpinned(*address).into_iter().map(|reg| registers[&reg]));
            self.builder.ins().jump(self.heads[address], &arguments(values));
        }

        self.open(missed, []);
        self.builder.ins().jump(leave, &arguments([miss_code]));
        self.open(unpinned, []);
        let surprised = self.exit_code(Exit::Surprised);
        self.builder.ins().jump(leave, &arguments([surprised]));
        let code = self.open(leave, [I64])[0];
        self.write_registers(registers.into_iter().filter(|&(reg, _)| self.region.writes(reg)).collect());
        self.builder.ins().jump(self.epilogue, &arguments([budget, target, code]));
    }

    /// The carried registers that the superblock at `address` takes as parameters.
    fn unpinned(&self, address: i32) -> Vec<Reg> {
        let pins = &self.superblocks[&address].pins;
        self.carried.iter().copied().filter(|&reg| pins.iter().all(|pin| pin.reg != reg)).collect()
    }

    fn superblock(&mut self, head: Block, superblock: &'a Superblock) {
        let registers = self.unpinned(superblock.snapshots[0].pc);
        let types: Vec<Type> = [I64].into_iter().chain(registers.iter().map(|&reg| self.type_of(reg))).collect();
        let parameters = self.open(head, types);
        let mut scope = Scope {
            superblock,
            budget: parameters[0],
            entry: registers.into_iter().zip(parameters[1..].iter().copied()).collect(),
            defined: BTreeMap::new(),
            checked: BTreeMap::new(),
            restorers: BTreeMap::new(),
            exits: Vec::new(),
        };
        let has_steps = self.builder.ins().icmp_imm_s(
            IntCC::SignedGreaterThanOrEqual,
            scope.budget,
            i64::from(superblock.most_steps),
        );
        let out_of_steps = self.exit(&mut scope, 0, Exit::OutOfSteps);
        self.go_on_if(has_steps, out_of_steps);
        self.path(&mut scope, &superblock.path);

        for (block, snapshot, exit) in std::mem::take(&mut scope.exits) {
            self.open(block, []);
            let code = self.exit_code(exit);
            self.builder.ins().jump(scope.restorers[&snapshot], &arguments([code]));
        }
        for (snapshot, block) in std::mem::take(&mut scope.restorers) {
            let code = self.open(block, [I64])[0];
            self.leave(&scope, &superblock.snapshots[snapshot], code);
        }
    }

    fn path(&mut self, scope: &mut Scope, path: &Path) {
        for node in &path.nodes {
            match *node {
                Node::Define { number, expression } => {
                    let value = self.expression(scope, expression);
                    scope.defined.insert(number, value);
                }
                Node::Store { place, value } => self.store(scope, place, value),
                Node::Guard { holds, resume } => {
                    let (holds, failed) = (self.test(scope, holds), self.exit(scope, resume, Exit::Surprised));
                    self.go_on_if(holds, failed);
                }
                Node::Check { check, resume } => {
                    let failed = self.exit(scope, resume, Exit::NearEdge(scope.superblock.checks[check].instruction));
                    self.check(scope, check, failed);
                }
            }
        }
        match &path.end {
            End::Goto(state) => {
                let (budget, registers) = self.settle(scope, state, self.unpinned(state.pc));
                self.builder.ins().jump(self.heads[&state.pc], &arguments([budget].into_iter().chain(registers)));
            }
            End::Dispatch { target, state } => {
                let target = self.low_half(scope, *target);
                let (budget, registers) = self.settle(scope, state, self.carried.clone());
                let miss_code = self.exit_code(Exit::Jumped(state.pc));
                self.builder
                    .ins()
                    .jump(self.dispatcher, &arguments([budget, target, miss_code].into_iter().chain(registers)));
            }
            End::Leave(state) => {
                let code = self.exit_code(Exit::Left);
                self.leave(scope, state, code);
            }
            End::Resume(snapshot) => {
                let exit = self.exit(scope, *snapshot, Exit::Surprised);
                self.builder.ins().jump(exit, &[]);
            }
            End::Fork { test, likely, unlikely } => {
                let (holds, otherwise) = (self.test(scope, *test), self.builder.create_block());
                self.go_on_if(holds, otherwise);
                self.path(scope, likely);
                self.open(otherwise, []);
                self.path(scope, unlikely);
            }
        }
    }

    /// Makes a snapshot true of memory and of the registers that are not carried. Returns the
    /// budget, and the values of `wanted`.
    fn settle(&mut self, scope: &Scope, state: &Snapshot, wanted: Vec<Reg>) -> (ir::Value, Vec<ir::Value>) {
        for &(place, value) in &state.stores {
            self.store(scope, place, value);
        }
        // Every value is worked out before the register file changes, since some are read from it.
        let values = wanted.into_iter().map(|reg| self.sum(scope, state.register(reg))).collect();
        let uncarried: Vec<Reg> = state.registers.keys().copied().filter(|reg| !self.carried.contains(reg)).collect();
        let uncarried = uncarried.into_iter().map(|reg| (reg, self.sum(scope, state.register(reg)))).collect();
        self.write_registers(uncarried);
        (self.builder.ins().iadd_imm_s(scope.budget, -i64::from(state.steps)), values)
    }

    /// Returns to the interpreter in the state of a snapshot.
    fn leave(&mut self, scope: &Scope, state: &Snapshot, code: ir::Value) {
        let written: Vec<Reg> = self.carried.iter().copied().filter(|&reg| self.region.writes(reg)).collect();
        let (budget, values) = self.settle(scope, state, written.clone());
        self.write_registers(written.into_iter().zip(values).collect());
        let pc = self.builder.ins().iconst(I32, i64::from(state.pc as u32));
        self.builder.ins().jump(self.epilogue, &arguments([budget, pc, code]));
    }

    /// The block that leaves from a snapshot with an exit code.
    fn exit(&mut self, scope: &mut Scope, snapshot: usize, exit: Exit) -> Block {
        if let Some(&(block, ..)) = scope.exits.iter().find(|known| (known.1, known.2) == (snapshot, exit)) {
            return block;
        }
        scope.restorers.entry(snapshot).or_insert_with(|| self.cold_block());
        let block = self.cold_block();
        scope.exits.push((block, snapshot, exit));
        block
    }

    fn exit_code(&mut self, exit: Exit) -> ir::Value {
        self.builder.ins().iconst(I64, exit.encode())
    }

    fn go_on_if(&mut self, condition: ir::Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Gives a block its parameters and starts to fill it.
    fn open(&mut self, block: Block, types: impl IntoIterator<Item = Type>) -> Vec<ir::Value> {
        let parameters = types.into_iter().map(|ty| self.builder.append_block_param(block, ty)).collect();
        self.builder.switch_to_block(block);
        parameters
    }
}
