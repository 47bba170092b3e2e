//! Decimal integers of any length, and the ways in which the originals cut them down to a word.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Integer<'a> {
    pub negative: bool,
    pub digits: &'a str,
}

impl<'a> Integer<'a> {
    /// Accepts an optional sign and then digits, with nothing after them.
    pub fn parse(text: &'a str) -> Option<Self> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        valid.then_some(Self { negative: text.starts_with('-'), digits })
    }

    /// The value, unless it needs more than 64 bits.
    pub fn exact(self) -> Option<i64> {
        self.signed_digits().try_fold(0i64, |value, digit| value.checked_mul(10)?.checked_add(digit))
    }

    /// The value clamped to 64 bits, as C's `strtol` gives it.
    pub fn clamped(self) -> i64 {
        self.exact().unwrap_or(if self.negative { i64::MIN } else { i64::MAX })
    }

    /// The low 64 bits, as a loop over the digits gives them.
    pub fn wrapped(self) -> i64 {
        self.signed_digits().fold(0i64, |value, digit| value.wrapping_mul(10).wrapping_add(digit))
    }

    /// The remainder, with the number's sign.
    pub fn remainder(self, modulus: i64) -> i64 {
        self.signed_digits().fold(0, |value, digit| (value * 10 + digit) % modulus)
    }

    fn signed_digits(self) -> impl Iterator<Item = i64> {
        let sign = if self.negative { -1 } else { 1 };
        self.digits.bytes().map(move |digit| sign * i64::from(digit - b'0'))
    }
}
