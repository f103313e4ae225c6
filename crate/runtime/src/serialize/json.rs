//! The JSON method.

use formats::json::{JsonFormat, JsonOptions, JsonWriter, write_xml};
use formats::options::Settings;
use formats::serialize::Characters;
use formats::{Recording, SerializationParams};
use tree::{Namespaces, Node};
use xdm::hash::HashSet;
use xdm::{Atomic, NodeKind, Result, Str, bail};

use super::sequence_to_string;
use super::writer::normalizer;
use crate::{Item, Run, Sequence};

/// What is left to write, the last first. Values nest too deeply to recurse.
enum Task {
    Member(Option<Str>, Sequence),
    Close,
}

pub(super) fn to_string(item: Item, run: &Run, params: &SerializationParams) -> Result<String> {
    let options = JsonOptions::from_list(&params.json)?;
    let layout = SerializationParams {
        indent: options.indent.unwrap_or(params.indent) && !params.json_lines && !params.canonical,
        ..params.clone()
    };
    let mut writer = JsonWriter::new(&layout, Characters::new(params, normalizer(run))?);
    writer.escapes = options.escape != Some(false);
    match item.as_node().map(|node| as_mapped_json(node, &options)).transpose()?.flatten() {
        Some(nodes) => write_xml(&nodes, &options, &mut writer)?,
        None => write_value(item, run, params, &mut writer)?,
    }
    Ok(writer.output)
}

/// BaseX turns a `<json>` element, or any element in a format that was asked for, back into the JSON it stands for.
fn as_mapped_json(node: &Node, options: &JsonOptions) -> Result<Option<Recording>> {
    let mut nodes = Recording::default();
    if matches!(node.kind(), NodeKind::Document | NodeKind::Element) {
        node.write(&mut nodes, Namespaces::Strip)?;
    }
    let takes_any = matches!(options.format, JsonFormat::JsonMl | JsonFormat::Basic);
    Ok(nodes.root().filter(|root| takes_any || root.is("", "json")).map(|_| nodes))
}

fn write_value(item: Item, run: &Run, params: &SerializationParams, writer: &mut JsonWriter<'_>) -> Result<()> {
    let mut tasks = vec![Task::Member(None, item.into())];
    while let Some(task) = tasks.pop() {
        run.step()?;
        let Task::Member(key, value) = task else {
            writer.close();
            continue;
        };
        writer.member();
        let value = value
            .first()
            .and_then(|item| Some(item.as_json_node()?.value().clone()))
            .filter(|_| value.len() == 1)
            .unwrap_or(value);
        if let Some(key) = key.as_ref().filter(|_| params.canonical) {
            super::canonical::json_value(&key.clone().into(), &mut writer.output).map(|()| writer.output.push(':'))?;
        } else if let Some(key) = key {
            writer.key(&key)?;
            writer.output.push_str(if writer.indents() { " " } else { "" });
        }
        match &value {
            Sequence::Empty => writer.output.push_str("null"),
            Sequence::One(Item::Atomic(value)) if params.canonical => {
                super::canonical::json_value(value, &mut writer.output)?
            }
            Sequence::One(Item::Atomic(value))
                if params.is_four
                    && let Some(text) = special(value) =>
            {
                writer.output.push_str(text)
            }
            Sequence::One(Item::Atomic(value)) => write_atomic(value, writer)?,
            Sequence::One(Item::Node(_)) => {
                let method = params.json_node_output_method;
                writer.string(&sequence_to_string(
                    &value,
                    run,
                    &SerializationParams { method, ..Default::default() },
                )?)?;
            }
            Sequence::One(Item::Array(array)) => {
                writer.open(false);
                tasks.push(Task::Close);
                tasks.extend(array.iter().rev().map(|member| Task::Member(None, member.clone())));
            }
            Sequence::One(Item::Map(map)) => {
                writer.open(true);
                tasks.push(Task::Close);
                let mut keys = HashSet::default();
                let sorted = params.canonical.then(|| super::canonical::sorted(map)).transpose()?;
                for (key, value) in sorted.as_ref().unwrap_or(map).iter().rev() {
                    let key = key.to_str();
                    if !params.allow_duplicate_names && !keys.insert(key.clone()) {
                        bail!("SERE0022", "Two keys of a map are both \"{key:.80}\" as strings.");
                    }
                    tasks.push(Task::Member(Some(key), value.clone()));
                }
            }
            Sequence::One(function) => bail!("SERE0021", "JSON cannot hold {}.", function.describe()),
            _ => bail!("SERE0023", "A JSON value is one item, not {}. Use an array.", value.describe()),
        }
    }
    Ok(())
}

/// What Serialization 4.0 writes for the values that JSON lacks.
fn special(value: &Atomic) -> Option<&'static str> {
    match value {
        Atomic::QName(name) if name.is(xdm::ns::FN, "null") => Some("null"),
        Atomic::Double(_) | Atomic::Float(_) => {
            let number = value.as_f64().filter(|number| !number.is_finite())?;
            Some(if number.is_nan() {
                "null"
            } else if number > 0.0 {
                "1e9999"
            } else {
                "-1e9999"
            })
        }
        _ => None,
    }
}

fn write_atomic(value: &Atomic, writer: &mut JsonWriter<'_>) -> Result<()> {
    match value {
        Atomic::Double(_) | Atomic::Float(_) if value.as_f64().is_some_and(|number| !number.is_finite()) => {
            bail!("SERE0020", "JSON has no number {value}.")
        }
        _ if value.is_numeric() || matches!(value, Atomic::Boolean(_)) => value.push_to(&mut writer.output),
        _ => writer.string(&value.text())?,
    }
    Ok(())
}
