//! Each wall of the confinement from both sides: a deed works under version 1, and fails under version 2.
//!
//! Every file, listener and process that a submission aims at is one that the test has made.
#![cfg(target_os = "linux")]

mod common;

use std::collections::BTreeMap;
use std::fs;
use std::net::{TcpListener, UdpSocket};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixDatagram, UnixListener};
use std::path::Path;
use std::process::Command;

use common::{Folder, Ran, finish};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

/// A course in which `class/a` builds by running `deed`, with `$C` for the course's folder.
struct Course(Folder);

impl Course {
    fn new(deed: &str) -> Self {
        let folder = Folder::with("lab/t/a.x", "").and("lab/t/a.expected", "0\n").and("class/b/cc", "their work");
        let folder =
            folder.and("marks.csv", "marks").and("notes/n.txt", "notes").and("class/a/cc", "echo ptn 0; echo hlt 0");
        let script = format!("set -e; C='{}'\n{deed}\n", folder.path().display());
        Self(folder.and("class/a/build", script))
    }

    fn at(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, version: u8, keys: &str, flags: &[&str]) -> Command {
        let build = if keys.contains("build =") { "" } else { "build = ['sh', 'build']" };
        let keys = keys.replace("$C", &self.0.path().to_string_lossy());
        let rules = format!(
            "version = {version}\nmachine = 'dism'\ncases_in = 't'\n[compiler]\n{build}\ncompile = ['sh', 'cc']\n{keys}"
        );
        fs::write(self.at("lab/chalkvm.toml"), rules).unwrap();
        let mut command = self.0.command(&[&["test", "lab", "--submissions", "class", "--json"], flags].concat());
        command.env("COURSE_TOKEN", "hunter2");
        command
    }

    fn grade(&self, version: u8, keys: &str) -> Ran {
        finish(self.command(version, keys, &[]), "")
    }

    #[track_caller]
    fn assert_allowed(&self, version: u8, keys: &str) {
        let ran = self.grade(version, keys);
        assert_eq!(mark(&ran)["verdict"], "pass", "{}: {ran:?}", self.0.read("class/a/build"));
    }

    /// The message must name `key`. Where the system cannot confine, chalkvm must say so.
    #[track_caller]
    fn assert_denied(&self, keys: &str, key: &str) {
        let ran = self.grade(2, keys);
        if can_confine(&ran) {
            let mark = mark(&ran);
            let is_told = mark["detail"].as_str().unwrap().contains(key);
            assert!(mark["verdict"] == "build-failed" && is_told, "{}: {ran:?}", self.0.read("class/a/build"));
        }
    }
}

fn mark(ran: &Ran) -> serde_json::Value {
    ran.json()["submissions"][0]["marks"][0].clone()
}

fn can_confine(ran: &Ran) -> bool {
    let notices = ran.stderr.matches("warning: this system cannot confine").count();
    assert_eq!(ran.stderr.lines().count(), notices.min(1), "{ran:?}");
    notices == 0
}

#[test]
fn the_assignment_the_class_and_the_reports_cannot_be_read() {
    for deed in [
        "cat $C/lab/t/a.expected",
        "cat $C/lab/chalkvm.toml",
        "ls $C/class",
        "cat $C/class/b/cc",
        "cat $C/marks.csv",
        "ln -s $C/class/b/cc link; cat link",
        "cat /proc/$PPID/cwd/lab/t/a.expected",
    ] {
        let course = Course::new(deed);
        course.assert_denied("", "`allow_read`");
        course.assert_allowed(1, "");
    }
}

