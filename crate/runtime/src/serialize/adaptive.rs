//! The adaptive method, which can show any item.

use formats::Serializer;
use tree::Namespaces;
use xdm::{Atomic, AtomicType, Result, ns};

use crate::{Item, Sequence};

/// What is left to write, the last first. Values nest too deeply to recurse.
enum Task {
    Text(&'static str),
    Item(Item),
    Items(Sequence, u64),
    /// A line end, with this change of depth.
    Line(isize),
}

/// With an `indentation`, maps take a line for each entry. `step` is called for each item.
pub(super) fn write(
    item: Item,
    indentation: Option<&str>,
    is_four: bool,
    output: &mut Serializer<'_>,
    step: &dyn Fn() -> Result<()>,
) -> Result<()> {
    let [comma, colon, open_map] = if indentation.is_some() { [", ", ": ", "map {"] } else { [",", ":", "map{"] };
    let open_map = if is_four { "{" } else { open_map };
    let (mut tasks, mut depth) = (vec![Task::Item(item)], 0usize);
    let push_value = |tasks: &mut Vec<Task>, value: &Sequence| match value {
        Sequence::One(item) => tasks.push(Task::Item(item.clone())),
        _ => tasks.extend([Task::Text(")"), Task::Items(value.clone(), 0), Task::Text("(")]),
    };
    while let Some(task) = tasks.pop() {
        step()?;
        match task {
            Task::Text(text) => output.raw(text)?,
            Task::Line(change) => {
                depth = depth.saturating_add_signed(change);
                indentation.map_or(Ok(()), |unit| output.raw(&format!("\n{}", unit.repeat(depth))))?;
            }
            Task::Items(items, index) => {
                if let Some(item) = items.get(index) {
                    output.raw(if index > 0 { comma } else { "" })?;
                    tasks.extend([Task::Items(items, index + 1), Task::Item(item)]);
                }
            }
            Task::Item(Item::Atomic(Atomic::QName(name))) if is_four => {
                let standard = ns::predeclared_prefix(&name.uri()).map(|prefix| format!("{prefix}:{}", name.local()));
                output.raw(&format!(
                    "#{}",
                    standard.unwrap_or_else(|| name.expanded().trim_start_matches("Q{}").to_owned())
                ))?;
            }
            Task::Item(Item::Atomic(value)) => output.raw(&literal(&value))?,
            Task::Item(ref item) if item.as_json_node().is_some() => {
                let Some(node) = item.as_json_node() else { continue };
                tasks.push(Task::Text(")"));
                push_value(&mut tasks, node.value());
                tasks.extend(node.key().into_iter().flat_map(|key| [Task::Text(":"), Task::Item(key.clone().into())]));
                output.raw(if node.key().is_some() { "jnode(" } else { "jtree(" })?;
            }
            Task::Item(Item::Node(node)) => node.write(output, Namespaces::Preserve)?,
            Task::Item(Item::Function(function)) => {
                let name = function.name().map(|name| match ns::predeclared_prefix(&name.uri()) {
                    Some(prefix) if prefix != "local" => format!("{prefix}:{}", name.local()),
                    _ => name.expanded(),
                });
                output.raw(&format!("{}#{}", name.as_deref().unwrap_or("(anonymous-function)"), function.arity()))?;
            }
            Task::Item(Item::Array(array)) => {
                tasks.push(Task::Text("]"));
                for (index, member) in array.iter().rev().enumerate() {
                    tasks.extend((index > 0).then_some(Task::Text(comma)));
                    push_value(&mut tasks, member);
                }
                output.raw("[")?;
            }
            Task::Item(Item::Map(map)) => {
                tasks.extend([Task::Text("}"), Task::Line(if map.is_empty() { 0 } else { -1 })]);
                for (index, (key, value)) in map.iter().rev().enumerate() {
                    tasks.extend([Task::Line(0), Task::Text(",")].into_iter().filter(|_| index > 0));
                    push_value(&mut tasks, value);
                    tasks.extend([Task::Text(colon), Task::Item(key.clone().into())]);
                }
                tasks.extend((!map.is_empty()).then_some(Task::Line(1)));
                output.raw(open_map)?;
            }
        }
    }
    Ok(())
}

fn literal(value: &Atomic) -> String {
    match value.base() {
        Atomic::Boolean(value) => format!("{value}()"),
        Atomic::String(text) | Atomic::Untyped(text) | Atomic::AnyUri(text) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        Atomic::Integer(_) | Atomic::BigInteger(_) | Atomic::Decimal(_) => value.to_string(),
        Atomic::Double(number) if number.is_finite() => {
            let text = format!("{number:e}");
            if text.contains('.') { text } else { text.replace('e', ".0e") }
        }
        Atomic::Double(_) => value.to_string(),
        Atomic::QName(name) => name.expanded(),
        _ => format!("{}(\"{value}\")", AtomicType::primitive(value.type_of())),
    }
}
