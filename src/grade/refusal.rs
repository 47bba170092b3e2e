//! What a compiler's message must say when it refuses a source.

use crate::source::quoted;

#[derive(Clone, Default)]
pub(super) struct Refusal {
    pub line: Option<u32>,
    /// Each must be in the message, in any letter case.
    pub texts: Vec<String>,
}

impl Refusal {
    /// What is wrong with the messages about the source with this name, if anything is.
    pub fn lack_in(&self, messages: &str, name: &str) -> Option<String> {
        let (lower, name) = (messages.to_lowercase(), name.to_lowercase());
        // A source may well be named after its mistake, or have a number in its name.
        let unnamed = if name.contains('.') { lower.replace(&name, " ") } else { lower.clone() };
        let says = |text: &String| {
            let text = text.to_lowercase();
            if text.contains(&name) { &lower } else { &unnamed }.contains(&text)
        };
        if let Some(line) = self.line.filter(|&line| !unnamed.lines().any(|message| line_of(message) == Some(line))) {
            return Some(format!("the compiler refused the source, but its message does not name line {line}"));
        }
        let absent = self.texts.iter().find(|text| !says(text))?;
        Some(format!("the compiler refused the source, but its message does not say {}", quoted(absent)))
    }
}

/// The number after the word "line", or else the first number that is not a count of errors or a column.
fn line_of(message: &str) -> Option<u32> {
    let words: Vec<&str> =
        message.split(|sign: char| !sign.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_line = |word: &&str| ["line", "lineno", "ln"].contains(word);
    let number = |word: &&str| word.strip_prefix("line").unwrap_or(word).parse().ok();
    if let Some(at) = words.iter().position(is_line)
        && let Some(line) = words[at + 1..].iter().take(2).find_map(number)
    {
        return Some(line);
    }
    let (at, first) = words.iter().enumerate().find_map(|(at, word)| Some((at, number(word)?)))?;
    let before = at.checked_sub(1).is_some_and(|at| ["errors", "warnings", "column", "col"].contains(&words[at]));
    // "3: error" names a line, and "3 errors" does not.
    let counts = ["error", "warning", "syntax error"].iter().any(|noun| message.contains(&format!("{first} {noun}")));
    (!before && !counts && !message.starts_with("make")).then_some(first)
}

#[cfg(test)]
mod tests {
    use super::Refusal;

    #[test]
    fn a_line_is_found_in_the_usual_styles_and_not_in_other_numbers() {
        let names_line_3 = |message| Refusal { line: Some(3), texts: vec![] }.lack_in(message, "t_3.c-").is_none();
        for message in [
            "t_3.c-:3:14: error: no",
            "ERROR(3): Symbol 'x' is not declared.",
            ">>> Syntax error at line 3: unexpected token",
            "Error 17 on line number 3",
            "Line: 3, column 9",
            "warning at line 1\n3: error: no",
        ] {
            assert!(names_line_3(message), "{message}");
        }
        for message in [
            "t_3.c-: error",
            "t_3.c-:14:3: error",
            "line 13: no",
            "line 4: 3 is not a name",
            "Number of errors: 3",
            "3 errors",
            "column 3",
            "make: *** [Makefile:3: run] Error 1",
        ] {
            assert!(!names_line_3(message), "{message}");
        }
    }

    #[test]
    fn the_sources_name_is_not_the_message() {
        let refusal = Refusal { line: None, texts: vec!["undeclared".to_owned()] };
        assert!(refusal.lack_in("undeclared.c-: Undeclared name", "undeclared.c-").is_none());
        assert!(refusal.lack_in("undeclared.c-: syntax error", "undeclared.c-").is_some());
    }
}
