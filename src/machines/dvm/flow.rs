//! What can be told of each operation from the flow of control.

use super::assembly::{Anchor, Assembly, Operand, Operation, Register, Target, Value};
use super::table::Action;
use crate::ir::{Cell, Width};

/// Whether control can go on to the next operation, at once or after a call.
fn falls_through(action: Action) -> bool {
    !matches!(action, Action::Jump | Action::JumpIndexed | Action::Return)
}

fn is_transfer(action: Action) -> bool {
    matches!(action, Action::Jump | Action::Branch(_) | Action::LoopIfZero | Action::Invoke)
}

/// The operations whose addresses the program holds as values.
pub(super) fn taken_operations(assembly: &Assembly) -> Vec<usize> {
    let in_code = assembly.operations.iter().flat_map(|operation| {
        operation.operands.iter().enumerate().filter_map(|(place, operand)| match operand {
            Operand::Literal(value) if place > 0 || !is_transfer(operation.row.action) => Some(*value),
            Operand::Store(address) => Some(address.displacement),
            _ => None,
        })
    });
    let in_data = assembly.data.addresses.iter().chain(&assembly.pool.addresses).map(|&(_, value)| value);
    let operation = |value: Value| match value.anchor? {
        Anchor::Label(label) => assembly.labels[label as usize]
            .and_then(|target| if let Target::Operation(index) = target { Some(index) } else { None }),
        Anchor::Data | Anchor::Pool => None,
    };
    in_code.chain(in_data).filter_map(operation).collect()
}

/// For each operation, whether the condition may be read after it before it is next set.
///
/// On IA32 most arithmetic disturbs the flags, and here only comparisons do. The translation saves
/// them just where that could show.
pub(super) fn condition_is_live_after(assembly: &Assembly) -> Vec<bool> {
    let operations = &assembly.operations;
    // Two more nodes stand for wherever a `ret` goes, and wherever a computed jump or call goes.
    let (end, returns, anywhere) = (operations.len(), operations.len() + 1, operations.len() + 2);
    let mut edges: Vec<(usize, usize)> =
        taken_operations(assembly).into_iter().map(|taken| (taken, anywhere)).collect();
    for (index, operation) in operations.iter().enumerate() {
        let action = operation.row.action;
        edges.extend(falls_through(action).then_some((index + 1, index)));
        edges.extend((action == Action::Invoke).then_some((index + 1, returns)));
        edges.extend(match operation.operands.first().and_then(|&first| assembly.target(first)) {
            _ if action == Action::Return => Some((returns, index)),
            Some(Target::Operation(target)) if is_transfer(action) => Some((target, index)),
            None if is_transfer(action) || action == Action::JumpIndexed => Some((anywhere, index)),
            _ => None,
        });
    }
    // A return address can be popped and jumped to, and a label pushed and returned to.
    edges.extend([(returns, anywhere), (anywhere, returns)]);
    edges.sort_unstable();

    let reads = |&index: &usize| matches!(operations[index].row.action, Action::Branch(_) | Action::SetByte(_));
    let mut pending: Vec<usize> = (0..end).filter(reads).collect();
    let mut is_live_after = vec![false; anywhere + 1];
    while let Some(node) = pending.pop() {
        let incoming = edges[edges.partition_point(|&(to, _)| to < node)..].iter().take_while(|&&(to, _)| to == node);
        for &(_, from) in incoming {
            let sets = operations
                .get(from)
                .is_some_and(|operation| matches!(operation.row.action, Action::Compare | Action::CompareReal));
            if !std::mem::replace(&mut is_live_after[from], true) && !sets {
                pending.push(from);
            }
        }
    }
    is_live_after
}

/// For each operation, how many bytes its routine has on the stack before it, where that is certain.
/// An external that reads further than this has been given too few arguments.
pub(super) fn stack_depths(assembly: &Assembly) -> Vec<Option<i32>> {
    let operations = &assembly.operations;
    let (mut is_called, mut is_jumped_to) = (vec![false; operations.len() + 1], vec![false; operations.len() + 1]);
    taken_operations(assembly).into_iter().for_each(|index| is_jumped_to[index] = true);
    for operation in operations.iter().filter(|operation| is_transfer(operation.row.action)) {
        if let Some(Target::Operation(target)) = assembly.target(operation.operands[0]) {
            let reached = if operation.row.action == Action::Invoke { &mut is_called } else { &mut is_jumped_to };
            reached[target] = true;
        }
    }
    let (mut depth, mut is_reached_from_above) = (Some(0), true);
    let before_each = operations.iter().enumerate().map(|(index, operation)| {
        let before = match (is_jumped_to[index], is_called[index], is_reached_from_above) {
            (false, true, false) => Some(0),
            (false, true, true) => depth.filter(|&depth| depth == 0),
            (false, false, true) => depth,
            _ => None,
        };
        depth =
            before.and_then(|before| i32::checked_add(before, stack_growth(operation)?)).filter(|&depth| depth >= 0);
        is_reached_from_above = falls_through(operation.row.action);
        before
    });
    before_each.collect()
}

fn stack_growth(operation: &Operation) -> Option<i32> {
    let (action, operands) = (operation.row.action, &operation.operands[..]);
    let sp = Operand::Register(Register::Sp);
    Some(match (action, operands) {
        (Action::Push(Width::Word), _) => 4 * operands.len() as i32,
        (Action::Invoke, _) => 4 * (operands.len() as i32 - 1),
        (_, [first, ..]) if *first == sp => return None,
        (Action::Exchange, [_, second]) if *second == sp => return None,
        (Action::Push(width), _) => width.cells(Cell::Byte),
        (Action::Pop(width), _) => -width.cells(Cell::Byte),
        (Action::Allocate(sign), [Operand::Literal(size)]) => -(sign as i32) * size.offset,
        _ => 0,
    })
}
