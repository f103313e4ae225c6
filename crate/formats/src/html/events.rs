//! An HTML tree as node events. Names, characters and comments that XML forbids are changed to ones that it allows.

use std::borrow::Cow;

use html5ever::{Attribute, QualName};
use xdm::hash::HashSet;
use xdm::{IdRole, QName, Result, Sink, Symbol, chars, ns};

use super::tree::{Content, Node};
use crate::input::find_forbidden;
use crate::{ImportOptions, keys};

const XLINK: &str = "http://www.w3.org/1999/xlink";

pub(super) fn write(nodes: &[Node], options: &ImportOptions, sink: &mut dyn Sink) -> Result<()> {
    // The children still to write, and the default namespace, of the document and each open element.
    let mut open = vec![(nodes[0].children.iter(), Symbol::EMPTY)];
    while let Some((children, default)) = open.last_mut() {
        let Some(node) = children.next().map(|child| &nodes[*child]) else {
            open.pop();
            open.last().map_or(Ok(()), |_| sink.end_element())?;
            continue;
        };
        match &node.content {
            Content::Element { name, attributes, .. } => {
                let uri = start_tag(name, attributes, *default, options, sink)?;
                options.limits.check_depth(open.len())?;
                open.push((node.children.iter(), uri));
            }
            Content::Text(text) => sink.text(&legal(text))?,
            Content::Comment(text) if options.html.keep_comments => {
                let spaced = legal(text).replace("--", "- -").replace("--", "- -");
                sink.comment(&if spaced.ends_with('-') { spaced + " " } else { spaced })?;
            }
            Content::Comment(_) | Content::Document => {}
        }
    }
    Ok(())
}

/// Gives the element's namespace.
fn start_tag(
    name: &QualName,
    attributes: &[Attribute],
    default: Symbol,
    options: &ImportOptions,
    sink: &mut dyn Sink,
) -> Result<Symbol> {
    let no_namespaces = options.html.no_namespaces;
    options.limits.check_name(name.local.len())?;
    let element = QName::new(if no_namespaces { "" } else { &name.ns }, "", &keys::encode(&name.local, true));
    sink.start_element(element)?;
    if element.uri() != default {
        sink.namespace(Symbol::EMPTY, element.uri())?;
    }
    if !no_namespaces && attributes.iter().any(|attribute| &*attribute.name.ns == XLINK) {
        sink.namespace(Symbol::new("xlink"), Symbol::new(XLINK))?;
    }
    let mut seen = HashSet::default();
    for Attribute { name, value } in attributes {
        options.limits.check_name(name.local.len())?;
        let name = match (&*name.ns, &*name.local) {
            (ns::XMLNS, _) | (_, "xmlns") => continue,
            (_, local) if local.starts_with("xmlns:") => continue,
            (ns::XML, local) => QName::new(ns::XML, "xml", local),
            (_, local @ ("xml:lang" | "xml:space" | "xml:base")) => QName::predeclared(local),
            (XLINK, local) if !no_namespaces => QName::new(XLINK, "xlink", local),
            (_, local) => QName::plain(&keys::encode(local, true)),
        };
        if seen.insert(name) {
            sink.attribute(name, &legal(value), if name.is("", "id") { IdRole::Id } else { IdRole::None })?;
        }
    }
    Ok(element.uri())
}

fn legal(text: &str) -> Cow<'_, str> {
    let replace = |c| match c {
        '\u{C}' => ' ',
        c if chars::is_xml_char(c) => c,
        _ => '\u{FFFD}',
    };
    find_forbidden(text).map_or(text.into(), |_| text.chars().map(replace).collect())
}
