//! Patterns and name classes.

use xdm::{Result, Symbol};

use super::Parser;
use super::lexer::Token;
use crate::source::Node;

const OPERATORS: [(&str, &str); 3] = [(",", "group"), ("&", "interleave"), ("|", "choice")];
const REPETITIONS: [(&str, &str); 3] = [("?", "optional"), ("*", "zeroOrMore"), ("+", "oneOrMore")];

impl Parser {
    pub(super) fn pattern(&mut self) -> Result<Node> {
        let first = self.particle(true)?;
        let Some((sign, local)) = OPERATORS.into_iter().find(|(sign, _)| self.sees(0, sign)) else { return Ok(first) };
        let mut joined = self.node(local).holding(first);
        while self.eat(sign) {
            joined = joined.holding(self.particle(false)?);
        }
        if OPERATORS.iter().any(|(sign, _)| self.sees(0, sign)) {
            return Err(self.node("").fault("\",\", \"&\" and \"|\" cannot be mixed without parentheses."));
        }
        Ok(joined)
    }

    /// Data with an exception must be the whole of a pattern.
    fn particle(&mut self, may_except: bool) -> Result<Node> {
        let is_grouped = self.sees(0, "(");
        let mut node = self.nested(Parser::primary)?;
        if may_except && !is_grouped && node.local() == "data" && self.eat("-") {
            let except = self.node("except").holding(self.nested(Parser::primary)?);
            self.following_annotations()?;
            if OPERATORS.iter().any(|(sign, _)| self.sees(0, sign)) {
                return Err(self
                    .node("")
                    .fault("Data with an exception needs parentheses to be joined to other patterns."));
            }
            return Ok(node.holding(except));
        }
        self.following_annotations()?;
        if let Some((_, local)) = REPETITIONS.into_iter().find(|(sign, _)| self.eat(sign)) {
            node = self.node(local).holding(node);
        }
        self.following_annotations().map(|()| node)
    }

    fn enclosed(&mut self, open: &str, close: &str) -> Result<Node> {
        self.expect(open)?;
        self.pattern().and_then(|node| self.expect(close).map(|()| node))
    }

    fn primary(&mut self) -> Result<Node> {
        let annotations = self.annotation()?;
        let mut node = match self.peek(0).clone() {
            Token::Sign("(") => self.enclosed("(", ")")?,
            Token::Literal(_) => Node { text: self.literal()?, ..self.node("value") },
            Token::Prefixed(prefix, local) => {
                let library = self.library(&prefix)?.to_owned();
                self.data(&library, &local)?
            }
            Token::Word(word) => self.keyword_or_reference(&word)?,
            Token::Quoted(_) => self.reference("ref")?,
            Token::Sign(_) | Token::End => return Err(self.expected("a pattern")),
        };
        node.attributes.extend(annotations);
        Ok(node)
    }

    fn reference(&mut self, local: &str) -> Result<Node> {
        Ok(self.node(local).with("name", Some(&self.word(false)?)))
    }

    fn keyword_or_reference(&mut self, word: &str) -> Result<Node> {
        let node = self.node(if word == "external" { "externalRef" } else { word });
        let rest: fn(&mut Parser, Node) -> Result<Node> = match word {
            "string" | "token" => return self.data("", word),
            "empty" | "text" | "notAllowed" => |_, node| Ok(node),
            "list" | "mixed" => |parser, node| Ok(node.holding(parser.enclosed("{", "}")?)),
            "parent" => |parser, _| parser.reference("parentRef"),
            "external" => Parser::file_reference,
            "grammar" => Parser::braced_components,
            "element" | "attribute" => |parser, node| {
                let unprefixed = if node.local() == "element" { parser.namespace("")? } else { Some(Symbol::EMPTY) };
                Ok(node.holding(parser.name_class(unprefixed)?).holding(parser.enclosed("{", "}")?))
            },
            _ => return self.reference("ref"),
        };
        self.at += 1;
        rest(self, node)
    }

    /// From the name of the type on.
    fn data(&mut self, library: &str, name: &str) -> Result<Node> {
        let is_value = matches!(self.peek(1), Token::Literal(_));
        let mut node = self
            .node(if is_value { "value" } else { "data" })
            .with("datatypeLibrary", Some(library))
            .with("type", Some(name));
        self.at += 1;
        if is_value {
            return Ok(Node { text: self.literal()?, ..node.with("ns", self.namespace("")?.as_deref()) });
        }
        if self.eat("{") {
            while !self.eat("}") {
                self.annotation()?;
                let parameter = self.node("param").with("name", Some(&self.word(true)?));
                self.expect("=")?;
                node = node.holding(Node { text: self.literal()?, ..parameter });
            }
        }
        Ok(node)
    }

    fn name_class(&mut self, unprefixed: Option<Symbol>) -> Result<Node> {
        let mut choice = self.node("choice");
        loop {
            let mut name = self.nested(|parser| parser.simple_name_class(unprefixed))?;
            if matches!(name.local(), "anyName" | "nsName") && self.eat("-") {
                let except = self.node("except").holding(self.nested(|parser| parser.simple_name_class(unprefixed))?);
                name = name.holding(except);
            }
            self.following_annotations()?;
            choice = choice.holding(name);
            if !self.eat("|") {
                return Ok(choice);
            }
        }
    }

    fn simple_name_class(&mut self, unprefixed: Option<Symbol>) -> Result<Node> {
        self.annotation()?;
        let node = match self.peek(0).clone() {
            Token::Sign("(") => {
                self.at += 1;
                return self.name_class(unprefixed).and_then(|names| self.expect(")").map(|()| names));
            }
            Token::Sign("*") => self.node("anyName"),
            Token::Word(local) | Token::Quoted(local) => {
                Node { text: local, ..self.node("name").with("ns", unprefixed.as_deref()) }
            }
            Token::Prefixed(prefix, local) => match (self.namespace(&prefix)?, local.as_str()) {
                (uri, "*") => self.node("nsName").with("ns", uri.as_deref()),
                (Some(uri), _) if !uri.is_empty() => Node { text: format!("{prefix}:{local}"), ..self.node("name") },
                (uri, _) => Node { text: local, ..self.node("name").with("ns", uri.as_deref()) },
            },
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(node)
    }
}
