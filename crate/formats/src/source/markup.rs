//! Tags and text that are new or changed, written in the manner of the file.

use std::fmt::Write;

use xdm::{NodeKind, chars};

use super::codec::Codec;
use super::declared::{Declared, references_in};
use super::layout::{local_part, tag_name};
use super::tree::{Attribute, Node};

pub(super) struct Markup<'a> {
    pub codec: &'a Codec,
    pub declared: &'a Declared,
    /// The file has prefixes that its tree lacks.
    pub strips_prefixes: bool,
}

/// An attribute as a tag has it.
struct Written<'a> {
    space: &'a str,
    name: &'a str,
    /// From after the name through the opening quote.
    equals: &'a str,
    value: &'a str,
    quote: char,
}

/// Also gives the whitespace after the last.
fn attributes_in(tag: &str) -> (Vec<Written<'_>>, &str) {
    let (mut rest, mut attributes) = (&tag[1 + tag_name(tag).len()..], Vec::new());
    loop {
        let (space, after) = rest.split_at(rest.len() - rest.trim_start_matches(chars::is_space).len());
        let Some(open) = after.find(['"', '\'']) else { return (attributes, space) };
        let name = after[..open].trim_end_matches(|c| c == '=' || chars::is_space(c));
        let quote = char::from(after.as_bytes()[open]);
        let (value, after_value) = after[open + 1..].split_once(quote).unwrap_or_default();
        attributes.push(Written { space, name, equals: &after[name.len()..=open], value, quote });
        rest = after_value;
    }
}

impl Markup<'_> {
    /// `quote` is that around an attribute's value.
    pub fn escape(&self, text: &str, quote: Option<char>, output: &mut String) {
        for c in text.chars() {
            match (c, quote) {
                ('&', _) => output.push_str("&amp;"),
                ('<', _) => output.push_str("&lt;"),
                ('>', None) => output.push_str("&gt;"),
                ('"', Some('"')) => output.push_str("&quot;"),
                ('\'', Some('\'')) => output.push_str("&apos;"),
                ('\n', None) => output.push_str(self.codec.line_end),
                _ if matches!((c, quote), ('\r', _) | ('\n' | '\t', Some(_))) || !self.codec.can_encode(c) => {
                    let _ = write!(output, "&#x{:X};", u32::from(c));
                }
                _ => output.push(c),
            }
        }
    }

    /// A comment or a processing instruction.
    pub fn leaf(&self, node: &Node) -> String {
        let value = node.content.replace('\n', self.codec.line_end);
        match node.kind {
            NodeKind::Comment => format!("<!--{value}-->"),
            _ if value.is_empty() => format!("<?{}?>", node.name),
            _ => format!("<?{} {value}?>", node.name),
        }
    }

    /// The start tag of `element` without its `>`. `old` is the element that it was, with the tag that this had.
    pub fn open_tag(&self, element: &Node, old: Option<(&Node, &str)>) -> String {
        let (written, last_space) = old.map(|(_, tag)| attributes_in(tag)).unwrap_or_default();
        let same_name = old.filter(|(old, _)| old.name == element.name);
        let mut tag = format!("<{}", same_name.map_or(element.name, |(_, tag)| tag_name(tag)));
        let name_of = |written: &Written<'_>| match written.name {
            name if self.strips_prefixes && !name.starts_with("xml") => local_part(name).to_owned(),
            name => name.to_owned(),
        };
        let names: Vec<String> = written.iter().map(name_of).collect();
        let is_implied = |attribute: &Attribute| {
            self.declared.is_default(element.name, attribute)
                || same_name.is_some_and(|(old, _)| old.attribute(&attribute.name) == Some(&attribute.value))
        };
        let position = |name: &str| element.attributes.iter().position(|attribute| attribute.name == name);
        let new = element.attributes.iter().enumerate().filter(|(_, it)| !names.contains(&it.name) && !is_implied(it));
        // Declarations go last, so that they do not push the first attribute from its place.
        let (declarations, new): (Vec<_>, Vec<_>) = new.partition(|(_, attribute)| attribute.is_declaration());
        let mut new = new.into_iter().chain(declarations).peekable();

        let quote = written.first().map_or('"', |first| first.quote);
        // A renamed attribute takes over the line break before the old one.
        let mut free_space = None;
        let add = |attribute: &Attribute, space: Option<&str>, tag: &mut String| {
            let _ = write!(tag, "{}{}={quote}", space.unwrap_or(" "), attribute.name);
            self.escape(&attribute.value, Some(quote), tag);
            tag.push(quote);
        };
        for (written, name) in written.iter().zip(&names) {
            let (before, now) = (old.and_then(|(old, _)| old.attribute(name)), element.attribute(name));
            if now.is_none() && before.is_some() {
                free_space = free_space.or(Some(written.space));
                continue;
            }
            let precedes = |(at, it): &(usize, &Attribute)| !it.is_declaration() && Some(*at) < position(name);
            while let Some((_, attribute)) = new.next_if(precedes) {
                add(attribute, free_space.take(), &mut tag);
            }
            let line_break = free_space.take().filter(|space| space.len() > written.space.len());
            tag.extend([line_break.unwrap_or(written.space), written.name, written.equals]);
            match now.filter(|_| now != before) {
                Some(value) => self.changed_value(written, value, &mut tag),
                None => tag.push_str(written.value),
            }
            tag.push(written.quote);
        }
        new.for_each(|(_, attribute)| add(attribute, free_space.take(), &mut tag));
        tag + last_space
    }

    /// Keeps the references of the old value, as far as the new one still has what they stand for.
    fn changed_value(&self, old: &Written<'_>, mut value: &str, output: &mut String) {
        for reference in references_in(old.value) {
            if let Some((before, after)) = self.declared.value_of(reference).and_then(|it| value.split_once(it)) {
                self.escape(before, Some(old.quote), output);
                output.push_str(reference);
                value = after;
            }
        }
        self.escape(value, Some(old.quote), output);
    }
}
