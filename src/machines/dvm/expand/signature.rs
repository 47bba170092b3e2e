//! Fits an operation's arguments to one of its signatures.

use super::super::assembly::{Address, Anchor, Operand, Operation, Register, Target, Value};
use super::super::externals;
use super::super::memory::STACK_BYTES;
use super::super::symbols::{Meaning, Name, Need, Use};
use super::super::syntax::Statement;
use super::super::table::{Action, Row};
use super::Expander;
use super::evaluate::Argument;
use crate::ir::{RealOp, Width};
use crate::source::{Diagnostic, Span, join_or};

/// The most operands of an `inv`.
const MAX_ARGUMENTS: usize = 256;

/// The kinds that an argument can be taken as, the preferred one first. A label, a text or a real
/// is its address where the operation takes a literal, and otherwise the store at that address.
fn kinds(argument: &Argument) -> &'static str {
    match argument {
        Argument::Register(_) => "R",
        Argument::Word(Value { anchor: None, .. }) => "K",
        Argument::Store(_) => "S",
        Argument::Name(name) if name.is_constant() => "K",
        Argument::Word(_) | Argument::Name(_) | Argument::Text(_) | Argument::Real(_) => "KS",
    }
}

/// The signature that fits, with `K` for any further operands. `K` sorts before `S`.
fn fit(row: &Row, arguments: &[Argument]) -> Option<&'static str> {
    let fits = |signature: &&'static str| {
        let letters = signature.trim_end_matches(['.', 'O']);
        let has_right_count =
            if signature.ends_with('.') { arguments.len() >= letters.len() } else { arguments.len() == letters.len() };
        has_right_count && letters.chars().zip(arguments).all(|(letter, argument)| kinds(argument).contains(letter))
    };
    row.signatures.split(' ').filter(fits).min().map(|signature| signature.trim_end_matches('.'))
}

fn wrong_signature(row: &Row, arguments: &[Argument], span: Span) -> Diagnostic {
    let found: String = arguments.iter().take(8).filter_map(|argument| kinds(argument).chars().last()).collect();
    let found = if found.is_empty() { "O" } else { &found };
    Diagnostic::error("wrong-signature", format!("`{}` does not take the signature {found}", row.name))
        .at(span)
        .label(format!("expected {}", join_or(row.signatures.split(' '))))
        .note("K is a literal, R a register, S a store, and O no operand")
        .note(format!("`{}`: {}", row.name, row.meaning))
}

