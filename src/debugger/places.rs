//! The places in a program that a user can name: a line, a label or an address.

use std::collections::BTreeSet;

use super::Debugger;
use crate::source::{Span, nearest, quoted};

impl Debugger {
    /// The instructions that a place stands for: a line may have several, from a macro.
    pub fn addresses(&self, place: &str) -> Result<BTreeSet<i32>, String> {
        let ir = &self.program.ir;
        let (file, line) = place.rsplit_once(':').map_or((None, place), |(file, line)| (Some(file), line));
        if let Ok(line) = line.parse::<u64>() {
            return self.code_on_line(file, line).map(|(_, addresses)| addresses);
        }
        let address = match place.strip_prefix('*') {
            Some(address) => self.evaluate(address, self.here())?,
            None if place.is_empty() => self.timeline.state().pc.into(),
            None => {
                let labels = || ir.symbols.labels.iter();
                let Some(&(_, entry)) =
                    labels().find(|(name, _)| name == place || name.strip_prefix('#') == Some(place))
                else {
                    let similar = nearest(place, labels().map(|(name, _)| name.as_str()));
                    let hint = similar.map_or("; a place is a LINE, a label or *ADDRESS".to_owned(), |name| {
                        format!("; did you mean `{name}`?")
                    });
                    return Err(format!("there is no label or function {}{hint}", quoted(place)));
                };
                // A function's variables are in place once its first statement is reached.
                (entry..ir.code.len() as i32).find(|&pc| ir.starts_statement(pc)).unwrap_or(entry).into()
            }
        };
        let exists = |address: &i32| ir.code.index_of(*address).is_some() && ir.code.wrap(*address) == *address;
        i32::try_from(address)
            .ok()
            .filter(exists)
            .map(|address| BTreeSet::from([address]))
            .ok_or(format!("there is no instruction at address {address}"))
    }

    /// A line with no code stands for the next that has some, so the line is returned too.
    pub fn code_on_line(&self, file: Option<&str>, line: u64) -> Result<(u64, BTreeSet<i32>), String> {
        let (ir, sources) = (&self.program.ir, &self.program.sources);
        let present = ir.code.span_at(self.timeline.state().pc).map_or(sources.main(), |span| sources.file_of(span));
        let line_of = |span: Span| {
            let own = sources.file_of(span);
            let is_wanted = file
                .map_or(own.name == present.name, |name| own.name == name || own.name.ends_with(&format!("/{name}")));
            is_wanted.then(|| own.line_of(span.start as usize - own.base) as u64 + 1).filter(|&found| found >= line)
        };
        let mut found: Vec<(u64, i32, bool)> = Vec::new();
        let mut previous = None;
        for index in 0..ir.code.len() {
            let address = ir.code.address_of(index);
            if ir.starts_statement(address) {
                let spans = [ir.code.span(index), ir.code.macro_call_at(address)];
                let line = spans.into_iter().flatten().filter_map(line_of).min();
                found.extend(line.map(|line| (line, address, previous != Some(line))));
                previous = line;
            }
        }
        let first = found.iter().map(|&(line, ..)| line).min().filter(|_| line > 0);
        let first = first.ok_or_else(|| {
            format!("there is no code at line {line} of {}, or after it", quoted(file.unwrap_or(&present.name)))
        })?;
        let starts = found.into_iter().filter(|&(line, _, starts_line)| line == first && starts_line);
        Ok((first, starts.map(|(_, address, _)| address).collect()))
    }

    pub(super) fn describe_address(&self, address: i32) -> String {
        let program = &self.program;
        program
            .ir
            .code
            .span_at(address)
            .map_or(format!("address {address}"), |span| format!("{} (address {address})", program.sources.place(span)))
    }
}
