//! `chalkvm cc`

use std::path::Path;

use super::files;
use super::load::ProgramArguments;
use super::output::OutputArgument;
use super::report::{self, Failure, Status};
use crate::languages::View;
use crate::source::join_or;
use crate::{LoadOptions, Machine, Source};

/// Compile C- or TINY to TM, or DJ to DISM
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm cc sort.c- -o sort.tm          Compile; the dialect is told from the text
  chalkvm cc -m c-2022 sort.c-           Name the dialect, and print the code
  chalkvm cc --classic sort.c-           Print code in the style of the TM specification
  chalkvm cc list.dj -o list.dism        Compile DJ, for any edition of sim-dism
  chalkvm cc --tree sort.c-              Show the syntax tree
  chalkvm cc --layout sort.c-            Show where each variable lives

`run`, `check` and `debug` take source directly, so there is no need to compile first.
With --tokens, --tree, --symbols or --layout, the code is written only with -o.")]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    output: OutputArgument,

    /// Write the code as the TM specification or the TINY compiler has it, to compare line by line
    #[arg(long)]
    classic: bool,

    /// Print the tokens
    #[arg(long)]
    tokens: bool,

    /// Print the syntax tree
    #[arg(long)]
    tree: bool,

    /// Print the symbol table
    #[arg(long)]
    symbols: bool,

    /// Print where things are in memory: globals, frames, objects and method tables
    #[arg(long)]
    layout: bool,
}

impl Arguments {
    fn views(&self) -> Vec<View> {
        [
            (self.tokens, View::Tokens),
            (self.tree, View::Tree),
            (self.symbols, View::Symbols),
            (self.layout, View::Layout),
        ]
        .into_iter()
        .filter_map(|(is_wanted, view)| is_wanted.then_some(view))
        .collect()
    }
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let (mut machine, source) = arguments.program.load.read_language(&arguments.program.file)?;
    let mut options = arguments.program.load.options();
    (options.all_warnings, options.is_classic) = (true, arguments.classic);
    if arguments.classic {
        machine = with_classic_style(machine, &source, &options)?;
    }
    let (texts, mut found): (Vec<_>, Vec<_>) =
        arguments.views().into_iter().map(|view| machine.view(view, source.clone(), &options)).unzip();
    let output = arguments.output.given().or(texts.is_empty().then_some(Path::new("-")));
    // The last stage to run repeats what the earlier ones found.
    let found = found.pop().filter(|_| output.is_none()).unwrap_or_else(|| machine.check(source.clone(), &options));
    report::show_all(&found);
    if let Some(output) = output.filter(|_| !found.has_errors()) {
        files::write_result(output, machine.listing(source.file, &options).as_bytes(), &arguments.program.file)?;
    }
    report::print(Vec::from_iter(texts.into_iter().filter(|text| !text.is_empty())).join("\n"))?;
    Ok(if found.has_errors() { Status::Rejected } else { Status::Success })
}

/// A small program may be valid in several dialects, and then asking for the style settles which was meant.
fn with_classic_style(machine: Machine, source: &Source, options: &LoadOptions) -> Result<Machine, Failure> {
    let has_style = |dialect: &Machine| dialect.language().is_some_and(|language| language.has_classic_style());
    let others = || machine.dialects().filter(has_style);
    let fits = |other: &Machine| machine.is_guess && !other.check(source.clone(), options).has_errors();
    Some(machine).filter(has_style).or_else(|| others().find(fits)).ok_or_else(|| {
        let names = join_or(others().map(Machine::name));
        let names = if names.is_empty() { join_or(Machine::all().filter(has_style).map(Machine::name)) } else { names };
        Failure::new("usage", format!("`--classic` is for {names}, and this is {}", machine.name()))
    })
}
