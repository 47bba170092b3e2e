//! Reads a variant file: a course's own machine or language, as its differences from one of ours.

use std::sync::{Mutex, PoisonError};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Entry;
use crate::machines::variant::{Added, Base, Changes, Text, keep, mistake};
use crate::source::{Diagnostic, Diagnostics, File, Sources, Span, printable, quoted, render};

const VERSION: u32 = 1;
const MOST_BYTES: usize = 64 << 10;
const MOST_WORDS: u32 = 1 << 24;
const MOST_REGISTERS: u32 = 256;
const COMMON_KEYS: [&str; 4] = ["version", "name", "base", "about"];

pub(crate) struct Variant {
    pub entry: Entry,
    pub base: Entry,
    /// The file's name, as it was given.
    pub file_name: String,
    pub text: String,
    /// Of a language whose `target` is a variant too.
    pub target: Option<&'static Variant>,
}

/// Gives the bytes of the file with a name, or the reason why not.
pub(crate) type Reader<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, String>;

/// None is ever freed, so an editor that reads the same file at each keystroke must get the same one.
static KNOWN: Mutex<Vec<&'static Variant>> = Mutex::new(Vec::new());

pub(crate) fn is_file_name(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".toml")
}

/// The error is for a user, and shows each mistake in its place.
pub(crate) fn load(name: &str, read: Reader) -> Result<&'static Variant, String> {
    load_as(name, read, false)
}

fn load_as(name: &str, read: Reader, is_target: bool) -> Result<&'static Variant, String> {
    let shown = format!("`{}`", printable(name));
    let bytes = read(name).map_err(|why| format!("cannot read {shown}: {why}"))?;
    if bytes.len() > MOST_BYTES {
        return Err(format!("{shown} is over the limit of 64 KiB for a variant"));
    }
    let file = File::decode(name, &bytes);
    let known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let is_current =
        |target: &'static Variant| load_as(&target.file_name, read, true).is_ok_and(|now| std::ptr::eq(now, target));
    let is_same = |known: &&Variant| {
        known.file_name == name
            && known.text == file.text
            && known.target.is_none_or(|target| !is_target && is_current(target))
    };
    if let Some(same) = known.into_iter().rfind(is_same) {
        return Ok(same);
    }
    let mut reading = Reading { file: &file, read, is_target, target: None, diagnostics: Diagnostics::default() };
    let made = reading.whole().map_err(|error| reading.diagnostics.push(error));
    let Reading { target, diagnostics, .. } = reading;
    let Some((entry, base)) = made.ok().filter(|_| !diagnostics.has_errors()) else {
        let (sources, mistakes) = (Sources::new(file), diagnostics.shown(false).0);
        let drawn: Vec<String> = mistakes.iter().map(|mistake| render(mistake, &sources, false)).collect();
        return Err(format!("{shown} is not a valid variant\n\n{}", drawn.join("\n").trim_end()));
    };
    let variant = Box::leak(Box::new(Variant { entry, base, file_name: name.to_owned(), text: file.text, target }));
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner).push(variant);
    Ok(variant)
}

impl Variant {
    /// Itself, and its target.
    pub fn files(&'static self) -> impl Iterator<Item = &'static Variant> {
        [self].into_iter().chain(self.target)
    }

    /// Without its folder.
    pub fn short_name(&self) -> &str {
        &self.file_name[folder_length(&self.file_name)..]
    }
}

fn folder_length(name: &str) -> usize {
    name.rfind(['/', '\\']).map_or(0, |slash| slash + 1)
}

type Value<'a> = Spanned<DeValue<'a>>;
type Read<T> = Result<T, Diagnostic>;

struct Reading<'a> {
    file: &'a File,
    read: Reader<'a>,
    is_target: bool,
    target: Option<&'static Variant>,
    diagnostics: Diagnostics,
}

fn span_of<T>(value: &Spanned<T>) -> Span {
    Span::new(value.span().start, value.span().end)
}

fn wrong_type(value: &Value, wanted: &str) -> Diagnostic {
    mistake(format!("expected {wanted}"), span_of(value))
}

