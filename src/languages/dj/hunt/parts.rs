//! The parts of DJ that a user can name.

use super::super::edition::Edition;
use crate::languages::draft::parts;
use crate::languages::specimen::{Feature, Features};

parts! {
    Multiplication "multiplication" "a * b" []
    LargeNumbers "large-numbers" "constants of 256 and more" []
    DeepExpressions "deep-expressions" "operands nested six deep and more" []
    Comparisons "comparisons" "< or >" []
    Logic "logic" "&& or ||, and their short circuits" []
    Not "not" "!a" []
    Precedence "precedence" "tests and blocks as operands, with no brackets" [Not]
    AssignmentValues "assignment-values" "an assignment as an operand" []
    PrintValues "print-values" "printNat as an operand" []
    If "if" "if and else" []
    Loops "loops" "for or while" [Comparisons]
    BlockValues "block-values" "an if or a loop as an operand" [If]
    Input "input" "readNat" []
    Bools "bools" "bool, true and false" []
    Asserts "asserts" "assertions that hold" []
    FailedAsserts "failed-asserts" "an assertion that halts the program" [Asserts]
    Objects "objects" "classes, new, null, and == on objects" []
    Fields "fields" "fields" [Objects]
    Methods "methods" "methods, this, and calls inside calls" [Objects]
    Parameters "parameters" "methods with no parameter, or several" [Objects Methods]
    Recursion "recursion" "methods that call themselves" [Objects Methods If]
    Inheritance "inheritance" "classes that extend others" [Objects]
    Overriding "overriding" "overriding, through several levels" [Objects Methods Inheritance]
    ClassOrder "class-order" "a class before the one that it extends" [Objects Inheritance]
    Shadowing "shadowing" "a variable that hides a field" [Objects Fields Methods]
    Statics "statics" "static fields, also through null" [Objects Fields]
    InstanceOf "instanceof" "instanceof" [Objects]
    Finals "finals" "final classes and methods" [Objects]
    NullHalts "null-halts" "a use of null that halts the program" [Objects Fields]
    Comments "comments" "// comments" []
    OddNames "odd-names" "long names, and names that start like keywords" []
    Invalid "invalid" "programs with one error, of any kind below" []
    UndeclaredName "undeclared-name" "a variable that is not declared" [Invalid]
    UnknownType "unknown-type" "a class that is not declared" [Invalid Objects]
    UnknownMember "unknown-member" "a field or method that the declared type lacks" [Invalid Objects Fields]
    DuplicateName "duplicate-name" "a class, member or variable declared twice" [Invalid]
    BadSuperclass "bad-superclass" "a class that is its own ancestor, or extends a final one" [Invalid Objects Inheritance]
    BadOverride "bad-override" "an override of other types, or of a final method" [Invalid Objects Methods Inheritance Overriding]
    NoObject "no-object" "this in main" [Invalid Objects]
    TypeMismatch "type-mismatch" "an assignment, == or if whose sides disagree" [Invalid Objects]
    BadOperandType "bad-operand-type" "an operand of the wrong type" [Invalid Objects]
    BadCondition "bad-condition" "a test of the wrong type" [Invalid Objects If]
    BadArgument "bad-argument" "an argument of the wrong type" [Invalid Objects Methods]
    ArgumentCount "argument-count" "an argument too many or too few" [Invalid Objects Methods]
    BadReturn "bad-return" "a method that ends with the wrong type" [Invalid Objects Methods]
    Syntax "syntax" "a token too many or too few" [Invalid]
}

impl Part {
    /// With no edition, whether it is the same in all of them.
    pub(super) fn is_in(self, edition: Option<&Edition>) -> bool {
        let token = match self {
            Part::Comparisons | Part::Logic | Part::Precedence | Part::Loops => return edition.is_some(),
            Part::Bools | Part::Statics | Part::InstanceOf => "bool",
            Part::Asserts | Part::FailedAsserts | Part::Finals => "assert",
            Part::Parameters | Part::ArgumentCount => ",",
            _ => return true,
        };
        edition.is_some_and(|edition| edition.has(token))
    }
}
