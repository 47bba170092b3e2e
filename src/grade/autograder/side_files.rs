//! The files beside an assignment that its zip needs and its cases do not name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::disk::read_regular;
use crate::grade::names::{folded, names_in};
use crate::grade::wanted::TOOLS;
use crate::source::Decoder;

/// What `script` names in `folder`, what those files name in their turn, and so on.
pub(super) fn named_by(script: &Path, folder: &Path, is_left_out: impl Fn(&Path) -> bool) -> BTreeSet<PathBuf> {
    let mut unnamed = names_in(folder);
    unnamed.retain(|name| name != script && name != Path::new(".git") && !is_left_out(name));
    let (mut found, mut waiting) = (BTreeSet::new(), vec![script.to_owned()]);
    while let Some(file) = waiting.pop() {
        let bytes = read_regular(&folder.join(file)).unwrap_or_default();
        let text = Decoder::whole(&bytes).0;
        let code: Vec<&str> =
            text.lines().filter(|line| !line.trim_start().starts_with("# ") && !line.contains('\0')).collect();
        let code = code.join("\n");
        let words: BTreeSet<&str> = code.split(|sign: char| !is_in_a_name(sign) && sign != '*').collect();
        let is_named = |name: &mut PathBuf| {
            let (text, stem) = (name.to_string_lossy(), name.with_extension(""));
            let is_module =
                name.extension().is_some_and(|extension| extension == "py") && words.contains(&*stem.to_string_lossy());
            let is_for_a_tool = TOOLS
                .iter()
                .any(|(tool, files)| words.contains(tool) && files.split(' ').any(|file| file == folded(name)));
            let has_gaps = !text.chars().all(is_in_a_name);
            is_module
                || is_for_a_tool
                || has_gaps && code.contains(&*text)
                || words.iter().any(|word| fits(word, &text))
        };
        let named: Vec<PathBuf> = unnamed.extract_if(.., is_named).collect();
        waiting.extend(named.iter().cloned());
        found.extend(named);
    }
    found
}

fn is_in_a_name(sign: char) -> bool {
    sign.is_alphanumeric() || "_-+.".contains(sign)
}

/// A word may have one `*`. That alone is more likely to be a product than a wish for every file.
fn fits(word: &str, name: &str) -> bool {
    match word.split_once('*') {
        Some((start, end)) => word != "*" && name.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        // A Makefile names an object file, and needs its source.
        None => {
            word == name
                || word.strip_suffix(".o").is_some_and(|stem| name.rsplit_once('.').is_some_and(|(own, _)| own == stem))
        }
    }
}
