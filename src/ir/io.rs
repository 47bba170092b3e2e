//! What a program can ask of its console.

/// How a number that is too large for the machine is cut down to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Narrowing {
    /// Clamped to 64 bits, then cut to 32, as C's `scanf` does.
    Clamped32,
    /// As `Clamped32`, and a negative result is refused.
    Natural32,
    Wrapped32,
    Wrapped64,
    /// Modulo 10,000, so that a negative number becomes its ten's complement.
    FourDigits,
    /// Modulo 10,000, and a negative number becomes 0.
    FourDigitsOrZero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Integer(Narrowing),
    /// 0 for a word that starts with `F`, `f` or `0`, and else 1.
    Boolean,
    /// The next byte, as a signed number, with line feeds passed over.
    ByteOfLine,
    /// The next byte, as a signed number.
    Byte,
}

impl Request {
    /// What a prompt or a fault says that the program wants.
    pub fn wanted(self) -> &'static str {
        match self {
            Request::Integer(Narrowing::Natural32) => "a natural number",
            Request::Integer(_) => "an integer",
            Request::Boolean => "a Boolean (T or F)",
            Request::ByteOfLine | Request::Byte => "a character",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// The number and a line feed.
    SignedLine,
    /// The low 32 bits as an unsigned number, and a line feed.
    UnsignedLine,
    /// Four digits and a line feed.
    FourDigitLine,
    /// The number and a space.
    SignedSpace,
    /// `T ` or `F `.
    Boolean,
    /// The low byte.
    Byte,
    /// A line feed, whatever the value.
    LineFeed,
}
