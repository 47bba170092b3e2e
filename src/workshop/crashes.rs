//! Tells a crash from a refusal where the status does not: Java and Python end with 1 for both.

use super::process::Ending;

/// How a compiler really ended, if a language's runtime has had the last word on standard error.
pub(super) fn told_by(errors: &[u8]) -> Option<Ending> {
    let text = String::from_utf8_lossy(errors);
    let lines: Vec<&str> = text.lines().collect();
    let uncaught = |name: &str| {
        let name = name.trim().split([':', ' ', '(']).next().unwrap_or_default();
        Some(Ending::Crashed(format!("an uncaught {}", if name.is_empty() { "exception" } else { name })))
    };
    let crashed = |cause: &str| Some(Ending::Crashed(cause.to_owned()));
    (0..lines.len()).rev().find_map(|index| {
        let (line, later) = (lines[index], &lines[index + 1..]);
        // The compiler may have left its own last line unfinished.
        if let Some((_, rest)) = line.split_once("Exception in thread \"") {
            uncaught(rest.split_once("\" ")?.1)
        } else if line.ends_with("Traceback (most recent call last):") {
            uncaught(later.iter().find(|line| !line.starts_with(' ')).unwrap_or(&""))
        } else if names_a_script(line) && !has_traceback(&lines[..index]) {
            // Python gives no traceback for a mistake in the syntax of the script itself.
            let kinds = ["SyntaxError:", "IndentationError:", "TabError:"];
            uncaught(later.iter().take(4).find(|line| kinds.iter().any(|kind| line.starts_with(kind)))?)
        } else if let Some(rest) = line.strip_prefix("Fatal error: exception ") {
            uncaught(rest)
        } else if line.starts_with("Node.js v") && later.is_empty() {
            uncaught("")
        } else if line.starts_with("thread '") && line.contains(" panicked at ")
            || line.starts_with("goroutine ") && line.ends_with("[running]:")
        {
            crashed("a panic")
        } else if line.contains("==ERROR: AddressSanitizer") {
            crashed("an error that AddressSanitizer found")
        } else if line.starts_with("make") && line.contains("] Segmentation fault") {
            crashed("a segmentation fault")
        } else {
            is_launchers_complaint(line).then_some(Ending::NotStarted(None))
        }
    })
}

/// Python gives a script's whole path, and a compiler that writes in its style has only the source's name.
fn names_a_script(line: &str) -> bool {
    line.strip_prefix("  File \"").is_some_and(|rest| rest.starts_with('/') || rest.contains(".py\", line "))
}

fn has_traceback(earlier: &[&str]) -> bool {
    // Python shows at most 1,000 frames, of up to three lines each.
    earlier.iter().rev().take(3000).find(|line| !line.starts_with(' ')).is_some_and(|line| line.ends_with("last):"))
}

/// The compiler itself is missing, so it has refused nothing.
fn is_launchers_complaint(line: &str) -> bool {
    const JAVA: [&str; 6] = [
        "Error: Could not find or load main class",
        "Error: Unable to access jarfile",
        "Error: Invalid or corrupt jarfile",
        "Error: LinkageError occurred while loading main class",
        "Error: Main method not found in class",
        "Error occurred during initialization of VM",
    ];
    let is_pythons = |(program, rest): (&str, &str)| {
        program.contains("python") && (rest.starts_with("can't open file") || rest.starts_with("No module named"))
    };
    JAVA.iter().any(|start| line.starts_with(start)) || line.split_once(": ").is_some_and(is_pythons)
}

#[cfg(test)]
mod tests {
    use super::told_by;

    #[test]
    fn a_runtimes_last_words_are_a_crash_and_a_compilers_own_are_not() {
        let python = "Traceback (most recent call last):\n  File \"c.py\", line 1, in <module>\n    x[1]\n";
        for (errors, expected) in [
            (&*format!("{python}IndexError: list index out of range\n"), "crashed with an uncaught IndexError"),
            (&format!("{python}KeyError: 1\n\nDuring handling\n\n{python}Stop\n"), "crashed with an uncaught Stop"),
            ("  File \"c.py\", line 1\n    def\n       ^\nSyntaxError: no\n", "crashed with an uncaught SyntaxError"),
            (
                "line 3: Exception in thread \"main\" java.lang.NullPointerException\n\tat C.main(C.java:1)\n",
                "crashed with an uncaught java.lang.NullPointerException",
            ),
            ("thread 'main' (7) panicked at src/main.rs:1:1:\nno\n", "crashed with a panic"),
            ("Error: Could not find or load main class C\n", "could not be started"),
            ("/usr/bin/python3: can't open file 'c.py': [Errno 2]\n", "could not be started"),
            ("ParseException: line 3\n\tat C.parse(C.java:9)\n", ""),
            ("  File \"bad.c-\", line 3\nSyntaxError: expected `;`\n", ""),
            ("cc: can't open file 'x.h'\n", ""),
            ("line 3: no\n==1==ERROR: LeakSanitizer: detected memory leaks\nSUMMARY: AddressSanitizer: 8 byte", ""),
        ] {
            assert_eq!(told_by(errors.as_bytes()).map(|ending| ending.to_string()).unwrap_or_default(), expected);
        }
    }
}
