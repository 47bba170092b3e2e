//! The command line, one file a subcommand. It is public only so that `main.rs` can call it.

mod asm;
mod cc;
mod check;
mod compat;
mod debug;
mod editor;
mod files;
mod json;
mod keyboard;
mod links;
mod load;
mod machines;
mod output;
mod profile;
mod report;
mod run;
mod session;
mod shell;
mod state;
mod test;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::report::{Failure, Status};

#[derive(Parser)]
#[command(
    name = "chalkvm",
    version,
    about = "Runs programs for the machines of compiler courses: DISM, TM, C-, SIM, SIM1 to SIM4 and DvmAsm"
)]
#[command(after_help = "\
Examples:
  chalkvm run prog.tm                 Run a program; its machine is detected
  chalkvm run -m tm-4.6 prog.tm       Name the machine
  chalkvm debug prog.tm               Step through it, backwards too
  chalkvm check *.dism                Find mistakes without running
  chalkvm test tests                  Compare each program's output with NAME.expected
  chalkvm machines sim                Print SIM's instructions

Exit statuses:
  0  Halted with code 0, or all is well    3  The program was rejected
  1  A run-time fault                      4  A step or output limit was reached
  2  Wrong usage or an unreadable file     5  Halted with another code")]
#[command(max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Check(check::Arguments),
    Asm(asm::Arguments),
    Cc(cc::Arguments),
    Debug(debug::Arguments),
    Profile(profile::Arguments),
    Test(test::Arguments),
    Compat(compat::Arguments),
    Machines(machines::Arguments),
    Lsp(editor::LanguageServer),
    Dap(editor::DebugAdapter),
    Completions(shell::Completions),
    Manual(shell::Manual),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let result = compat::by_old_name().unwrap_or_else(by_subcommand);
    ExitCode::from(result.unwrap_or_else(|failure| failure.report()).code())
}

fn by_subcommand() -> Result<Status, Failure> {
    match Cli::try_parse() {
        Ok(cli) => match cli.command {
            Command::Run(arguments) => run::main(&arguments),
            Command::Check(arguments) => check::main(&arguments),
            Command::Asm(arguments) => asm::main(&arguments),
            Command::Cc(arguments) => cc::main(&arguments),
            Command::Debug(arguments) => debug::main(&arguments),
            Command::Profile(arguments) => profile::main(&arguments),
            Command::Test(arguments) => test::main(&arguments),
            Command::Compat(arguments) => compat::main(&arguments),
            Command::Machines(arguments) => machines::main(&arguments),
            Command::Lsp(arguments) => editor::language_server(&arguments),
            Command::Dap(arguments) => editor::debug_adapter(&arguments),
            Command::Completions(arguments) => shell::completions(&arguments),
            Command::Manual(arguments) => shell::manual(&arguments),
        },
        Err(error) => wrong_usage(&error),
    }
}

fn wrong_usage(error: &clap::Error) -> Result<Status, Failure> {
    let _ = error.print();
    if !error.use_stderr() {
        return Ok(Status::Success);
    }
    // A script that asks for JSON gets it whatever happens.
    if std::env::args_os().any(|argument| argument == "--json") {
        let text = error.to_string();
        let message = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
        json::print(&json::RunReport::failed(None, &Failure::new("usage", message)))?;
    }
    Ok(Status::Usage)
}
