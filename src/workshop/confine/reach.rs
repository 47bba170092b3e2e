//! The paths that a confined command can read and write.
//!
//! Landlock can allow a folder, and cannot then deny a part of it. So where a secret is inside an allowed
//! folder, the folder is replaced by everything that is beside the way to the secret.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

use super::environment::{TOOL_PATHS, cargo_home};
use crate::workshop::Compiler;

const SYSTEM: &str = "/bin /sbin /lib /lib32 /lib64 /libx32 /usr /etc /opt /proc /sys /nix/store /gnu/store /snap \
    /home/linuxbrew/.linuxbrew";

/// Toolchains in the home folder. `~/.m2`, like Cargo's folder, also holds passwords, so only a part is allowed.
const IN_HOME: &str = ".rustup .pyenv .local/bin .local/lib .local/share/uv/python \
    .local/share/mise .local/share/pipx .sdkman/candidates .jdks .m2/repository .nvm .opam .ghcup .cabal/packages \
    .cabal/store .asdf .rbenv go/pkg";

/// What a program in a `bin` finds beside that folder.
const BESIDE_BIN: &str = "lib lib64 libexec include share conf jmods release pyvenv.cfg x86_64-conda-linux-gnu \
    aarch64-conda-linux-gnu";

/// What students' commands must not reach.
#[derive(Default)]
pub(crate) struct Secrets {
    /// Nothing allows these: the cases' files, the class, the report.
    pub paths: Vec<PathBuf>,
    /// The folders that those are in. What the assignment itself names there is allowed.
    pub folders: Vec<PathBuf>,
}

/// The readable paths and the writable ones.
pub(super) fn paths(
    compiler: &Compiler,
    folder: &Path,
    secrets: &Secrets,
    is_root: bool,
) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let home = env::home_dir().unwrap_or_default();
    let mut strict = real(secrets.paths.iter().cloned());
    if is_root {
        strict.extend(private_in(Path::new("/etc")));
    }
    // Other students' scratch folders are in the temporary one.
    let shared = real([home.clone(), home.join(".local/share"), env::temp_dir()]);
    let system = real(SYSTEM.split(' ').map(PathBuf::from));
    let mut all = real(secrets.folders.iter().cloned());
    all.retain(|secret| !system.contains(secret));
    all.extend(strict.iter().chain(&shared).cloned());

    let listed = |name: &str| env::split_paths(&env::var_os(name).unwrap_or_default()).collect::<Vec<_>>();
    let on_path = listed("PATH");
    let programs = [&compiler.build, &compiler.compile].into_iter().filter_map(|command| command.first());
    let programs =
        programs.filter_map(|name| on_path.iter().map(|folder| folder.join(name)).find(|file| file.is_file()));
    let programs = real(programs.filter(|program| program.is_absolute()));
    let bins = on_path.iter().map(PathBuf::as_path).chain(programs.iter().filter_map(|program| program.parent()));
    let prefixes: Vec<&Path> = bins.filter(|bin| bin.ends_with("bin")).filter_map(Path::parent).collect();
    let usual = (IN_HOME.split(' ').map(|inner| home.join(inner)))
        .chain(["bin", "registry", "git"].map(|inner| cargo_home().join(inner)))
        .chain(TOOL_PATHS.split(' ').flat_map(listed))
        .chain(prefixes.iter().flat_map(|prefix| BESIDE_BIN.split(' ').map(|name| prefix.join(name))))
        .chain(compiler.allow_network.then(|| "/etc/resolv.conf".into()))
        .chain(system);
    let mut readable = without(real(usual.filter(|path| path.is_absolute())), &all);

    let named = compiler.build.iter().chain(&compiler.compile).flat_map(|argument| paths_in(argument));
    readable.extend(without(real(named.chain(programs)), &[&strict[..], &shared].concat()));

    let allowed = |paths: &[String]| {
        let located = |path: &String| path.strip_prefix("~/").map_or_else(|| folder.join(path), |rest| home.join(rest));
        without(real(paths.iter().map(located)), &strict)
    };
    readable.extend(allowed(&compiler.allow_read));
    readable.sort();
    readable.dedup_by(|inner, outer| inner.starts_with(outer));
    (readable, allowed(&compiler.allow_write))
}

/// The absolute paths in an argument, such as `-I/x/include`, `LIB=/x/a.a` or `/x/a.jar:.`.
pub(super) fn paths_in(argument: &str) -> impl Iterator<Item = PathBuf> {
    let words = argument.split(|character: char| character.is_whitespace() || "=:,;'\"`‘’()<>|&".contains(character));
    let bare = words.map(|word| word.strip_prefix("-I").or(word.strip_prefix("-L")).unwrap_or(word));
    // `/` alone is more likely to be a division than a wish to read everything.
    let paths = bare.chain([argument]).map(|word| Path::new(word.trim_end_matches('*')));
    paths.filter(|path| path.is_absolute() && path.parent().is_some()).map(Path::to_owned)
}

/// Those that exist, with no link on the way.
fn real(paths: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    paths.into_iter().filter_map(|path| fs::canonicalize(Path::new(".").join(path)).ok()).collect()
}

fn without(mut waiting: Vec<PathBuf>, secrets: &[PathBuf]) -> Vec<PathBuf> {
    let mut kept = Vec::new();
    while let Some(path) = waiting.pop() {
        if !secrets.iter().any(|secret| secret.starts_with(&path)) {
            kept.push(path);
        } else if !secrets.contains(&path) {
            // What a link leads to is judged by its own path.
            let entries = fs::read_dir(&path).into_iter().flatten().flatten().map(|entry| entry.path());
            waiting.extend(entries.filter(|entry| !entry.is_symlink()));
        }
    }
    kept
}

/// What root can read there and others cannot, such as `/etc/shadow`.
fn private_in(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten().filter(|entry| !entry.path_is_symlink());
    #[cfg(unix)]
    let entries = entries.filter(|entry| {
        fs::metadata(entry.path()).is_ok_and(|about| std::os::unix::fs::MetadataExt::mode(&about) & 0o004 == 0)
    });
    entries.map(walkdir::DirEntry::into_path).collect()
}
