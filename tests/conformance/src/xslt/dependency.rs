//! Decides whether a case of the XSLT suite applies.

use roxmltree::Node;

use crate::catalog::children;
use crate::dependency::Exemption;

pub fn exemption(case: Node, environment: Option<Node>) -> Option<Exemption> {
    let of =
        |owner| Vec::from_iter(children(owner, "dependencies").flat_map(|all| all.children()).filter(Node::is_element));
    let (mut all, is_spec) = (of(case), |dependency: &Node| dependency.has_tag_name("spec"));
    let has_spec = all.iter().any(is_spec);
    all.extend(of(case.parent()?).into_iter().filter(|dependency| !has_spec || !is_spec(dependency)));
    let unmet = all.iter().find_map(|dependency| {
        let (kind, value) = (dependency.tag_name().name(), dependency.attribute("value").unwrap_or_default());
        match (lack(kind, value), dependency.attribute("satisfied") == Some("false")) {
            (Some(reason), false) => Some(reason.to_owned()),
            // The runner turns assertions off for such a case.
            (None, true) if kind != "enable_assertions" => Some(format!("a processor without {value}")),
            _ => None,
        }
    });
    let is_validated = |source: Node| matches!(source.attribute("validation"), Some("strict" | "lax"));
    let has_schema = environment.is_some_and(|environment| children(environment, "source").any(is_validated));
    unmet.map(Exemption::Declared).or(has_schema.then_some(Exemption::InferredFromSchema))
}

/// What the product lacks of this dependency. One that is not named here counts as met, so its cases run.
fn lack(kind: &str, value: &str) -> Option<&'static str> {
    let allows = |known: &[&str]| value.split_whitespace().any(|choice| known.contains(&choice));
    Some(match (kind, value) {
        ("spec", _) if !allows(&["XSLT10+", "XSLT20+", "XSLT30+", "XSLT30"]) => "an older version of XSLT",
        ("feature", "schema_aware") => "schema awareness",
        ("feature", "streaming") => "streaming",
        ("feature", "XML_1.1") => "XML 1.1",
        ("feature", "XSD_1.1") | ("year_component_values", "support year zero") => "XSD 1.1",
        ("on-multiple-match", "error") => "an error where two rules match",
        ("ignore_doc_failure", _) => "no error for a missing document",
        ("package_version_resolution", "lowest_version") => "the lowest version of a package",
        ("default_html_version", _) if value != "5" => "another default version of HTML",
        ("languages_for_numbering", _) if !allows(&["en", "de"]) => "another language",
        ("unicode-version", _) => "an older version of Unicode",
        ("additional_normalization_form", "support FULLY-NORMALIZED") => "the optional form FULLY-NORMALIZED",
        _ => return None,
    })
}
