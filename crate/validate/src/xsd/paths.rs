//! The small XPath of selectors and fields.

use xdm::{QName, Result, Symbol, chars};

use crate::document::namespace_of;
use crate::report::Report;
use crate::source::Node;

#[derive(Clone, Copy)]
pub enum Test {
    Any,
    Namespace(Symbol),
    Name(QName),
}

impl Test {
    pub fn passes(self, name: QName) -> bool {
        match self {
            Test::Any => true,
            Test::Namespace(uri) => name.uri() == uri,
            Test::Name(wanted) => name == wanted,
        }
    }
}

#[derive(Default)]
pub struct Path {
    /// It begins with `.//`.
    at_any_depth: bool,
    steps: Vec<Test>,
    pub attribute: Option<Test>,
}

impl Path {
    /// Whether its steps lead from the open element at `depth` to the current one.
    pub fn reaches(&self, depth: usize, report: &Report) -> bool {
        let (current, distance) = (report.depth(), report.depth() - depth);
        (distance == self.steps.len() || self.at_any_depth && distance > self.steps.len())
            && self
                .steps
                .iter()
                .rev()
                .enumerate()
                .all(|(up, test)| report.name_at(current - up).is_some_and(|name| test.passes(name)))
    }
}

/// The alternatives in the `xpath` of a `selector` or `field`.
pub fn parse(node: &Node) -> Result<Vec<Path>> {
    let text = node.get("xpath").unwrap_or_default();
    let is_allowed = |path: &Path| path.attribute.is_none() || node.local() == "field";
    text.split('|').map(|path| parse_path(path, node).filter(is_allowed)).collect::<Option<_>>().ok_or_else(|| {
        node.fault(format!(
            "\"{text}\" is not a path that a {} can have. It takes child steps with declared prefixes, perhaps after \".//\", \
             and a field may end in an attribute.",
            node.local()
        ))
    })
}

fn parse_path(text: &str, node: &Node) -> Option<Path> {
    let below = chars::trim(text).strip_prefix('.').and_then(|rest| chars::trim(rest).strip_prefix("//"));
    let mut path = Path { at_any_depth: below.is_some(), ..Path::default() };
    for step in below.unwrap_or(text).split('/').map(chars::trim) {
        let (axis, test) =
            step.split_once("::").or(step.strip_prefix('@').map(|test| ("attribute", test))).unwrap_or(("", step));
        match chars::trim(axis) {
            _ if path.attribute.is_some() => return None,
            "" if step == "." => {}
            "" if step == test => path.steps.push(parse_test(test, node)?),
            "child" => path.steps.push(parse_test(test, node)?),
            "attribute" => path.attribute = Some(parse_test(test, node)?),
            _ => return None,
        }
    }
    Some(path)
}

fn parse_test(text: &str, node: &Node) -> Option<Test> {
    match (chars::trim(text), chars::trim(text).strip_suffix(":*")) {
        ("*", _) => Some(Test::Any),
        (_, Some(prefix)) => namespace_of(&node.bindings, prefix).filter(|_| !prefix.is_empty()).map(Test::Namespace),
        (name, None) => node.resolve(name, Some(Symbol::EMPTY)).ok().map(Test::Name),
    }
}
