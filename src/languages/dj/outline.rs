//! DJ for editors.

use super::tree::{self, Unit, frame_offset};
use crate::machines::outline::{Definition, Outline, Role};
use crate::source::count;

pub(super) fn outline(unit: Unit) -> Outline {
    let (mut definitions, mut ties) = (Vec::new(), Vec::new());
    let inside = |class: usize| unit.classes[class].syntax.map_or(Definition::EVERYWHERE, |class| class.span);
    for (id, class) in unit.classes.iter().enumerate() {
        let detail = format!(
            "class, extends {}; an object has {}",
            unit.classes[class.parent].name,
            count(unit.object_words(id), "word")
        );
        definitions.extend(class.syntax.map(|class| Definition::global(class.name.span, Role::Class, detail)));
    }
    for field in &unit.fields {
        let place = if field.syntax.is_static { "static, at address" } else { "at offset" };
        let detail = format!("{} {}; {place} {}", unit.type_name(field.ty), unit.field_name(field), field.place);
        definitions.push(Definition {
            span: field.syntax.name.span,
            role: Role::Variable,
            detail,
            scope: inside(field.owner),
        });
    }
    for method in unit.methods.iter().filter(|method| !method.syntax.name.text.is_empty()) {
        let (span, inherited) = (method.syntax.name.span, method.overrides.map(|id| &unit.methods[id]));
        let overrides =
            inherited.map_or(String::new(), |inherited| format!(", overrides {}", unit.method_name(inherited)));
        let detail = method.owner.map_or("the program starts here".to_owned(), |_| {
            format!("{}{overrides}; in slot {} of the method table", unit.heading(method), method.slot)
        });
        definitions.push(Definition {
            span,
            role: Role::Function,
            detail,
            scope: method.owner.map_or(Definition::EVERYWHERE, inside),
        });
        ties.extend(inherited.map(|inherited| (span, inherited.syntax.name.span)));
        for (place, variable) in method.variables.iter().enumerate().filter(|(_, one)| !one.name.is_empty()) {
            let (role, noun) = match variable.role {
                tree::Role::This => continue,
                tree::Role::Parameter => (Role::Parameter, "parameter"),
                tree::Role::Local => (Role::Variable, "local"),
            };
            let detail = format!("{}, {noun}; at offset {} from r7", unit.type_name(variable.ty), frame_offset(place));
            definitions.push(Definition { span: variable.span, role, detail, scope: method.syntax.span });
        }
    }
    Outline { definitions, ties, uses: unit.uses, ..Outline::default() }
}
