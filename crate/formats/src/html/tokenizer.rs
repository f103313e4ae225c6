//! The HTML Standard's tokenizer, for html5ever's tree builder. html5ever's own brings a table of character
//! references that is a fifteenth of the compressed wasm. A test holds the two to the same trees.

use html5ever::tendril::StrTendril;
use html5ever::tokenizer::states::RawKind;
use html5ever::tokenizer::{Doctype, Tag, TagKind, Token, TokenSink, TokenSinkResult};
use html5ever::{Attribute, LocalName, QualName, ns};
use xdm::hash::HashSet;

use super::references::{Place, resolve};

/// What the last start tag made of the text after it.
#[derive(Clone, Copy)]
enum Mode {
    Markup,
    Raw(RawKind),
    Plain,
}

pub(super) struct Tokenizer<S> {
    pub sink: S,
    mode: Mode,
    last_tag: LocalName,
}

/// The text that is not read yet. Line ends are normalized already.
struct Cursor<'a>(&'a str);

fn is_space(c: char) -> bool {
    c.is_ascii_whitespace()
}

fn ends_name(c: char) -> bool {
    is_space(c) || c == '/' || c == '>'
}

fn without_nulls(text: &str) -> String {
    text.replace('\0', "\u{FFFD}")
}

fn name_of(text: &str) -> String {
    without_nulls(text).to_ascii_lowercase()
}

impl<'a> Cursor<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(bytes);
        taken
    }

    fn take_until(&mut self, stops: fn(char) -> bool) -> &'a str {
        self.take(self.0.find(stops).unwrap_or(self.0.len()))
    }

    /// Passes the end too.
    fn take_before(&mut self, end: &str) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_once(end).unwrap_or((self.0, ""));
        taken
    }

    fn skip_spaces(&mut self) {
        self.take_until(|c| !is_space(c));
    }

    /// In either case.
    fn eat(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        self.take(if found { word.len() } else { 0 });
        found
    }

    fn eat_quote(&mut self) -> Option<&'static str> {
        ["\"", "'"].into_iter().find(|quote| self.eat(quote))
    }

    fn is_at_letter(&self) -> bool {
        self.0.starts_with(|c: char| c.is_ascii_alphabetic())
    }

    fn is_at_tag(&self, opening: &str, name: &str) -> bool {
        let mut ahead = Cursor(self.0);
        ahead.eat(opening) && ahead.eat(name) && ahead.0.starts_with(ends_name)
    }
}

impl<S: TokenSink> Tokenizer<S> {
    pub fn new(sink: S) -> Tokenizer<S> {
        Tokenizer { sink, mode: Mode::Markup, last_tag: LocalName::default() }
    }

    /// Reads one token, and gives the bytes that it took. `None` asks for more text, or says that all is read.
    pub fn step(&mut self, text: &str, is_all: bool) -> Option<usize> {
        let mut cursor = Cursor(Some(text).filter(|text| !text.is_empty())?);
        let token = match self.mode {
            Mode::Markup => self.markup(&mut cursor),
            Mode::Plain => characters(&without_nulls(cursor.take(text.len()))),
            Mode::Raw(kind) => {
                let raw = without_nulls(cursor.take(raw_length(text, &self.last_tag, kind)));
                characters(&if kind == RawKind::Rcdata { resolve(&raw, Place::Text) } else { raw })
            }
        };
        // A token that reaches the end of the text may go on.
        if cursor.0.is_empty() && !is_all {
            return None;
        }
        self.mode = Mode::Markup;
        match token {
            Some(Token::CharacterTokens(text)) => self.emit_text(&text),
            Some(token) => self.emit(token),
            None => {}
        }
        Some(text.len() - cursor.0.len())
    }

    pub fn finish(mut self) -> S {
        self.emit(Token::EOFToken);
        self.sink.end();
        self.sink
    }

    fn emit_text(&mut self, text: &str) {
        for (index, piece) in text.split('\0').enumerate() {
            if index > 0 {
                self.emit(Token::NullCharacterToken);
            }
            if let Some(token) = characters(piece) {
                self.emit(token);
            }
        }
    }

