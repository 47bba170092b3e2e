//! The decimal computers' comments with no mark, and their coverage.

mod common;

use common::Folder;

#[test]
fn what_may_be_a_misplaced_operand_is_never_taken_for_a_comment() {
    for line in [
        "out   n",
        "out   n ; the total",
        "inc   n   n++;",
        "inc   r2 # count",
        "inc   %r2 the counter",
        "add %r1   %r2",
        "add %r1   %r2 = sum;",
        "clr %r1   ,%r2",
        "lda 9 10",
        "lda 9   10",
        "ld n    st n",
        "ld n    + 1 more",
        ".word   5 items",
        ".word   n times two",
    ] {
        let ran = Folder::with("a.sima", format!("{line}\nhalt\nn: .word\n.end 0\n")).run("check a.sima");
        assert!(ran.status == 3 && ran.stderr.contains("a.sima:1:"), "{line}: {ran:?}");
    }
}

#[test]
fn a_stray_halt_names_the_line_that_leads_to_it() {
    for (program, line) in [("000 5001\n001 6050\n002 0000\n000\n", 2), ("000 5001\n000\n", 1), ("000 0000\n007\n", 2)]
    {
        let found = &Folder::with("a.sim2", program).run("run --json a.sim2").json()["diagnostics"];
        assert_eq!(found.as_array().unwrap().len(), 1, "{found}");
        assert_eq!((&found[0]["code"], &found[0]["line"]), (&"empty-location".into(), &line.into()), "{program}");
    }
}

/// Each line that counts as code, with how often it ran.
fn coverage(name: &str, program: &str) -> String {
    let lcov = Folder::with(name, program.replace(" | ", "\n")).run(&format!("profile {name} --format lcov")).stdout;
    lcov.lines().filter_map(|line| line.strip_prefix("DA:")).collect::<Vec<_>>().join(" ")
}

#[test]
fn coverage_counts_all_the_code_and_none_of_the_data() {
    let assembly = "n: .word 8100 | s: ld n | halt | out | halt | .word 1000 | .end s";
    assert_eq!(coverage("a.sima", assembly), "2,1 3,1 4,0 5,0");
    let branch = "000 1006 | 001 7200 | 002 6004 | 003 0000 | 004 8100 | 005 0000 | 006 5555 | 007 1234 | 000";
    assert_eq!(coverage("a.sim3", branch), "1,1 2,1 3,0 4,1 5,0 6,0");
    let dead_code = "000 0000 | 001 1004 | 002 8100 | 003 0000 | 004 2000 | 000";
    assert_eq!(coverage("a.sim3", dead_code), "1,1 2,0 3,0 4,0");
    let uncalled = "000 5050 | 001 7000 | 002 9309 | 003 0000 | 050 8101 | 051 9009 | 052 0007 | 000";
    assert_eq!(coverage("a.sim4", uncalled), "1,1 2,1 3,0 4,1 5,0 6,0");
    let commented = "000 0000  halt | 001 1234  .word 1234   int n; | 002 0000  halt | 000";
    assert_eq!(coverage("a.sim1", commented), "1,1 3,0");
}
