//! The text of a node as a search reads it: its string value, less what is ignored, with what its markup means.

use std::ops::Range;

use fulltext::{BREAK, Text};
use index::full_text::TextSettings;
use tree::{Namespaces, Node, Pre};
use xdm::{IdRole, QName, Result, Sink, Symbol};

/// The paragraphs of DITA, HTML and DocBook.
const PARAGRAPHS: [&str; 3] = ["p", "para", "simpara"];

#[derive(Default)]
pub(super) struct NodeText {
    pub string: String,
    /// The text nodes, and where they lie in `string`.
    pub texts: Vec<(Pre, Range<usize>)>,
    /// Likewise the elements.
    pub elements: Vec<(Pre, Range<usize>)>,
    paragraphs: Option<Vec<usize>>,
}

impl NodeText {
    /// `ignored` is in document order. `settings` are those of the node's database.
    pub fn of(node: &Node, ignored: &[Node], settings: Option<&TextSettings>) -> Result<NodeText> {
        let settings = settings.filter(|settings| settings.inline.is_some());
        let mut text = NodeText { paragraphs: settings.map(|_| Vec::new()), ..NodeText::default() };
        let ignored = &ignored[ignored.partition_point(|other| other < node)..];
        let ignored = &ignored[..ignored.partition_point(|other| other.shares_table(node))];
        let (next, depth, open) = (node.pre(), node.depth()?, Vec::new());
        node.write(
            &mut Reader { text: &mut text, ignored, settings, next, depth, open, hidden: 0 },
            Namespaces::Strip,
        )?;
        Ok(text)
    }

    pub fn as_text(&self) -> Text<'_> {
        Text { string: &self.string, paragraphs: self.paragraphs.as_deref() }
    }
}

/// What the start and the end of an element do to the text.
#[derive(Clone, Copy)]
enum Boundary {
    Nothing,
    Paragraph,
    Block,
}

struct Reader<'a> {
    text: &'a mut NodeText,
    ignored: &'a [Node],
    settings: Option<&'a TextSettings>,
    /// The position of the row that comes next.
    next: Pre,
    depth: u32,
    /// Each with its index in [`NodeText::elements`].
    open: Vec<(usize, Boundary)>,
    /// How many elements are open from an ignored one down.
    hidden: u32,
}

impl Reader<'_> {
    /// Gives the position of a row that is not ignored.
    fn row(&mut self) -> Option<Pre> {
        let pre = self.next;
        self.next += 1;
        (self.hidden == 0 && self.ignored.binary_search_by_key(&pre, Node::pre).is_err()).then_some(pre)
    }

    fn pass(&mut self) -> Result<()> {
        self.next += 1;
        Ok(())
    }

    fn mark(&mut self, boundary: Boundary) {
        let NodeText { string, paragraphs, .. } = self.text;
        match boundary {
            Boundary::Paragraph => paragraphs.get_or_insert_default().push(string.len()),
            Boundary::Block if !string.is_empty() && !string.ends_with(BREAK) => string.push(BREAK),
            _ => {}
        }
    }
}

impl Sink for Reader<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.depth += 1;
        self.pass()
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        let Some(pre) = self.row() else {
            self.hidden += 1;
            return Ok(());
        };
        let boundary = match self.settings {
            Some(settings) if !settings.is_inline(Some(name), self.depth + self.open.len() as u32) => Boundary::Block,
            None if PARAGRAPHS.contains(&name.local().as_str()) => Boundary::Paragraph,
            _ => Boundary::Nothing,
        };
        self.mark(boundary);
        self.open.push((self.text.elements.len(), boundary));
        self.text.elements.push((pre, self.text.string.len()..0));
        Ok(())
    }

    fn namespace(&mut self, _: Symbol, _: Symbol) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: QName, _: &str, _: IdRole) -> Result<()> {
        self.pass()
    }

    fn end_element(&mut self) -> Result<()> {
        if self.hidden > 0 {
            self.hidden -= 1;
        } else if let Some((index, boundary)) = self.open.pop() {
            self.text.elements[index].1.end = self.text.string.len();
            self.mark(boundary);
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if let Some(pre) = self.row() {
            let start = self.text.string.len();
            self.text.string.push_str(text);
            self.text.texts.push((pre, start..start + text.len()));
        }
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        self.pass()
    }

    fn processing_instruction(&mut self, _: QName, _: &str) -> Result<()> {
        self.pass()
    }
}