    fn emit(&mut self, token: Token) {
        if let Token::TagToken(tag) = &token {
            self.last_tag = tag.name.clone();
        }
        match self.sink.process_token(token, 1) {
            TokenSinkResult::Plaintext => self.mode = Mode::Plain,
            TokenSinkResult::RawData(kind) => self.mode = Mode::Raw(kind),
            _ => {}
        }
    }

    fn markup(&self, cursor: &mut Cursor<'_>) -> Option<Token> {
        if !cursor.eat("<") {
            characters(&resolve(cursor.take_until(|c| c == '<'), Place::Text))
        } else if cursor.is_at_letter() {
            tag(cursor, TagKind::StartTag)
        } else if cursor.eat("/>") {
            None
        } else if cursor.eat("/") {
            match cursor.0 {
                "" => characters("</"),
                _ if cursor.is_at_letter() => tag(cursor, TagKind::EndTag),
                _ => comment(cursor.take_before(">")),
            }
        } else if cursor.eat("!--") {
            comment(comment_text(cursor))
        } else if cursor.eat("!doctype") {
            let mut doctype = Doctype::default();
            doctype.force_quirks = read_doctype(Cursor(cursor.take_before(">")), &mut doctype).is_none();
            Some(Token::DoctypeToken(doctype))
        } else if cursor.0.starts_with("![CDATA[") && self.is_in_foreign_content() {
            characters(&cursor.take_before("]]>")["![CDATA[".len()..])
        } else if cursor.eat("!") || cursor.0.starts_with('?') {
            comment(cursor.take_before(">"))
        } else {
            characters("<")
        }
    }

    fn is_in_foreign_content(&self) -> bool {
        self.sink.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

fn characters(text: &str) -> Option<Token> {
    (!text.is_empty()).then(|| Token::CharacterTokens(text.into()))
}

fn comment(text: &str) -> Option<Token> {
    Some(Token::CommentToken(without_nulls(text).into()))
}

fn comment_text<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    if cursor.eat(">") || cursor.eat("->") {
        return "";
    }
    let before = |text: &'a str, ends: &[&str]| ends.iter().find_map(|end| text.strip_suffix(end));
    let all = cursor.0;
    let closed = all.match_indices('>').find_map(|(at, _)| Some((before(&all[..at], &["--", "--!"])?, at + 1)));
    let (text, length) = closed.unwrap_or_else(|| (before(all, &["--!", "--", "-"]).unwrap_or(all), all.len()));
    cursor.take(length);
    text
}

/// A tag that the text ends in is dropped.
fn tag(cursor: &mut Cursor<'_>, kind: TagKind) -> Option<Token> {
    let name = name_of(cursor.take_until(ends_name)).into();
    let mut tag = Tag { kind, name, self_closing: false, attrs: Vec::new(), had_duplicate_attributes: false };
    let mut seen = HashSet::default();
    loop {
        tag.self_closing = cursor.take_until(|c| !is_space(c) && c != '/').ends_with('/');
        if cursor.eat(">") {
            return Some(Token::TagToken(tag));
        } else if cursor.0.is_empty() {
            return None;
        }
        let sign = if cursor.eat("=") { "=" } else { "" };
        let name = sign.to_owned() + &name_of(cursor.take_until(|c| ends_name(c) || c == '='));
        let value = resolve(&without_nulls(attribute_value(cursor)), Place::Attribute);
        if seen.insert(name.clone()) {
            tag.attrs.push(Attribute { name: QualName::new(None, ns!(), name.into()), value: value.into() });
        }
    }
}

fn attribute_value<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    cursor.skip_spaces();
    if !cursor.eat("=") {
        return "";
    }
    cursor.skip_spaces();
    match cursor.eat_quote() {
        Some(quote) => cursor.take_before(quote),
        None => cursor.take_until(|c| is_space(c) || c == '>'),
    }
}

