//! Words of the shell commands that messages suggest.

use std::path::Path;

/// A path that cannot be taken for an option.
pub(crate) fn path_word(path: &Path) -> String {
    // Windows takes `/` too, and unlike `\` it means the same in cmd, PowerShell and Git's Bash.
    let text = dunce::simplified(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    shell_word(&format!("{}{text}", if text.starts_with('-') { "./" } else { "" }))
}

pub(crate) fn absolute_word(path: &Path) -> String {
    path_word(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

/// Text as one word of a POSIX shell, or on Windows of PowerShell.
pub(crate) fn shell_word(text: &str) -> String {
    let (marks, quote) = if cfg!(windows) { ("_-./=+:", "''") } else { ("_-./=+,", r"'\''") };
    let is_plain = !text.is_empty()
        && text.chars().all(|character| character.is_ascii_alphanumeric() || marks.contains(character));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', quote)) }
}
