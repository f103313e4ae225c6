//! The assertions of the XSLT suite, as probes of the two maps that a case's query gives.

use roxmltree::Node;

use super::embedded;
use super::options::Options;
use crate::Result;
use crate::assertion::Assertion;
use crate::catalog::{Origin, attribute};
use crate::environment::string_literal;

/// More messages than these are not looked at.
const MAX_MESSAGES: usize = 24;

/// Expressions for a result as a tree and as text.
struct Subject {
    tree: String,
    text: String,
}

pub struct Expectation<'a> {
    options: &'a Options,
    origin: Origin<'a>,
    pub needs_trees: bool,
    pub needs_text: bool,
}

fn result(uri: &str) -> Subject {
    let [tree, text] = [1, 2].map(|index| format!("$result[{index}]({})", string_literal(uri)));
    Subject { tree, text }
}

fn holds(description: String, test: &str) -> Assertion {
    Assertion::Holds { description, probe: format!("if ({test}) then 'true' else 'false'") }
}

/// XQuery has no namespace axis, so a stylesheet evaluates such an assertion.
fn in_stylesheet(element: Node, test: &str, subject: &str) -> String {
    let prefixes = element.namespaces().filter_map(|it| Some((it.name().filter(|name| *name != "xml")?, it.uri())));
    let prefixes = String::from_iter(prefixes.map(|(prefix, uri)| format!(" xmlns:{prefix}={}", string_literal(uri))));
    let stylesheet = string_literal(&format!(
        "<t:transform version='3.0' xmlns:t='http://www.w3.org/1999/XSL/Transform'{prefixes}>\
         <t:template match='.'><t:sequence select={}/></t:template></t:transform>",
        string_literal(test).replace('<', "&lt;")
    ));
    format!(
        "transform(map {{ 'stylesheet-text': {stylesheet}, 'source-node': {subject}, 'delivery-format': 'raw' }})?output"
    )
}

impl<'a> Expectation<'a> {
    pub fn new(options: &'a Options, origin: Origin<'a>) -> Expectation<'a> {
        Expectation { options, origin, needs_trees: false, needs_text: false }
    }

    pub fn principal(&mut self, element: Node) -> Result<Assertion> {
        self.read(element, &result(&self.options.output_uri))
    }

    fn parts(&mut self, element: Node, subject: &Subject) -> Result<Vec<Assertion>> {
        element.children().filter(Node::is_element).map(|part| self.read(part, subject)).collect()
    }

    fn read(&mut self, element: Node, subject: &Subject) -> Result<Assertion> {
        Ok(match element.tag_name().name() {
            "any-of" => Assertion::AnyOf(self.parts(element, subject)?),
            "all-of" => Assertion::AllOf(self.parts(element, subject)?),
            "not" => Assertion::Not(Box::new(self.parts(element, subject)?.pop().ok_or("<not> is empty.")?)),
            "error" => Assertion::Error(attribute(element, "code")?.to_owned()),
            "assert-result-document" => {
                let uri = text::uri::resolve(attribute(element, "uri")?, &self.options.output_uri);
                let mut parts = self.parts(element, &result(&uri))?;
                parts.insert(
                    0,
                    holds(
                        format!("a result {uri}"),
                        &format!(
                            "$result[position() le 2] ! map:keys(.)[. instance of xs:string] = {}",
                            string_literal(&uri)
                        ),
                    ),
                );
                Assertion::AllOf(parts)
            }
            "assert-message" => {
                let mut any = Vec::new();
                for index in 1..=MAX_MESSAGES {
                    let tree = format!("$result[1](xs:QName('xslt:messages'))[{index}]");
                    let mut parts = vec![holds("a message".to_owned(), &tree)];
                    parts.extend(self.parts(element, &Subject { text: format!("serialize({tree})"), tree })?);
                    any.push(Assertion::AllOf(parts));
                }
                Assertion::AnyOf(any)
            }
            name if name.contains("serialization") => self.of_text(element, &subject.text)?,
            _ => self.of_tree(element, &subject.tree)?,
        })
    }

    fn of_text(&mut self, element: Node, subject: &str) -> Result<Assertion> {
        self.needs_text = true;
        let (text, probe) = (self.origin.text(element)?, format!("string({subject})"));
        Ok(match element.tag_name().name() {
            "assert-serialization-error" => Assertion::Error(attribute(element, "code")?.to_owned()),
            "serialization-matches" => {
                let flags = string_literal(element.attribute("flags").unwrap_or_default());
                holds(
                    format!("serialization-matches {text}"),
                    &format!("matches({subject}, {}, {flags})", string_literal(&text)),
                )
            }
            _ => Assertion::Serialized { probe, expected: text, is_text: element.attribute("method") == Some("text") },
        })
    }

    fn of_tree(&mut self, element: Node, subject: &str) -> Result<Assertion> {
        self.needs_trees = true;
        let (name, text) = (element.tag_name().name(), self.origin.text(element)?);
        let test = match name {
            "assert-xml" => {
                let probe = format!("serialize({subject}, map {{ 'method': 'xml' }})");
                return Ok(Assertion::XmlOf {
                    probe,
                    expected: text,
                    ignore_prefixes: element.attribute("ignore-prefixes") == Some("true"),
                });
            }
            "assert-warning" => return Ok(holds(name.to_owned(), "exists($result[1](xs:QName('xslt:warnings')))")),
            "assert-string-value" => {
                let clean = if matches!(element.attribute("normalize-space"), Some("false" | "0")) {
                    "string"
                } else {
                    "normalize-space"
                };
                let test =
                    format!("{clean}(string-join({subject} ! string(), ' ')) eq {clean}({})", string_literal(&text));
                return Ok(holds(format!("{name} {text}"), &test));
            }
            "assert" if text.contains("namespace::") => {
                return Ok(holds(format!("{name} {}", text.trim()), &in_stylesheet(element, &text, subject)));
            }
            "assert" => format!("boolean(({text}))"),
            "assert-empty" => "empty($result)".to_owned(),
            "assert-count" => format!("count($result) eq {text}"),
            "assert-type" => format!("$result instance of {text}"),
            "assert-deep-eq" => format!("deep-equal($result, ({text}))"),
            "assert-eq" => format!("count($result) eq 1 and $result = ({text})"),
            _ => return Err(format!("<{name}> is no assertion.").into()),
        };
        let variable = &self.options.variable;
        let bindings = format!(
            "map:merge((map {{ 'result': {subject} }}, map {{ '{variable}': {subject} }}, {subject}[last() eq 1] ! map {{ '': . }}))"
        );
        Ok(holds(format!("{name} {}", text.trim()), &embedded(element, &test, &bindings)))
    }
}
