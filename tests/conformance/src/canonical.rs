//! A canonical form of XML fragments, made with a parser that shares no code with the product.

use roxmltree::{Document, Node, NodeType};

/// Two fragments are the same XML if this gives the same for both.
pub fn canonical(fragment: &str, ignore_prefixes: bool) -> Result<String, String> {
    let fragment = fragment.trim_start_matches('\u{FEFF}');
    let declared = fragment.trim_start().strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    let fragment = declared.map_or(fragment, |(_, rest)| rest);
    // Whitespace around a document is no part of it.
    let is_markup = fragment.trim().starts_with('<') && fragment.trim().ends_with('>');
    let wrapped = format!("<fragment>{}</fragment>", if is_markup { fragment.trim() } else { fragment });
    let document = Document::parse(&wrapped).map_err(|error| format!("{error} in {fragment}"))?;
    let mut form = String::new();
    write(document.root_element(), &wrapped, ignore_prefixes, &mut form);
    Ok(form)
}

fn write(node: Node, source: &str, ignore_prefixes: bool, form: &mut String) {
    let lexical = |start: usize| match ignore_prefixes {
        true => None,
        false => source[start..].split(|c: char| c.is_ascii_whitespace() || "/>=".contains(c)).next(),
    };
    if node.node_type() != NodeType::Element {
        return form.push_str(&format!("{:?}", (node.node_type(), node.pi(), node.text())));
    }
    let mut attributes =
        Vec::from_iter(node.attributes().map(|a| (a.namespace(), a.name(), lexical(a.range().start), a.value())));
    let bound = node.namespaces().filter(|namespace| !ignore_prefixes && !namespace.uri().is_empty());
    let mut namespaces = Vec::from_iter(bound.map(|namespace| (namespace.name(), namespace.uri())));
    attributes.sort_unstable();
    namespaces.sort_unstable();
    let name =
        (node.tag_name().namespace().unwrap_or_default(), node.tag_name().name(), lexical(node.range().start + 1));
    form.push_str(&format!("<{name:?}{namespaces:?}{attributes:?}"));
    node.children().for_each(|child| write(child, source, ignore_prefixes, form));
    form.push('>');
}

#[cfg(test)]
mod tests {
    use super::canonical;

    #[test]
    fn only_spelling_is_ignored() {
        let same =
            |a, b, ignore_prefixes| canonical(a, ignore_prefixes).unwrap() == canonical(b, ignore_prefixes).unwrap();
        assert!(same("<a c='1' b='&#50;'></a>", "<?xml version='1.0'?>\n<a b=\"2\" c=\"1\"/>", false));
        assert!(same("<p:a xmlns:p='u'/>", "<a xmlns='u'/>", true));
        for other in ["<a> </a>", "<a><!----></a>", "<a xmlns:p='u'/>", "<a b=''/>", "<a xmlns='u'/>", "<a/><a/>"] {
            assert!(!same("<a/>", other, false), "{other}");
        }
    }
}
