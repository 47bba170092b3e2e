//! Keeps the manual's instruction tables true to the code. `UPDATE_DOCS=1 cargo test` rewrites them.

use crate::catalog::Family;

const CLOSING: &str = "<!-- end -->";

fn table(family: Family) -> String {
    let members = family.members();
    let has_dialects = members.len() > 1;
    // A row that several dialects share is listed once.
    let mut rows: Vec<((&str, &str), String, Vec<&str>)> = Vec::new();
    for machine in members.iter().rev() {
        let mut place = 0;
        for entry in machine.reference() {
            let key = (entry.mnemonic, entry.meaning);
            place = rows.iter().position(|row| row.0 == key).unwrap_or_else(|| {
                let syntax = format!("{} {}", entry.mnemonic, entry.operands);
                let encoding = entry.encoding.map_or(String::new(), |encoding| format!(" ({encoding})"));
                rows.insert(place, (key, format!("`{}`{encoding}", syntax.trim_end()), Vec::new()));
                place
            }) + 1;
            rows[place - 1].2.insert(0, machine.about().name);
        }
    }
    let mut table = if has_dialects {
        "| Instruction | Meaning | On |\n|---|---|---|\n"
    } else {
        "| Instruction | Meaning |\n|---|---|\n"
    }
    .to_owned();
    for ((_, meaning), syntax, machines) in rows {
        let machines = if machines.len() == members.len() { "all".to_owned() } else { machines.join(", ") };
        let meaning = meaning.replace('*', "\\*").replace('|', "\\|").replace('<', "\\<");
        table += &if has_dialects {
            format!("| {syntax} | {meaning} | {machines} |\n")
        } else {
            format!("| {syntax} | {meaning} |\n")
        };
    }
    table
}

#[test]
fn the_manual_has_each_machines_table() {
    for family in Family::all() {
        let opening = format!("<!-- instructions of {}: made from the code -->\n", family.name());
        let paths = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap().flatten();
        let mut pages = paths.filter_map(|entry| Some((entry.path(), std::fs::read_to_string(entry.path()).ok()?)));
        let (path, page) =
            pages.find(|(_, page)| page.contains(&opening)).unwrap_or_else(|| panic!("no page has {opening}"));
        let (before, rest) = page.split_once(&opening).unwrap();
        let (written, after) = rest.split_once(CLOSING).unwrap();
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, [before, &opening, &table(family), CLOSING, after].concat()).unwrap();
        } else {
            assert_eq!(written, table(family), "{path:?} is out of date");
        }
    }
}
