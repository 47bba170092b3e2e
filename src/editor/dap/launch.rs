//! Loads the program that `launch` names, and gives it its input.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::super::settings::Settings;
use super::super::uri;
use super::argument;
use super::client::Client;
use super::session::Session;
use crate::debugger::Debugger;
use crate::disk::{read_regular, reason};
use crate::{Machine, RunOptions, Severity, Source};

fn read(path: &Path) -> Result<Vec<u8>, String> {
    read_regular(path).map_err(|error| format!("cannot read `{}`: {}", path.display(), reason(&error)))
}

pub(super) fn launch(arguments: &Value, usual: Option<Machine>, client: &mut Client) -> Result<Session, String> {
    let text = |name| argument::<Option<String>>(arguments, name);
    let flag = |name| argument::<Option<bool>>(arguments, name).map(Option::unwrap_or_default);
    let folder = PathBuf::from(text("cwd")?.unwrap_or_default());
    // The client is given these paths back, and has a working folder of its own.
    let resolve = |name: &str| std::path::absolute(folder.join(uri::to_path(name))).unwrap_or_else(|_| name.into());

    let (mut settings, path) =
        (Settings::parse(arguments, usual)?, resolve(&argument::<String>(arguments, "program")?));
    let source = Source::new(&path.to_string_lossy(), read(&path)?);
    settings.root = Some(resolve("."));
    let machine = settings.machine_for(&source, &text("language")?.unwrap_or_default())?;
    settings.load.read_files_with(|name| read_regular(Path::new(name)));
    let program = machine.load(source, &settings.load).map_err(|errors| {
        client.print("stderr", &errors.to_string());
        let first = errors.iter().find(|found| found.severity() == Severity::Error);
        let line = first.and_then(|first| first.line()).map_or(String::new(), |line| format!(" at line {line}"));
        format!("the program was rejected{line}: {}", first.map_or("", |first| first.message()))
    })?;
    program.warnings().iter().for_each(|warning| client.print("console", &format!("{warning}\n")));

    let input = match (text("input")?, text("inputFile")?) {
        (Some(_), Some(_)) => return Err("give `input` or `inputFile`, not both".to_owned()),
        (_, Some(name)) => Some(read(&resolve(&name))?),
        (input, None) => input.map(String::into_bytes),
    };
    let mut options = RunOptions::default();
    options.seed = argument::<Option<u64>>(arguments, "seed")?.unwrap_or(options.seed);
    let mut debugger = Debugger::new(program, &options);
    input.into_iter().for_each(|input| debugger.timeline.streams.input.feed(&input, true));
    Ok(Session::new(debugger, flag("stopOnEntry")?, !flag("noDebug")?))
}
