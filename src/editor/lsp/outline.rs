//! Answers about a whole file: its symbols, its colours, and where its jumps go.

use serde_json::{Value, json};

use super::Answer;
use super::workspace::View;
use crate::assist::{Class, Token};
use crate::machines::outline::{Definition, Jump, Role};
use crate::source::Position;

const TOKEN_TYPES: [&str; 10] =
    ["comment", "string", "number", "keyword", "function", "macro", "enumMember", "variable", "parameter", "class"];
const TOKEN_MODIFIERS: [&str; 2] = ["declaration", "defaultLibrary"];

pub(super) fn legend() -> Value {
    json!({ "tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS })
}

/// Its place in `TOKEN_TYPES`, and a bit for each of `TOKEN_MODIFIERS`.
fn token_type(view: &View, token: &Token) -> Option<[usize; 2]> {
    let (name, is_built_in) = match token.class {
        Class::Comment => ("comment", false),
        Class::Text => ("string", false),
        Class::Number => ("number", false),
        Class::Register => ("variable", true),
        Class::Instruction if view.document.has_expressions() => ("function", true),
        Class::Instruction | Class::Keyword => ("keyword", false),
        // Few themes have a colour for labels.
        Class::Name(Role::Label | Role::Function) => ("function", false),
        Class::Name(Role::Macro) => ("macro", false),
        Class::Name(Role::Class) => ("class", false),
        Class::Name(Role::Constant) => ("enumMember", false),
        Class::Name(Role::Variable) => ("variable", false),
        Class::Name(Role::Parameter) => ("parameter", false),
        Class::Unknown => return None,
    };
    let is_declaration = token.definition.is_some_and(|number| view.document.definitions()[number].span == token.span);
    let modifiers = usize::from(is_declaration) | usize::from(is_built_in) << 1;
    Some([TOKEN_TYPES.iter().position(|&known| known == name)?, modifiers])
}

pub(super) fn semantic_tokens(view: &View, _: &Value) -> Answer {
    let (mut data, mut last) = (Vec::new(), Position::default());
    for (at, length, token) in view.document.highlights(view.file) {
        let Some([kind, modifiers]) = token_type(view, token) else { continue };
        let along = if at.line == last.line { at.column - last.column } else { at.column };
        data.extend([at.line - last.line, along, length, kind, modifiers]);
        last = at;
    }
    Ok(json!({ "data": data }))
}

/// A flat list, in which a local name has the routine before it for its container.
pub(super) fn symbols(view: &View, _: &Value) -> Answer {
    let mut routine = None;
    let symbol = |definition: &Definition| {
        let name = view.document.sources.text(definition.span);
        // The protocol's `SymbolKind`.
        let kind = match definition.role {
            Role::Label | Role::Function | Role::Macro => 12,
            Role::Variable | Role::Parameter => 13,
            Role::Constant => 14,
            Role::Class => 5,
        };
        let is_local = definition.scope.end != Definition::EVERYWHERE.end;
        if !is_local {
            routine = matches!(kind, 5 | 12).then_some(name);
        }
        let (location, container) = (view.location(definition.span), routine.filter(|_| is_local));
        super::wire::without_nulls(
            json!({ "name": name, "kind": kind, "location": location, "containerName": container }),
        )
    };
    Ok(view.document.definitions().iter().filter(|definition| view.holds(definition.span)).map(symbol).collect())
}

pub(super) fn jump_targets(view: &View, params: &Value) -> Answer {
    let shown = view.span(params)?;
    let hint = |jump: &Jump| json!({ "position": view.range(jump.from)["end"], "label": format!("→ {}", jump.address), "paddingLeft": true });
    Ok(view.document.jumps.iter().filter(|jump| shown.touches(jump.from.end as usize)).map(hint).collect())
}
