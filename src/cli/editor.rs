//! `chalkvm lsp` and `chalkvm dap`

use std::io::{self, IsTerminal};

use super::load::machine_from_environment;
use super::report::{self, Failure, Status};
use crate::Machine;
use crate::editor::{dap, lsp};

/// Be an editor's language server, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm lsp        As the command in an editor's settings; docs/editors.md has them")]
pub(super) struct LanguageServer {
    /// Accepted because some editors always pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

/// Be an editor's debug adapter, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm dap        As the command in an editor's settings; docs/editors.md has them")]
pub(super) struct DebugAdapter {}

/// Returns the machine that the environment names.
fn prepare() -> Result<Option<Machine>, Failure> {
    if io::stdin().is_terminal() {
        report::say("This command is for an editor to start, and is waiting for one. Ctrl-C ends it.");
    }
    machine_from_environment().transpose()
}

pub(super) fn language_server(_: &LanguageServer) -> Result<Status, Failure> {
    let was_shut_down = lsp::serve(io::stdin(), &mut io::stdout().lock(), prepare()?);
    // The protocol asks for status 1 if the client leaves without `shutdown`.
    Ok(if was_shut_down { Status::Success } else { Status::Fault })
}

pub(super) fn debug_adapter(_: &DebugAdapter) -> Result<Status, Failure> {
    dap::serve(io::stdin(), &mut io::stdout().lock(), prepare()?);
    Ok(Status::Success)
}
