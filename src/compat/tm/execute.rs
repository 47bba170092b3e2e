//! `g` and `s`.

use super::super::{Exit, pass_over, run};
use super::{OUT_OF_STEPS, Tm};
use crate::ir::{Access, Fault, Stop};
use crate::machines::tm::original::Version;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Ok,
    Halted,
    Failed(&'static str),
}

impl Tm<'_, '_> {
    pub(super) fn go(&mut self) -> Result<(), Exit> {
        if self.version == Version::V4_6 {
            self.streams.outputs = 0;
        }
        let limit = if self.step_limit == 0 { u64::MAX } else { self.step_limit };
        let (mut status, attempts) = self.execute(limit)?;
        if attempts == limit {
            self.print(format!("Abort limit reached! (limit = {limit}) (see 'a' command in help).\n"));
            status = Status::Halted;
        }
        if self.is_counting {
            self.print(format!("Number of instructions executed = {attempts}\n"));
        }
        self.report(status);
        Ok(())
    }

    /// The run goes on past a fault, and its halt is not counted.
    pub(super) fn run_in_batch(&mut self) -> Result<(), Exit> {
        let (mut status, mut count) = (Status::Ok, 0);
        while status != Status::Halted && count < self.step_limit {
            let attempts;
            (status, attempts) = self.execute(self.step_limit - count)?;
            count += attempts - u64::from(status == Status::Halted);
            if let Status::Failed(_) = status {
                self.print(format!(
                    "Abnormal termination\nLast executed cmd: {}",
                    self.state_line(self.last_pc.into())
                ));
            }
        }
        if count >= self.step_limit {
            self.print(format!("Abort limit reached\nLast executed cmd: {}", self.state_line(self.last_pc.into())));
        }
        self.print(format!("Number of instructions executed = {count}\n"));
        Ok(())
    }

    pub(super) fn step(&mut self, steps: u64) -> Result<(), Exit> {
        if self.version == Version::V4_6 && !self.is_tracing {
            self.print(self.plain_line(self.runner.state.pc.into()));
        }
        if steps == 0 {
            return Ok(());
        }
        let (status, _) = self.execute(steps)?;
        self.report(status);
        Ok(())
    }

    fn report(&mut self, status: Status) {
        let text = match status {
            Status::Ok => "OK".to_owned(),
            Status::Halted => "Halted".to_owned(),
            Status::Failed(problem) if self.version == Version::Louden => problem.to_owned(),
            Status::Failed(problem) => format!("ERROR: {problem}"),
        };
        self.print(format!("{}{text}\n", ["", "", "", "Status: ", "\nStatus: "][self.version as usize]));
        if self.version == Version::Louden {
            return;
        }
        if status != Status::Ok {
            self.print(format!("Last executed cmd: {}", self.state_line(self.last_pc.into())));
        }
        self.print(format!("PC was {}, PC is now {}\n", self.last_pc, self.runner.state.pc));
    }

    /// Makes up to `most` attempts at an instruction. One that halts, faults or meets the breakpoint counts.
    fn execute(&mut self, most: u64) -> Result<(Status, u64), Exit> {
        let (start, executed_before) = (self.runner.state.clone(), self.executed);
        let (mut status, mut attempts) = (Status::Ok, 0);
        while status == Status::Ok && attempts < most {
            if self.steps_allowed == 0 {
                return Err(OUT_OF_STEPS);
            }
            // The last of a stretch goes alone, so that its location is known.
            let is_watched = self.is_tracing || self.breakpoint.is_some();
            let stretch = if is_watched { 1 } else { ((most - attempts).min(self.steps_allowed) - 1).max(1) };
            let made;
            (status, made) = self.attempt(stretch)?;
            attempts += made;
            self.steps_allowed = self.steps_allowed.saturating_sub(made);
        }
        let given = std::mem::take(&mut self.streams.given);
        if self.version != Version::Louden {
            self.history.note(&self.runner.program, start, self.executed - executed_before, given);
        }
        Ok((status, attempts))
    }

