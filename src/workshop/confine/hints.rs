//! Where confinement may be why a command failed, the key of the assignment that would allow it.

use std::path::Path;

use super::Confinement;
use super::reach::paths_in;

const OF_DENIAL: [&str; 4] = ["permission denied", "operation not permitted", "accessdenied", "cross-device link"];
const OF_NETWORK: [&str; 11] = [
    "socket",
    "resolve host",
    "resolve proxy",
    "name resolution",
    "unknownhost",
    "unknown host",
    "connect",
    "urlopen",
    "offline",
    "/dev/tcp",
    "download",
];

impl Confinement {
    /// A line for each key that may help. `messages` are what the command printed.
    pub(in crate::workshop) fn hints(&self, messages: &str, root: &Path) -> Vec<String> {
        let lower = messages.to_lowercase();
        let mentions = |signs: &[&str]| signs.iter().any(|sign| lower.contains(sign));
        let is_out_of_reach = |path: &Path| {
            let allowed = self.plan.readable.iter().chain(&self.plan.writable).map(Path::new);
            let mut allowed = allowed.chain([root, Path::new("/dev")]);
            path.canonicalize().is_ok_and(|real| !allowed.any(|folder| real.starts_with(folder)))
        };
        let mut hints = Vec::new();
        if !self.plan.has_network && self.plan.support.has_filter && mentions(&OF_NETWORK) {
            hints.push("it has no network, unless the assignment says `allow_network = true`".to_owned());
        }
        let guards_files = self.plan.support.landlock > 0;
        if guards_files && (mentions(&OF_DENIAL) || paths_in(messages).any(|path| is_out_of_reach(&path))) {
            let rule = "it can read only the system's tools, and write only its own folder and `$TMPDIR`";
            hints.push(format!("{rule}; `allow_read` and `allow_write` in the assignment allow more"));
        }
        if self.changes_user && mentions(&OF_DENIAL) {
            hints.push("it does not run as root, so it cannot use what is installed in `/root`".to_owned());
        }
        let words = messages.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
        let is_withheld = |name: &&str| {
            let is_given = ["HOME", "TMPDIR", "PWD", "SHELL"].contains(name) || self.passes_on(name.as_ref());
            name.len() > 2 && !is_given && std::env::var_os(name).is_some()
        };
        if let Some(name) = words.into_iter().find(is_withheld).filter(|_| cfg!(unix)) {
            hints.push(format!("it is not given `{name}`, unless that is in the assignment's `allow_env`"));
        }
        hints.into_iter().map(|hint| format!("note: the command is confined: {hint}")).collect()
    }
}
