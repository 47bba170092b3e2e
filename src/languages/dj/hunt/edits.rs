//! The edits that know of classes, methods and variables. Many make a program with errors, which is then passed over.

use std::collections::{BTreeSet, HashMap};

use super::super::ast::{Declaration, Kind, Name, Node};
use super::{Program, binary, leaf, list, name, number, print};
use crate::languages::draft::{Edit, change_all};
use crate::languages::specimen::Aim;
use crate::source::quoted;

/// Names for classes, methods, fields and variables, with spaces between.
pub(super) type Names = [&'static str; 4];

const PLAIN_NAMES: Names = ["A B C D E F G H J K L M N", "m n p q r s", "f g h u v w", "x y z a b c d e i j k l o t"];

fn edit(change: impl Fn(&mut Program) -> Option<String> + Send + Sync + 'static) -> Edit<Program> {
    Box::new(change)
}

/// The boldest first.
pub(super) fn edits(program: &Program, aim: Aim) -> Vec<Edit<Program>> {
    let plain_names = edit(|program| rename(program, PLAIN_NAMES).map(|()| "with one-letter names".to_owned()));
    if aim == Aim::Plainer {
        return vec![plain_names];
    }
    let mut edits = vec![edit(remove_unused)];
    class_edits(program, &mut edits);
    for (number, method) in program.syntax.methods().enumerate() {
        edits.push(edit(move |program| make_main(program, number)));
        edits.push(edit(move |program| inline_calls(program, number)));
        for place in 0..method.locals.len() {
            edits.push(edit(move |program| {
                let local = program.methods_mut().nth(number)?.locals.remove(place);
                Some(format!("without the variable {}", quoted(&local.name.text)))
            }));
            edits.push(edit(move |program| inline_variable(program, number, place)));
        }
        for place in 0..method.parameters.len() {
            edits.extend(
                [false, true].map(|is_kept| edit(move |program| drop_parameter(program, number, place, is_kept))),
            );
        }
        edits.push(edit(move |program| drop_result(program, number)));
    }
    edits.push(edit(|program| std::mem::take(&mut program.has_comments).then(|| "without the comments".to_owned())));
    edits.push(edit(|program| {
        program.is_bracketed = true;
        Some("with more brackets".to_owned())
    }));
    edits.push(edit(|program| {
        let mut classes = program.syntax.classes.clone();
        classes.sort_by_key(|class| program.lineage(&class.name.text).count());
        program.syntax.classes = classes;
        Some("if each class comes after the one that it extends".to_owned())
    }));
    edits.push(plain_names);
    edits
}

fn class_edits(program: &Program, edits: &mut Vec<Edit<Program>>) {
    for (at, class) in program.syntax.classes.iter().enumerate() {
        edits.extend([false, true].map(|keeps_members| edit(move |program| fold_class(program, at, keeps_members))));
        edits.push(edit(move |program| {
            let grandparent = program.lineage(&program.syntax.classes[at].parent.text).next()?.parent.clone();
            let class = &mut program.syntax.classes[at];
            class.parent = grandparent;
            Some(format!("if {} extends {}", quoted(&class.name.text), quoted(&class.parent.text)))
        }));
        edits.push(edit(move |program| {
            let class = &mut program.syntax.classes[at];
            class.is_final = false;
            class.methods.iter_mut().for_each(|method| method.is_final = false);
            class.fields.iter_mut().for_each(|field| field.is_static = false);
            Some(String::new())
        }));
        edits.extend((0..class.methods.len()).map(|place| {
            edit(move |program| {
                let class = &mut program.syntax.classes[at];
                Some(format!(
                    "without the method {} of {}",
                    quoted(&class.methods.remove(place).name.text),
                    quoted(&class.name.text)
                ))
            })
        }));
        edits.extend((0..class.fields.len()).map(|place| {
            edit(move |program| {
                Some(format!(
                    "without the field {}",
                    quoted(&program.syntax.classes[at].fields.remove(place).name.text)
                ))
            })
        }));
    }
}

pub(super) fn stand_ins(program: &Program, node: &Node, is_statement: bool, value: Option<i64>) -> Vec<Node> {
    let mut all = Vec::from_iter(value.into_iter().chain([0, 1, 2]).map(number));
    let truth = value.unwrap_or(1).min(1);
    if program.edition.has("bool") {
        all.extend([leaf(Kind::Boolean, truth == 1), binary(number(0), "==", number(1 - truth))]);
    }
    if is_statement {
        let is_computed = |inner: &&Node| !matches!(inner.kind, Kind::List | Kind::Number);
        all.extend(node.children.iter().filter(is_computed).map(|inner| print(inner.clone())));
    }
    match (node.kind, &node.children[..]) {
        (Kind::Read | Kind::Assign | Kind::SetField | Kind::Call | Kind::CallOn, _) => all.push(print(number(0))),
        (Kind::While, [test, body]) | (Kind::For, [_, test, _, body]) => {
            all.push(Node::made(Kind::If, "if", vec![test.clone(), body.clone(), list(vec![number(0)])]));
        }
        _ => {}
    }
    if node.kind == Kind::Binary && node.text != "+" {
        all.push(Node::made(Kind::Binary, "+", node.children.clone()));
    } else if node.kind == Kind::CallOn && node.children[0].kind == Kind::This {
        all.push(Node::made(Kind::Call, &node.text, node.children[1..].to_vec()));
    } else if value.is_none() && !matches!(node.kind, Kind::Binary | Kind::Number) {
        all.push(leaf(Kind::Null, "null"));
        all.extend(program.syntax.classes.iter().take(8).map(|class| leaf(Kind::New, &class.name.text)));
    }
    all
}

fn declarations(program: &mut Program) -> Vec<&mut Declaration> {
    let (mut all, mut methods) = (Vec::new(), Vec::new());
    for class in &mut program.syntax.classes {
        all.extend(&mut class.fields);
        methods.extend(&mut class.methods);
    }
    for method in methods.into_iter().chain([&mut program.syntax.main]) {
        all.extend(method.parameters.iter_mut().chain(&mut method.locals));
    }
    all
}

/// Visits each mention of a class, its declaration among them.
fn each_class_name(program: &mut Program, visit: &mut dyn FnMut(&mut String)) {
    declarations(program).into_iter().for_each(|declared| visit(&mut declared.type_name.text));
    program.methods_mut().for_each(|method| visit(&mut method.result.text));
    program
        .syntax
        .classes
        .iter_mut()
        .flat_map(|class| [&mut class.name, &mut class.parent])
        .for_each(|name| visit(&mut name.text));
    change_all(program, &mut |node| {
        if matches!(node.kind, Kind::New | Kind::InstanceOf) {
            visit(&mut node.text);
        }
    });
}

fn is_call(node: &Node) -> bool {
    matches!(node.kind, Kind::Call | Kind::CallOn)
}

/// Gives every name a new one. Names that were the same still are. Does nothing if there are not enough.
pub(super) fn rename(program: &mut Program, names: Names) -> Option<()> {
    let mut pools = names.map(str::split_whitespace);
    let [mut classes, mut methods, mut variables] = [(); 3].map(|()| HashMap::<String, &str>::new());
    let mut allot = |map: &mut HashMap<String, &'static str>, pool: usize, old: &Name| {
        if !map.contains_key(&old.text) {
            map.insert(old.text.clone(), pools[pool].next()?);
        }
        Some(())
    };
    for class in &program.syntax.classes {
        allot(&mut classes, 0, &class.name)?;
        class.methods.iter().try_for_each(|method| allot(&mut methods, 1, &method.name))?;
        class.fields.iter().try_for_each(|field| allot(&mut variables, 2, &field.name))?;
    }
    for variable in program.syntax.methods().flat_map(|method| method.parameters.iter().chain(&method.locals)) {
        allot(&mut variables, 3, &variable.name)?;
    }
    let apply = |map: &HashMap<String, &str>, text: &mut String| {
        map.get(text).into_iter().for_each(|new| new.to_string().clone_into(text))
    };
    each_class_name(program, &mut |text| apply(&classes, text));
    declarations(program).into_iter().for_each(|declared| apply(&variables, &mut declared.name.text));
    program.methods_mut().for_each(|method| apply(&methods, &mut method.name.text));
    change_all(program, &mut |node| match node.kind {
        Kind::Call | Kind::CallOn => apply(&methods, &mut node.text),
        Kind::Name | Kind::Assign | Kind::Field | Kind::SetField => apply(&variables, &mut node.text),
        _ => {}
    });
    Some(())
}