impl<'a> Expander<'a> {
    pub(super) fn operation(
        &mut self,
        row: &'static Row,
        statement: &Statement<'a>,
        arguments: &[Argument<'a>],
    ) -> Result<(), Diagnostic> {
        let signature = fit(row, arguments).ok_or_else(|| wrong_signature(row, arguments, statement.span))?;
        let mut spanned = arguments.iter().zip(statement.operands.iter().map(|operand| operand.span));
        let mut operands = Vec::with_capacity(arguments.len());
        match row.action {
            Action::Nix => return Ok(()),
            Action::Branch(_) | Action::LoopIfZero => {
                for (argument, span) in spanned {
                    operands.push(Operand::Literal(self.code_label(
                        argument,
                        span,
                        row.action == Action::LoopIfZero,
                    )?));
                }
            }
            Action::JumpIndexed => {
                let Some((&Argument::Register(register), span)) = spanned.next() else { return Ok(()) };
                if register == Register::Sp {
                    return Err(
                        Diagnostic::error("bad-operand", "`sp` cannot be scaled, so it cannot pick a label").at(span)
                    );
                }
                let targets =
                    spanned
                        .map(|(argument, span)| self.code_label(argument, span, false))
                        .collect::<Result<Vec<_>, _>>()?;
                let table = Value::at(Anchor::Pool, self.assembly.pool.size);
                operands = vec![
                    Operand::Register(register),
                    Operand::Literal(table),
                    Operand::Literal(Value::number(targets.len() as i32)),
                ];
                targets.into_iter().for_each(|target| _ = self.assembly.pool.plant_word(target));
            }
            _ if arguments.len() > MAX_ARGUMENTS => {
                return Err(Diagnostic::error(
                    "too-large",
                    format!("`inv` is over the limit of {MAX_ARGUMENTS} operands"),
                )
                .at(statement.span));
            }
            _ => {
                for (place, (argument, span)) in spanned.enumerate() {
                    let is_store = signature.as_bytes().get(place) == Some(&b'S');
                    let is_pushed =
                        row.action == Action::Push(Width::Word) || row.action == Action::Invoke && place > 0;
                    if place == 1 && matches!(signature, "RK" | "SK") && matches!(argument, Argument::Name(_)) {
                        self.assembly.bare_labels.push((self.assembly.operations.len(), span));
                    }
                    match argument {
                        Argument::Real(real) if is_pushed => {
                            self.assembly.pushed_reals.push((self.assembly.operations.len(), operands.len()));
                            let halves = [real.to_bits() as i32, (real.to_bits() >> 32) as i32];
                            operands.extend(halves.map(|half| Operand::Literal(Value::number(half))));
                        }
                        _ => operands.push(self.operand(row, is_store, argument, span, &operands)?),
                    }
                }
            }
        }
        if let (Action::Allocate(_), [Operand::Literal(size)]) = (row.action, &operands[..])
            && size.as_number().is_none_or(|size| !(0..=STACK_BYTES).contains(&size))
        {
            return Err(Diagnostic::error(
                "bad-operand",
                "expected a number of bytes from 0 up to the stack's limit of 8 MiB",
            )
            .at(statement.operands[0].span));
        }
        let call = self.calls.first().map(|call| call.span);
        self.assembly.operations.push(Operation { row, operands, span: statement.span, call });
        Ok(())
    }

    fn operand(
        &mut self,
        row: &Row,
        is_store: bool,
        argument: &Argument<'a>,
        span: Span,
        earlier: &[Operand],
    ) -> Result<Operand, Diagnostic> {
        let place = earlier.len();
        let need = match (row.action, place) {
            (Action::Invoke, 0) => Need::Routine,
            (Action::Jump, _) => Need::Code,
            _ => Need::Anything,
        };
        let reads_real = matches!(row.action, Action::LoadReal | Action::CompareReal | Action::RealRemainder)
            || matches!(row.action, Action::Real(op) if op != RealOp::Negate);
        let value = match argument {
            &Argument::Register(register) => return Ok(Operand::Register(register)),
            &Argument::Store(address) => return Ok(Operand::Store(address)),
            &Argument::Word(value) => value,
            &Argument::Name(name) if name.is_constant() => self.known(name, span)?,
            &Argument::Name(name) => self.refer(name, need, span),
            Argument::Real(real) if reads_real || row.action == Action::LoadAddress => {
                Value::at(Anchor::Pool, self.assembly.pool.plant(&real.to_le_bytes()))
            }
            Argument::Text(text) if need == Need::Anything && !reads_real && (place > 0 || !is_store) => {
                let wants_bytes =
                    earlier.first().and_then(|&callee| self.external(callee)).is_some_and(externals::takes_c_strings);
                let pool = &mut self.assembly.pool;
                Value::at(
                    Anchor::Pool,
                    if wants_bytes { pool.plant_utf8(text) } else { pool.plant_text(text, Anchor::Pool) },
                )
            }
            Argument::Real(_) => {
                return Err(
                    Diagnostic::error("bad-operand", format!("`{}` cannot take a real here", row.name)).at(span)
                );
            }
            Argument::Text(_) => {
                return Err(
                    Diagnostic::error("bad-operand", format!("`{}` cannot take a text here", row.name)).at(span)
                );
            }
        };
        Ok(if is_store {
            Operand::Store(Address { displacement: value, ..Address::default() })
        } else {
            Operand::Literal(value)
        })
    }

    fn external(&self, operand: Operand) -> Option<usize> {
        let Operand::Literal(Value { anchor: Some(Anchor::Label(label)), .. }) = operand else { return None };
        if let Some(Target::External(number)) = self.symbols.labels[label as usize] { Some(number) } else { None }
    }

    fn code_label(&mut self, argument: &Argument<'a>, span: Span, is_short: bool) -> Result<Value, Diagnostic> {
        let &Argument::Name(name) = argument else {
            return Err(Diagnostic::error("bad-operand", "expected a label")
                .at(span)
                .note("only `jmp` and `inv` go through a register or a store"));
        };
        if is_short && (!name.is_local() || self.symbols.meaning(name).is_none()) {
            let error = Diagnostic::error("short-jump", "`jcz` can only go back to a local label").at(span);
            return Err(error.help("for any other jump, use `cmp cx 0` and `jeq`"));
        }
        Ok(self.refer(name, Need::Code, span))
    }

    /// The address of a label that may be defined later. The use is checked at the end.
    pub(super) fn refer(&mut self, name: Name<'a>, need: Need, span: Span) -> Value {
        let meaning = self.symbols.meaning(name);
        if need != Need::Anything || !matches!(meaning, Some(Meaning::Label(_))) {
            let call = self.calls.first().map(|call| call.span);
            self.symbols.uses.push(Use { name, need, span, is_forward: meaning.is_none(), call });
        }
        Value { anchor: self.symbols.label(name).map(Anchor::Label), offset: 0 }
    }
}
