//! A course's own C-.

use super::dialect::{Builtin, Dialect, Edition, Feature, Rules};
use super::spelling::is_in_word;
use crate::languages::Language;
use crate::machines::tm::Model;
use crate::machines::variant::{Base, Changes, Text, keep, mistake};
use crate::source::{Diagnostic, Diagnostics, Span, join_or, quoted};

enum Switch {
    Rule(Feature),
    /// Its keywords decide.
    Words(&'static [&'static str]),
}

const ANY: &[Edition] = &[Edition::Louden, Edition::Guelph, Edition::Idaho2013, Edition::Idaho2022];
const TEXTBOOK: &[Edition] = &[Edition::Louden, Edition::Guelph];

/// Each name under `[features]`, and the bases on which it can be changed. The others lack what it would need.
const SWITCHES: &[(&str, Switch, &[Edition])] = &[
    ("line-comments", Switch::Rule(Feature::LineComments), ANY),
    ("block-comments", Switch::Rule(Feature::BlockComments), ANY),
    ("negation", Switch::Rule(Feature::Negation), ANY),
    ("remainder", Switch::Rule(Feature::Remainder), ANY),
    ("adding-assignments", Switch::Rule(Feature::AddingAssignments), ANY),
    ("scaling-assignments", Switch::Rule(Feature::ScalingAssignments), ANY),
    ("short-circuit-logic", Switch::Rule(Feature::ShortCircuitLogic), ANY),
    ("int-conditions", Switch::Rule(Feature::IntConditions), ANY),
    ("name-lists", Switch::Rule(Feature::NameLists), ANY),
    ("initialisers", Switch::Rule(Feature::Initialisers), ANY),
    ("prototypes", Switch::Rule(Feature::Prototypes), ANY),
    ("main-last", Switch::Rule(Feature::MainLast), ANY),
    ("bracketed-arguments", Switch::Rule(Feature::BracketedArguments), ANY),
    ("negative-index-stops", Switch::Rule(Feature::NegativeIndexStops), ANY),
    ("bounds-checks", Switch::Rule(Feature::BoundsChecks), ANY),
    ("static", Switch::Words(&["static"]), ANY),
    ("break", Switch::Words(&["break"]), ANY),
    ("optional-void", Switch::Rule(Feature::OptionalVoid), TEXTBOOK),
    ("bool", Switch::Words(&["bool", "true", "false"]), TEXTBOOK),
    ("foreach", Switch::Words(&["foreach", "in"]), &[Edition::Idaho2013]),
    ("for", Switch::Words(&["for", "to", "by"]), &[Edition::Idaho2022]),
    ("random", Switch::Rule(Feature::Random), &[Edition::Idaho2022]),
];

/// All that the generator writes, on one machine or another, beside the built-in functions' own.
const NEEDED: &str = "ADD AND CMP CO DIV HALT JEQ JGE JGT JLE JLT JNE JNZ JZR LD LDA LDC LIT MOD MOV MUL NEG OR RND SCI SET ST \
                      SUB SWP TEQ TGE TGT TLE TLT TNE";

fn switched<T: Copy + PartialEq>(list: &[T], items: &[T], is_on: bool) -> &'static [T] {
    let others = list.iter().filter(|item| !items.contains(item));
    Vec::from_iter(others.chain(items.iter().filter(|_| is_on)).copied()).leak()
}

impl Rules {
    fn switch(&mut self, name: Text, is_on: bool) -> Result<(), Diagnostic> {
        let own = SWITCHES.iter().filter(|(.., editions)| editions.contains(&self.edition));
        let found = own.clone().find(|(known, ..)| *known == name.text);
        match found
            .ok_or_else(|| name.unknown("feature that this base can switch, named", own.map(|(name, ..)| *name)))?
            .1
        {
            Switch::Rule(feature) => self.features = switched(self.features, &[feature], is_on),
            Switch::Words(words) => self.keywords = switched(self.keywords, words, is_on),
        }
        if name.text == "bool" {
            self.types = switched(self.types, &["bool"], is_on);
        }
        Ok(())
    }

    fn retarget(
        &mut self,
        base: Dialect,
        target: &'static dyn crate::machines::Description,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let wrong =
            |why: String| Err(mistake(format!("{} cannot be compiled for this machine", self.id), span).help(why));
        let usual = base.model();
        let Some(model) = Model::of(target).filter(|model| model.has_base_of(usual)) else {
            return wrong(format!("the target must be {}, or a variant of it", base.machine_name()));
        };
        if model.registers() < usual.registers() || model.pc_register() != usual.pc_register() {
            return wrong("our compiler needs registers 0 to 7, with 7 as the pc".to_owned());
        }
        let needed = NEEDED.split(' ').chain(self.builtins.iter().map(|builtin| builtin.opcode));
        let needed = needed.filter(|&opcode| opcode != "MOD" || self.edition == Edition::Idaho2022);
        let lost: Vec<_> = needed.filter(|opcode| model.mnemonic(opcode).is_none()).collect();
        if !lost.is_empty() {
            return wrong(format!(
                "it may rename {}, but not remove or redefine it",
                join_or(lost.into_iter().map(quoted))
            ));
        }
        self.machine = target;
        Ok(())
    }

