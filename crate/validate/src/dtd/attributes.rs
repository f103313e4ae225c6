//! The declarations of attributes, and the values that they allow.

use std::rc::Rc;

use xdm::{Symbol, chars};

use crate::words::{one_of, quoted};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Id,
    IdRef,
    Entity,
    Token,
    Notation,
    Enumeration,
}

pub struct Attribute {
    pub name: Symbol,
    pub kind: Kind,
    pub is_list: bool,
    pub choices: Vec<Box<str>>,
    pub is_required: bool,
    pub is_fixed: bool,
    pub default: Option<Rc<str>>,
    pub is_external: bool,
}

/// Takes a name, a keyword, a quoted value or a list in parentheses from the front of well-formed text.
pub fn next_part<'a>(text: &mut &'a str) -> &'a str {
    let rest = text.trim_start_matches(chars::is_space);
    let length = match rest.chars().next() {
        Some(quote @ ('"' | '\'')) => rest[1..].find(quote).map(|end| end + 2),
        Some('(') => rest.find(')').map(|end| end + 1),
        _ => rest.find(|c| c == '>' || chars::is_space(c)),
    };
    let (part, rest) = rest.split_at(length.unwrap_or(rest.len()));
    *text = rest;
    part
}

pub fn alternatives(list: &str) -> impl Iterator<Item = &str> {
    list.split(|c| "(|)".contains(c) || chars::is_space(c)).filter(|name| !name.is_empty())
}

impl Attribute {
    /// Reads the next definition of an attribute list.
    pub fn read(text: &mut &str, defaults: &mut dyn Iterator<Item = &Rc<str>>, is_external: bool) -> Option<Attribute> {
        let name = Symbol::new(Some(next_part(text)).filter(|name| !name.is_empty())?);
        let keyword = next_part(text);
        let (kind, choices) = match keyword {
            "CDATA" => (Kind::Text, ""),
            "ID" => (Kind::Id, ""),
            "IDREF" | "IDREFS" => (Kind::IdRef, ""),
            "ENTITY" | "ENTITIES" => (Kind::Entity, ""),
            "NMTOKEN" | "NMTOKENS" => (Kind::Token, ""),
            "NOTATION" => (Kind::Notation, next_part(text)),
            list => (Kind::Enumeration, list),
        };
        let presence = next_part(text);
        let (is_required, is_fixed) = (presence == "#REQUIRED", presence == "#FIXED");
        if is_fixed {
            next_part(text);
        }
        let default = if is_required || presence == "#IMPLIED" { None } else { defaults.next().cloned() };
        let (is_list, choices) = (keyword.ends_with('S'), alternatives(choices).map(Box::from).collect());
        Some(Attribute { name, kind, is_list, choices, is_required, is_fixed, default, is_external })
    }

    /// What a normalized value fails to do, in words that go on from "It must".
    pub fn demand(&self, value: &str) -> Option<String> {
        let is_token = |token: &str| !token.is_empty() && token.chars().all(|c| c == ':' || chars::is_ncname_char(c));
        let (fits, what): (&dyn Fn(&str) -> bool, _) = match self.kind {
            Kind::Text => return None,
            Kind::Notation | Kind::Enumeration if self.choices.iter().any(|choice| **choice == *value) => return None,
            Kind::Notation | Kind::Enumeration => {
                return Some(format!("be {}", one_of(self.choices.iter().map(|choice| quoted(choice)).collect())));
            }
            Kind::Token => (&is_token, "letters, digits, \".\", \"-\", \"_\" or \":\""),
            _ => (&chars::is_ncname, "a letter or \"_\", and then letters, digits, \".\", \"-\" or \"_\""),
        };
        match self.is_list {
            true => (!value.split(' ').all(fits)).then(|| format!("be one or more words, each of {what}")),
            false => (!fits(value)).then(|| format!("be one word of {what}")),
        }
    }
}
