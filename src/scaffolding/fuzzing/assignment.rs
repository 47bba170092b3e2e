//! Reads an assignment file in a temporary folder. Nothing is graded, so no command that it names is ever run.

use std::fs;
use std::hint::black_box;

use tempfile::TempDir;

use crate::grade::Suite;

const NEIGHBOURS: [(&str, &str); 6] = [
    ("gcd.dism", "hlt 0\n"),
    ("letter.sum", "a\n"),
    ("tests/two.sum", "1 + 1\n"),
    ("tests/two.in", "1\n"),
    ("tests/two.expected", "2\n"),
    ("tests/new.sum", "3\n"),
];

pub fn assignment(bytes: &[u8]) {
    // A folder for each case, since a fuzzer exits without running destructors.
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("tests")).unwrap();
    for (name, text) in NEIGHBOURS {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let path = folder.path().join("chalkvm.toml");
    fs::write(&path, bytes).unwrap();
    for is_blessing in [false, true] {
        let Ok(mut suite) = Suite::open(&path, is_blessing) else { continue };
        for file in suite.files() {
            assert!(file.is_relative() && file.iter().all(|part| part != ".."), "{file:?} is outside the folder");
        }
        black_box((suite.fingerprint(std::iter::empty::<()>()), suite.choose(&["smal".to_owned()]).ok()));
    }
}
