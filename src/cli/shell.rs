//! `chalkvm completions` and `chalkvm manual`: what a shell needs, made from the command's own definition.

use std::io;

use clap::CommandFactory;
use clap_mangen::Man;

use super::Cli;
use super::report::{self, Failure, Status};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm completions bash > ~/.local/share/bash-completion/completions/chalkvm
  chalkvm completions fish > ~/.config/fish/completions/chalkvm.fish")]
pub(super) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the manual page, in roff
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm manual | man -l -
  chalkvm manual > ~/.local/share/man/man1/chalkvm.1")]
pub(super) struct Manual {}

pub(super) fn completions(arguments: &Completions) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "chalkvm", &mut script);
    report::print(script).map(|()| Status::Success)
}

pub(super) fn manual(_: &Manual) -> Result<Status, Failure> {
    let page = manual_page().map_err(|error| Failure::new("unwritable-file", error.to_string()))?;
    report::print(page).map(|()| Status::Success)
}

/// One page, with a section for each subcommand.
fn manual_page() -> io::Result<String> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let section = |command: &clap::Command, render: fn(&Man, &mut dyn io::Write) -> io::Result<()>| {
        let mut roff = Vec::new();
        render(&Man::new(command.clone()), &mut roff).map(|()| String::from_utf8_lossy(&roff).into_owned())
    };
    let without_heading =
        |roff: String| roff.lines().filter(|line| !line.starts_with(".SH")).collect::<Vec<_>>().join("\n");
    let mut page = String::new();
    for render in [Man::render_title, Man::render_name_section, Man::render_synopsis_section] {
        page += &section(&command, render)?;
    }
    let extra = |command: &clap::Command| {
        section(command, Man::render_extra_section).map(|roff| format!(".PP\n.nf\n{}\n.fi\n", without_heading(roff)))
    };
    page += &format!(".SH DESCRIPTION\n{}", extra(&command)?);
    for subcommand in command.get_subcommands() {
        page += &format!(".SH \"CHALKVM {}\"\n", subcommand.get_name().to_uppercase());
        for render in [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section] {
            page += &format!(".PP\n{}\n", without_heading(section(subcommand, render)?));
        }
        page += &extra(subcommand)?;
    }
    Ok(page)
}
