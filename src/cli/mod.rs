//! The command line, one file a subcommand. It is public only so that `main.rs` can call it.

mod asm;
mod cc;
mod check;
mod compat;
mod confining;
mod debug;
mod editor;
mod expect;
mod files;
mod hunt;
mod interim;
mod json;
mod keyboard;
mod links;
mod load;
mod machines;
mod new;
mod output;
mod profile;
mod report;
mod run;
mod session;
mod shell;
mod state;
mod test;
mod watch;

use std::ffi::OsString;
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
  chalkvm new tm-4.6                  Write a small program and its test
  chalkvm run prog.tm                 Run a program; its machine is detected
  chalkvm run -m tm-4.6 prog.tm       Name the machine
  chalkvm debug prog.tm               Step through it, backwards too
  chalkvm check *.dism                Find mistakes without running
  chalkvm test tests                  Compare each program's output with NAME.expected
  chalkvm hunt -m c-2022 -- ./c- {source}
                                      Find the bugs in your compiler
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
    New(new::Arguments),
    Run(run::Arguments),
    Check(check::Arguments),
    Asm(asm::Arguments),
    Cc(cc::Arguments),
    Debug(debug::Arguments),
    Profile(profile::Arguments),
    Test(test::Arguments),
    Hunt(hunt::Arguments),
    Compat(compat::Arguments),
    Machines(machines::Arguments),
    Lsp(editor::LanguageServer),
    Dap(editor::DebugAdapter),
    Completions(shell::Completions),
    Manual(shell::Manual),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    // The parsers' limits on nesting assume the 8 MiB of stack that other systems give, and Windows gives 1 or 2.
    if cfg!(windows)
        && let Ok(thread) = std::thread::Builder::new().stack_size(16 << 20).spawn(carry_out)
    {
        return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
    carry_out()
}

fn carry_out() -> ExitCode {
    if crate::workshop::keep_if_asked() {
        return ExitCode::SUCCESS;
    }
    let result = compat::by_old_name().unwrap_or_else(by_subcommand);
    ExitCode::from(result.unwrap_or_else(|failure| failure.report()).code())
}

/// The process's arguments, with its name first.
fn arguments() -> Vec<OsString> {
    // Windows' shells leave a pattern such as `*.dism` for the program to expand.
    #[cfg(windows)]
    return wild::args_os().collect();
    #[cfg(not(windows))]
    std::env::args_os().collect()
}

const GREETING: &str = "\
chalkvm runs, debugs and tests programs for DISM, TM, C-, SIM, SIM1 to SIM4 and DvmAsm. Try:

  chalkvm new tm-louden               Write a small program and its test
  chalkvm run sum.tm --input sum.in   Run it
  chalkvm test                        Check what it prints

`chalkvm machines` lists the other machines, and `chalkvm --help` the other commands.";

fn by_subcommand() -> Result<Status, Failure> {
    let arguments = arguments();
    if arguments.len() <= 1 {
        report::say(GREETING);
        return Ok(Status::Usage);
    }
    match Cli::try_parse_from(arguments) {
        Ok(cli) => match cli.command {
            Command::New(arguments) => new::main(&arguments),
            Command::Run(arguments) => run::main(&arguments),
            Command::Check(arguments) => check::main(&arguments),
            Command::Asm(arguments) => asm::main(&arguments),
            Command::Cc(arguments) => cc::main(&arguments),
            Command::Debug(arguments) => debug::main(&arguments),
            Command::Profile(arguments) => profile::main(&arguments),
            Command::Test(arguments) => test::main(&arguments),
            Command::Hunt(arguments) => hunt::main(&arguments),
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
