//! The form of one element of a schema.

use std::rc::Rc;

use text::{Regex, uri};
use xdm::{Result, chars};

use crate::document::is_blank;
use crate::rng::NAMESPACE;
use crate::source::Node;
use crate::words::quoted;

/// Without the annotations.
pub fn children(node: &Node) -> Vec<&Rc<Node>> {
    node.children.iter().filter(|child| &*child.name.uri() == NAMESPACE).collect()
}

/// RELAX NG has the names of XML before its fifth edition, which cannot begin with a digit or a mark of any script.
pub fn check_name(name: &str, node: &Node) -> Result<()> {
    let begins_well = || Regex::new(r"^[\p{L}\p{Nl}_]", "")?.is_match(name, &|| Ok(()));
    if chars::is_ncname(name) && (name.is_ascii() || begins_well()?) {
        return Ok(());
    }
    Err(node.fault(format!("{} is not a name.", quoted(name))))
}

pub fn ncname<'a>(node: &'a Node, attribute: &str) -> Result<&'a str> {
    let name = node
        .get(attribute)
        .ok_or_else(|| node.fault(format!("<{}> must have the attribute \"{attribute}\".", node.local())))?;
    check_name(name, node).map(|()| name)
}

fn is_library(address: &str) -> bool {
    let is_absolute = uri::scheme(address).is_some_and(|scheme| scheme.len() + 1 < address.len());
    address.is_empty() || is_absolute && uri::is_valid(address) && !address.contains('#')
}

pub fn check(node: &Node) -> Result<()> {
    let tag = node.local();
    if &*node.name.uri() != NAMESPACE {
        return Err(node.fault(format!("<{tag}> is not in the namespace of RELAX NG, {NAMESPACE}.")));
    }
    let own: &[&str] = match tag {
        "element" | "attribute" | "ref" | "parentRef" | "param" => &["name"],
        "define" => &["name", "combine"],
        "start" => &["combine"],
        "data" | "value" => &["type"],
        "externalRef" | "include" => &["href"],
        _ => &[],
    };
    for (name, value) in &node.attributes {
        match (name.uri().as_str(), name.local().as_str()) {
            ("", "datatypeLibrary") if !is_library(value) => {
                return Err(node.fault(format!(
                    "The datatype library {} must be an absolute URI without a \"#\".",
                    quoted(value)
                )));
            }
            ("", local) if local == "ns" || local == "datatypeLibrary" || own.contains(&local) => {}
            ("" | NAMESPACE, local) => {
                return Err(node.fault(format!("The attribute \"{local}\" is not allowed on <{tag}>.")));
            }
            _ => {}
        }
    }
    let stray = match tag {
        "name" | "value" | "param" => node.children.first(),
        _ if !is_blank(&node.text) => return Err(node.fault(format!("<{tag}> cannot hold text."))),
        "ref" | "parentRef" | "empty" | "text" | "notAllowed" | "externalRef" => children(node).first().copied(),
        _ => None,
    };
    stray.map_or(Ok(()), |child| Err(child.fault(format!("<{tag}> cannot hold <{}>.", child.name.lexical()))))
}
