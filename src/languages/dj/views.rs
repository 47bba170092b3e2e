//! What each stage has made of a program, as `cc` prints it for a student to compare with their own compiler's.

use std::fmt::Write;

use super::ast::{Declaration, Kind, Method, Node, Program};
use super::edition::Edition;
use super::generator::{Generated, TOP_ADDRESS};
use super::tree::{Role, Unit, frame_offset};
use super::{checker, parser, scanner};
use crate::languages::View;
use crate::languages::views::{TreePrinter, indent, line, token_table};
use crate::source::{Diagnostics, File, count};

/// Any view but the layout.
pub(super) fn show(view: View, edition: &Edition, file: &File, diagnostics: &mut Diagnostics) -> Option<String> {
    if view == View::Tokens {
        return Some(token_table(file, &scanner::scan(edition, file, diagnostics)));
    }
    let program = parser::parse(edition, file, diagnostics).filter(|_| !diagnostics.has_errors())?;
    Some(if view == View::Tree {
        tree(file, &program)
    } else {
        symbols(file, &checker::check(edition, &program, diagnostics))
    })
}

fn tree(file: &File, program: &Program) -> String {
    let mut printer = TreePrinter::new(file);
    let finality = |is_final| if is_final { "final " } else { "" };
    for class in &program.classes {
        let (name, parent) = (&class.name, &class.parent.text);
        printer.node(0, name.span, format_args!("{}class {} extends {parent}", finality(class.is_final), name.text));
        declarations(&mut printer, 1, "field", &class.fields);
        for method @ Method { name, result, .. } in &class.methods {
            printer.node(
                1,
                name.span,
                format_args!("{}method {}: {}", finality(method.is_final), name.text, result.text),
            );
            body(&mut printer, 2, method);
        }
    }
    printer.node(0, program.main.name.span, "main");
    body(&mut printer, 1, &program.main);
    printer.text
}

fn declarations(printer: &mut TreePrinter, depth: usize, noun: &str, all: &[Declaration]) {
    for Declaration { is_static, type_name, name } in all {
        let noun = if *is_static { "static field" } else { noun };
        printer.node(depth, name.span, format_args!("{noun} {}: {}", name.text, type_name.text));
    }
}

fn body(printer: &mut TreePrinter, depth: usize, method: &Method) {
    declarations(printer, depth, "parameter", &method.parameters);
    declarations(printer, depth, "variable", &method.locals);
    printer.tree(depth, &method.body, label);
}

fn label(node: &Node) -> Option<String> {
    let what = match node.kind {
        Kind::List => return None,
        Kind::Number => "number",
        Kind::Name => "name",
        Kind::Assign => "assignment to",
        Kind::Field => "field",
        Kind::SetField => "assignment to field",
        Kind::Call => "call",
        Kind::CallOn => "call of method",
        Kind::New => "new",
        Kind::InstanceOf => "instanceof",
        Kind::Binary => "operator",
        Kind::Not => "prefix",
        _ => return Some(node.text.clone()),
    };
    Some(format!("{what} {}", node.text))
}

fn role_name(role: Role) -> &'static str {
    match role {
        Role::This => "the object",
        Role::Parameter => "parameter",
        Role::Local => "local",
    }
}

fn symbols(file: &File, unit: &Unit) -> String {
    let mut rows = Vec::new();
    for class in &unit.classes {
        let extends = format!("extends {}", unit.classes[class.parent].name);
        rows.extend(class.syntax.map(|syntax| (syntax.name.span, 0, class.name, "class", extends)));
    }
    for field in &unit.fields {
        let (name, kind) = (&field.syntax.name, if field.syntax.is_static { "static field" } else { "field" });
        rows.push((name.span, 1, &name.text, kind, unit.type_name(field.ty).to_owned()));
    }
    for method in &unit.methods {
        let (name, depth) = (&method.syntax.name, usize::from(method.owner.is_some()));
        let (kind, ty) = if depth == 0 { ("block", String::new()) } else { ("method", unit.heading(method)) };
        rows.push((name.span, depth, &name.text, kind, ty));
        for one in method.variables.iter().filter(|one| one.role != Role::This) {
            rows.push((one.span, depth + 1, one.name, role_name(one.role), unit.type_name(one.ty).to_owned()));
        }
    }
    rows.sort_by_key(|row| row.0);
    let mut text = format!("line  {:<20} {:<13} type\n", "name", "kind");
    for (span, depth, name, kind, ty) in rows {
        let row = format!("{:4}  {:<20} {kind:<13} {ty}", line(file, span), indent(depth) + name);
        let _ = writeln!(text, "{}", row.trim_end());
    }
    text
}

fn row(text: &mut String, number: impl std::fmt::Display, name: &str, about: &str) {
    let _ = writeln!(text, "{}", format!("  {number:>7}  {name:<20} {about}").trim_end());
}

pub(super) fn layout(unit: &Unit, generated: &Generated) -> String {
    /// Each class lists what it inherits, so a deep hierarchy could otherwise take gigabytes.
    const MOST_BYTES: usize = 16 << 20;
    let mut text = "memory\n  address  what\n".to_owned();
    row(&mut text, 0, "(null)", "");
    for field in unit.fields.iter().filter(|field| field.syntax.is_static) {
        row(&mut text, field.place, &unit.field_name(field), &format!("{}, static", unit.type_name(field.ty)));
    }
    row(&mut text, unit.classes[0].table, "(method tables)", "");
    row(&mut text, unit.heap_start, "(objects)", "from here upward");
    row(&mut text, TOP_ADDRESS, "(frames)", "from here downward");
    for (id, (class, table)) in unit.classes.iter().zip(unit.method_tables()).enumerate().skip(1) {
        if text.len() > MOST_BYTES {
            return text + "\n(the rest is left out)\n";
        }
        let _ =
            writeln!(text, "\nan object of {}: {}\n   offset  name", class.name, count(unit.object_words(id), "word"));
        row(&mut text, 0, "(method table)", &format!("holds {}", class.table));
        for field in Vec::from_iter(unit.fields_of(id)).into_iter().rev() {
            let from =
                if field.owner == id { String::new() } else { format!(", from {}", unit.classes[field.owner].name) };
            row(&mut text, field.place, &field.syntax.name.text, &format!("{}{from}", unit.type_name(field.ty)));
        }
        if !table.is_empty() {
            let _ = writeln!(text, "\nthe method table of {}, at {}\n     slot  method", class.name, class.table);
        }
        for (slot, number) in table.into_iter().enumerate() {
            let method = &unit.methods[number];
            let how = match method.overrides {
                _ if method.owner != Some(id) => ", inherited".to_owned(),
                Some(inherited) => format!(", overrides {}", unit.method_name(&unit.methods[inherited])),
                None => String::new(),
            };
            row(
                &mut text,
                slot,
                &unit.method_name(method),
                &format!("code at {}{how}", generated.methods[number].0.start),
            );
        }
    }
    for (method, &(_, words)) in unit.methods.iter().zip(&generated.methods) {
        let _ = writeln!(
            text,
            "\nthe frame of {}, from r7: {}\n   offset  name",
            unit.method_name(method),
            count(words as usize, "word")
        );
        row(&mut text, 0, "(return address)", "");
        for (place, one) in method.variables.iter().enumerate() {
            row(
                &mut text,
                frame_offset(place),
                one.name,
                &format!("{}, {}", unit.type_name(one.ty), role_name(one.role)),
            );
        }
        let free = frame_offset(method.variables.len());
        if words > -free {
            row(&mut text, free, "(temporaries)", "and the starts of callees' frames");
        }
    }
    text
}
