//! A profile as annotated source, and as LCOV.

use std::fmt::Write;

use super::Profiler;
use crate::source::printable;

pub(crate) fn annotated_source(profiler: &Profiler) -> String {
    let (steps, lines) = (profiler.steps(), profiler.lines());
    let percent = |part: u64| format!("{:.1}%", 100.0 * part as f64 / steps.max(1) as f64);
    let mut text = format!(
        "{steps} steps\n\n{:>12} {:>6} {:>12} {:>6} {:>10}  routine\n",
        "own steps", "", "with calls", "", "calls"
    );
    for routine in profiler.routines() {
        let (own, total) = (routine.own_steps, routine.total_steps);
        let _ = writeln!(
            text,
            "{own:12} {:>6} {total:12} {:>6} {:10}  {}",
            percent(own),
            percent(total),
            routine.calls,
            routine.name
        );
    }
    for file in profiler.program.sources.distinct_files() {
        let _ = writeln!(text, "\n{:>12} {:>6}  line | {}", "steps", "", printable(&file.name));
        for (number, source) in (1..).zip(file.text.lines()) {
            let (count, share) = match lines.get(&(file.name.as_str(), number)) {
                Some(line) if line.steps == 0 => ("#####".to_owned(), String::new()),
                Some(line) => (line.steps.to_string(), percent(line.steps)),
                None => Default::default(),
            };
            let _ = writeln!(
                text,
                "{}",
                format!("{count:>12} {share:>6} {number:5} | {}", printable(&source.replace('\t', "    "))).trim_end()
            );
        }
    }
    let unused = lines.values().filter(|line| line.steps == 0).count();
    let _ = writeln!(
        text,
        "\n{unused} of {} lines of code never ran{}",
        lines.len(),
        if unused > 0 { "; they are marked #####" } else { "" }
    );
    text
}

pub(crate) fn lcov(profiler: &Profiler) -> String {
    let (program, lines, routines, mut text) =
        (&profiler.program, profiler.lines(), profiler.routines(), String::new());
    for file in program.sources.distinct_files() {
        let _ = writeln!(text, "TN:\nSF:{}", printable(&file.name));
        let place = |routine: &super::Routine| {
            program
                .ir
                .code
                .span_at(routine.entry)
                .map(|span| program.sources.place(span))
                .filter(|place| place.file == file.name)
        };
        let own: Vec<_> = routines
            .iter()
            .filter_map(|routine| Some((place(routine)?.line, routine.name.replace([',', ' '], "_"), routine.calls)))
            .collect();
        own.iter().for_each(|(line, name, _)| _ = writeln!(text, "FN:{line},{name}"));
        own.iter().for_each(|(_, name, calls)| _ = writeln!(text, "FNDA:{calls},{name}"));
        let _ = writeln!(text, "FNF:{}\nFNH:{}", own.len(), own.iter().filter(|&&(.., calls)| calls > 0).count());
        let own: Vec<_> = lines.iter().filter(|((name, _), _)| *name == file.name).collect();
        own.iter().for_each(|((_, number), line)| _ = writeln!(text, "DA:{number},{}", line.runs));
        let _ = writeln!(
            text,
            "LF:{}\nLH:{}\nend_of_record",
            own.len(),
            own.iter().filter(|(_, line)| line.runs > 0).count()
        );
    }
    text
}
