//! The parts of TINY that a user can name.

use crate::languages::draft::parts;
use crate::languages::specimen::{Feature, Features};

parts! {
    Multiplication "multiplication" "a * b" []
    Division "division" "a / b" []
    LargeNumbers "large-numbers" "constants of 256 and more" []
    DeepExpressions "deep-expressions" "operands nested six deep and more" []
    If "if" "if, with no else" []
    Else "else" "if with an else" [If]
    Repeat "repeat" "repeat and until" []
    Input "input" "read" []
    Comments "comments" "comments between statements" []
    OddNames "odd-names" "long names, and names that start like keywords" []
    Invalid "invalid" "programs with one error, of any kind below" []
    BadCondition "bad-condition" "a test that is not a comparison" [Invalid If]
    TypeMismatch "type-mismatch" "a comparison that is stored or written" [Invalid]
    BadOperandType "bad-operand-type" "a comparison as an operand" [Invalid]
    Syntax "syntax" "a token too many or too few" [Invalid]
}
