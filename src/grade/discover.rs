//! Cases with no configuration: `NAME.expected`, `NAME.in` and a program of that name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::submission::{files_under, is_program};
use super::suite::{Case, Subject, Suite, folder_of};
use crate::compat::transcript::{DEFAULT_SCRIPT, is_transcript};
use crate::disk::{read_regular, reason};
use crate::source::Decoder;

pub(super) fn suite(path: &Path, is_blessing: bool) -> Result<Suite, String> {
    let (folder, cases) = if path.is_dir() {
        let is_case = |file: &&PathBuf| is_expected(file) || is_blessing && is_program(file);
        let files = files_under(path);
        let stems: BTreeSet<PathBuf> = files.iter().filter(is_case).map(|file| file.with_extension("")).collect();
        (
            path.strip_prefix(".").unwrap_or(path).to_owned(),
            stems.into_iter().map(|stem| (stem.clone(), Subject::Stem(stem))).collect(),
        )
    } else {
        read(path)?;
        let file = PathBuf::from(path.file_name().unwrap_or_default());
        let stem = file.with_extension("");
        (
            folder_of(path),
            vec![(stem.clone(), if is_expected(path) { Subject::Stem(stem) } else { Subject::File(file) })],
        )
    };
    if cases.is_empty() {
        return Err(format!(
            "there are no cases in `{}`: a case is a program with a NAME.expected beside it, which `--bless` writes",
            path.display()
        ));
    }
    let cases = cases.into_iter().map(|(stem, subject)| case(&folder, &stem, subject, is_blessing));
    let cases = cases.collect::<Result<_, _>>()?;
    Ok(Suite { name: path.display().to_string(), folder, cases, ..Suite::default() })
}

pub(super) fn is_expected(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "expected")
}

/// The case whose files are `stem` with an extension added.
pub(super) fn case(folder: &Path, stem: &Path, subject: Subject, is_blessing: bool) -> Result<Case, String> {
    let mut case = Case::new(stem.to_string_lossy().into_owned(), subject);
    let base = folder.join(stem);
    let expected = base.with_added_extension("expected");
    case.expected = read_expected(&expected, is_blessing)?;
    let default_script =
        case.expected.as_deref().is_some_and(is_transcript).then(|| base.with_file_name(DEFAULT_SCRIPT));
    case.input_file = [base.with_added_extension("in")].into_iter().chain(default_script).find(|path| path.exists());
    case.input = case.input_file.as_deref().map(read).transpose()?;
    case.expected_file = Some(expected);
    Ok(case)
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    read_regular(path).map_err(|error| format!("cannot read `{}`: {}", path.display(), reason(&error)))
}

pub(super) fn read_expected(path: &Path, is_blessing: bool) -> Result<Option<String>, String> {
    if is_blessing && !path.exists() { Ok(None) } else { Ok(Some(Decoder::whole(&read(path)?).0)) }
}