    fn attempt(&mut self, steps: u64) -> Result<(Status, u64), Exit> {
        let pc = self.runner.state.pc;
        self.listing.start = pc.into();
        match self.version {
            Version::Louden if self.is_tracing => self.print(self.plain_line(pc.into())),
            Version::V2_7 | Version::V3_0 | Version::V3_5 if self.is_tracing => self.print(self.state_line(pc.into())),
            _ => {}
        }
        let is_valid = self.is_location(pc.into());
        let stops_here = is_valid && self.breakpoint == Some(pc) && !self.is_at_breakpoint;
        if is_valid {
            self.is_at_breakpoint = stops_here;
        }
        let result = if stops_here { (Status::Halted, 1) } else { self.run_stretch(steps)? };
        if self.version == Version::V4_6 && self.is_tracing {
            self.print(self.state_line(pc.into()));
        }
        self.streams.terminal.check().map(|()| result)
    }

    fn run_stretch(&mut self, steps: u64) -> Result<(Status, u64), Exit> {
        let (first_pc, before) = (self.runner.state.pc, self.runner.state.steps);
        let stop = match steps {
            1 => self.runner.step(&mut self.streams, &mut ()).err(),
            _ => run(&mut self.runner, &mut self.streams, before.saturating_add(steps))?,
        };
        self.streams.exit.map_or(Ok(()), Err)?;
        let state = &self.runner.state;
        let (pc, completed) = (state.pc, state.steps - before);
        self.executed += completed;
        let Some(stop) = stop else {
            let paused_at = self.streams.paused_at.take();
            self.last_pc = paused_at.or(state.strayed_from.filter(|_| steps > 1)).unwrap_or(first_pc);
            self.listing.start = self.last_pc.into();
            return Ok((if paused_at.is_some() { Status::Halted } else { Status::Ok }, completed));
        };
        self.listing.start = pc.into();
        let status = match stop {
            Stop::Fault(Fault::NoInstruction) => {
                self.last_pc = state.strayed_from.filter(|_| completed > 0).unwrap_or(self.last_pc);
                return Ok((Status::Failed("Instruction Memory Fault"), completed + 1));
            }
            Stop::Halted { .. } => Status::Halted,
            Stop::Fault(fault) => Status::Failed(self.failure(&fault)?),
            _ => Status::Failed("Output Instruction Limit Exceeded"),
        };
        if status == Status::Halted && self.version == Version::Louden {
            let [r, s, t] = self.line(pc).operands;
            self.print(format!("HALT: {r},{s},{t}\n"));
        }
        // The original has moved its pc on before it finds that it must stop.
        pass_over(&mut self.runner);
        let uncompleted = u64::from(status != Status::Halted);
        (self.last_pc, self.executed) = (pc, self.executed + uncompleted);
        Ok((status, completed + uncompleted))
    }

    fn failure(&mut self, fault: &Fault) -> Result<&'static str, Exit> {
        let (status, routine, attempt, address) = match *fault {
            Fault::Address { access: Access::Load, address } => {
                ("Data Memory Fault", "get", "out of bounds data memory", address)
            }
            Fault::Address { address, .. } => ("Data Memory Fault", "set", "out of bounds data memory", address),
            Fault::ReadOnly { address } => {
                ("Accesss Readonly Data Memory", "set", "data memory marked as read only", address)
            }
            Fault::Trap(trap) => {
                self.print(format!("{}\n", self.runner.program.traps[trap as usize].message));
                return Ok("Instruction Fault");
            }
            _ => return Ok("Division by 0"),
        };
        if self.version != Version::V4_6 {
            return Ok(status);
        }
        let pc = self.runner.state.pc;
        Err(self.end(
            1,
            format!(
                "ERROR({routine}DMem): instruction at addr {pc} attempting to {routine} {attempt} at loc: {address}\n"
            ),
        ))
    }
}
