//! The manual agrees with the code.

mod common;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use common::project_file;

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn every_code_is_listed_and_every_listed_code_exists() {
    let source: String =
        files_in(&root().join("src")).iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let source: String = source.split_whitespace().collect();
    let page = project_file("docs/diagnostics.md");
    let first_cells = page.lines().filter_map(|line| line.strip_prefix("| ")?.split('|').next());
    let listed: BTreeSet<&str> = first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    for maker in ["::error(\"", "::warning(\"", "::lint(\"", "expected(\"", "Failure::new(\""] {
        for code in source.split(maker).skip(1).map(|rest| rest.split('"').next().unwrap()) {
            assert!(listed.contains(code), "docs/diagnostics.md lacks `{code}`");
        }
    }
    for code in listed {
        assert!(source.contains(&format!("\"{code}\"")), "nothing reports `{code}`");
    }
}

#[test]
fn every_link_leads_to_a_file() {
    let manifest = project_file("Cargo.toml");
    let left_out = manifest.split("exclude = [").nth(1).unwrap().split(']').next().unwrap();
    let pages = files_in(&root().join("docs")).into_iter().chain([root().join("README.md")]);
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
            let top = target.trim_start_matches("../").split('/').next().unwrap();
            assert!(!left_out.contains(&format!("\"/{top}\"")), "{target} is not in the packaged crate");
        }
    }
}
