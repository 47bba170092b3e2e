//! What speaks against an instruction, and how much.
//!
//! Each sign adds its strength times its weight to the logarithm of the odds that the instruction is the mistake. The weights
//! are those of a regularised logistic regression on the tuning half of `benches/explanations.py`, rounded.

#[derive(Clone, Copy)]
pub(super) enum Sign {
    /// How directly the bad value came from it.
    FeedsValue,
    /// The same, counting addresses and branches too.
    Feeds,
    IsUnrelated,
    IsFocus,
    /// It made the bad value, which has only been copied since.
    IsSource,
    /// It has the first place, or another, in the evidence of the breach.
    IsBlamed,
    IsEvidence,
    /// How much code ran for the first time between its first run and the breach. A mistake tends to show at once.
    Age,
    IsAfterBreach,
    /// How often it had run with no harm.
    Runs,
    /// Nothing reads the register or the word that it sets.
    IsWastedRegister,
    IsWastedStore,
    /// What it sets is wasted, and a related instruction then reads something stale.
    IsMissed,
    ReadsUnset,
    /// It reads a working register that something has read already, or a word of a call that has ended.
    ReadsStaleRegister,
    ReadsStaleWord,
    /// It changes nothing, or only gives the stride of a pointer.
    IsTrivial,
    IsConstant,
    IsCopy,
    IsJump,
    IsTest,
    /// It jumps into another routine with no call, or to somewhere from which the run fails at once.
    LeavesRoutine,
    IsLastJump,
    /// It is a jump, and next to code that nothing can reach.
    SkipsCode,
    /// It gives a pointer register something other than a pointer, or it changes one.
    SpoilsPointer,
    MovesPointer,
    /// It makes an access through something other than a pointer or a constant.
    HasOddBase,
    /// See `Oddness`.
    OddRegisters,
    OddOffset,
    GapBefore,
    GapAfter,
    Rarity,
    /// A trial was made of it, and one of its changes let the run go on, or halt, or print more that was expected, or all.
    IsTried,
    Survives,
    Halts,
    PrintsMore,
    PrintsAll,
    /// How many more instructions that change put to use, and how near that is to the most that any change did.
    Gain,
    IsBestGain,
    IsNearBestGain,
    /// How much commoner the instruction is in the program as it was changed, or as it was.
    BecomesUsual,
    BecomesOdd,
    /// What the change was.
    NeedsAddition,
    NeedsRemoval,
    NeedsTarget,
    NeedsNumber,
    NeedsMany,
}

const COUNT: usize = Sign::NeedsMany as usize + 1;

const WEIGHTS: [(Sign, f32); COUNT] = [
    (Sign::FeedsValue, -0.5),
    (Sign::Feeds, 0.4),
    (Sign::IsUnrelated, -0.7),
    (Sign::IsFocus, 0.9),
    (Sign::IsSource, 0.2),
    (Sign::IsBlamed, 0.7),
    (Sign::IsEvidence, -0.1),
    (Sign::Age, -0.5),
    (Sign::IsAfterBreach, -0.1),
    (Sign::Runs, -0.1),
    (Sign::IsWastedRegister, 0.8),
    (Sign::IsWastedStore, 0.7),
    (Sign::IsMissed, 1.2),
    (Sign::ReadsUnset, 0.4),
    (Sign::ReadsStaleRegister, 0.5),
    (Sign::ReadsStaleWord, 0.5),
    (Sign::IsTrivial, 0.2),
    (Sign::IsConstant, -0.7),
    (Sign::IsCopy, -0.5),
    (Sign::IsJump, 0.1),
    (Sign::IsTest, 1.0),
    (Sign::LeavesRoutine, 0.3),
    (Sign::IsLastJump, 0.4),
    (Sign::SkipsCode, 0.3),
    (Sign::SpoilsPointer, 1.0),
    (Sign::MovesPointer, -0.1),
    (Sign::HasOddBase, -0.5),
    (Sign::OddRegisters, 3.1),
    (Sign::OddOffset, 3.2),
    (Sign::GapBefore, 3.2),
    (Sign::GapAfter, 0.5),
    (Sign::Rarity, 2.2),
    (Sign::IsTried, -1.4),
    (Sign::Survives, 0.2),
    (Sign::Halts, 1.2),
    (Sign::PrintsMore, 0.1),
    (Sign::PrintsAll, 0.6),
    (Sign::Gain, 1.3),
    (Sign::IsBestGain, 2.2),
    (Sign::IsNearBestGain, 0.9),
    (Sign::BecomesUsual, 1.2),
    (Sign::BecomesOdd, -0.7),
    (Sign::NeedsAddition, -0.1),
    (Sign::NeedsRemoval, 0.3),
    (Sign::NeedsTarget, -0.6),
    (Sign::NeedsNumber, 0.6),
    (Sign::NeedsMany, 0.2),
];

/// The strength of each sign. Most are 0 or 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signs([f32; COUNT]);

impl Signs {
    pub const NONE: Self = Self([0.0; COUNT]);

    /// A sign that is noted more than once has the greatest of its strengths.
    pub fn note(&mut self, sign: Sign, strength: impl Into<f32>) {
        self.0[sign as usize] = self.of(sign).max(strength.into());
    }

    pub fn of(&self, sign: Sign) -> f32 {
        self.0[sign as usize]
    }

    pub fn has(&self, sign: Sign) -> bool {
        self.of(sign) > 0.0
    }

    pub fn score(&self) -> f32 {
        WEIGHTS.iter().map(|&(sign, weight)| weight * self.of(sign)).sum()
    }
}
