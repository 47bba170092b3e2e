//! The debugger's commands as text, with gdb's names. The caller owns the terminal.

mod breakpoints;
mod inspect;
mod moves;
mod view;

use super::Debugger;
use super::expression;
use crate::source::{join_or, nearest, quoted};

pub(crate) struct Command {
    pub name: &'static str,
    aliases: &'static [&'static str],
    arguments: &'static str,
    help: &'static str,
    /// An empty line does it again.
    repeats: bool,
    run: fn(&mut Console, &str) -> Result<(), String>,
}

const fn command(
    name: &'static str,
    aliases: &'static [&'static str],
    arguments: &'static str,
    run: fn(&mut Console, &str) -> Result<(), String>,
    help: &'static str,
) -> Command {
    Command { name, aliases, arguments, help, repeats: false, run }
}

const fn movement(
    name: &'static str,
    aliases: &'static [&'static str],
    arguments: &'static str,
    run: fn(&mut Console, &str) -> Result<(), String>,
    help: &'static str,
) -> Command {
    Command { repeats: true, ..command(name, aliases, arguments, run, help) }
}

#[rustfmt::skip]
pub(crate) static COMMANDS: &[Command] = &[
    movement("step", &["s"], "[N]", |console, text| console.step(text, true, false), "run one instruction, or in source one statement"),
    movement("next", &["n"], "[N]", |console, text| console.step(text, true, true), "the same, running any call to its end"),
    movement("stepi", &["si"], "[N]", |console, text| console.step(text, false, false), "run one instruction, in source too"),
    movement("nexti", &["ni"], "[N]", |console, text| console.step(text, false, true), "the same, running any call to its end"),
    movement("finish", &["fin"], "", Console::finish, "run until the present call returns"),
    movement("continue", &["c"], "", Console::resume, "run until a breakpoint, a watchpoint or the end"),
    movement("until", &["u"], "[PLACE]", Console::until, "run to a place, or out of the present loop"),
    command("run", &["r"], "", Console::restart, "go back to the start and continue; input is replayed"),
    movement("back", &["reverse-step", "rs"], "[N]", |console, text| console.back(text, true, false), "undo one instruction, or in source one statement"),
    movement("reverse-next", &["rn"], "[N]", |console, text| console.back(text, true, true), "the same, passing over any call"),
    movement("reverse-stepi", &["backi", "rsi"], "[N]", |console, text| console.back(text, false, false), "undo one instruction, in source too"),
    movement("reverse-finish", &[], "", Console::reverse_finish, "go back to just before the present call"),
    movement("reverse-continue", &["rc"], "", Console::reverse_continue, "go back to a breakpoint, a watchpoint or the start"),
    command("goto", &[], "N", Console::goto, "go to the state after N steps"),
    command("break", &["b"], "[PLACE] [if EXPR]", Console::add_breakpoint, "stop at a LINE, FILE:LINE, label or *ADDRESS"),
    command("watch", &["w"], "EXPR [if EXPR]", Console::add_watchpoint, "stop when a value changes"),
    command("delete", &["d"], "[N...]", Console::delete, "delete some breakpoints and watchpoints, or all"),
    command("print", &["p"], "EXPR", Console::print, "show a value; print/x shows it in hexadecimal"),
    command("x", &[], "[/N] EXPR", Console::examine, "show N words of memory from an address"),
    command("why", &[], "EXPR", Console::why, "show the instructions that gave a register or a word its value"),
    command("info", &["i"], "TOPIC", Console::info, "show the registers, breakpoints or locals"),
    command("backtrace", &["bt", "where"], "", Console::backtrace, "show the calls in progress"),
    movement("list", &["l"], "[PLACE]", Console::list, "show the source"),
    command("set", &[], "EXPR = EXPR", Console::set, "change a register, a word or a variable, from this step on"),
    command("input", &[], "[TEXT]", |console, text| console.debugger.give_line(text), "give the program a line of input, or with none, end its input"),
    command("help", &["h", "?"], "[TOPIC]", Console::help, "show this list, or help with `expressions`"),
    command("quit", &["q", "exit"], "", Console::quit, "leave"),
];

pub(crate) const EXPRESSIONS: &str = "\
An expression has C's operators (and also and, or, not), on:
  r1, sp, ax     a register; write $r1 if a variable has that name
  pc, step       the address of the next instruction, and the steps taken
  mem[EXPR]      a word of memory; also *EXPR and [EXPR]
  12, 0xff, 'a'  a number
  loop, #loop    a label's address
  n, a[i]        in C- or TINY, a variable or an element
  a.next.value   in DJ, a variable or a field
