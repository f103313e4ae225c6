//! Simple content: a sequence as the text of an attribute, a comment or a text node.

use runtime::{Item, Sequence};
use xdm::{FlowExt, NodeKind, Result, Str};

#[derive(Clone, Copy, PartialEq)]
enum Last {
    Nothing,
    Text,
    Other,
}

/// Adjacent text nodes are joined as they are, and all else with the separator.
pub(super) struct SimpleText<'a> {
    pub text: String,
    separator: &'a str,
    last: Last,
}

impl<'a> SimpleText<'a> {
    pub fn new(separator: &'a str) -> SimpleText<'a> {
        SimpleText { text: String::new(), separator, last: Last::Nothing }
    }

    fn separate(&mut self, next: Last) {
        if !matches!((std::mem::replace(&mut self.last, next), next), (Last::Nothing, _) | (Last::Text, Last::Text)) {
            self.text.push_str(self.separator);
        }
    }

    pub fn text_node(&mut self, text: &str) {
        if !text.is_empty() {
            self.separate(Last::Text);
            self.text.push_str(text);
        }
    }

    pub fn item(&mut self, item: Item) -> Result<()> {
        if let Some(node) = item.as_node().filter(|node| node.is(NodeKind::Text)) {
            return node.with_string_value(|text| self.text_node(text));
        }
        let mut push = |value: xdm::Atomic| {
            self.separate(Last::Other);
            value.push_to(&mut self.text);
            Ok(())
        };
        item.atomize(&mut push).stopped().map(drop)
    }
}

pub fn simple_content(value: Sequence, separator: &str) -> Result<Str> {
    match value {
        Sequence::Empty => Ok(Str::default()),
        Sequence::One(item @ (Item::Atomic(_) | Item::Node(_))) => item.string_value(),
        _ => {
            runtime::value::check_len(value.len())?;
            let mut simple = SimpleText::new(separator);
            value.iter().try_for_each(|item| simple.item(item))?;
            Ok(simple.text.into())
        }
    }
}
