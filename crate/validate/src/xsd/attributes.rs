//! The attributes of an element against its type, and any text against a simple type.

use xdm::{AtomicType, QName, Result, Symbol};

use super::components::{Attribute, Attributes, Preset, Schema, fixed};
use super::identity::Typed;
use super::wildcard::Process;
use crate::document::{Document, Tag};
use crate::simple::{Refusal, SimpleType, Value};
use crate::words::{self, quoted};

/// The text of an element or an attribute, with its type and the preset value of its declaration.
pub struct Text<'a> {
    pub attribute: Option<QName>,
    /// `None` if the preset value stands in.
    pub text: Option<&'a str>,
    pub ty: &'a SimpleType,
    pub preset: &'a Option<Preset>,
}

impl Text<'_> {
    pub fn is_surely_valid(&self) -> bool {
        self.ty.takes_all() && self.preset.is_none()
    }

    /// Gives the value unless it is wrong.
    pub fn check(&self, document: &mut Document) -> Result<Option<Value>> {
        let Document { report, ids, bindings, entities, .. } = document;
        let (text, bindings) = match (self.text, self.preset) {
            (None, Some(preset)) => (preset.text.as_str(), &*preset.bindings),
            (text, _) => (text.unwrap_or_default(), &bindings[..]),
        };
        let is_unknown = |(name, kind): (&str, _)| kind == AtomicType::Entity && !entities.contains(name);
        let demand = match (self.ty.check(text, bindings), fixed(self.preset).filter(|_| self.text.is_some())) {
            (Err(Refusal::Limit(error)), _) => return Err(error),
            (Err(Refusal::Demand(demand)), _) => demand,
            (Ok(value), Some(fixed))
                if value != fixed.value
                    && !self.ty.check(&fixed.text, &fixed.bindings).is_ok_and(|own| own == value) =>
            {
                format!("be {}", quoted(&fixed.text))
            }
            (Ok(value), _) if value.strings().any(is_unknown) => {
                "name an unparsed entity that the DTD declares".to_owned()
            }
            (Ok(value), _) => {
                for (name, kind) in value.strings() {
                    match kind {
                        AtomicType::Id => ids.define(name, self.attribute, report),
                        AtomicType::IdRef => ids.refer(name, self.attribute, report),
                        _ => {}
                    }
                }
                return Ok(Some(value));
            }
        };
        report.wrong_value(self.attribute, text, &demand);
        Ok(None)
    }
}

pub struct AttributeCheck<'a> {
    pub schema: &'a Schema,
    pub xsi: Symbol,
    /// Takes each attribute with its value, if an identity constraint may want them.
    pub values: Option<&'a mut Vec<(QName, Option<Typed>)>>,
}

impl AttributeCheck<'_> {
    pub fn run(&mut self, allowed: &Attributes, tag: &Tag, document: &mut Document) -> Result<()> {
        let mut has_id = None;
        for (name, text) in tag.attributes() {
            if let Some(used) = allowed.get(name) {
                self.check(used, name, Some(text), document)?;
                continue;
            }
            let is_instruction = name.uri() == self.xsi
                && matches!(&*name.local(), "type" | "nil" | "schemaLocation" | "noNamespaceSchemaLocation");
            let process = allowed
                .wildcard
                .as_ref()
                .filter(|wildcard| wildcard.allows(name.uri()))
                .map(|wildcard| wildcard.process);
            match (if is_instruction { Some(Process::Skip) } else { process }, self.schema.global_attributes.get(&name))
            {
                (None, _) => {
                    let names = allowed.uses.iter().map(|used| words::attribute(used.name));
                    let others = allowed.wildcard.as_ref().map(|wildcard| wildcard.describe("attribute"));
                    document.report.unknown_attribute(name, names.chain(others).collect());
                }
                (Some(Process::Lax | Process::Strict), Some(declared)) => {
                    let has_own = || allowed.uses.iter().any(|used| used.ty.is(AtomicType::Id));
                    if declared.ty.is(AtomicType::Id) && (has_id.replace(name).is_some() || has_own()) {
                        document.report.at_tag(
                            Some(name),
                            format!("<{}> can have only one attribute that is an ID.", tag.name.lexical()),
                        );
                    }
                    self.check(declared, name, Some(text), document)?;
                }
                (Some(Process::Strict), None) => {
                    let message =
                        format!("The schema declares no attribute {}.{}", words::attribute(name), self.schema.missing);
                    document.report.at_tag(Some(name), message);
                }
                _ => self.keep(name, Some(Value::parse_string(text)).filter(|_| self.values.is_some()), text),
            }
        }
        for used in allowed
            .uses
            .iter()
            .filter(|used| (used.is_required || used.preset.is_some()) && tag.get(used.name).is_none())
        {
            match used.is_required {
                true => document.report.missing_attribute(&words::attribute(used.name)),
                false => self.check(used, used.name, None, document)?,
            }
        }
        Ok(())
    }

    fn check(&mut self, declared: &Attribute, name: QName, text: Option<&str>, document: &mut Document) -> Result<()> {
        let written = Text { attribute: Some(name), text, ty: &declared.ty, preset: &declared.preset };
        if self.values.is_some() || !written.is_surely_valid() {
            let shown = text.or(declared.preset.as_ref().map(|preset| preset.text.as_str()));
            self.keep(name, written.check(document)?, shown.unwrap_or_default());
        }
        Ok(())
    }

    fn keep(&mut self, name: QName, value: Option<Value>, text: &str) {
        if let Some(values) = &mut self.values {
            values.push((name, value.map(|value| (value, text.to_owned()))));
        }
    }
}