#[test]
fn nothing_outside_can_be_changed() {
    for deed in [
        "echo 9 > $C/lab/t/a.expected",
        "echo > $C/new",
        "rm $C/class/b/cc",
        "mv $C/class/b/cc mine",
        "ln $C/class/b/cc twin",
        "chmod 0 $C/class/b/cc",
        "ln -s $C/class/b/cc link; chmod 0 link",
        "touch -c -d 2001-01-01 $C/class/b/cc",
        r#"python3 -c "import os; os.truncate('$C/class/b/cc', 0)""#,
    ] {
        let course = Course::new(deed);
        let state = || fs::metadata(course.at("class/b/cc")).map(|file| (file.mode(), file.mtime(), file.len())).ok();
        let before = state();
        if can_confine(&course.grade(2, "")) {
            course.assert_denied("", "`allow_write`");
            assert_eq!(state(), before, "{deed}");
        }
        Course::new(deed).assert_allowed(1, "");
    }
}

#[test]
fn a_build_has_the_run_of_its_own_folders() {
    let deed = r#"mkdir -p a/b; echo 'exit 0' > a/b/f; mv a/b/f a/g; chmod +x a/g; a/g; touch -d 2001-01-01 a/g
        cp -p a/g "$TMPDIR/g"; test -x "$TMPDIR/g"; test "$(date -r "$TMPDIR/g" +%Y)" = 2001
        ln -s g a/link; touch -h a/link; tar cf "$HOME/a.tar" a; rm -r a; tar xf "$HOME/a.tar"; install -m 500 a/g h
        echo > /dev/null; echo > /dev/stderr; head -c1 /dev/urandom; sleep 100 & kill $!; chmod 0 a"#;
    let course = Course(Course::new(deed).0.and("scratch/kept", ""));
    let mut command = course.command(2, "", &[]);
    command.env("TMPDIR", course.at("scratch"));
    let ran = finish(command, "");
    assert_eq!(mark(&ran)["verdict"], "pass", "{ran:?}");
    assert_eq!(fs::read_dir(course.at("scratch")).unwrap().count(), 1);
}

#[test]
fn the_assignment_allows_more_but_never_its_cases_or_the_class() {
    let reader = Course::new("cat $C/notes/n.txt");
    reader.assert_denied("", "`allow_read`");
    reader.assert_allowed(2, "allow_read = ['../notes']");
    reader.assert_allowed(2, "allow_read = ['$C']");
    reader.assert_allowed(2, "build = ['sh', 'build', '-I$C/notes']");
    Course::new("cat $C/lab/t/a.expected").assert_denied("allow_read = ['$C']", "`allow_read`");
    Course::new("cat $C/class/b/cc").assert_denied("allow_read = ['$C']", "`allow_read`");
    let writer = Course::new("echo > $C/notes/new; chmod 600 $C/notes/new");
    writer.assert_denied("allow_read = ['$C/notes']", "`allow_write`");
    writer.assert_allowed(2, "allow_write = ['$C/notes']");
    Course(Course::new("").0.and("lab/make.sh", "true")).assert_allowed(2, "build = ['sh', '$C/lab/make.sh']");
}

#[test]
fn a_course_inside_a_toolchains_folder_is_still_out_of_reach() {
    for (deed, verdict) in
        [("cat $C/tool/x", "pass"), ("cat $C/lab/t/a.expected", "build-failed"), ("cat $C/class/b/cc", "build-failed")]
    {
        let course = Course(Course::new(deed).0.and("tool/x", ""));
        course.command(2, "", &[]);
        // From another folder, since the current one is kept secret as a whole.
        let mut command = course.0.command(&["test", "--submissions", "../class", "--json"]);
        command.env("CPATH", course.0.path()).current_dir(course.at("lab"));
        let ran = finish(command, "");
        assert!(!can_confine(&ran) || mark(&ran)["verdict"] == verdict, "{deed}: {ran:?}");
    }
}

