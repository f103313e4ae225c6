//! What a case expects, and the verdict on a driver's reply.
//!
//! A result cannot leave the engine with its types, so an assertion sends a probe: a query over `$result` that
//! gives a string. The comparison of strings and of XML is done here.

use roxmltree::Node;
use serde_json::Value;

use crate::canonical::canonical;
use crate::catalog::{Origin, attribute};
use crate::environment::string_literal;

/// `Err` says what was wrong.
pub type Verdict = Result<(), String>;

pub enum Assertion {
    AnyOf(Vec<Assertion>),
    AllOf(Vec<Assertion>),
    Not(Box<Assertion>),
    Error(String),
    SerializationError(String),
    /// The probe must give `true`.
    Holds {
        description: String,
        probe: String,
    },
    SerializationMatches {
        pattern: String,
        probe: String,
    },
    StringValue {
        expected: String,
        normalize: bool,
    },
    Xml {
        expected: String,
        ignore_prefixes: bool,
    },
    /// As `Xml`, of what the probe gives.
    XmlOf {
        probe: String,
        expected: String,
        ignore_prefixes: bool,
    },
    /// The probe must give this text, apart from what a serializer may choose.
    Serialized {
        probe: String,
        expected: String,
        is_text: bool,
    },
}

const STRING_VALUE: &str = "string-join($result ! string(), ' ')";
const XML: &str = "serialize($result, map { 'method': 'xml', 'indent': false(), 'omit-xml-declaration': true() })";

impl Assertion {
    pub fn read(element: Node, origin: Origin) -> crate::Result<Assertion> {
        let (name, text) = (element.tag_name().name(), origin.text(element)?);
        let is_set = |name| matches!(element.attribute(name), Some("true" | "1"));
        let mut parts = element.children().filter(Node::is_element).map(|part| Assertion::read(part, origin));
        let test = match name {
            "any-of" => return Ok(Assertion::AnyOf(parts.collect::<crate::Result<_>>()?)),
            "all-of" => return Ok(Assertion::AllOf(parts.collect::<crate::Result<_>>()?)),
            "not" => return Ok(Assertion::Not(Box::new(parts.next().ok_or("<not> is empty.")??))),
            "error" => return Ok(Assertion::Error(attribute(element, "code")?.to_owned())),
            "assert-serialization-error" => {
                return Ok(Assertion::SerializationError(attribute(element, "code")?.into()));
            }
            "assert-xml" => return Ok(Assertion::Xml { expected: text, ignore_prefixes: is_set("ignore-prefixes") }),
            "assert-string-value" => {
                return Ok(Assertion::StringValue { expected: text, normalize: is_set("normalize-space") });
            }
            "serialization-matches" => {
                let flags = string_literal(element.attribute("flags").unwrap_or_default());
                let probe = format!("string(matches($serialized, {}, {flags}))", string_literal(&text));
                return Ok(Assertion::SerializationMatches { pattern: text, probe });
            }
            "assert" => text.clone(),
            "assert-true" => "$result instance of xs:boolean and $result".to_owned(),
            "assert-false" => "$result instance of xs:boolean and not($result)".to_owned(),
            "assert-empty" => "empty($result)".to_owned(),
            "assert-count" => format!("count($result) eq {text}"),
            "assert-type" => format!("$result instance of {text}"),
            "assert-deep-eq" => format!("deep-equal($result, ({text}))"),
            "assert-eq" => format!(
                "let $expected := ({text}) \
                 return count($result) eq 1 and ($result = $expected or $result != $result and $expected != $expected)"
            ),
            "assert-permutation" => format!(
                "let $expected := ({text}) return count($result) eq count($expected) and (every $item in $expected \
                 satisfies count($result[deep-equal(., $item)]) eq count($expected[deep-equal(., $item)]))"
            ),
            _ => return Err(format!("<{name}> is no assertion.").into()),
        };
        let probe = format!("if ({}) then 'true' else 'false'", as_xquery(&test));
        Ok(Assertion::Holds { description: format!("{name} {}", text.trim()), probe })
    }