/// Takes out, in one go, every member and variable that nothing names.
fn remove_unused(program: &mut Program) -> Option<String> {
    let named: BTreeSet<String> =
        program.syntax.methods().flat_map(|method| method.body.all()).map(|node| node.text.clone()).collect();
    for class in &mut program.syntax.classes {
        class.fields.retain(|field| named.contains(&field.name.text));
        class.methods.retain(|method| named.contains(&method.name.text));
    }
    program.methods_mut().for_each(|method| method.locals.retain(|local| named.contains(&local.name.text)));
    Some(String::new())
}

/// Takes a class out, and lets the one that it extends stand for it.
fn fold_class(program: &mut Program, at: usize, keeps_members: bool) -> Option<String> {
    let mut class = program.syntax.classes.remove(at);
    let (old, new) = (class.name.text, class.parent.text);
    if keeps_members {
        let parent = program.syntax.classes.iter_mut().find(|parent| parent.name.text == new)?;
        parent.methods.retain(|method| class.methods.iter().all(|own| own.name.text != method.name.text));
        parent.methods.append(&mut class.methods);
        parent.fields.append(&mut class.fields);
        parent.fields.sort_by_key(|field| !field.is_static);
    }
    each_class_name(program, &mut |text| text.clone_from(&if *text == old { new.clone() } else { text.clone() }));
    let [old, new] = [old, new].map(|class| quoted(&class));
    Some(if keeps_members {
        format!("with {old} merged into {new}")
    } else {
        format!("with {new} in place of the class {old}")
    })
}