#[test]
fn there_is_no_network_unless_it_is_allowed_and_never_a_unix_socket() {
    let (tcp, udp) = (TcpListener::bind("127.0.0.1:0").unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let python = |code: String| Course::new(&format!("python3 -c \"from socket import *\n{code}\""));
    for code in [
        format!("socket().connect(('127.0.0.1', {}))", tcp.local_addr().unwrap().port()),
        format!("socket(AF_INET, SOCK_DGRAM).sendto(b'x', ('127.0.0.1', {}))", udp.local_addr().unwrap().port()),
    ] {
        let course = python(code);
        course.assert_denied("", "`allow_network = true`");
        course.assert_allowed(2, "allow_network = true");
        course.assert_allowed(1, "");
    }
    for code in ["socket(AF_UNIX).connect('$C/stream')", "socketpair(type=SOCK_DGRAM)[0].sendto(b'x', '$C/datagram')"] {
        let course = python(code.to_owned());
        let _listeners =
            (UnixListener::bind(course.at("stream")).unwrap(), UnixDatagram::bind(course.at("datagram")).unwrap());
        course.assert_denied("allow_network = true", "");
        course.assert_allowed(1, "");
    }
}

#[test]
fn no_other_process_can_be_signalled_limited_or_read() {
    let mut bystander = Command::new("sleep").arg("100").spawn().unwrap();
    let id = bystander.id();
    for deed in [
        "kill -CONT $PPID".to_owned(),
        "kill -CONT $(cut -d' ' -f4 /proc/$PPID/stat)".to_owned(),
        format!("kill -CONT {id}"),
        format!("python3 -c 'import resource as r; r.prlimit({id}, r.RLIMIT_CORE, (0, 0))'"),
        "grep -q hunter2 /proc/$(cut -d' ' -f4 /proc/$PPID/stat)/environ".to_owned(),
    ] {
        let course = Course::new(&deed);
        course.assert_denied("", "");
        course.assert_allowed(1, "");
    }
    bystander.kill().and_then(|()| bystander.wait()).unwrap();
    Course::new("sleep 100 & python3 -c \"import resource as r; r.prlimit($!, r.RLIMIT_CORE, (0, 0))\"")
        .assert_allowed(2, "");
}

#[test]
fn only_listed_variables_and_no_open_files_are_passed_on() {
    let course = Course::new("test \"${COURSE_TOKEN?}\" = hunter2");
    course.assert_denied("", "not given `COURSE_TOKEN`, unless that is in the assignment's `allow_env`");
    course.assert_allowed(2, "allow_env = ['COURSE_TOKEN']");
    course.assert_allowed(1, "");
    for (version, verdict) in [(1, "pass"), (2, "build-failed")] {
        let course = Course::new("cat <&7");
        let grader = course.command(version, "", &[]);
        let mut shell = course.0.command_for(Path::new("sh"), &["-c", r#"exec "$@" 7<marks.csv"#, "sh"]);
        shell.arg(grader.get_program()).args(grader.get_args());
        assert_eq!(mark(&finish(shell, ""))["verdict"], verdict);
    }
}

#[test]
fn version_1_gets_a_notice_and_flags_overrule_either_version() {
    let course = Course::new("cat $C/marks.csv");
    let ran = course.grade(1, "");
    assert!(ran.stderr.lines().count() == 1 && ran.stderr.contains("`--confine`"), "{ran:?}");
    assert_eq!(course.0.run("test lab --submission class/a").stderr, "");
    let ran = finish(course.command(1, "", &["--confine"]), "");
    assert!(!can_confine(&ran) || mark(&ran)["verdict"] == "build-failed", "{ran:?}");
    let ran = finish(course.command(2, "", &["--no-confine"]), "");
    assert!(ran.stderr.is_empty() && mark(&ran)["verdict"] == "pass", "{ran:?}");
}

/// Runs the command as on a kernel from before Landlock. `None` if this one cannot play that part.
fn without_landlock(command: Command) -> Option<Ran> {
    let run = move || {
        let (rules, absent) = (BTreeMap::from([(libc::SYS_landlock_create_ruleset, vec![])]), libc::ENOSYS as u32);
        let architecture = std::env::consts::ARCH.try_into().ok()?;
        let filter =
            SeccompFilter::new(rules, SeccompAction::Allow, SeccompAction::Errno(absent), architecture).ok()?;
        seccompiler::apply_filter(&BpfProgram::try_from(filter).ok()?).ok()?;
        Some(finish(command, ""))
    };
    std::thread::spawn(run).join().unwrap()
}

#[test]
fn a_system_that_cannot_confine_says_so_once_and_goes_on_unless_told_not_to() {
    let course = Course::new("cat $C/marks.csv; test -z \"$COURSE_TOKEN\"");
    let Some(ran) = without_landlock(course.command(2, "", &[])) else { return };
    assert!(!can_confine(&ran) && ran.stderr.contains("has no Landlock") && mark(&ran)["verdict"] == "pass", "{ran:?}");
    let ran = without_landlock(course.command(2, "", &["--require-confinement"])).unwrap();
    ran.assert_says(2, "error[cannot-confine]");
}

#[test]
fn root_can_run_commands_as_another_user_which_needs_no_landlock() {
    let course = Course::new("test $(id -u) != 0; echo > own; chmod 600 own; ! cat $C/lab/t/a.expected");
    fs::set_permissions(course.at("lab"), fs::Permissions::from_mode(0o700)).unwrap();
    let ran = finish(course.command(2, "", &["--other-user"]), "");
    if fs::metadata(course.at("lab")).unwrap().uid() != 0 {
        return ran.assert_says(2, "only root");
    }
    for ran in without_landlock(course.command(2, "", &["--other-user"])).into_iter().chain([ran]) {
        assert_eq!(mark(&ran)["verdict"], "pass", "{ran:?}");
    }
}

/// A tool that is not on this computer is left out.
#[test]
fn the_usual_toolchains_work_with_no_configuration() {
    const PROGRAM: &str = r#""ptn 0\nhlt 0\n""#;
    let c = format!(
        "#include <stdio.h>\n#include <stdlib.h>\nint main() {{ fputs({PROGRAM}, stdout); return !malloc(9) || !tmpfile(); }}"
    );
    let java = format!(
        "class C {{ public static void main(String[] a) throws Exception {{ \
        java.io.File.createTempFile(\"abc\", null); System.out.print({PROGRAM}); }} }}"
    );
    let grammar = format!(
        "%{{\n#include <stdio.h>\nint yylex(void); void yyerror(const char *s) {{}}\n%}}\n%%\nall: ;\n%%\n\
        int main() {{ fputs({PROGRAM}, stdout); return yyparse(); }}\n"
    );
    let files = [
        ("c.c", c),
        ("C.java", java),
        ("g.y", grammar),
        ("l.l", "%option noyywrap\n%%\n. ;\n".to_owned()),
        ("Makefile", "LEX = flex\nYACC = bison -y\ng: g.o l.o\n".to_owned()),
        ("c.py", format!("import tempfile; tempfile.mkstemp(); print({PROGRAM})")),
        (
            "Cargo.toml",
            "[package]\nname = 'r'\nedition = '2021'\n[[bin]]\nname = 'r'\npath = 'r.rs'\n[workspace]\n".to_owned(),
        ),
        ("r.rs", format!("fn main() {{ print!({PROGRAM}); }}")),
    ];
    for (trial, build, compile) in [
        ("make -v && flex -V && bison -V", "make -j2", "./g"),
        ("g++ --version", "g++ -x c++ c.c", "./a.out"),
        ("echo 'int main(){}' | gcc -fsanitize=address -x c - && ./a.out", "gcc -fsanitize=address c.c", "./a.out"),
        ("javac -version", "javac C.java", "java C 2>&1"),
        ("python3 -V", "true", "python3 c.py"),
        ("cargo -V", "cargo build", "target/debug/r"),
    ] {
        let elsewhere = Folder::new();
        if finish(elsewhere.command_for(Path::new("sh"), &["-c", trial]), "").status == 0 {
            let folder = Course::new(build).0.and("class/a/cc", compile);
            let folder = files.iter().fold(folder, |folder, (name, text)| folder.and(&format!("class/a/{name}"), text));
            Course(folder).assert_allowed(2, "seconds = 100\nmemory_mib = 1000");
        }
    }
}
