//! Signals that were ignored at the start, and outputs that are not plain files.
#![cfg(unix)]

mod common;

use std::path::Path;

use common::{Folder, Ran, finish};

/// `$0` is chalkvm.
fn shell(folder: &Folder, script: &str) -> Ran {
    finish(folder.command_for(Path::new("sh"), &["-c", script, env!("CARGO_BIN_EXE_chalkvm")]), "")
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let lab = "version = 1\nmachine = 'dism'\n[compiler]\ncompile = ['sh', 'cc']\n\
        [[case]]\nname = 'a'\nsource = 'a.x'\nhalt_code = 0\n";
    // The compiler signals the grader, and gives it time to notice.
    let folder =
        Folder::with("chalkvm.toml", lab).and("a.x", "").and("cc", "kill -$SIGNAL $GRADER; sleep 0.5; echo hlt 0");
    for signal in ["HUP", "INT", "TERM"] {
        let ran = shell(&folder, &format!("trap '' {signal}; SIGNAL={signal} GRADER=$$ exec \"$0\" test"));
        ran.assert(0, "1 of 1 case passed\n");
    }
    shell(&folder, "SIGNAL=TERM GRADER=$$ exec \"$0\" test").assert_says(130, "interrupted");
}

#[test]
fn a_file_that_is_open_already_is_written_through() {
    for redirection in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/5 5>> log", "link >> log"] {
        let folder = Folder::with("a.dism", "hlt 0\n").and("a.expected", "").and("log", "before\n");
        shell(&folder, &format!("ln -s /dev/stdout link; \"$0\" test -o {redirection}; echo after >> log"));
        assert_eq!(folder.read("log"), "before\n1 of 1 case passed\nafter\n", "{redirection}");
    }
}

#[test]
fn a_link_stays_a_link_even_if_it_leads_nowhere_yet() {
    let folder = Folder::with("a.dism", "hlt 0\n").and("a.expected", "");
    shell(&folder, "ln -s report link; \"$0\" test -o link; test -L link && cat report")
        .assert(0, "1 of 1 case passed\n");
}

#[test]
fn check_fails_even_if_it_cannot_say_why() {
    let folder = Folder::with("a.dism", "wrong\n");
    for redirection in ["2>&-", "2>/dev/full"].into_iter().filter(|_| Path::new("/dev/full").exists()) {
        assert_eq!(shell(&folder, &format!("\"$0\" check a.dism {redirection}")).status, 3);
    }
    for arguments in [&["check", "a.dism"][..], &["check", "a.dism", "--json"]] {
        let (_, nobody_reads) = std::io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
        let mut command = folder.command(arguments);
        command.stdout(nobody_reads.try_clone().unwrap()).stderr(nobody_reads);
        assert_eq!(command.status().unwrap().code(), Some(3), "{arguments:?}");
    }
}
