//! The tokens of the compact syntax.

use xdm::{Error, Result, chars};

use crate::FAULTY;
use crate::report::Position;
use crate::source::place;

#[derive(Clone, PartialEq)]
pub enum Token {
    /// A keyword or an identifier.
    Word(String),
    /// An identifier after a backslash.
    Quoted(String),
    /// A prefix, with a local name or `*`.
    Prefixed(String, String),
    Literal(String),
    Sign(&'static str),
    End,
}

const SIGNS: [&str; 18] = ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "&", "|", "?", "*", "+", "-", "~"];
/// Stands for a line end as written. One that is escaped ends neither a comment nor a literal.
const LINE_END: char = '\0';

struct Lexer<'a> {
    characters: Vec<(char, Position)>,
    at: usize,
    file: &'a str,
}

/// Replaces `\x{...}`, which may stand anywhere.
fn unescape(text: &str, file: &str) -> Result<Vec<(char, Position)>> {
    let (mut characters, mut rest, mut position) = (Vec::new(), text.trim_start_matches('\u{FEFF}'), (1, 1));
    while let Some(first) = rest.chars().next() {
        let braced = rest.strip_prefix("\\x").and_then(|rest| rest.trim_start_matches('x').strip_prefix('{'));
        let (character, after) = match (first, braced) {
            ('\r', _) => (Some(LINE_END), rest[1..].strip_prefix('\n').unwrap_or(&rest[1..])),
            ('\n', _) => (Some(LINE_END), &rest[1..]),
            (_, Some(braced)) => {
                let (digits, after) = braced.split_once('}').unwrap_or_default();
                (
                    u32::from_str_radix(digits, 16).ok().and_then(char::from_u32).filter(|c| chars::is_xml_char(*c)),
                    after,
                )
            }
            _ => (Some(first).filter(|c| chars::is_xml_char(*c)), &rest[first.len_utf8()..]),
        };
        let character = character
            .ok_or_else(|| place(Error::new(FAULTY, "This is not a character that XML allows."), file, position))?;
        characters.push((character, position));
        let width = rest[..rest.len() - after.len()].chars().count() as u32;
        position = if character == LINE_END { (position.0 + 1, 1) } else { (position.0, position.1 + width) };
        rest = after;
    }
    characters.push((LINE_END, position));
    Ok(characters)
}

pub fn tokenize(text: &str, file: &str) -> Result<Vec<(Token, Position)>> {
    let (mut lexer, mut tokens) = (Lexer { characters: unescape(text, file)?, at: 0, file }, Vec::new());
    while let Some(&(first, position)) = lexer.characters.get(lexer.at) {
        match first {
            '#' => drop(lexer.take_while(|c| c != LINE_END)),
            _ if first == LINE_END || chars::is_space(first) => lexer.at += 1,
            _ => tokens.push((lexer.token(first, position)?, position)),
        }
    }
    tokens.push((Token::End, lexer.characters[lexer.at - 1].1));
    Ok(tokens)
}

impl Lexer<'_> {
    fn peek(&self, ahead: usize) -> Option<char> {
        self.characters.get(self.at + ahead).map(|(character, _)| *character)
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = text.chars().enumerate().all(|(ahead, character)| self.peek(ahead) == Some(character));
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    fn take_while(&mut self, test: fn(char) -> bool) -> String {
        let taken = self.characters[self.at..].iter().map(|(character, _)| *character).take_while(|c| test(*c));
        let taken: String = taken.collect();
        self.at += taken.chars().count();
        taken
    }

    fn token(&mut self, first: char, position: Position) -> Result<Token> {
        let token = match first {
            '"' | '\'' => self.literal(first).map(Token::Literal).ok_or("This literal is not closed.".to_owned()),
            '\\' if self.peek(1).is_some_and(chars::is_ncname_start) => {
                self.at += 1;
                Ok(Token::Quoted(self.take_while(chars::is_ncname_char)))
            }
            _ if chars::is_ncname_start(first) => {
                let word = self.take_while(chars::is_ncname_char);
                Ok(match self.peek(1) {
                    _ if self.eat(":*") => Token::Prefixed(word, "*".to_owned()),
                    Some(next) if chars::is_ncname_start(next) && self.eat(":") => {
                        Token::Prefixed(word, self.take_while(chars::is_ncname_char))
                    }
                    _ => Token::Word(word),
                })
            }
            _ => SIGNS
                .into_iter()
                .find(|sign| self.eat(sign))
                .map(Token::Sign)
                .ok_or(format!("\"{first}\" means nothing here.")),
        };
        token.map_err(|message| place(Error::new(FAULTY, message), self.file, position))
    }

    fn literal(&mut self, quote: char) -> Option<String> {
        let (triple, mut text) = (quote.to_string().repeat(3), String::new());
        let is_long = self.eat(&triple);
        self.at += usize::from(!is_long);
        while !self.eat(if is_long { &triple } else { &triple[..1] }) {
            text.push(match self.peek(0)? {
                LINE_END => is_long.then_some('\n')?,
                character => character,
            });
            self.at += 1;
        }
        Some(text)
    }
}
