//! Cases with no configuration: `NAME.expected`, `NAME.in` and a program of that name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::names::{self, EXPECTED, INPUT, Listing, is_a, is_program, meant};
use super::submission::files_under;
use super::suite::{Case, Subject, Suite, folder_of};
use crate::compat::transcript::{DEFAULT_SCRIPT, is_transcript};
use crate::disk::{read_regular, reason};
use crate::source::{Decoder, nearest};

pub(super) fn suite(path: &Path, is_blessing: bool) -> Result<Suite, String> {
    let mut suite = Suite { name: path.display().to_string(), ..Suite::default() };
    if !path.is_dir() {
        read(path)?;
        suite.folder = folder_of(path);
        let file = PathBuf::from(path.file_name().unwrap_or_default());
        let listing = Listing::of(names::names_in(&suite.folder));
        let own = listing.groups.iter().find(|(_, files)| files.contains(&file));
        let stem = own.map_or_else(|| names::stem(&file), |(stem, _)| stem.clone());
        let subject = if is_a(&file, EXPECTED) { Subject::Stem(stem.clone()) } else { Subject::File(file) };
        suite.cases.push(case(&suite.folder, &listing, &stem, subject, is_blessing)?);
        return Ok(suite);
    }
    suite.folder = path.strip_prefix(".").unwrap_or(path).to_owned();
    let listing = Listing::of(files_under(path));
    let has_program = |files: &[PathBuf]| files.iter().any(|file| is_program(&meant(file)));
    for (stem, files) in &listing.groups {
        if listing.find(stem, EXPECTED).is_some() || is_blessing && has_program(files) {
            suite.cases.push(case(&suite.folder, &listing, stem, Subject::Stem(stem.clone()), is_blessing)?);
        }
    }
    if suite.cases.is_empty() {
        let assignment = listing.groups.values().flatten().find(|file| is_a(file, "toml"));
        let advice = assignment.map(|file| format!("; if `{}` is the assignment, name it", path.join(file).display()));
        return Err(format!(
            "there are no cases in `{}`: a case is a program with a NAME.expected beside it, which `--bless` writes{}",
            path.display(),
            advice.unwrap_or_default()
        ));
    }
    suite.left_out = left_out(&suite, &suite.folder, &listing, true);
    Ok(suite)
}

/// The case whose files are `stem` with an extension added.
pub(super) fn case(
    folder: &Path,
    listing: &Listing,
    stem: &Path,
    subject: Subject,
    is_blessing: bool,
) -> Result<Case, String> {
    let mut case = Case::new(stem.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"), subject);
    let found = |extension| listing.find(stem, extension).map(|file| folder.join(file));
    let expected = found(EXPECTED).unwrap_or_else(|| folder.join(stem).with_added_extension(EXPECTED));
    case.expected = read_expected(&expected, is_blessing)?;
    let is_scripted = case.expected.as_deref().is_some_and(is_transcript);
    let default_script = || is_scripted.then(|| names::locate(&expected.with_file_name(DEFAULT_SCRIPT))).flatten();
    case.input_file = found(INPUT).or_else(default_script);
    case.input = case.input_file.as_deref().map(read).transpose()?;
    case.expected_file = Some(expected);
    Ok(case)
}

/// What looks like part of a case in `folder` and is in none, so that a suite never passes by skipping it.
pub(super) fn left_out(suite: &Suite, folder: &Path, listing: &Listing, has_programs: bool) -> Vec<String> {
    let used: HashSet<PathBuf> = suite.files().into_iter().map(|file| suite.folder.join(file)).collect();
    let names: HashSet<&Path> = suite.cases.iter().map(|case| Path::new(&case.name)).collect();
    let is_misspelt = |file: &Path| {
        let extension = file.extension().unwrap_or_default().to_string_lossy();
        extension.eq_ignore_ascii_case("exp") || nearest(&extension, [EXPECTED]).is_some()
    };
    let reasons = listing.groups.iter().filter_map(|(stem, files)| {
        let is_case = names.contains(stem.as_path());
        let why = |file: &PathBuf| {
            let rival = [EXPECTED, INPUT].into_iter().find(|extension| is_a(file, extension));
            Some(match rival.and_then(|extension| listing.find(stem, extension)) {
                _ if used.contains(&folder.join(file)) || file.ends_with(DEFAULT_SCRIPT) => return None,
                Some(rival) if is_case => format!("`{}` is used in its place", rival.display()),
                _ if is_case => return None,
                found if found.is_some() || is_misspelt(file) || has_programs && is_program(&meant(file)) => {
                    format!("there is no `{}.{EXPECTED}`", stem.display())
                }
                _ if folder.join(file).is_dir() => "a link to a folder is not followed".to_owned(),
                _ => return None,
            })
        };
        files.iter().rev().find_map(|file| Some(format!("`{}`: {}", folder.join(file).display(), why(file)?)))
    });
    reasons.collect()
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    read_regular(path).map_err(|error| format!("cannot read `{}`: {}", path.display(), reason(&error)))
}

pub(super) fn read_expected(path: &Path, is_blessing: bool) -> Result<Option<String>, String> {
    if is_blessing && !path.exists() { Ok(None) } else { Ok(Some(Decoder::whole(&read(path)?).0)) }
}
