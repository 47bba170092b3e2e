//! Declares the parts of a language that a user can name.

/// Makes the enum `Part` from rows of a name, a description, and the parts that it needs. There must be an `Invalid`.
/// Those after it plant errors, and each has its error's code for a name.
macro_rules! parts {
    ($($part:ident $name:literal $about:literal [$($need:ident)*])*) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
        pub(super) enum Part { $($part),* }

        impl Part {
            pub(super) const ALL: &[Part] = &[$(Part::$part),*];

            pub(super) fn bit(self) -> Features {
                Features(1 << self as u8)
            }

            pub(super) fn feature(self) -> Feature {
                let (name, about, needs): (_, _, &[Part]) = match self {
                    $(Part::$part => ($name, $about, &[$(Part::$need),*])),*
                };
                let needs = needs.iter().map(|need| need.bit()).collect();
                let is_usual = self < Part::Invalid;
                Feature { name, about, bit: self.bit(), needs, shows_in: Features::default(), is_usual }
            }

            /// Whether it is allowed, with all that it needs.
            pub(super) fn is_among(self, allowed: Features) -> bool {
                allowed.includes(self.bit()) && allowed.includes(self.feature().needs)
            }

            /// One of the errors that are allowed.
            pub(super) fn error_among(allowed: Features, rng: &mut fastrand::Rng) -> Option<Part> {
                let errors = Part::ALL.iter().filter(|part| **part > Part::Invalid && part.is_among(allowed));
                let errors = Vec::from_iter(errors.copied());
                // A `usize` would give other programs on other systems.
                (!errors.is_empty()).then(|| errors[rng.u32(..errors.len() as u32) as usize])
            }
        }
    };
}

pub(in crate::languages) use parts;
