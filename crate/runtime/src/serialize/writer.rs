//! Sequence normalization: which text stands for each item, and what stands between items.

use std::rc::Rc;

use formats::serialize::Normalize;
use formats::{Method, SerializationParams, Serializer};
use tree::Namespaces;
use xdm::{Atomic, Flow, NodeKind, Result, Sink, bail};

use super::{adaptive, canonical, csv, json};
use crate::output::{Destination, Output};
use crate::{Item, Run};

/// Serializes the items that it receives.
pub struct Writer<'a> {
    run: &'a Run,
    params: SerializationParams,
    serializer: Serializer<'a>,
    has_items: bool,
    after_atomic: bool,
}

pub(super) fn normalizer(run: &Run) -> Option<Normalize<'_>> {
    Some(Rc::new(|text, form| run.environment().platform().normalize(text, form)))
}

impl<'a> Writer<'a> {
    pub fn new(run: &'a Run, params: &SerializationParams) -> Result<Writer<'a>> {
        let mut outer = params.clone();
        if params.method == Method::Json {
            // They apply within strings, and have done so when the text gets here.
            (outer.character_map, outer.normalization_form) = (Vec::new(), None);
        }
        let serializer = Serializer::new(&outer, normalizer(run))?;
        Ok(Writer { run, params: params.clone(), serializer, has_items: false, after_atomic: false })
    }

    /// Takes the text written so far.
    pub fn drain(&mut self) -> String {
        self.serializer.drain()
    }

    pub fn finish(mut self) -> Result<String> {
        if self.params.method == Method::Json && !self.has_items && !self.params.json_lines {
            self.serializer.raw("null")?;
        }
        Ok(self.serializer.finish())
    }

    fn separate(&mut self, is_atomic: bool) -> Result<()> {
        let between_atomics = std::mem::replace(&mut self.after_atomic, is_atomic) && is_atomic;
        if !std::mem::replace(&mut self.has_items, true) {
            return Ok(());
        }
        match (self.params.method, self.params.item_separator.as_deref()) {
            (Method::Json, _) if self.params.json_lines => self.serializer.raw("\n"),
            (Method::Json, _) => bail!("SERE0023", "JSON has one top value. Put several items in an array."),
            (Method::Csv, _) => Ok(()),
            (Method::Basex | Method::Adaptive, separator) => self.serializer.raw(separator.unwrap_or("\n")),
            (_, Some(separator)) => self.serializer.text(separator),
            (_, None) => self.serializer.text(if between_atomics { " " } else { "" }),
        }
    }

    fn write(&mut self, item: Item) -> Result<()> {
        let (run, method) = (self.run, self.params.method);
        let is_first = !self.has_items;
        self.separate(item.as_atomic().is_some())?;
        match (method, item) {
            (Method::Xml | Method::Xhtml, Item::Node(node)) if self.params.canonical => {
                self.serializer.raw(&canonical::xml(&node, run)?)
            }
            (Method::Csv, item) if csv::is_standard(&item, &self.params) => {
                self.serializer.raw(&csv::standard(&item, is_first, &self.params)?)
            }
            (Method::Json, item) => self.serializer.raw(&json::to_string(item, run, &self.params)?),
            (Method::Csv, item) => self.serializer.raw(&csv::to_string(&item, &self.params)?),
            (Method::Basex, Item::Atomic(value)) => self.plain(&value),
            (Method::Basex | Method::Adaptive, item) => {
                let indentation = self.params.indent.then(|| self.params.indentation());
                adaptive::write(item, indentation.as_deref(), self.params.is_four, &mut self.serializer, &|| run.step())
            }
            (_, Item::Atomic(value)) => self.serializer.text(&value.text()),
            (_, Item::Node(node)) if !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) => {
                node.write(&mut self.serializer, Namespaces::Preserve)
            }
            (_, item) => {
                bail!("SENR0001", "This method cannot serialize {}. The adaptive method can.", item.describe())
            }
        }
    }

    /// Bytes that are not UTF-8 have no place in text, so they are written as their lexical form.
    fn plain(&mut self, value: &Atomic) -> Result<()> {
        match value.as_bytes().filter(|_| self.params.binary).and_then(|bytes| std::str::from_utf8(bytes).ok()) {
            Some(text) => self.serializer.raw(text),
            None => self.serializer.plain(&value.text()),
        }
    }
}

impl Output for Writer<'_> {
    fn item(&mut self, item: Item) -> Flow {
        self.run.step()?;
        if let Some(node) = item.as_json_node()
            && matches!(self.params.method, Method::Xml | Method::Xhtml | Method::Html | Method::Text | Method::Json)
        {
            return node.value().each(&mut |item| self.item(item));
        }
        match (self.params.method, item) {
            (Method::Xml | Method::Xhtml | Method::Html | Method::Text, Item::Array(array)) => {
                array.flatten(&mut |item| self.item(item))
            }
            (_, item) => Ok(self.write(item)?),
        }
    }

    fn element(&mut self) -> Result<Destination<'_>> {
        if matches!(self.params.method, Method::Json | Method::Csv) || self.params.canonical {
            return Ok(Destination::Item);
        }
        self.separate(false)?;
        Ok(Destination::Events(&mut self.serializer))
    }
}
