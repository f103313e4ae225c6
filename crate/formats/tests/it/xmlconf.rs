//! The W3C XML conformance suite: the cases for XML 1.0, fifth edition, with namespaces.

use std::collections::BTreeMap;

use formats::{Chunk, Importer, parse_bytes};
use xdm::{IdRole, QName, Result, Sink, Symbol};

use crate::support::{Disk, options, shared_data};

/// Each with its reason. The list may only shrink.
const KNOWN_FAILURES: &str = include_str!("xmlconf-known-failures.txt");
/// How many cases the copy has that the list was made from.
const LISTED_FOR: usize = 2220;

/// Writes James Clark's canonical XML, and collects the attributes of `TEST` elements.
#[derive(Default)]
struct Canonical {
    text: String,
    attributes: Option<BTreeMap<String, String>>,
    open: Vec<(QName, String)>,
    cases: Vec<BTreeMap<String, String>>,
}

fn escape(text: &str) -> String {
    let escapes = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    let spaces = [("\t", "&#9;"), ("\n", "&#10;"), ("\r", "&#13;")];
    escapes.iter().chain(&spaces).fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
}

impl Canonical {
    fn write(&mut self, text: &str) -> Result<()> {
        if let Some(mut attributes) = self.attributes.take() {
            attributes.iter().for_each(|(name, value)| self.text += &format!(" {name}=\"{}\"", escape(value)));
            self.text.push('>');
            let (name, base) = self.open.last_mut().unwrap();
            *base += attributes.get("xml:base").map_or("", String::as_str);
            if name.lexical() == "TEST" {
                attributes.insert("base".into(), base.clone());
                self.cases.push(attributes);
            }
        }
        self.text += text;
        Ok(())
    }
}

impl Sink for Canonical {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.write(&format!("<{}", name.lexical()))?;
        self.open.push((name, self.open.last().map(|(_, base)| base.clone()).unwrap_or_default()));
        self.attributes = Some(BTreeMap::new());
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.attribute(QName::plain(format!("xmlns:{prefix}").trim_end_matches(':')), &uri, IdRole::None)
    }

    fn attribute(&mut self, name: QName, value: &str, _: IdRole) -> Result<()> {
        self.attributes.as_mut().unwrap().insert(name.lexical().into(), value.into());
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.write(&format!("</{}>", self.open.last().unwrap().0.lexical()))?;
        self.open.pop();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.write(&escape(text))
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.write(&format!("<?{target} {data}?>"))
    }
}

/// The expected output without its list of notations, which the data model has no place for.
fn without_doctype(canonical: &str) -> String {
    match (canonical.find("<!DOCTYPE"), canonical.find("]>\n")) {
        (Some(start), Some(end)) => format!("{}{}", &canonical[..start], &canonical[end + 3..]),
        _ => canonical.to_owned(),
    }
}

#[test]
fn the_suite_passes() {
    let Some(suite) = shared_data("xmlconf") else { return };
    let mut index = Canonical::default();
    parse_bytes(&std::fs::read(suite.join("cleaned/xmlconf-flattened.xml")).unwrap(), &mut index).unwrap();
    let (mut applicable, mut failures) = (0, BTreeMap::new());
    for case in &index.cases {
        let get = |name: &str| case.get(name).map_or("", String::as_str);
        let allows = |name, value| get(name).is_empty() || get(name).split(' ').any(|listed| listed == value);
        let is_current = allows("VERSION", "1.0") && allows("EDITION", "5") && !get("RECOMMENDATION").ends_with("1.1");
        if !is_current || get("NAMESPACE") == "no" || get("TYPE") == "error" {
            continue;
        }
        applicable += 1;
        let path = |name| format!("{}/xmlconf/{}{}", suite.display(), get("base"), get(name));
        let bytes = std::fs::read(path("URI")).unwrap_or_else(|_| panic!("{}", path("URI")));
        let mut output = Canonical::default();
        let outcome = Importer::new(options("dtd=true")).parse(&path("URI"), Chunk::Bytes(&bytes), &Disk, &mut output);
        let expected = std::fs::read_to_string(path("OUTPUT")).ok().map(|text| without_doctype(&text));
        let failure = match (outcome, get("TYPE")) {
            (Err(_), "not-wf") => continue,
            (Err(error), _) => error.to_string(),
            (Ok(()), "not-wf") => format!("accepted {}", path("URI")),
            (Ok(()), _) if expected.as_ref().is_none_or(|expected| *expected == output.text) => continue,
            (Ok(()), _) => format!("wrote {}, not {}", output.text, expected.unwrap()),
        };
        failures.insert(get("ID"), failure);
    }
    println!("xmlconf: {} of {applicable} cases pass", applicable - failures.len());
    assert!(applicable > 1000);
    for known in KNOWN_FAILURES.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        assert!(failures.remove(known).is_some(), "{known} passes now, so take it off the list");
    }
    failures.iter().for_each(|(case, failure)| println!("FAIL {case}: {failure}"));
    assert!(failures.len() <= public_data::allowance(LISTED_FOR, index.cases.len()).unwrap_or(0));
}
