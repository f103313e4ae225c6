//! The parameter `canonical`: Canonical XML 1.1 with comments, and the JSON of RFC 8785.

use std::fmt::Write;

use tree::Node;
use xdm::{Atomic, NodeKind, Result, Symbol, bail, require_edition, sorted_order};

use crate::Run;
use crate::value::Map;

/// The map with its keys in the order of their UTF-16 code units.
pub(super) fn sorted(map: &Map) -> Result<Map> {
    require_edition!(Full, "write canonical JSON");
    let entries = Vec::from_iter(map.iter());
    let order = sorted_order(entries.len(), |a, b| {
        Ok(entries[a].0.text().encode_utf16().cmp(entries[b].0.text().encode_utf16()))
    })?;
    Ok(order.into_iter().map(|index| (entries[index].0.clone(), entries[index].1.clone())).collect())
}

pub(super) fn json_value(value: &Atomic, output: &mut String) -> Result<()> {
    require_edition!(Full, "write canonical JSON");
    match value.as_f64() {
        Some(number) if !number.is_finite() => bail!("SERE0020", "JSON has no number {value}."),
        Some(number) => push_number(number, output),
        None if matches!(value, Atomic::Boolean(_)) => value.push_to(output),
        None => {
            output.push('"');
            for c in value.text().chars() {
                match "\"\\\u{8}\t\n\u{C}\r".find(c) {
                    Some(index) => output.extend(["\\", &"\"\\btnfr"[index..=index]]),
                    None if c < ' ' => _ = write!(output, "\\u{:04x}", u32::from(c)),
                    None => output.push(c),
                }
            }
            output.push('"');
        }
    }
    Ok(())
}

/// As JavaScript writes it.
fn push_number(number: f64, output: &mut String) {
    let scientific = format!("{number:e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse().unwrap_or(0) {
        exponent @ -6..=20 => {
            xdm::Decimal::parse(digits).into_iter().for_each(|digits| digits.shifted(exponent).push_to(output))
        }
        exponent => _ = write!(output, "{digits}e{exponent:+}"),
    }
}

pub(super) fn xml(node: &Node, run: &Run) -> Result<String> {
    require_edition!(Full, "write canonical XML");
    let mut output = String::new();
    write_node(node, &[], run, &mut output).map(|()| output)
}

fn push_escaped(text: &str, special: &str, output: &mut String) {
    for c in text.chars() {
        match c {
            _ if !special.contains(c) => output.push(c),
            '&' => *output += "&amp;",
            '<' => *output += "&lt;",
            '>' => *output += "&gt;",
            '"' => *output += "&quot;",
            _ => _ = write!(output, "&#x{:X};", u32::from(c)),
        }
    }
}

/// `outer` has the namespaces that are declared around the node.
fn write_node(node: &Node, outer: &[(Symbol, Symbol)], run: &Run, output: &mut String) -> Result<()> {
    run.step()?;
    let name = node.name()?.map_or("", xdm::QName::lexical);
    match node.kind() {
        NodeKind::Text => push_escaped(&node.string_value()?, "&<>\r", output),
        NodeKind::Comment => output.extend(["<!--", &node.string_value()?, "-->"]),
        NodeKind::ProcessingInstruction => {
            let data = node.string_value()?;
            output.extend(["<?", name, if data.is_empty() { "" } else { " " }, &data, "?>"]);
        }
        NodeKind::Document => {
            for (index, child) in node.children()?.iter().enumerate() {
                output.extend((index > 0).then_some('\n'));
                write_node(child, outer, run, output)?;
            }
        }
        NodeKind::Element => {
            let namespaces = node.namespaces()?;
            output.extend(["<", name]);
            write_attributes(node, &namespaces, outer, output)?;
            output.push('>');
            run.nested(|| node.children()?.iter().try_for_each(|child| write_node(child, &namespaces, run, output)))?;
            output.extend(["</", name, ">"]);
        }
        _ => bail!("SENR0001", "An attribute or a namespace node cannot be serialized by itself."),
    }
    Ok(())
}

fn write_attributes(
    element: &Node,
    own: &[(Symbol, Symbol)],
    outer: &[(Symbol, Symbol)],
    output: &mut String,
) -> Result<()> {
    let has_default = |bindings: &[(Symbol, Symbol)]| bindings.iter().any(|(prefix, _)| prefix.is_empty());
    let undeclared = (has_default(outer) && !has_default(own)).then_some(&(Symbol::EMPTY, Symbol::EMPTY));
    // Declarations sort before attributes, which sort by namespace and then by local name.
    let mut all = Vec::new();
    for (prefix, uri) in own.iter().filter(|binding| !outer.contains(binding)).chain(undeclared) {
        if !uri.is_empty() && !text::uri::is_absolute(uri) {
            bail!("SERE0024", "Canonical XML cannot have the relative namespace \"{uri}\".");
        }
        all.push((
            (None, prefix.as_str()),
            format!("xmlns{}{prefix}", if prefix.is_empty() { "" } else { ":" }),
            uri.to_str(),
        ));
    }
    for attribute in element.attributes()? {
        let Some(name) = attribute.name()? else { continue };
        all.push((
            (Some(name.uri().as_str()), name.local().as_str()),
            name.lexical().to_owned(),
            attribute.string_value()?,
        ));
    }
    for index in sorted_order(all.len(), |a, b| Ok(all[a].0.cmp(&all[b].0)))? {
        output.extend([" ", &all[index].1, "=\""]);
        push_escaped(&all[index].2, "&<\"\t\n\r", output);
        output.push('"');
    }
    Ok(())
}
