//! The four markup declarations, each read from text whose parameter entities are expanded.

use std::rc::Rc;

use xdm::{IdRole, bail, chars};

use super::subset::{Subset, parameter_reference};
use super::{AttributeType, Entity, Replacement};
use crate::MALFORMED;
use crate::xml::cursor::{Cursor, Scan};
use crate::xml::files::ExternalId;
use crate::xml::references::{self, Normalizer, Reference, check_nesting, collapse_spaces};

impl Subset<'_, '_> {
    /// `base` is the location of the file in which the declaration starts.
    pub fn declare(&mut self, cursor: &mut Cursor<'_>, base: &Rc<str>) -> Scan<()> {
        const KEYWORDS: &str = "ELEMENT, ATTLIST, ENTITY or NOTATION";
        cursor.at += 2;
        let keyword = cursor.name(KEYWORDS)?;
        cursor.require_space()?;
        match keyword {
            "ELEMENT" => element(cursor)?,
            "ATTLIST" => self.attribute_list(cursor)?,
            "ENTITY" => self.entity(cursor, base)?,
            "NOTATION" => {
                cursor.name_without_colon("the name of a notation")?;
                cursor.require_space()?;
                external_id(cursor, base, true)?;
            }
            _ => bail!(MALFORMED, "Expected {KEYWORDS}, but found '{keyword:.40}'."),
        }
        cursor.skip_space();
        cursor.expect(b'>', "'>' to end the declaration")
    }

    fn attribute_list(&mut self, cursor: &mut Cursor<'_>) -> Scan<()> {
        let limits = &self.context.options.limits;
        let element = self.context.shared.names.key(cursor.name("the name of an element")?, limits)?;
        while cursor.skip_space() && cursor.peek() != Some(b'>') {
            let key = self.context.shared.names.key(cursor.name("the name of an attribute")?, limits)?;
            cursor.require_space()?;
            let declared = attribute_type(cursor)?;
            cursor.require_space()?;
            let default = self.default_value(cursor, declared)?;
            if let Some(kept) = self.dtd.declarations.last_mut() {
                kept.defaults.extend(default.clone());
            }
            self.dtd.attribute_lists.entry(element).or_default().declare(key, declared, default);
        }
        Ok(())
    }

    fn default_value(&mut self, cursor: &mut Cursor<'_>, declared: AttributeType) -> Scan<Option<Rc<str>>> {
        if cursor.eat("#REQUIRED") || cursor.eat("#IMPLIED") {
            return Ok(None);
        } else if cursor.eat("#FIXED") {
            cursor.require_space()?;
        }
        let literal = cursor.literal("#REQUIRED, #IMPLIED, #FIXED or a quoted value")?;
        self.dtd.has_references_in_defaults |= literal.contains('&');
        let (mut value, standalone) = (String::new(), self.standalone && !self.is_outside_document());
        Normalizer { dtd: self.dtd, standalone, expansion: &mut self.expansion, output: &mut value }
            .append(&mut Cursor::new(literal), None)?;
        Ok(Some(collapse_spaces(&value).filter(|_| declared.tokenized).unwrap_or(value).into()))
    }

    fn entity(&mut self, cursor: &mut Cursor<'_>, base: &Rc<str>) -> Scan<()> {
        let own = self.dtd.declarations.len().saturating_sub(1);
        let is_parameter = cursor.eat("%");
        if is_parameter {
            cursor.require_space()?;
        }
        let name: Rc<str> = cursor.name_without_colon("the name of an entity")?.into();
        self.context.options.limits.check_name(name.len())?;
        cursor.require_space()?;
        let replacement = if matches!(cursor.peek(), Some(b'"' | b'\'')) {
            let mut text = String::new();
            self.entity_value(&mut Cursor::new(cursor.literal("")?), &mut text, &mut Vec::new())?;
            Replacement::Text(text.into())
        } else {
            let id = external_id(cursor, base, false)?;
            if !is_parameter && cursor.skip_space() && cursor.eat("NDATA") {
                cursor.require_space()?;
                cursor.name("the name of a notation")?;
                Replacement::Unparsed
            } else {
                Replacement::External(id)
            }
        };
        let is_unparsed = matches!(replacement, Replacement::Unparsed) && !self.dtd.entities.contains_key(&name);
        if !is_unparsed && self.context.options.for_validator {
            self.dtd.declarations.remove(own);
        }
        let declared_outside = self.is_outside_document();
        let entities = if is_parameter { &mut self.dtd.parameters } else { &mut self.dtd.entities };
        entities.entry(name.clone()).or_insert_with(|| Rc::new(Entity { name, replacement, declared_outside }));
        Ok(())
    }