    /// `dialect` has these rules but for the new spellings. A key may be as the base spells it.
    fn respell(&mut self, dialect: Dialect, renamed: &[(Text, Text)], diagnostics: &mut Diagnostics) {
        let functions = self.builtins.iter().map(|builtin| builtin.usual_name);
        let tokens: Vec<&'static str> =
            functions.clone().chain(self.keywords.iter().copied()).chain(dialect.symbols()).collect();
        let before: Vec<&str> = tokens.iter().map(|token| dialect.spelled(token)).collect();
        let mut after: Vec<(&'static str, Option<Span>)> = before.iter().map(|&token| (token, None)).collect();
        for &(old, new) in renamed {
            let Some(place) = before.iter().position(|token| *token == old.text) else {
                diagnostics.push(old.unknown("keyword, symbol or built-in function", before.iter().copied()));
                continue;
            };
            let is_word =
                new.text.starts_with(|first: char| first.is_ascii_alphabetic()) && new.text.chars().all(is_in_word);
            let is_symbol = !new.text.is_empty()
                && new.text.chars().all(|mark| mark.is_ascii_punctuation() && !"'\"`_".contains(mark));
            let (is_function, is_comment) = (place < self.builtins.len(), tokens[place] == "//");
            let problem = match () {
                _ if new.text.len() > 32 || !is_word && !is_symbol => {
                    "a spelling is one short word, or a few marks such as `:=`"
                }
                _ if is_function && !is_word => "a function's name is a word",
                _ if is_comment && is_word => "a comment starts with marks, such as `##`",
                _ if new.text == "main" || new.text.starts_with("/*") => "this has a meaning already",
                _ => {
                    after[place] = (new.text, Some(new.span));
                    continue;
                }
            };
            diagnostics.push(
                mistake(format!("{} cannot stand for {}", quoted(new.text), quoted(old.text)), new.span).help(problem),
            );
        }
        for (place, &(own, span)) in after.iter().enumerate() {
            if let Some(other) = after[..place].iter().position(|&(other, _)| other == own) {
                let message =
                    format!("{} would stand for both `{}` and `{}`", quoted(own), before[other], before[place]);
                diagnostics.push(
                    mistake(message, span.or(after[other].1).unwrap_or_default())
                        .help("give the other a new spelling too"),
                );
            }
        }
        let pairs = tokens.iter().zip(&after).map(|(&usual, &(own, _))| (usual, own));
        self.spellings = Vec::from_iter(pairs.filter(|(usual, own)| usual != own)).leak();
        let renamed = |(builtin, &(name, _)): (&Builtin, _)| Builtin { name, ..*builtin };
        let words = after[self.builtins.len()..].iter().map(|&(own, _)| own).filter(|own| own.starts_with(is_in_word));
        self.written_keywords = Some(Vec::from_iter(words).leak());
        self.builtins = Vec::from_iter(self.builtins.iter().zip(&after).map(renamed)).leak();
    }
}

impl Base<dyn Language> for Dialect {
    fn keys(&self) -> &'static [&'static str] {
        &["target", "rename", "features"]
    }

    fn vary(&self, changes: &Changes, diagnostics: &mut Diagnostics) -> &'static (dyn Language + 'static) {
        let mut rules = Rules { id: changes.name, name: changes.name, title: changes.title, ..*self.0 };
        let mut results: Vec<_> = changes.features.iter().map(|&(name, is_on)| rules.switch(name, is_on)).collect();
        results.extend(changes.target.map(|(target, span)| rules.retarget(*self, target, span)));
        results.into_iter().filter_map(Result::err).for_each(|error| diagnostics.push(error));
        rules.respell(Dialect(Box::leak(Box::new(rules))), &changes.renamed, diagnostics);
        let mut summary = format!("As {}, compiled for {}.", self.0.id, rules.machine.about().name);
        for (name, is_on) in &changes.features {
            summary += &format!(" It has {}{}.", if *is_on { "" } else { "no " }, name.text);
        }
        summary.extend(rules.spellings.iter().map(|(usual, own)| format!(" It writes `{own}` for `{usual}`.")));
        Box::leak(Box::new(Dialect(Box::leak(Box::new(Rules { summary: keep(summary), ..rules })))))
    }
}
