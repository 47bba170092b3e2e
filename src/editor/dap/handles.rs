//! What the numbers and ids that the client holds stand for.

use serde_json::json;

use crate::debugger::Viewpoint;

#[derive(Clone)]
pub(super) enum Container {
    Variables {
        from: Viewpoint,
        are_global: bool,
    },
    Registers,
    Row(Row),
    /// The fields of the object that an expression gives.
    Object(Watchable),
}

/// Words of memory, which is the array `mem`, or elements of a variable.
#[derive(Clone)]
pub(super) struct Row {
    pub array: String,
    pub from: Viewpoint,
    pub first: i64,
    pub stride: i64,
    pub count: i64,
}

impl Row {
    pub fn memory(first: i32, stride: i32, count: i64) -> Container {
        let (array, from) = ("mem".to_owned(), Viewpoint::OUTSIDE);
        Container::Row(Row { array, from, first: first.into(), stride: stride.into(), count })
    }

    pub fn name(&self, index: i64) -> String {
        format!("{}[{}]", self.array, self.first + index * self.stride)
    }
}

/// What a data breakpoint watches. The client keeps it for us, as an id.
#[derive(Clone)]
pub(super) struct Watchable {
    pub expression: String,
    pub from: Viewpoint,
}

impl Watchable {
    pub fn id(&self) -> String {
        json!([self.expression, self.from.pc, self.from.frame]).to_string()
    }

    pub fn from_id(id: &str) -> Result<Self, String> {
        let (expression, pc, frame) =
            serde_json::from_str(id).or(Err("`dataId` must come from `dataBreakpointInfo`"))?;
        Ok(Self { expression, from: Viewpoint { pc, frame } })
    }
}
