//! The compact syntax, read into the tree that the same schema has in the XML syntax.

mod grammars;
mod lexer;
mod patterns;

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Error, QName, Result, Symbol, ns};

use self::lexer::{Token, tokenize};
use super::{NAMESPACE, XSD_TYPES};
use crate::document::Bindings;
use crate::files::{File, Reader};
use crate::report::Position;
use crate::source::Node;
use crate::{MAX_NESTING, too_deep};

const KEYWORDS: &str = "attribute default datatypes div element empty external grammar include inherit list mixed \
                        namespace notAllowed parent start string text token";

struct Parser {
    tokens: Vec<(Token, Position)>,
    at: usize,
    file: Rc<str>,
    /// The default has the empty prefix. `None` is the namespace that the file inherits.
    namespaces: HashMap<String, Option<Symbol>>,
    libraries: HashMap<String, String>,
    bindings: Rc<Bindings>,
    depth: usize,
}

pub fn parse(file: &File, reader: &Reader<'_>) -> Result<Rc<Node>> {
    let mut parser = Parser {
        tokens: tokenize(&reader.text(file)?, &file.location)?,
        at: 0,
        file: file.location.clone(),
        namespaces: HashMap::default(),
        libraries: HashMap::default(),
        bindings: Rc::default(),
        depth: 0,
    };
    parser.declarations()?;
    let root = if parser.sees_grammar()? { parser.components(parser.node("grammar"))? } else { parser.pattern()? };
    if *parser.peek(0) == Token::End { Ok(Rc::new(root)) } else { Err(parser.expected("the end of the schema")) }
}

impl Node {
    fn with(mut self, attribute: &str, value: Option<&str>) -> Node {
        self.attributes.extend(value.map(|value| (QName::plain(attribute), value.to_owned())));
        self
    }

    fn holding(mut self, child: Node) -> Node {
        self.children.push(Rc::new(child));
        self
    }
}

impl Parser {
    fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)].0
    }

    /// An element of RELAX NG at the next token.
    fn node(&self, local: &str) -> Node {
        let position = self.tokens[self.at.min(self.tokens.len() - 1)].1;
        Node::new(QName::new(NAMESPACE, "", local), self.bindings.clone(), self.file.clone(), position)
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.peek(0) {
            Token::Word(word) | Token::Quoted(word) => format!("\"{word}\""),
            Token::Prefixed(prefix, local) => format!("\"{prefix}:{local}\""),
            Token::Literal(_) => "a literal".to_owned(),
            Token::Sign(sign) => format!("\"{sign}\""),
            Token::End => "the end of the file".to_owned(),
        };
        self.node("").fault(format!("Expected {what}, but found {found}."))
    }

    /// Whether this sign or keyword is `ahead` tokens on.
    fn sees(&self, ahead: usize, text: &str) -> bool {
        matches!(self.peek(ahead), Token::Sign(sign) if *sign == text)
            || matches!(self.peek(ahead), Token::Word(word) if word == text)
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.sees(0, text);
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("\"{text}\""))) }
    }

    fn nested(&mut self, work: impl FnOnce(&mut Parser) -> Result<Node>) -> Result<Node> {
        // A level here takes several calls.
        self.depth += 2;
        let node = if self.depth > MAX_NESTING { Err(self.node("").place(too_deep())) } else { work(self) };
        self.depth -= 2;
        node
    }

    fn word(&mut self, takes_keywords: bool) -> Result<String> {
        let word = match self.peek(0) {
            Token::Word(word) if takes_keywords || !KEYWORDS.split(' ').any(|keyword| keyword == word) => word.clone(),
            Token::Quoted(word) => word.clone(),
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(word)
    }

    fn literal(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            let Token::Literal(segment) = self.peek(0) else { return Err(self.expected("a literal in quotes")) };
            text.push_str(segment);
            self.at += 1;
            if !self.eat("~") {
                return Ok(text);
            }
        }
    }

    fn namespace(&self, prefix: &str) -> Result<Option<Symbol>> {
        let built_in = [("", None), ("xml", Some(ns::XML))].into_iter().find(|(known, _)| *known == prefix);
        let found = self.namespaces.get(prefix).copied().or(built_in.map(|(_, uri)| uri.map(Symbol::new)));
        found.ok_or_else(|| self.node("").fault(format!("The prefix \"{prefix}\" is not declared.")))
    }

    fn library(&self, prefix: &str) -> Result<&str> {
        let found = self.libraries.get(prefix).map(String::as_str).or((prefix == "xsd").then_some(XSD_TYPES));
        found.ok_or_else(|| self.node("").fault(format!("No \"datatypes\" declares the prefix \"{prefix}\".")))
    }

    fn declarations(&mut self) -> Result<()> {
        loop {
            let (start, is_default) = (self.node(""), self.eat("default"));
            let is_repeated = if !is_default && self.eat("datatypes") {
                let prefix = self.word(true)?;
                let library = self.expect("=").and_then(|()| self.literal())?;
                self.libraries.insert(prefix, library).is_some()
            } else if self.eat("namespace") {
                let prefix = if is_default && self.sees(0, "=") { None } else { Some(self.word(true)?) };
                self.expect("=")?;
                let uri = if self.eat("inherit") { None } else { Some(Symbol::new(&self.literal()?)) };
                if prefix.as_deref() == Some("xmlns")
                    || (prefix.as_deref() == Some("xml")) != (uri.as_deref() == Some(ns::XML))
                {
                    return Err(
                        start.fault("The prefixes \"xml\" and \"xmlns\" and their namespaces cannot be bound anew.")
                    );
                }
                prefix
                    .into_iter()
                    .chain(is_default.then(String::new))
                    .any(|prefix| self.namespaces.insert(prefix, uri).is_some())
            } else if is_default {
                return Err(self.expected("\"namespace\""));
            } else {
                self.bindings =
                    self.namespaces.iter().filter_map(|(prefix, uri)| Some((Symbol::new(prefix), (*uri)?))).collect();
                return Ok(());
            };
            if is_repeated {
                return Err(start.fault("This prefix, or the default namespace, is declared twice."));
            }
        }
    }

    /// Passes an annotation in brackets, if one is next, and gives the attributes at its top.
    fn annotation(&mut self) -> Result<Vec<(QName, String)>> {
        let (mut attributes, mut depth) = (Vec::new(), usize::from(self.eat("[")));
        while depth > 0 {
            match self.peek(0).clone() {
                Token::Prefixed(prefix, local) => {
                    let name = QName::new(&self.namespace(&prefix)?.unwrap_or_default(), &prefix, &local);
                    if depth == 1 && self.sees(1, "=") {
                        self.at += 2;
                        attributes.push((name, self.literal()?));
                        continue;
                    }
                }
                Token::Sign("[") => depth += 1,
                Token::Sign("]") => depth -= 1,
                Token::Sign("=" | "~") | Token::Word(_) | Token::Quoted(_) | Token::Literal(_) => {}
                Token::Sign(_) | Token::End => return Err(self.expected("\"]\"")),
            }
            self.at += 1;
        }
        Ok(attributes)
    }

    fn sees_annotation_element(&self) -> bool {
        matches!(self.peek(0), Token::Word(_) | Token::Quoted(_) | Token::Prefixed(..)) && self.sees(1, "[")
    }

    /// Passes `>> name [ ... ]`.
    fn following_annotations(&mut self) -> Result<()> {
        while self.eat(">>") {
            if !self.sees_annotation_element() {
                return Err(self.expected("a name and \"[\""));
            }
            self.at += 1;
            self.annotation()?;
        }
        Ok(())
    }
}
