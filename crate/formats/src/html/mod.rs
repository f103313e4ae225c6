//! HTML as a browser reads it (html5ever), made fit for the XML data model.

mod events;
mod tree;

use html5ever::tendril::TendrilSink;
use html5ever::{ParseOpts, parse_document};
use xdm::{Result, Sink, bail};

use crate::Limits;
use crate::import::{Context, Parser};
use crate::input::{Input, Syntax};
use crate::options::{Settings, flag, non_empty};

pub(crate) const SYNTAX: Syntax =
    Syntax { declared: meta_charset, checks_characters: false, normalizes_line_ends: true };

#[derive(Clone, Debug)]
pub struct HtmlOptions {
    pub no_namespaces: bool,
    pub keep_comments: bool,
    pub encoding: Option<String>,
}

impl Default for HtmlOptions {
    fn default() -> HtmlOptions {
        HtmlOptions { no_namespaces: true, keep_comments: false, encoding: None }
    }
}

/// They tune TagSoup, which BaseX uses. HTML5 leaves no such choices, so they are accepted and do nothing.
const TAGSOUP_OPTIONS: &str = "any doctype-public doctype-system emptybogons html ignorable method nobogons nocdata \
    nocolons nodefaults norestart norootbogons omit-xml-declaration";

impl Settings for HtmlOptions {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        match name {
            "nons" => self.no_namespaces = flag(name, value)?,
            "lexical" => self.keep_comments = flag(name, value)?,
            "encoding" => self.encoding = non_empty(value),
            _ if TAGSOUP_OPTIONS.split(' ').any(|known| known == name) => {}
            _ => bail!("XPTY0004", "'{name}' is not an HTML option."),
        }
        Ok(())
    }
}

/// The encoding that a `meta` element outside a comment names, or an XML declaration.
fn meta_charset(head: &str) -> Option<&str> {
    let lower = head.to_ascii_lowercase();
    let in_meta = |(at, _): &(usize, &str)| {
        let before = &lower[..*at];
        before.rfind("<meta") > before.rfind('>') && before.rfind("<!--") <= before.rfind("-->")
    };
    let labels = lower.match_indices("charset").filter(in_meta).filter_map(|(at, word)| {
        let value = head[at + word.len()..].trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
        Some(&value[..value.find([' ', '"', '\'', ';', '>', '/'])?])
    });
    labels.chain((crate::xml::SYNTAX.declared)(head)).find(|label| !label.is_empty())
}

/// Later tags can move earlier nodes, so the tree is written only at the end.
pub(crate) struct HtmlParser(Option<html5ever::Parser<tree::Tree>>);

impl HtmlParser {
    /// Limits are checked between pieces of this size.
    const PIECE: usize = 1024;

    pub fn new(limits: &Limits) -> HtmlParser {
        let mut options = ParseOpts::default();
        // So that the content of `noscript` is read as elements.
        options.tree_builder.scripting_enabled = false;
        options.tokenizer.discard_bom = false;
        HtmlParser(Some(parse_document(tree::Tree::new(limits), options)))
    }
}

impl Parser for HtmlParser {
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        let Some(parser) = &mut self.0 else { return Ok(()) };
        let (text, mut at) = (&input.text, 0);
        while at < text.len() {
            let end =
                (at + HtmlParser::PIECE..text.len()).find(|end| text.is_char_boundary(*end)).unwrap_or(text.len());
            parser.process(text[at..end].into());
            parser.tokenizer.sink.sink.check(end - at).map_err(|error| error.at(input.location(at)))?;
            at = end;
        }
        input.consume(at);
        let Some(parser) = self.0.take_if(|_| input.ended) else { return Ok(()) };
        events::write(&parser.finish(), context.options, sink).map_err(|error| error.at(input.location(0)))
    }
}
