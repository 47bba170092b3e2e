//! The variables that a confined command is given, and the home folder that it gets in place of the real one.
#![cfg_attr(not(unix), allow(dead_code))]

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::{Confinement, own_folders};

/// These are passed on, and the paths in them can be read.
pub(super) const TOOL_PATHS: &str = "PATH LD_LIBRARY_PATH LIBRARY_PATH CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH \
    PKG_CONFIG_PATH BISON_PKGDATADIR M4 JAVA_HOME CLASSPATH PYTHONPATH PYTHONHOME PYENV_ROOT VIRTUAL_ENV CONDA_PREFIX \
    RUSTUP_HOME GOROOT OPAMROOT OPAM_SWITCH_PREFIX CAML_LD_LIBRARY_PATH LOCPATH SSL_CERT_FILE SSL_CERT_DIR SDKROOT";

/// These are passed on too, and so is each `LC_` variable.
const SETTINGS: &str = "LANG LANGUAGE TZ TERM USER LOGNAME CC CXX CFLAGS CXXFLAGS CPPFLAGS LDFLAGS LDLIBS \
    ASAN_OPTIONS UBSAN_OPTIONS PYENV_VERSION RUSTUP_TOOLCHAIN";

/// Tools that would look in the home folder, with the variable that tells them where the real one's is.
const TOLD_OF_HOME: [(&str, &str); 6] = [
    ("RUSTUP_HOME", ".rustup"),
    ("PYENV_ROOT", ".pyenv"),
    ("PYTHONUSERBASE", ".local"),
    ("RBENV_ROOT", ".rbenv"),
    ("ASDF_DATA_DIR", ".asdf"),
    ("OPAMROOT", ".opam"),
];

const JAVA_OPTIONS: &str = "JAVA_TOOL_OPTIONS";

pub(super) fn cargo_home() -> PathBuf {
    env::var_os("CARGO_HOME").map_or_else(|| env::home_dir().unwrap_or_default().join(".cargo"), PathBuf::from)
}

impl Confinement {
    pub(super) fn passes_on(&self, name: &OsStr) -> bool {
        let mut usual =
            TOOL_PATHS.split(' ').chain(SETTINGS.split(' ')).chain(self.variables.iter().map(String::as_str));
        name.as_encoded_bytes().starts_with(b"LC_") || usual.any(|usual| name == usual)
    }

    /// Where a name comes twice, the later one counts.
    pub(in crate::workshop) fn environment(&self, root: &Path, memory_mib: u32) -> Vec<(OsString, OsString)> {
        let ([_, home, temporary], real_home) = (own_folders(root), env::home_dir().unwrap_or_default());
        let mut all: Vec<(OsString, OsString)> = Vec::new();
        let mut set = |name: &str, value: &OsStr| all.push((name.into(), value.into()));
        for (name, inner) in TOLD_OF_HOME.into_iter().filter(|(_, inner)| real_home.join(inner).is_dir()) {
            set(name, real_home.join(inner).as_ref());
        }
        set("HOME", home.as_ref());
        set("TMPDIR", temporary.as_ref());
        if !self.plan.has_network {
            set("CARGO_NET_OFFLINE", "true".as_ref());
        }
        // Java heeds neither of those two variables, and would size its heap by the whole computer's memory.
        let folders = format!("\"-Duser.home={}\" \"-Djava.io.tmpdir={}\"", home.display(), temporary.display());
        set(
            JAVA_OPTIONS,
            format!("-XX:-UsePerfData -XX:MaxRAM={memory_mib}m -XX:MaxRAMPercentage=70 {folders}").as_ref(),
        );
        all.extend(env::vars_os().filter(|(name, _)| self.passes_on(name)));
        all
    }

    /// Makes the home folder and `TMPDIR`. Cargo finds the crates that are already on this computer.
    pub(in crate::workshop) fn furnish(&self, root: &Path) -> io::Result<()> {
        let [_, home, temporary] = own_folders(root);
        fs::create_dir(temporary)?;
        fs::create_dir_all(home.join(".cargo"))?;
        #[cfg(unix)]
        for name in
            ["registry", "git"].into_iter().filter(|name| !self.plan.has_network && cargo_home().join(name).is_dir())
        {
            std::os::unix::fs::symlink(cargo_home().join(name), home.join(".cargo").join(name))?;
        }
        Ok(())
    }

    /// Takes out the line with which Java announces the options that it was given here.
    pub(in crate::workshop) fn hush(printed: &mut Vec<u8>) {
        let start = format!("Picked up {JAVA_OPTIONS}: -XX:-UsePerfData");
        let is_javas = |line: &[u8]| line.starts_with(start.as_bytes());
        let lines = || printed.split_inclusive(|&byte| byte == b'\n');
        if lines().any(is_javas) {
            *printed = lines().filter(|line| !is_javas(line)).flatten().copied().collect();
        }
    }
}
