//! What a file's DTD declares, found by parsing a small document that has its DOCTYPE.

use std::collections::BTreeSet;

use xdm::hash::HashMap;
use xdm::{NodeKind, Result};

use super::layout::Layout;
use super::tree::{Attribute, Tree};
use super::{Reader, tokens};
use crate::{Chunk, Recording};

#[derive(Default)]
pub(super) struct Declared {
    /// By element, the names and default values of its attributes.
    defaults: HashMap<String, Vec<(String, String)>>,
    /// The value of each reference in the file's attributes.
    references: HashMap<String, String>,
}

pub(super) fn references_in(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices('&').map(|(at, _)| &text[at..at + tokens::xml(&text[at..])])
}

impl Declared {
    pub fn ask(layout: &Layout<'_>, edited: &Tree, reader: &mut Reader<'_>) -> Result<Declared> {
        let (mut names, mut declarations, mut references) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for element in edited.nodes.iter().filter(|node| node.kind == NodeKind::Element) {
            // The parser would try to resolve these.
            if !element.name.ends_with(":include") && !element.name.ends_with(":fallback") {
                names.insert(element.name);
            }
            declarations.extend(element.attributes.iter().map(|it| &*it.name).filter(|it| it.starts_with("xmlns:")));
        }
        references.extend(layout.tags().flat_map(references_in));

        let mut probe = format!("{}<_", layout.doctype);
        probe.extend(declarations.iter().map(|name| format!(" {name}='urn:{name}'")));
        probe.push('>');
        probe.extend(names.iter().map(|name| format!("<{name}/>")));
        probe.extend(references.iter().map(|reference| format!("<_ _='{reference}'/>")));
        let mut nodes = Recording::default();
        reader.parse(Chunk::Text(&(probe + "</_>")), &mut nodes)?;

        let (mut declared, root) = (Declared::default(), usize::from(!layout.doctype.is_empty()));
        let mut answers = nodes.children(root);
        for (name, element) in names.into_iter().zip(&mut answers) {
            let attributes =
                nodes.attributes(element).map(|(name, value, _)| (name.lexical().to_owned(), value.into()));
            let namespaces = nodes.namespaces(element).map(|(prefix, uri)| {
                (format!("xmlns:{}", &*prefix).trim_end_matches(':').to_owned(), uri.as_str().to_owned())
            });
            declared.defaults.insert(name.to_owned(), attributes.chain(namespaces).collect());
        }
        for (reference, element) in references.into_iter().zip(answers) {
            let value = nodes.attribute_of(element, "", "_").unwrap_or_default();
            declared.references.insert(reference.to_owned(), value.to_owned());
        }
        Ok(declared)
    }

    pub fn is_default(&self, element: &str, attribute: &Attribute) -> bool {
        let is_it = |(name, value): &(String, String)| *name == attribute.name && *value == attribute.value;
        self.defaults.get(element).is_some_and(|defaults| defaults.iter().any(is_it))
    }

    pub fn value_of(&self, reference: &str) -> Option<&str> {
        self.references.get(reference).map(|value| &**value).filter(|value| !value.is_empty())
    }
}