A watchpoint works out its addresses once, when it is set.";

/// What a command has to say.
#[derive(Default)]
pub(crate) struct Reply {
    pub text: String,
    /// The command was refused, and changed nothing.
    pub error: Option<String>,
    /// The program wants this input. Once it has some, the same command can be given again.
    pub wants_input: Option<&'static str>,
    pub quits: bool,
}

pub(crate) struct Console {
    pub debugger: Debugger,
    pub has_colour: bool,
    reply: Reply,
    /// What an empty line means.
    repeated: Option<String>,
    /// The line, from 0, at which a bare `list` goes on.
    listed_to: Option<usize>,
}

impl Console {
    pub fn new(debugger: Debugger) -> Self {
        Self { debugger, has_colour: false, reply: Reply::default(), repeated: None, listed_to: None }
    }

    /// What to show before the first command.
    pub fn greeting(&mut self) -> Reply {
        self.show_place();
        std::mem::take(&mut self.reply)
    }

    pub fn obey(&mut self, line: &str) -> Reply {
        let line = match line.trim() {
            "" => self.repeated.clone().unwrap_or_default(),
            line => line.to_owned(),
        };
        if !line.is_empty() && !line.starts_with('#') {
            let (name, arguments) = line.split_at(line.find([' ', '\t', '/']).unwrap_or(line.len()));
            self.reply.error = find(name)
                .and_then(|command| {
                    self.repeated =
                        command.repeats.then(|| if command.name == "list" { "list".to_owned() } else { line.clone() });
                    (command.run)(self, arguments.trim())
                })
                .err();
        }
        std::mem::take(&mut self.reply)
    }

    /// The command that carries on with `line`, after it was held up for input.
    pub fn resumption(&self, line: &str) -> String {
        let line = Some(line.trim()).filter(|line| !line.is_empty()).or(self.repeated.as_deref()).unwrap_or_default();
        match find(line.split(' ').next().unwrap_or_default()).map(|command| command.name) {
            Ok("run") => "continue".to_owned(),
            Ok(name @ ("step" | "next" | "stepi" | "nexti")) => name.to_owned(),
            _ => line.to_owned(),
        }
    }

    /// The words that could stand in an argument.
    pub fn vocabulary(&self) -> Vec<String> {
        let names = expression::names(&self.debugger.program.ir, self.debugger.timeline.state().pc).take(10_000);
        names.chain(["registers", "breakpoints", "locals", "expressions"]).map(str::to_owned).collect()
    }

    fn say(&mut self, line: impl AsRef<str>) {
        self.reply.text += line.as_ref().trim_end_matches(' ');
        self.reply.text.push('\n');
    }

    fn evaluate(&self, text: &str) -> Result<i64, String> {
        self.debugger.evaluate(text, self.debugger.here())
    }

    fn help(&mut self, topic: &str) -> Result<(), String> {
        if !topic.is_empty() && "expressions".starts_with(topic) && topic.len() > 2 {
            self.say(EXPRESSIONS);
            return Ok(());
        }
        let chosen = if topic.is_empty() { COMMANDS } else { std::slice::from_ref(find(topic)?) };
        for command in chosen {
            let alias = command.aliases.iter().min_by_key(|alias| alias.len()).unwrap_or(&"");
            self.say(format!(
                "  {:<26} {alias:<4} {}",
                format!("{} {}", command.name, command.arguments),
                command.help
            ));
        }
        Ok(())
    }

    fn quit(&mut self, _: &str) -> Result<(), String> {
        self.reply.quits = true;
        Ok(())
    }
}

/// A command by its name, an alias, or the start of just one name.
fn find(name: &str) -> Result<&'static Command, String> {
    if let Some(exact) = COMMANDS.iter().find(|command| command.name == name || command.aliases.contains(&name)) {
        return Ok(exact);
    }
    match COMMANDS.iter().filter(|command| command.name.starts_with(name)).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err(match nearest(name, COMMANDS.iter().map(|command| command.name)) {
            Some(similar) => format!("there is no command {}; did you mean `{similar}`?", quoted(name)),
            None => format!("there is no command {}; `help` lists them", quoted(name)),
        }),
        ref several => Err(format!(
            "{} could be {}",
            quoted(name),
            join_or(several.iter().take(8).map(|command| format!("`{}`", command.name)))
        )),
    }
}
