//! A variant's file to start from.

use crate::catalog::Entry;

impl Entry {
    /// Nothing, if it cannot be a base.
    pub fn variant_starter(self) -> Option<String> {
        let instruction = |syntax: &str, does: &str| {
            format!(
                "memory = 4096\n# registers = 16\n# rename = {{ ADD = \"PLUS\" }}\n# remove = [\"MUL\"]\n\n\
                 [[instruction]]\nsyntax = \"{syntax}\"\ndoes = \"{does}\"\nabout = \"shift left\"\n"
            )
        };
        let about = self.about();
        let changes = match (self, about.extensions[0]) {
            (Entry::Language(language), _) if language.base().is_some() => {
                "# target = \"a-variant-of-the-machine.toml\"\n\n[rename]\noutput = \"println\"\n# \"!=\" = \"<>\"\n\n\
                 [features]\nbounds-checks = true\n"
                    .to_owned()
            }
            (Entry::Machine(_), "tm") => instruction("SHL r,s,t", "r = s << t"),
            (Entry::Machine(_), "dism") => instruction("shl d s1 s2", "d = s1 << s2"),
            (Entry::Machine(machine), _) if machine.base().is_some() => instruction("SHL Ri, Rj", "Ri = Ri << Rj"),
            _ => return None,
        };
        Some(format!("version = 1\nname = \"my-course\"\nbase = \"{}\"\n{changes}", about.name))
    }
}
