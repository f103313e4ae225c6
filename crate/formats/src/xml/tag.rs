//! One start tag: its attributes, their defaults and their namespaces.

use std::ops::Range;

use xdm::hash::HashSet;
use xdm::{IdRole, QName, Result, Sink, Symbol, error};

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::{AttributeList, Dtd};
use super::names::{Meaning, NameKey, Names, Scope};
use super::references::{Normalizer, collapse_spaces};
use crate::limits::Expansion;
use crate::{Limits, MALFORMED};

#[derive(Clone)]
enum Value {
    /// As it stands in the input.
    Written(Range<usize>),
    Normalized(Range<usize>),
}

struct Attribute {
    key: NameKey,
    /// Where its name starts.
    at: usize,
    value: Value,
    role: IdRole,
    /// Whether the DTD supplied or changed the value.
    completed: bool,
    /// `None` for a namespace declaration, and until the tag is resolved.
    name: Option<QName>,
}

/// Buffers that every start tag of a document uses in turn.
#[derive(Default)]
pub(super) struct Tag {
    attributes: Vec<Attribute>,
    normalized: String,
    /// The value of `xml:base`.
    pub base: Option<String>,
}

/// Up to this many attributes, comparing each pair is faster than hashing.
const FEW: usize = 12;

impl Tag {
    /// Reads from after the element's name, and tells whether the element is empty.
    #[inline]
    pub fn read(
        &mut self,
        cursor: &mut Cursor<'_>,
        names: &mut Names,
        limits: &Limits,
        (dtd, standalone, expansion): (&Dtd, bool, &mut Expansion),
    ) -> Scan<bool> {
        self.attributes.clear();
        self.normalized.clear();
        loop {
            let spaced = cursor.skip_space();
            match cursor.peek() {
                Some(b'>') => {
                    cursor.at += 1;
                    return Ok(false);
                }
                Some(b'/') => {
                    cursor.at += 1;
                    return cursor.expect(b'>', "'>' after '/'").map(|()| true);
                }
                _ if !spaced => return Err(cursor.expected("a space, '>' or '/>'")),
                _ => {}
            }
            let at = cursor.at;
            let name = cursor.unchecked_name("an attribute, '>' or '/>'")?;
            let key = names.key(name, limits).map_err(|error| cursor.fail_at(at, error))?;
            cursor.skip_space();
            cursor.expect(b'=', "'=' after the name of an attribute")?;
            cursor.skip_space();
            let Some(quote @ (b'"' | b'\'')) = cursor.peek() else { return Err(cursor.expected("a quoted value")) };
            cursor.at += 1;
            let rest = cursor.bytes();
            let stop =
                rest.iter().position(|&byte| byte <= b'<' && (matches!(byte, b'&' | b'<' | ..b' ') || byte == quote));
            let length = stop.ok_or(Halt::More)?;
            let value = if rest[length] == quote {
                cursor.at += length;
                Value::Written(cursor.at - length..cursor.at)
            } else {
                let start = self.normalized.len();
                Normalizer { dtd, standalone, expansion, output: &mut self.normalized }.append(cursor, Some(quote))?;
                Value::Normalized(start..self.normalized.len())
            };
            cursor.at += 1;
            self.attributes.push(Attribute { key, at, value, role: IdRole::None, completed: false, name: None });
        }
    }

    #[inline]
    fn value<'a>(&'a self, attribute: &Attribute, text: &'a str) -> &'a str {
        match attribute.value.clone() {
            Value::Written(range) => &text[range],
            Value::Normalized(range) => &self.normalized[range],
        }
    }

    fn keep(&mut self, value: &str) -> Value {
        self.normalized.push_str(value);
        Value::Normalized(self.normalized.len() - value.len()..self.normalized.len())
    }

    fn collapse(&mut self, index: usize, text: &str) {
        if let Some(collapsed) = collapse_spaces(self.value(&self.attributes[index], text)) {
            self.attributes[index].value = self.keep(&collapsed);
            self.attributes[index].completed = true;
        }
    }