    fn parts(&self) -> &[Assertion] {
        match self {
            Assertion::AnyOf(parts) | Assertion::AllOf(parts) => parts,
            Assertion::Not(part) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    fn probe(&self) -> Option<&str> {
        match self {
            Assertion::Holds { probe, .. } | Assertion::SerializationMatches { probe, .. } => Some(probe),
            Assertion::XmlOf { probe, .. } | Assertion::Serialized { probe, .. } => Some(probe),
            Assertion::StringValue { .. } => Some(STRING_VALUE),
            Assertion::Xml { .. } => Some(XML),
            _ => None,
        }
    }

    pub fn probes(&self, probes: &mut Vec<String>) {
        probes.extend(self.probe().map(str::to_owned));
        self.parts().iter().for_each(|part| part.probes(probes));
    }

    pub fn needs_serialization(&self) -> bool {
        matches!(self, Assertion::SerializationMatches { .. } | Assertion::SerializationError(_))
            || self.parts().iter().any(Assertion::needs_serialization)
    }

    pub fn judge(&self, reply: &Value) -> Verdict {
        let shown = || reply["result"]["value"].as_str().map_or_else(|| describe(&reply["result"]), str::to_owned);
        match self {
            Assertion::AllOf(parts) => parts.iter().try_for_each(|part| part.judge(reply)),
            Assertion::AnyOf(parts) => {
                let faults: Option<Vec<_>> = parts.iter().map(|part| part.judge(reply).err()).collect();
                faults.map_or(Ok(()), |faults| Err(faults.join("; or ")))
            }
            Assertion::Error(code) => {
                require(raised(&reply["result"], code), || format!("expected error {code}, got {}", shown()))
            }
            Assertion::SerializationError(code) => {
                let holds = raised(&reply["result"], code) || raised(&reply["serialized"], code);
                require(holds, || format!("expected error {code}, got {}", describe(&reply["serialized"])))
            }
            _ if reply["result"].get("code").is_some() => Err(shown()),
            Assertion::Not(part) => {
                // An assertion that could not be evaluated is not a false one.
                part.probe().map_or(Ok(""), |_| part.probed(reply))?;
                require(part.judge(reply).is_err(), || format!("a negated assertion holds for {}", shown()))
            }
            Assertion::Holds { description, .. } => {
                require(self.probed(reply)? == "true", || format!("{description} fails for {}", shown()))
            }
            Assertion::SerializationMatches { pattern, .. } => {
                let holds = reply["serialized"].get("value").is_some() && self.probed(reply)? == "true";
                require(holds, || format!("{pattern} does not match {}", describe(&reply["serialized"])))
            }
            Assertion::StringValue { expected, normalize } => {
                let found = self.probed(reply)?;
                let holds =
                    found == expected || (*normalize && xdm::chars::tokens(found).eq(xdm::chars::tokens(expected)));
                require(holds, || format!("expected {expected:?}, got {found:?}"))
            }
            Assertion::Serialized { expected, is_text, .. } => {
                let (found, expected) = (self.probed(reply)?, expected.replace("\r\n", "\n"));
                let is_same_xml =
                    || canonical(found, false).is_ok_and(|found| Ok(found) == canonical(&expected, false));
                let holds = found.trim() == expected.trim() || !is_text && is_same_xml();
                require(holds, || format!("expected {}, got {found}", expected.trim()))
            }
            Assertion::Xml { expected, ignore_prefixes } | Assertion::XmlOf { expected, ignore_prefixes, .. } => {
                let found = self.probed(reply)?;
                let holds =
                    found == expected || canonical(found, *ignore_prefixes)? == canonical(expected, *ignore_prefixes)?;
                require(holds, || format!("expected {}, got {found}", expected.trim()))
            }
        }
    }

    fn probed<'r>(&self, reply: &'r Value) -> Result<&'r str, String> {
        let answer = &reply["probes"][self.probe().unwrap_or_default()];
        answer["value"].as_str().ok_or_else(|| format!("the assertion raised {}", describe(answer)))
    }
}

/// An assertion is XPath, in which an ampersand and a carriage return stand for themselves. In XQuery they do so only
/// in string templates.
fn as_xquery(xpath: &str) -> String {
    let (mut query, mut quote) = (String::new(), None);
    for c in xpath.chars() {
        match c {
            '&' if quote != Some('`') => query.push_str("&amp;"),
            '\r' => query.push_str("&#13;"),
            _ => query.push(c),
        }
        if matches!(c, '"' | '\'' | '`') && quote.is_none_or(|open| open == c) {
            quote = quote.xor(Some(c));
        }
    }
    query
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

/// A driver gives a W3C code bare, and any other as `Q{uri}local`.
fn raised(answer: &Value, expected: &str) -> bool {
    let expected = expected.strip_prefix(&format!("Q{{{}}}", xdm::ns::ERR)).unwrap_or(expected);
    answer["code"]
        .as_str()
        .is_some_and(|code| expected == "*" || code == expected || code.strip_prefix("Q{}") == Some(expected))
}

fn describe(answer: &Value) -> String {
    match (answer["code"].as_str(), answer["message"].as_str()) {
        (Some(code), Some(message)) => format!("[{code}] {message}"),
        _ => answer["value"].to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_the_expected_code_passes() {
        let reply = json!({ "result": { "code": "XPTY0004", "message": "" } });
        assert!(Assertion::Error("XPTY0004".into()).judge(&reply).is_ok());
        assert!(Assertion::Error("FORG0001".into()).judge(&reply).is_err());
        assert!(Assertion::Error("*".into()).judge(&json!({ "result": { "value": "1" } })).is_err());
    }

    #[test]
    fn a_probe_that_fails_passes_neither_way() {
        let holds = || Assertion::Holds { description: String::new(), probe: "p".into() };
        let reply = json!({ "result": { "value": "1" }, "probes": { "p": { "code": "XPST0017", "message": "" } } });
        assert!(holds().judge(&reply).is_err());
        assert!(Assertion::Not(Box::new(holds())).judge(&reply).is_err());
    }
}
