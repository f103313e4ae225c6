//! How a document names its schema, and how a schema shows its language.

use xdm::{QName, chars, ns};

use crate::Language;
use crate::document::Tag;
use crate::rng::NAMESPACE as RELAX_NG;

/// What comes up to the end of the root element's start tag.
#[derive(Default)]
pub struct Prolog {
    pub doctype: Option<String>,
    pub models: Vec<(String, Option<Language>)>,
    /// The addresses in `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation`.
    pub locations: Vec<String>,
    pub is_complete: bool,
}

impl Prolog {
    pub fn end_with(&mut self, root: &Tag) {
        let hint = |local| root.get(QName::new(ns::XSI, "", local)).unwrap_or_default();
        let paired = chars::tokens(hint("schemaLocation")).skip(1).step_by(2);
        let plain = Some(chars::trim(hint("noNamespaceSchemaLocation"))).filter(|address| !address.is_empty());
        self.locations = paired.chain(plain).map(str::to_owned).collect();
        self.is_complete = true;
    }

    /// What the DOCTYPE calls the root element.
    pub fn root(&self) -> Option<String> {
        let rest = self.doctype.as_ref()?.strip_prefix("<!DOCTYPE")?;
        rest.split(|c| c == '[' || c == '>' || chars::is_space(c)).find(|name| !name.is_empty()).map(str::to_owned)
    }
}

fn pseudo_attribute<'a>(mut data: &'a str, wanted: &str) -> Option<&'a str> {
    loop {
        let (name, rest) = data.split_once('=')?;
        let rest = rest.trim_start_matches(chars::is_space);
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let (value, rest) = rest[1..].split_once(quote)?;
        if chars::trim(name) == wanted {
            return Some(value);
        }
        data = rest;
    }
}

/// The address in an `xml-model` instruction, and the language if it says. `None` for another one, such as Schematron.
pub fn read_model(data: &str) -> Option<(String, Option<Language>)> {
    let address = pseudo_attribute(data, "href")?.replace("&amp;", "&");
    let language = match (pseudo_attribute(data, "type"), pseudo_attribute(data, "schematypens")) {
        (Some("application/relax-ng-compact-syntax"), None | Some(RELAX_NG)) => Some(Language::Compact),
        (Some("application/xml-dtd"), _) => Some(Language::Dtd),
        (_, Some(RELAX_NG)) => Some(Language::RelaxNg),
        (_, Some(ns::XS)) => Some(Language::Xsd),
        (_, None) if !address.ends_with(".sch") && !address.ends_with(".nvdl") => None,
        _ => return None,
    };
    Some((address, language))
}

/// The language of a schema that is not XML. For one that is, its root element tells.
pub fn language_of(bytes: &[u8]) -> Option<Language> {
    // Without its zeros and byte-order mark, UTF-16 is as good as UTF-8 here.
    let ascii: String = bytes.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte)).collect();
    let mut rest = ascii.trim_start();
    while let Some((_, end)) = [("<?", "?>"), ("<!--", "-->")].into_iter().find(|(start, _)| rest.starts_with(start)) {
        rest = rest.split_once(end)?.1.trim_start();
    }
    match rest.as_bytes() {
        _ if rest.starts_with("<!DOCTYPE") => None,
        [b'<', b'!', ..] | [b'%', ..] => Some(Language::Dtd),
        [b'<', ..] | [] => None,
        _ => Some(Language::Compact),
    }
}
