//! The two servers that editors talk to: the Language Server Protocol 3.17 and the Debug Adapter Protocol.
//!
//! Both only translate. What there is to know of a text is in `assist`, and of a run in `debug`.
//!
//! Invariant: no message ends a server but the one that asks it to. The end of its input does, too.

pub(crate) mod dap;
pub(crate) mod lsp;
mod settings;
mod uri;
mod variants;
mod wire;
