//! HTML as a browser reads it, made fit for the XML data model.

mod events;
pub(crate) mod references;
mod tokenizer;
mod tree;

pub use references::named_reference;

use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts, TreeSink};
use options::parsers::HTML;
use xdm::{Result, Sink, bail};

use self::tokenizer::Tokenizer;
use self::tree::Tree;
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
        HtmlOptions {
            no_namespaces: const { HTML.is_on("nons") },
            keep_comments: const { HTML.is_on("lexical") },
            encoding: None,
        }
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
pub(crate) struct HtmlParser {
    tokenizer: Option<Tokenizer<TreeBuilder<usize, Tree>>>,
    /// An unfinished token is read again from its start, so that waits until the text has doubled.
    unfinished_bytes: usize,
}

impl HtmlParser {
    pub fn new(limits: &Limits) -> HtmlParser {
        // Without scripting, the content of `noscript` is read as elements.
        let options = TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() };
        let builder = TreeBuilder::new(Tree::new(limits), options);
        HtmlParser { tokenizer: Some(Tokenizer::new(builder)), unfinished_bytes: 0 }
    }
}

impl Parser for HtmlParser {
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        let is_worth_reading = input.ended || input.text.len() / 2 >= self.unfinished_bytes;
        let Some(tokenizer) = self.tokenizer.as_mut().filter(|_| is_worth_reading) else { return Ok(()) };
        let mut at = 0;
        while let Some(bytes) = tokenizer.step(&input.text[at..], input.ended) {
            tokenizer.sink.sink.check(bytes).map_err(|error| error.at(input.location(at)))?;
            at += bytes;
        }
        input.consume(at);
        self.unfinished_bytes = input.text.len();
        context.options.limits.check_value(self.unfinished_bytes).map_err(|error| error.at(input.location(0)))?;
        let Some(tokenizer) = self.tokenizer.take_if(|_| input.ended) else { return Ok(()) };
        let nodes = tokenizer.finish().sink.finish();
        events::write(&nodes, context.options, sink).map_err(|error| error.at(input.location(0)))
    }
}
