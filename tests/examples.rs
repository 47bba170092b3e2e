//! The examples do what their comments say, from their listings too.

mod common;

use common::{Folder, project_file};

const EXAMPLES: &[(&str, &str, &str)] = &[
    ("dism/gcd.dism", "1071 462", "21\n"),
    ("dism/triangle.dism", "", "5050\n"),
    ("tm/primes.tm", "", "2 3 5 7 11 13 17 19 23 29 31 37 41 43 47 \n"),
    ("tm/power.tm", "3 4", "81 "),
    ("tm/table.tm", "", "sum=42 \n"),
    ("tm/bits.tm", "2026", "8 "),
    ("tm/greeting.tm", "", "Hello from TM\n"),
    ("sim/collatz.sim", "27", "111\n"),
    ("decimal/countdown.sim3", "", "0003\n0002\n0001\n"),
    ("decimal/largest.sima", "12 907 33 0", "0907\n"),
    ("cminus/queens.c-", "8", "92 \n"),
    ("cminus/words.c-", "", "chalk\n"),
    ("cminus/digits.c-", "2026", "10 \n"),
    ("cminus/divisors.c-", "28", "1 2 4 7 14 28 \n"),
    ("cminus/search.cm", "49", "7\n"),
    ("tiny/gcd.tny", "1071 462", "21\n"),
    ("dj/shapes.dj", "3", "18\n9\n16\n"),
    ("dj/sort.dj", "5 3 8 1 0", "1\n3\n5\n8\n"),
    ("dvm/hanoi.dvm", "", "A to C\nA to B\nC to B\nA to C\nB to A\nB to C\nA to C\n"),
];

#[test]
fn each_example_runs_and_checks_clean() {
    for (path, input, output) in EXAMPLES {
        let folder = Folder::with(path, project_file(&format!("examples/{path}")));
        folder.run_with(&format!("run {path}"), input).assert(0, output);
        let sanitized = folder.run_with(&format!("run --sanitize {path}"), input);
        // These rely on the 0 that a register or a word starts with.
        let reads_unset = ["sim/collatz.sim", "tm/primes.tm"].contains(path);
        assert_eq!(sanitized.stderr.is_empty(), !reads_unset, "{path}: {}", sanitized.stderr);
        folder.run(&format!("check {path}")).assert_says(0, "): ok\n");
    }
}

#[test]
fn each_example_is_detected_with_no_extension_and_so_is_its_listing() {
    for (path, input, output) in EXAMPLES {
        let folder = Folder::with("program", project_file(&format!("examples/{path}")));
        folder.run_with("run program", input).assert(0, output);
        folder.run("asm program -o listing").assert(0, "");
        if !path.starts_with("dvm") {
            folder.run_with("run listing", input).assert(0, output);
        }
    }
}

#[test]
fn a_sim_listing_runs_as_its_source_does_whatever_mistakes_are_never_reached() {
    let program = "restart here\nMOV R0, 7\nOUT R0\nHALT\n";
    for mistakes in ["a:\nx_y:\nMOV a:\nR1, ?\n", "MOV b:\nR1, ?\nc:\nJMP b\n", "JMP\nx_y: HALT\n"] {
        let folder = Folder::with("p.sim", format!("{program}{mistakes}"));
        folder.run("run p.sim").assert(0, "7\n");
        folder.run("asm p.sim -o listing.sim").assert(0, "");
        folder.run("run listing.sim").assert(0, "7\n");
    }
}