/// Makes a method's body that of `main`, in case the bug is all inside it.
fn make_main(program: &mut Program, number: usize) -> Option<String> {
    let method = program.methods_mut().nth(number)?;
    let body = std::mem::replace(&mut method.body, list(vec![super::number(0)]));
    let locals = method.parameters.iter().cloned().chain(method.locals.drain(..)).collect();
    (program.syntax.main.body, program.syntax.main.locals) = (body, locals);
    Some(String::new())
}

/// Puts the one expression of a method in place of each call of it, with the arguments for the parameters.
fn inline_calls(program: &mut Program, number: usize) -> Option<String> {
    fn substitute(node: &mut Node, parameters: &[Declaration], arguments: &[Node]) {
        match parameters.iter().zip(arguments).find(|(one, _)| node.kind == Kind::Name && one.name.text == node.text) {
            Some((_, argument)) => node.clone_from(argument),
            None => node.children.iter_mut().for_each(|child| substitute(child, parameters, arguments)),
        }
    }
    let method = program.methods_mut().nth(number)?.clone();
    let [only] = &method.body.children[..] else { return None };
    change_all(program, &mut |node| {
        if is_call(node) && node.text == method.name.text {
            let mut inlined = only.clone();
            substitute(&mut inlined, &method.parameters, &node.children[usize::from(node.kind == Kind::CallOn)..]);
            *node = inlined;
        }
    });
    program
        .syntax
        .classes
        .iter_mut()
        .for_each(|class| class.methods.retain(|other| other.name.text != method.name.text));
    Some(format!("with the body of {} in place of its calls", quoted(&method.name.text)))
}

/// Puts the value that a variable is first given, or else starts with, in place of each use of it.
fn inline_variable(program: &mut Program, number: usize, place: usize) -> Option<String> {
    fn substitute(node: &mut Node, variable: &str, value: &Node) {
        node.children.iter_mut().for_each(|child| substitute(child, variable, value));
        match node.kind {
            Kind::Name if node.text == variable => node.clone_from(value),
            Kind::Assign if node.text == variable => *node = node.children.remove(0),
            _ => {}
        }
    }
    let method = program.methods_mut().nth(number)?;
    let (local, members) = (method.locals.remove(place), &mut method.body.children);
    let sets = |member: &Node| member.kind == Kind::Assign && member.text == local.name.text;
    let value = match members[..members.len() - 1].iter().position(sets) {
        Some(index) => members.remove(index).children.remove(0),
        None if local.type_name.text == "nat" => super::number(0),
        None => leaf(Kind::Null, "null"),
    };
    substitute(&mut method.body, &local.name.text, &value);
    Some(format!("with {} in place of {}", quoted(&program.expression(&value, None)), quoted(&local.name.text)))
}

/// Takes a parameter out of every method of one name, or where it must be kept, makes it a `nat` that is given 0.
fn drop_parameter(program: &mut Program, method: usize, place: usize, is_kept: bool) -> Option<String> {
    let named = program.methods_mut().nth(method)?.name.text.clone();
    for method in program.methods_mut().filter(|method| method.name.text == named && place < method.parameters.len()) {
        let dropped = method.parameters.remove(place);
        method.parameters.splice(place..place, is_kept.then(|| Declaration { type_name: name("nat"), ..dropped }));
    }
    change_all(program, &mut |node| {
        let index = place + usize::from(node.kind == Kind::CallOn);
        if is_call(node) && node.text == named && index < node.children.len() {
            node.children.splice(index..=index, is_kept.then(|| number(0)));
        }
    });
    Some(if is_kept { String::new() } else { format!("if {} has a parameter fewer", quoted(&named)) })
}

/// Makes every method of one name give 0.
fn drop_result(program: &mut Program, method: usize) -> Option<String> {
    let named = program.methods_mut().nth(method).filter(|method| method.result.text != "nat")?.name.text.clone();
    for method in program.methods_mut().filter(|method| method.name.text == named && !method.result.text.is_empty()) {
        method.result = name("nat");
        *method.body.children.last_mut()? = number(0);
    }
    Some(String::new())
}