fn number(value: &Value, least: u32, most: u32) -> Read<(u32, Span)> {
    let number =
        value.get_ref().as_integer().and_then(|integer| u32::from_str_radix(integer.as_str(), integer.radix()).ok());
    let number = number.filter(|number| (least..=most).contains(number));
    number
        .map(|number| (number, span_of(value)))
        .ok_or_else(|| wrong_type(value, &format!("a number from {least} to {most}")))
}

fn table<'v, 'a>(value: &'v Value<'a>, example: &str) -> Read<&'v DeTable<'a>> {
    value.get_ref().as_table().ok_or_else(|| wrong_type(value, &format!("a table, as in `{example}`")))
}

fn list<'v, 'a>(value: &'v Value<'a>, example: &str) -> Read<&'v [Value<'a>]> {
    value
        .get_ref()
        .as_array()
        .map(|array| &array[..])
        .ok_or_else(|| wrong_type(value, &format!("a list, as in `{example}`")))
}

fn required<'v, 'a>(table: &'v DeTable<'a>, key: &str, example: &str, place: Span) -> Read<&'v Value<'a>> {
    table.get(key).ok_or_else(|| {
        mistake(format!("`{key}` is missing"), place).help(format!("add a line such as `{key} = {example}`"))
    })
}

impl Reading<'_> {
    /// The variant, and its base.
    fn whole(&mut self) -> Read<(Entry, Entry)> {
        let top = DeTable::parse(&self.file.text).map_err(|error| self.not_toml(&error))?.into_inner();
        let start = Span::default();
        let version = required(&top, "version", "1", start)?;
        number(version, VERSION, VERSION)
            .map_err(|_| mistake(format!("this chalkvm reads variants of version {VERSION}"), span_of(version)))?;
        let named = self.text(required(&top, "base", "\"tm-louden\"", start)?)?;
        let bases = Entry::all().filter(|entry| match entry {
            Entry::Machine(machine) => machine.base().is_some(),
            Entry::Language(language) => language.base().is_some() && !self.is_target,
        });
        let bases: Vec<Entry> = bases.collect();
        let base = bases.iter().find(|base| base.about().name.eq_ignore_ascii_case(named.text));
        let base = *base.ok_or_else(|| named.unknown("base", bases.iter().map(|base| base.about().name)))?;
        let varied = match base {
            Entry::Machine(machine) => self.vary(&top, base, machine.base()).map(Entry::Machine),
            Entry::Language(language) => self.vary(&top, base, language.base()).map(Entry::Language),
        };
        Ok((varied?, base))
    }

    fn not_toml(&self, error: &toml::de::Error) -> Diagnostic {
        let range = error.span().unwrap_or_default();
        let line = &self.file.text[self.file.line_range(self.file.line_of(range.start))];
        let error = mistake(
            format!("this is not valid TOML: {}", printable(error.message())),
            Span::new(range.start, range.end),
        );
        match line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
            true => error.help("type straight quotes, `\"`, in place of the curly ones"),
            false => error,
        }
    }

    fn vary<Varied: ?Sized + 'static>(
        &mut self,
        top: &DeTable,
        entry: Entry,
        base: Option<&dyn Base<Varied>>,
    ) -> Read<&'static Varied> {
        let base = base.unwrap_or_else(|| unreachable!("only those that are bases were looked among"));
        let name = self.text(required(top, "name", "\"tm-spring\"", Span::default())?)?;
        let is_plain = name.text.chars().all(|letter| letter.is_alphanumeric() || "-_.".contains(letter));
        if !is_plain || !(1..=40).contains(&name.text.chars().count()) {
            self.diagnostics.push(mistake("a name is up to 40 letters, digits, `-`, `_` and `.`", name.span));
        } else if Entry::all().any(|other| other.about().name.eq_ignore_ascii_case(name.text)) {
            self.diagnostics
                .push(mistake("a built-in machine has this name", name.span).help("give your variant one of its own"));
        }
        let title = keep(format!("A variant of {}", entry.about().name));
        let mut changes = Changes { name: name.text, title, ..Changes::default() };
        let keys = [&COMMON_KEYS, base.keys()].concat();
        for (key, value) in top {
            let key = self.located(key.get_ref(), span_of(key));
            let read = if keys.contains(&key.text) {
                self.entry(key.text, value, &mut changes)
            } else {
                Err(key.unknown("key", keys.iter().copied()))
            };
            read.unwrap_or_else(|error| self.diagnostics.push(error));
        }
        Ok(base.vary(&changes, &mut self.diagnostics))
    }

    fn entry(&mut self, key: &str, value: &Value, changes: &mut Changes) -> Read<()> {
        match key {
            "about" => changes.title = self.words(value)?,
            "memory" => changes.memory = Some(number(value, 1, MOST_WORDS)?.0),
            "code_memory" => changes.code_memory = Some(number(value, 1, MOST_WORDS)?.0),
            "registers" => changes.registers = Some(number(value, 2, MOST_REGISTERS)?),
            "pc_register" => changes.pc_register = Some(number(value, 0, MOST_REGISTERS - 1)?),
            "remove" => {
                changes.removed =
                    list(value, "remove = [\"DIV\"]")?.iter().map(|name| self.text(name)).collect::<Read<_>>()?
            }
            "rename" => {
                for (old, new) in table(value, "rename = { OUT = \"PRINT\" }")? {
                    changes.renamed.push((self.located(old.get_ref(), span_of(old)), self.text(new)?));
                }
            }
            "features" => {
                for (name, state) in table(value, "features = { negation = true }")? {
                    let is_on = state.get_ref().as_bool().ok_or_else(|| wrong_type(state, "`true` or `false`"))?;
                    changes.features.push((self.located(name.get_ref(), span_of(name)), is_on));
                }
            }
            "instruction" => {
                for one in list(value, "[[instruction]]")? {
                    self.instruction(one)
                        .map_or_else(|error| self.diagnostics.push(error), |added| changes.added.push(added));
                }
            }
            "target" => changes.target = Some(self.target(self.text(value)?)?),
            _ => {}
        }
        Ok(())
    }

    fn instruction(&self, value: &Value) -> Read<Added> {
        const KEYS: [&str; 3] = ["syntax", "does", "about"];
        let table = table(value, "[[instruction]]")?;
        if let Some(unknown) = table.keys().find(|key| !KEYS.contains(&key.get_ref().as_ref())) {
            let error = self.located(unknown.get_ref(), span_of(unknown)).unknown("key of an instruction", KEYS);
            return Err(error.note("a key of the whole file must come before the first `[[instruction]]`"));
        }
        let syntax = self.text(required(table, "syntax", "\"SHL r,s,t\"", span_of(value))?)?;
        let does = required(table, "does", "\"r = s << t\"", span_of(value))?;
        let about = match table.get("about") {
            Some(about) => keep(format!("{}: {}", self.words(about)?, self.words(does)?)),
            None => self.words(does)?,
        };
        Ok(Added { syntax, does: self.text(does)?, about })
    }

    /// It is a file beside this one, so that the two can be handed out together.
    fn target(&mut self, name: Text) -> Read<(&'static dyn crate::machines::Description, Span)> {
        let entry = if is_file_name(name.text) && folder_length(name.text) == 0 {
            let path = self.file.name[..folder_length(&self.file.name)].to_owned() + name.text;
            let target = load_as(&path, self.read, true)
                .map_err(|why| mistake("the target cannot be used", name.span).note(why))?;
            Some(self.target.insert(target).entry)
        } else {
            Entry::all().find(|entry| entry.about().name == name.text)
        };
        match entry {
            Some(Entry::Machine(machine)) => Ok((machine, name.span)),
            _ => Err(mistake(
                format!("{} is not a machine, or a variant's file in this folder", quoted(name.text)),
                name.span,
            )),
        }
    }

    fn text(&self, value: &Value) -> Read<Text> {
        let text = value.get_ref().as_str().ok_or_else(|| wrong_type(value, "text in quotes"))?;
        Ok(self.located(text, span_of(value)))
    }

    /// Text that is only shown, made fit for one line of a terminal.
    fn words(&self, value: &Value) -> Read<&'static str> {
        Ok(keep(printable(&self.text(value)?.text.split_whitespace().collect::<Vec<_>>().join(" "))))
    }

    /// `whole` is with any quotes.
    fn located(&self, text: &str, whole: Span) -> Text {
        let found = self.file.text.get(whole.start as usize..whole.end as usize).and_then(|written| written.find(text));
        let span =
            found.map_or(whole, |at| Span::new(whole.start as usize + at, whole.start as usize + at + text.len()));
        Text { text: keep(text.to_owned()), span, is_verbatim: found.is_some() }
    }
}
