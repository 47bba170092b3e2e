//! The kinds of narrow op, and the groups of up to three that take one dispatch between them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// `to = a + constant`
    Move,
    /// `to = M[a + constant]`, and the reverse.
    Load,
    Store,
    /// `to = a op b`. `Sub` is the machine's usual subtraction.
    Add,
    Sub,
    /// To the narrow op at `constant`. A branch goes only if `a` and `b` meet its condition.
    Branch,
    Jump,
    Mul,
    /// `to = a cond b + constant`
    Compare,
    /// To the address `a + constant`.
    Computed,
    /// Whatever the op that it came from does.
    Other,
}

/// The commonest first.
pub(super) const KINDS: [Kind; 11] = {
    use Kind::*;
    [Move, Load, Store, Add, Sub, Branch, Jump, Mul, Compare, Computed, Other]
};

/// Each op of a pair or of a triple is one of the first so many kinds. More groups gain little, and are slow to build.
const PAIR: [usize; 2] = [5, 8];
const TRIPLE: [usize; 3] = [3, 5, 6];

const FIRST_PAIR: usize = KINDS.len();
const FIRST_TRIPLE: usize = FIRST_PAIR + PAIR[0] * PAIR[1];

/// The number of the longest group that some ops start with.
pub(super) fn number_of(mut kinds: impl Iterator<Item = Kind>) -> u8 {
    let [a, b, c] = [(); 3].map(|()| kinds.next().map_or(NONE, |kind| kind as usize));
    (if a < TRIPLE[0] && b < TRIPLE[1] && c < TRIPLE[2] {
        FIRST_TRIPLE + (a * TRIPLE[1] + b) * TRIPLE[2] + c
    } else if a < PAIR[0] && b < PAIR[1] {
        FIRST_PAIR + a * PAIR[1] + b
    } else {
        a
    }) as u8
}

/// Fills a short group.
pub(super) const NONE: usize = KINDS.len();

/// The kinds of a group, by their places in `KINDS`.
pub(super) const fn group(number: usize) -> [usize; 3] {
    if number < FIRST_PAIR {
        [number, NONE, NONE]
    } else if number < FIRST_TRIPLE {
        [(number - FIRST_PAIR) / PAIR[1], (number - FIRST_PAIR) % PAIR[1], NONE]
    } else {
        let number = number - FIRST_TRIPLE;
        [number / TRIPLE[2] / TRIPLE[1], number / TRIPLE[2] % TRIPLE[1], number % TRIPLE[2]]
    }
}

/// Calls a macro with the number of every group.
macro_rules! with_numbers {
    ($each:ident) => {
        $each!(
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38
            39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 73
            74 75 76 77 78 79 80 81 82 83 84 85 86 87 88 89 90 91 92 93 94 95 96 97 98 99 100 101 102 103 104 105 106
            107 108 109 110 111 112 113 114 115 116 117 118 119 120 121 122 123 124 125 126 127 128 129 130 131 132
            133 134 135 136 137 138 139 140
        )
    };
}
pub(super) use with_numbers;

const _: () = assert!(FIRST_TRIPLE + TRIPLE[0] * TRIPLE[1] * TRIPLE[2] == 141, "`with_numbers` has them all");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_the_start_of_the_ops_that_it_was_chosen_for() {
        for kinds in KINDS.into_iter().flat_map(|a| KINDS.into_iter().flat_map(move |b| KINDS.map(|c| [a, b, c]))) {
            let chosen: Vec<Kind> = group(number_of(kinds.into_iter()).into())
                .into_iter()
                .filter_map(|kind| KINDS.get(kind).copied())
                .collect();
            assert!(!chosen.is_empty() && kinds.starts_with(&chosen), "{kinds:?} gave {chosen:?}");
        }
    }
}
