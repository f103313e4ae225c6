//! XPointer: shorthand pointers, and the schemes `element()`, `xmlns()` and `xpointer()` without its ranges.

use xdm::{IdRole, QName, Result, Sink, Symbol, chars, ns};

use crate::recording::Event;
use crate::{Recording, Resolver};

/// The nodes that the first usable part of a pointer selects.
pub(super) fn select(nodes: &Recording, pointer: &str, resolver: &dyn Resolver) -> Result<Vec<usize>> {
    if !pointer.contains('(') {
        return Ok(Vec::from_iter(by_id(nodes, chars::trim(pointer))));
    }
    let (mut rest, mut namespaces) = (pointer, Vec::new());
    while let Some((scheme, data)) = next_part(&mut rest) {
        let selected = match scheme {
            "element" => Vec::from_iter(by_child_sequence(nodes, &data)),
            "xmlns" => {
                let symbol = |text| Symbol::new(chars::trim(text));
                namespaces.extend(data.split_once('=').map(|(prefix, uri)| (symbol(prefix), symbol(uri))));
                continue;
            }
            "xpointer" | "xpath" | "xpath1" | "xpath2" => by_path(nodes, &data, &namespaces, resolver)?,
            _ => continue,
        };
        if !selected.is_empty() {
            return Ok(selected);
        }
    }
    Ok(Vec::new())
}

/// Takes `scheme(data)` off the front. In the data, `^` escapes itself and a parenthesis that has no partner.
fn next_part<'a>(rest: &mut &'a str) -> Option<(&'a str, String)> {
    let (scheme, after) = rest.split_once('(')?;
    let (mut characters, mut data, mut depth) = (after.chars(), String::new(), 0);
    loop {
        let c = characters.next()?;
        match c {
            ')' if depth == 0 => break,
            ')' => depth -= 1,
            '(' => depth += 1,
            _ => {}
        }
        data.push(if c == '^' { characters.next()? } else { c });
    }
    *rest = characters.as_str();
    Some((chars::trim(scheme), data))
}

fn by_child_sequence(nodes: &Recording, sequence: &str) -> Option<usize> {
    let mut steps = sequence.split('/');
    let mut element = match steps.next()? {
        "" => None,
        id => Some(by_id(nodes, id)?),
    };
    for step in steps {
        let siblings = nodes.siblings(element.map_or(0, |parent| nodes.first_child(parent)));
        let mut elements = siblings.filter(|at| matches!(nodes.events[*at], Event::Start(..)));
        element = Some(elements.nth(step.parse::<usize>().ok()?.checked_sub(1)?)?);
    }
    element
}

/// An attribute named `id` counts if no declared ID has the value, since the DTD may not have been read.
fn by_id(nodes: &Recording, id: &str) -> Option<usize> {
    let find = |is_id: fn(QName, IdRole) -> bool| {
        let elements = (0..nodes.events.len()).filter(|at| matches!(nodes.events[*at], Event::Start(..)));
        elements
            .into_iter()
            .find(|at| nodes.attributes(*at).any(|(name, value, role)| value == id && is_id(name, role)))
    };
    find(|name, role| role == IdRole::Id || name.is(ns::XML, "id")).or_else(|| find(|name, _| name.is("", "id")))
}

fn by_path(
    nodes: &Recording,
    path: &str,
    namespaces: &[(Symbol, Symbol)],
    resolver: &dyn Resolver,
) -> Result<Vec<usize>> {
    xdm::require_edition!(Standard, "follow the path of an XPointer");
    let write = |sink: &mut dyn Sink| {
        nodes.events.iter().enumerate().try_for_each(|(at, event)| match *event {
            Event::Attribute(name, value, _) if name.is("", "id") => sink.attribute(name, nodes.str(value), IdRole::Id),
            _ => nodes.replay_range(at..at + 1, sink),
        })
    };
    let is_node = |at: &usize| match nodes.events[*at] {
        Event::Doctype(_) | Event::Namespace(..) | Event::End => false,
        Event::Text(text) => !nodes.str(text).is_empty(),
        _ => true,
    };
    let in_order = Vec::from_iter((0..nodes.events.len()).filter(is_node));
    let mut selected = Vec::new();
    for position in resolver.select(&write, path, namespaces)? {
        match position.checked_sub(1) {
            Some(index) => selected.extend(in_order.get(index)),
            None => selected.extend(nodes.siblings(0)),
        }
    }
    Ok(selected)
}
