//! Decides whether a case applies.

use roxmltree::Node;

use crate::catalog::children;

/// Why a case does not apply.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exemption {
    /// The suite says that the case needs this.
    Declared(String),
    /// The case declares no dependency that is unmet, but has a schema in its own environment.
    InferredFromSchema,
}

pub fn exemption(of_set: &[Node], case: Node, version: &str) -> Option<Exemption> {
    let has_schema = || children(case, "environment").any(|own| children(own, "schema").next().is_some());
    unmet(of_set, case, version)
        .map(Exemption::Declared)
        .or_else(|| has_schema().then_some(Exemption::InferredFromSchema))
}

fn unmet(of_set: &[Node], case: Node, version: &str) -> Option<String> {
    let is_spec = |dependency: &Node| dependency.attribute("type") == Some("spec");
    let own = Vec::from_iter(children(case, "dependency"));
    let inherited = of_set.iter().filter(|dependency| !is_spec(dependency) || !own.iter().any(is_spec));
    let mut all = Vec::from_iter(inherited.chain(&own));
    all.sort_by_key(|dependency| !is_spec(dependency));
    all.into_iter().find_map(|dependency| {
        let (kind, value) = (dependency.attribute("type")?, dependency.attribute("value")?);
        match (lack(kind, value, version), dependency.attribute("satisfied") == Some("false")) {
            (Some(reason), false) => Some(reason.to_owned()),
            (None, true) => Some(format!("a processor without {value}")),
            _ => None,
        }
    })
}

/// What the product lacks of this dependency. One that is not named here counts as met, so its cases run.
fn lack(kind: &str, value: &str, version: &str) -> Option<&'static str> {
    let allows = |known: &[&str]| value.split_whitespace().any(|choice| known.contains(&choice));
    Some(match (kind, value) {
        ("spec", _)
            if !allows(&["XQ10+", "XQ30+", "XQ31+"])
                && !allows(if version == "4.0" { &["XQ40+", "XQ40"] } else { &["XQ31"] }) =>
        {
            "another specification or version"
        }
        ("feature", "schemaImport" | "schemaValidation" | "schema-location-hint" | "typedData")
        | ("revalidation", "strict" | "lax") => "schema awareness",
        ("feature", "staticTyping") => "static typing",
        ("feature", "namespace-axis") => "the namespace axis",
        ("feature", "xpath-1.0-compatibility") => "XPath 1.0 compatibility mode",
        ("feature", "remote_http") => "a remote web server",
        ("xml-version", "1.0:4-") => "XML 1.0 before its fifth edition",
        ("xml-version", _) if !allows(&["1.0", "1.0:5+"]) => "XML 1.1",
        ("xsd-version", _) if !allows(&["1.0"]) => "XSD 1.1",
        ("default-language", _) if !allows(&["en"]) => "another language",
        ("language", _) if !allows(&["en", "de"]) => "another language",
        ("calendar", _) if !allows(&["AD", "ISO"]) => "another calendar",
        ("format-integer-sequence", "\u{FBF4}") => "another language",
        ("unicode-version", _) => "an older version of Unicode",
        ("unicode-normalization-form", "FULLY-NORMALIZED") => "the optional form FULLY-NORMALIZED",
        ("put", _) if !allows(&["document", "element"]) => "fn:put of other nodes than documents and elements",
        _ => return None,
    })
}
