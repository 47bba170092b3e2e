//! What users are told of each faulty program in `diagnostics/`: by `check`, and then by `run` if it loads.

mod common;

use common::{Folder, project_file};

#[test]
fn messages_match_their_snapshots() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/diagnostics");
    let names = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    for name in names.filter(|name| !name.contains(".snap")) {
        let scratch = Folder::with(&name, project_file(&format!("tests/diagnostics/{name}")));
        let checked = scratch.run(&format!("check {name}"));
        let mut transcript = format!("$ chalkvm check {name}\n{}", checked.stderr);
        if checked.status == 0 {
            let ran = scratch.run(&format!("run --max-steps 10000000 {name}"));
            let last = ran.stderr.rfind("\n\nerror[").map_or(0, |at| at + 2);
            transcript += &format!("\n$ chalkvm run {name}\n{}exit status {}\n", &ran.stderr[last..], ran.status);
        }
        insta::with_settings!({snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name, transcript);
        });
    }
}
