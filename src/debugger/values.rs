//! Reads and changes values, by the expressions that name them.

use super::Debugger;
use super::expression::{self, Expression, Viewpoint};
use super::objects::class_at;
use crate::engine::Location;
use crate::ir::{Scalar, Shape, Variable};
use crate::time_travel::Edit;

/// A compiled program's variable, as it is now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Named {
    pub name: String,
    /// `?` if it has no address yet.
    pub value: String,
    pub type_name: String,
    pub is_global: bool,
    /// Of an array that knows it.
    pub length: Option<i64>,
}

impl Debugger {
    pub fn here(&self) -> Viewpoint {
        Viewpoint::at(self.timeline.state().shown_pc())
    }

    pub fn evaluate(&self, text: &str, from: Viewpoint) -> Result<i64, String> {
        expression::parse(text, &self.program.ir, from)?.value(&self.program.ir, self.timeline.state())
    }

    /// The value as users should see it.
    pub fn show(&self, text: &str, from: Viewpoint) -> Result<String, String> {
        expression::parse(text, &self.program.ir, from)?.show(&self.program.ir, self.timeline.state())
    }

    /// Those in scope, outer ones first.
    pub fn variables(&self, from: Viewpoint) -> Vec<Named> {
        let (ir, state) = (&self.program.ir, self.timeline.state());
        let named = |variable: &Variable| Named {
            name: variable.name.clone(),
            value: Expression::Variable(from.place(variable), None).show(ir, state).unwrap_or_else(|_| "?".to_owned()),
            type_name: format!(
                "{}{}",
                ir.symbols.objects.type_name(variable.scalar),
                if variable.shape == Shape::Single { "" } else { "[]" }
            ),
            is_global: variable.scope.end == i32::MAX,
            length: expression::length_of(&from.place(variable), state).ok().flatten(),
        };
        expression::variables(ir, from.pc).map(named).collect()
    }

    /// The name and the type of each field of the object that an expression gives, if it gives one.
    pub fn fields(&self, text: &str, from: Viewpoint) -> Vec<(String, String)> {
        let (ir, state) = (&self.program.ir, self.timeline.state());
        let value = expression::parse(text, ir, from).and_then(|parsed| parsed.typed_value(ir, state));
        let Ok((Some(Scalar::Object(_)), address)) = value else { return Vec::new() };
        let fields = class_at(ir, state, address).into_iter().flat_map(|class| ir.symbols.objects.fields_of(class));
        let own = fields.filter(|field| !field.is_static);
        own.map(|field| (field.name.clone(), ir.symbols.objects.type_name(field.scalar).to_owned())).collect()
    }

    /// Changes a register, a word, a variable or the pc, from this step on.
    pub fn assign(&mut self, target: &str, value: &str, from: Viewpoint) -> Result<(), String> {
        let (place, value) = (expression::parse(target, &self.program.ir, from)?, self.evaluate(value, from)?);
        let edit = if let Expression::Pc = place {
            Edit::Pc(self.addresses(&format!("*{value}"))?.first().copied().unwrap_or(0))
        } else {
            let location = place.location(&self.program.ir, self.timeline.state())?;
            Edit::Value(location, self.fitted(location, value)?)
        };
        self.timeline.edit(edit);
        self.stacks.forget_after(self.timeline.steps());
        Ok(())
    }

    /// A value as a location would hold it, if it can.
    fn fitted(&self, location: Location, value: i64) -> Result<i64, String> {
        let (ir, state) = (&self.program.ir, self.timeline.state());
        match location {
            Location::Memory(address, _) if state.memory.is_read_only(address) => {
                Err(format!("address {address} is read-only"))
            }
            Location::Register(reg) if ir.registers[reg.index()].is_real => Ok((value as f64).to_bits() as i64),
            _ => ir.fitted(value),
        }
    }
}
