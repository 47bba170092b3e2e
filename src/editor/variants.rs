//! Finds a course's variant file in the workspace, so that a student has nothing to set up.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Machine;
use crate::catalog::variant::is_file_name;
use crate::disk::{find_machine, read_regular};
use crate::source::Decoder;

/// The search is made at each keystroke.
const MOST_FOLDERS: usize = 40;
const MOST_ENTRIES: usize = 2000;

fn entries(folder: &Path) -> Vec<fs::DirEntry> {
    let mut entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().take(MOST_ENTRIES).collect();
    entries.sort_by_key(fs::DirEntry::file_name);
    entries
}

/// The program's own folder, those above it in the workspace, and then those just inside the workspace.
pub(super) fn folders_for(program: &Path, root: Option<&Path>) -> Vec<PathBuf> {
    let Some(own) = program.parent().filter(|_| program.is_absolute()) else { return Vec::new() };
    let Some(root) = root.filter(|root| own.starts_with(root)) else { return vec![own.to_owned()] };
    let is_open = |entry: &fs::DirEntry| {
        entry.file_type().is_ok_and(|kind| kind.is_dir()) && !entry.file_name().to_string_lossy().starts_with('.')
    };
    let above = own.ancestors().take_while(|folder| folder.starts_with(root)).map(Path::to_owned);
    above.chain(entries(root).into_iter().filter(is_open).map(|entry| entry.path())).take(MOST_FOLDERS).collect()
}

/// Without parsing the file, since one with a mistake must be found too.
fn base_of(path: &Path) -> Option<Machine> {
    let text = Decoder::whole(&read_regular(path).ok()?).0;
    let value = text.lines().find_map(|line| line.trim_start().strip_prefix("base")?.trim_start().strip_prefix('='))?;
    Machine::named(value.split(['"', '\'']).nth(1)?)
}

/// The nearest variant of a machine's family.
pub(super) fn find(folders: &[PathBuf], like: Machine) -> Result<Option<Machine>, String> {
    for folder in folders {
        let files = entries(folder).into_iter().map(|entry| entry.file_name().to_string_lossy().into_owned());
        let fits =
            |name: &String| is_file_name(name) && base_of(&folder.join(name)).is_some_and(|base| base.is_akin_to(like));
        match &Vec::from_iter(files.filter(fits))[..] {
            [] => {}
            [only] => return find_machine(only, folder).map(Some),
            [one, other, ..] => {
                return Err(format!("both `{one}` and `{other}` fit this file; name one in the setting `machine`"));
            }
        }
    }
    Ok(None)
}