    /// Expands character references and parameter entities. General entities wait until this one is used.
    fn entity_value(&mut self, cursor: &mut Cursor<'_>, output: &mut String, open: &mut Vec<String>) -> Scan<()> {
        loop {
            let rest = cursor.bytes();
            output.push_str(cursor.take(memchr::memchr2(b'&', b'%', rest).unwrap_or(rest.len())));
            let start = cursor.at;
            match cursor.peek() {
                None => return Ok(()),
                Some(b'&') => match references::read(cursor)? {
                    Reference::Character(c) => output.push(c),
                    _ => output.push_str(&cursor.text[start..cursor.at]),
                },
                Some(_) => {
                    let name = parameter_reference(cursor)?;
                    self.check_reference_in_declaration()?;
                    check_nesting(name, open.iter().map(String::as_str))?;
                    if let Some(source) = self.parameter(name)? {
                        open.push(name.to_owned());
                        self.entity_value(&mut Cursor { text: &source.text, at: source.at }, output, open)?;
                        open.pop();
                    }
                }
            }
        }
    }
}

/// Only a notation may have a public identifier alone.
pub(super) fn external_id(cursor: &mut Cursor<'_>, base: &Rc<str>, of_notation: bool) -> Scan<ExternalId> {
    let mut id = ExternalId { public: None, system: String::new(), base: base.clone() };
    if cursor.eat("PUBLIC") {
        cursor.require_space()?;
        let public = cursor.literal("a quoted public identifier")?;
        if let Some(c) = public.chars().find(|c| !c.is_ascii_alphanumeric() && !" \r\n-'()+,./:=?;!*#@$_%".contains(*c))
        {
            bail!(MALFORMED, "A public identifier cannot hold '{c}'.");
        }
        id.public = Some(chars::collapse(public));
        let mut ahead = *cursor;
        ahead.skip_space();
        if of_notation && ahead.peek() == Some(b'>') {
            return Ok(id);
        }
    } else if !cursor.eat("SYSTEM") {
        return Err(cursor.expected("SYSTEM or PUBLIC"));
    }
    if !cursor.skip_space() {
        return Err(cursor.expected("a space and a quoted system identifier"));
    }
    cursor.literal("a quoted system identifier")?.clone_into(&mut id.system);
    Ok(id)
}

fn attribute_type(cursor: &mut Cursor<'_>) -> Scan<AttributeType> {
    let keyword = if cursor.peek() == Some(b'(') { "" } else { cursor.name("the type of an attribute")? };
    let role = match keyword {
        "ID" => IdRole::Id,
        "IDREF" | "IDREFS" => IdRole::IdRefs,
        "CDATA" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => IdRole::None,
        "NOTATION" => cursor.require_space().and_then(|()| enumeration(cursor, Cursor::name))?,
        "" => enumeration(cursor, Cursor::name_token)?,
        _ => bail!(MALFORMED, "'{keyword:.40}' is not a type of attribute."),
    };
    Ok(AttributeType { tokenized: keyword != "CDATA", role })
}

fn enumeration<'a>(cursor: &mut Cursor<'a>, value: fn(&mut Cursor<'a>, &str) -> Scan<&'a str>) -> Scan<IdRole> {
    cursor.expect(b'(', "'('")?;
    loop {
        cursor.skip_space();
        value(cursor, "a name")?;
        cursor.skip_space();
        if !cursor.eat("|") {
            return cursor.expect(b')', "'|' or ')'").map(|()| IdRole::None);
        }
    }
}

/// Checks the syntax of an element declaration. Its meaning matters only to validation.
fn element(cursor: &mut Cursor<'_>) -> Scan<()> {
    cursor.name("the name of an element")?;
    cursor.require_space()?;
    if cursor.eat("EMPTY") || cursor.eat("ANY") {
        return Ok(());
    }
    cursor.expect(b'(', "EMPTY, ANY or '('")?;
    cursor.skip_space();
    if cursor.eat("#PCDATA") { mixed_content(cursor) } else { element_content(cursor) }
}

fn mixed_content(cursor: &mut Cursor<'_>) -> Scan<()> {
    let mut has_elements = false;
    cursor.skip_space();
    while cursor.eat("|") {
        cursor.skip_space();
        cursor.name("the name of an element")?;
        cursor.skip_space();
        has_elements = true;
    }
    cursor.expect(b')', "'|' or ')'")?;
    if !cursor.eat("*") && has_elements { Err(cursor.expected("'*' after mixed content")) } else { Ok(()) }
}

fn element_content(cursor: &mut Cursor<'_>) -> Scan<()> {
    // For each open group, its separator once that is known.
    let mut groups = vec![None];
    loop {
        cursor.skip_space();
        if cursor.eat("(") {
            groups.push(None);
            continue;
        }
        cursor.name("the name of an element or '('")?;
        loop {
            cursor.at += usize::from(matches!(cursor.peek(), Some(b'?' | b'*' | b'+')));
            let Some(separator) = groups.last_mut() else { return Ok(()) };
            cursor.skip_space();
            match cursor.peek() {
                Some(b')') => drop(groups.pop()),
                Some(next @ (b'|' | b',')) if *separator.get_or_insert(next) == next => break,
                _ => return Err(cursor.expected("')' or the separator of this group")),
            }
            cursor.at += 1;
        }
        cursor.at += 1;
    }
}