/// `None` if it is malformed.
fn read_doctype(mut cursor: Cursor<'_>, doctype: &mut Doctype) -> Option<()> {
    fn identifier(cursor: &mut Cursor<'_>) -> Option<StrTendril> {
        cursor.skip_spaces();
        let quote = cursor.eat_quote().filter(|quote| cursor.0.contains(quote))?;
        let identifier = cursor.take_before(quote).into();
        cursor.skip_spaces();
        Some(identifier)
    }
    cursor.skip_spaces();
    doctype.name = Some(name_of(Some(cursor.take_until(is_space)).filter(|name| !name.is_empty())?).into());
    cursor.skip_spaces();
    if cursor.eat("system") {
        doctype.system_id = Some(identifier(&mut cursor)?);
    } else if cursor.eat("public") {
        doctype.public_id = Some(identifier(&mut cursor)?);
        doctype.system_id = if cursor.0.is_empty() { None } else { Some(identifier(&mut cursor)?) };
    } else if !cursor.0.is_empty() {
        return None;
    }
    Some(())
}

/// The bytes before the end tag of `name`.
fn raw_length(text: &str, name: &str, kind: RawKind) -> usize {
    // In a script's `<!-- -->`, `<script>` hides the next end tag.
    let (mut in_comment, mut is_hidden) = (false, false);
    for (at, _) in text.match_indices(['<', '>']) {
        let here = Cursor(&text[at..]);
        if here.is_at_tag("</", name) && !std::mem::take(&mut is_hidden) {
            return at;
        } else if here.0.starts_with("<!--") {
            in_comment = kind == RawKind::ScriptData;
        } else if text[..=at].ends_with("-->") {
            (in_comment, is_hidden) = (false, false);
        } else if here.is_at_tag("<", name) {
            is_hidden = in_comment;
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use html5ever::tendril::TendrilSink;
    use html5ever::tree_builder::{TreeBuilder, TreeSink};
    use html5ever::{ParseOpts, parse_document};

    use super::*;
    use crate::Limits;
    use crate::html::tree::{Content, Node, Tree};

    const PIECES: &str = "<|<|>|>|/|</|/>|<!|<?|<!--|-->|--!>|-|--|!|=|=|\"|'| | |\n|\t|\u{C}|\0|a|B|é|😀|x=1|<p|<p>|</p>|<b |</b>|\
        <a href=|<table>|<td>|<input type=hidden |<svg>|<math>|<![CDATA[|]]>|]|<script>|<script|</script>|</SCRIPT|\
        <style>|</style|<title>|</title>|<textarea>a|</textarea>|<plaintext>|<select>|<template>|&|&amp|&amp;|&not|in;|it;|\
        &#|&#x|&#X|0|65|d800|128|99999999999|;|&copy=|&acE;|<!DOCTYPE|<!doctype html| PUBLIC| system|\"about:legacy-compat\"|\
        '-//W3C//DTD HTML 4.01 Transitional//EN'|><p><table>";

    fn outline(nodes: &[Node], node: usize) -> String {
        let children: String = nodes[node].children.iter().map(|child| outline(nodes, *child)).collect();
        match &nodes[node].content {
            Content::Element { name, attributes, .. } => {
                let attributes: Vec<_> = attributes.iter().map(|each| (&*each.name.local, &*each.value)).collect();
                format!("<{} {attributes:?}>{children}</>", name.local)
            }
            Content::Text(text) => format!("{text:?}"),
            Content::Comment(text) => format!("<!{:?}>", &**text),
            Content::Document => children,
        }
    }

    #[test]
    fn builds_the_trees_that_html5ever_builds() {
        let pieces: Vec<_> = PIECES.split('|').collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let chunks: Vec<_> = (0..random.usize(1..16)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let mut tokenizer = Tokenizer::new(TreeBuilder::new(Tree::new(&Limits::default()), Default::default()));
            let mut unread = String::new();
            for (index, chunk) in chunks.iter().enumerate() {
                unread += chunk;
                while let Some(bytes) = tokenizer.step(&unread, index + 1 == chunks.len()) {
                    unread.drain(..bytes);
                }
            }
            let theirs = parse_document(Tree::new(&Limits::default()), ParseOpts::default()).one(chunks.concat());
            assert_eq!(outline(&tokenizer.finish().sink.finish(), 0), outline(&theirs, 0), "{:?}", chunks.concat());
        }
    }
}