    /// Gives the attributes their declared types, and adds the defaults. `at` is where the tag starts.
    pub fn apply(&mut self, list: &AttributeList, text: &str, at: usize, expansion: &mut Expansion) -> Result<()> {
        let written = self.attributes.len();
        for index in 0..written {
            if let Some(declared) = list.types.get(&self.attributes[index].key).filter(|declared| declared.tokenized) {
                self.attributes[index].role = declared.role;
                self.collapse(index, text);
            }
        }
        let keys: Option<HashSet<_>> = (written > FEW).then(|| self.attributes.iter().map(|a| a.key).collect());
        for default in &list.defaults {
            let is_written = match &keys {
                Some(keys) => keys.contains(&default.key),
                None => self.attributes[..written].iter().any(|attribute| attribute.key == default.key),
            };
            if !is_written {
                expansion.add(default.value.len() / 4)?;
                let value = self.keep(&default.value);
                self.attributes.push(Attribute {
                    key: default.key,
                    at,
                    value,
                    role: default.role,
                    completed: true,
                    name: None,
                });
            }
        }
        Ok(())
    }

    /// Declares the tag's namespaces, and resolves and checks the names of its attributes.
    #[inline]
    pub fn resolve(&mut self, cursor: &mut Cursor<'_>, names: &mut Names, scope: &mut Scope) -> Scan<()> {
        if self.attributes.is_empty() {
            return Ok(());
        }
        if let Some(twice) = self.repeated(|attribute| Some(attribute.key)) {
            let error = error!(MALFORMED, "The attribute '{}' is given twice.", names.lexical(twice.key));
            return Err(cursor.fail_at(twice.at, error));
        }
        for index in 0..self.attributes.len() {
            let attribute = &self.attributes[index];
            match names.meaning(attribute.key) {
                Meaning::None => {}
                Meaning::Declares(prefix) => scope
                    .declare(prefix, self.value(attribute, cursor.text))
                    .map_err(|error| cursor.fail_at(attribute.at, error))?,
                Meaning::Base => self.base = Some(self.value(attribute, cursor.text).to_owned()),
                Meaning::Id => self.collapse(index, cursor.text),
            }
        }
        let mut prefixed = 0;
        for attribute in &mut self.attributes {
            if !matches!(names.meaning(attribute.key), Meaning::Declares(_)) {
                let name = names.resolve(attribute.key, scope, Symbol::EMPTY);
                let name = name.map_err(|error| cursor.fail_at(attribute.at, error))?;
                prefixed += usize::from(name.prefix() != Symbol::EMPTY);
                attribute.name = Some(name);
            }
        }
        if let Some(twice) = (prefixed > 1).then(|| self.repeated(|attribute| attribute.name)).flatten() {
            let name = names.lexical(twice.key);
            let error = error!(MALFORMED, "The attribute '{name}' has the namespace and local name of another.");
            return Err(cursor.fail_at(twice.at, error));
        }
        Ok(())
    }

    #[inline]
    fn repeated<K: Eq + std::hash::Hash>(&self, key: impl Fn(&Attribute) -> Option<K>) -> Option<&Attribute> {
        let all = &self.attributes;
        if all.len() > FEW {
            let mut seen = HashSet::default();
            return all.iter().find(|attribute| key(attribute).is_some_and(|key| !seen.insert(key)));
        }
        let repeats = |at: &usize| key(&all[*at]).is_some() && all[..*at].iter().any(|a| key(a) == key(&all[*at]));
        (1..all.len()).find(repeats).map(|at| &all[at])
    }

    pub fn has(&self, name: QName) -> bool {
        self.attributes.iter().any(|attribute| attribute.name == Some(name))
    }

    pub fn completed(&self) -> impl Iterator<Item = QName> {
        self.attributes.iter().filter(|attribute| attribute.completed).filter_map(|attribute| attribute.name)
    }

    #[inline]
    pub fn write_attributes(&self, text: &str, sink: &mut dyn Sink) -> Result<()> {
        for attribute in &self.attributes {
            if let Some(name) = attribute.name {
                sink.attribute(name, self.value(attribute, text), attribute.role)?;
            }
        }
        Ok(())
    }
}
