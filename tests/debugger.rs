//! `chalkvm debug`, driven through a pipe.

mod common;

use common::{Folder, Ran, project_file};

fn debug(example: &str, input: &str, commands: &str) -> Ran {
    let folder = Folder::with(example, project_file(&format!("examples/{example}"))).and("in", input);
    let ran = folder.run_with(&format!("debug {example} -i in"), commands.replace("; ", "\n"));
    assert_eq!(ran.status, 0, "{ran:?}");
    ran
}

/// The answers to `print`.
fn answers(ran: &Ran) -> Vec<&str> {
    let is_answer = |line: &&str| line.contains(" = ") && line.starts_with(|first: char| first.is_alphabetic());
    ran.stdout.lines().filter(is_answer).collect()
}

fn routines(ran: &Ran) -> Vec<&str> {
    let levels = ran.stdout.lines().filter(|line| line.starts_with('#'));
    levels.map(|line| line.split_once(' ').unwrap().1.trim().rsplit_once(" at ").unwrap().0).collect()
}

#[test]
fn breakpoints_and_their_conditions_work_in_both_directions() {
    // From 6, the sequence is 6 3 10 5 16 8 4 2 1.
    let commands = "break next if r0 % 2 == 1; c; p r0; c; p r0; c; rc; p r0; rc; p r0; rc; p step";
    let ran = debug("sim/collatz.sim", "6", commands);
    assert_eq!(answers(&ran), ["r0 = 3", "r0 = 5", "r0 = 5", "r0 = 3", "step = 0"]);
}

#[test]
fn watchpoints_stop_after_a_change_going_forwards_and_before_it_going_back() {
    let ran = debug("decimal/largest.sima", "12 907 33 0", "watch r1; c; p r1; c; p r1; c; rc; p r1");
    assert_eq!(answers(&ran), ["r1 = 12", "r1 = 907", "r1 = 12"]);
}

#[test]
fn history_outlives_the_halt_and_input_is_replayed() {
    let ran = debug("dism/gcd.dism", "1071 462", "c; goto 0; p step; run; back 2; goto 3; p step");
    assert_eq!(answers(&ran), ["step = 0", "step = 3"]);
    assert_eq!(ran.stdout.lines().filter(|line| *line == "21").count(), 2, "{ran:?}");
}

#[test]
fn input_can_be_given_among_the_commands() {
    let folder = Folder::with("p.dism", "rdn 1\nhlt 0\n");
    let ran = folder.run_with("debug p.dism", "step\nprint step\ninput 7\nstep\nprint r1\n");
    assert_eq!(answers(&ran), ["step = 0", "r1 = 7"]);
}

#[test]
fn an_edit_changes_the_future_and_is_made_again_on_the_way_back_to_it() {
    let folder = Folder::with("p.dism", "mov 1 2\nadd 2 1 1\nhlt 0\n");
    let ran = folder.run_with("debug p.dism", "s\nset r1 = 5\nc\np r2\ngoto 0\np r1\nc\np r2\n");
    assert_eq!(answers(&ran), ["r1 = 5", "r2 = 10", "r1 = 0", "r2 = 10"]);
}

#[test]
fn next_and_finish_pass_over_calls_in_both_directions() {
    let ran = debug("sim/collatz.sim", "6", "until 19; next; p r0; rn; p r0; step; finish; p r0; p sp");
    assert_eq!(answers(&ran), ["r0 = 3", "r0 = 6", "r0 = 3", "sp = 0"]);
}

#[test]
fn c_minus_is_debugged_by_statement_and_by_name() {
    let commands = "break 8; c; next; p middle; p sorted[middle]; back; p high - low; p squares[3]; c; p high; bt";
    let ran = debug("cminus/search.cm", "49", commands);
    assert_eq!(
        answers(&ran),
        ["middle = 10", "sorted[middle] = 100", "high - low = 20", "squares[3] = 9", "high = 10"]
    );
    assert_eq!(routines(&ran), ["find", "find", "main", "(start)"]);
}

#[test]
fn every_machine_has_a_call_stack() {
    assert_eq!(routines(&debug("dism/triangle.dism", "", "b #sum; c; c; bt")), ["#sum", "#sum", "(start)"]);
    assert_eq!(routines(&debug("tm/square-bug.tm", "", "b 10; c; bt")), ["square", "(start)"]);
    assert_eq!(routines(&debug("sim/collatz.sim", "3", "b odd; c; bt")), ["next", "(start)"]);
    assert_eq!(routines(&debug("dvm/hanoi.dvm", "", "b move; c; c; bt")), ["move", "move", "(start)"]);
    let decimal = "start: lda inner\n exch %r0,%ip\n halt\ninner: inc %r2\n exch %r0,%ip\n .end start\n";
    let ran = Folder::with("p.sima", decimal).run_with("debug p.sima", "s 3\nbt\ns\nbt\n");
    assert_eq!(routines(&ran), ["inner", "start", "start"]);
}

#[test]
fn why_follows_a_value_through_memory_with_the_values_of_the_time() {
    let program = "mov 1 6\nmov 2 7\nmul 3 1 2\nstr 0 9 3\nmov 1 0\nmov 3 0\nlod 4 0 9\nhlt 0\n";
    let ran = Folder::with("p.dism", program).run_with("debug p.dism", "c\nwhy r4\n");
    let steps: Vec<_> = ran.stdout.lines().filter_map(|line| line.strip_prefix("  step ")?.split(',').next()).collect();
    assert_eq!(steps, ["7", "4", "3", "2", "1"]);
    assert!(ran.stdout.contains("r3 = 42, from r1 = 6 and r2 = 7"), "{ran:?}");
}

#[test]
fn a_mistake_is_answered_and_loses_nothing() {
    let deep = format!("p {}1", "(".repeat(100_000));
    for (command, answer) in [
        ("contnue", "did you mean `continue`?"),
        ("p nxet", "did you mean `next`?"),
        ("p 1 / 0", "division by zero"),
        ("x 99999999", "there is no address 99999999"),
        ("break 999", "there is no code at line 999"),
        ("goto -1", "expected a number of steps"),
        ("delete 4", "error: "),
        ("set 1 = 2", "error: "),
        (&deep, "error: "),
    ] {
        let ran = debug("sim/collatz.sim", "6", &format!("s 3; {command}; p step"));
        ran.assert_says(0, answer);
        assert_eq!(answers(&ran), ["step = 3"]);
    }
    assert!(debug("sim/collatz.sim", "1", "goto 5000").stdout.contains("There is no step 5000"));
}

#[test]
fn the_mend_that_the_tutorial_gives_works() {
    let mended = project_file("examples/tm/square-bug.tm")
        .replace("3,-1(1)   keep", "3,-3(1)   keep")
        .replace("4,-1(1)", "4,-3(1)");
    let ran = Folder::with("p.tm", mended).run("run --sanitize p.tm");
    assert_eq!((ran.stdout.trim(), ran.stderr.as_str()), ("250000", ""));
}
