//! Makes an element ready to be compiled: its settings, `use-when`, shadow attributes, whitespace and grammar.

use std::rc::Rc;

use runtime::Sequence;
use text::Collation;
use xdm::{QName, Result, Symbol, chars, ns};

use super::grammar::{self, Syntax};
use super::{Child, Element, Reader, Settings, parse_flag};
use crate::XSL;
use crate::compile::Statics;

/// The static variables so far, with which static expressions are evaluated.
pub(super) struct Preparer<'a> {
    pub reader: &'a Reader<'a>,
    pub variables: Vec<(QName, Sequence)>,
}

const INHERITED: [&str; 7] = [
    "version",
    "xpath-default-namespace",
    "default-collation",
    "default-mode",
    "expand-text",
    "exclude-result-prefixes",
    "extension-element-prefixes",
];

/// Whitespace before these is never content.
const LEADING: [&str; 4] = ["param", "sort", "context-item", "on-completion"];

fn changed(element: &mut Element) -> &mut Settings {
    Rc::make_mut(&mut element.settings)
}

impl Preparer<'_> {
    pub fn statics(&self) -> Statics<'_> {
        Statics { reader: self.reader, variables: &self.variables }
    }

    /// Prepares the element but not its children. Tells whether it is used.
    pub fn start(&self, element: &mut Element, outer: &Rc<Settings>) -> Result<bool> {
        element.settings = outer.clone();
        for (prefix, uri) in element.declared.clone() {
            let namespaces = &mut changed(element).namespaces;
            namespaces.retain(|(bound, _)| *bound != prefix);
            namespaces.extend((!uri.is_empty() && &*prefix != "xml").then_some((prefix, uri)));
        }
        if let Some(own) = element.get_in(ns::XML, "base").cloned() {
            let base = outer.base_uri.as_ref().map(|base| text::uri::resolve(&own, base).into());
            changed(element).base_uri = base.or(Some(own));
        }
        if let Some(preserves) = element.get_in(ns::XML, "space").map(|space| chars::trim(space) == "preserve") {
            changed(element).preserves_space = preserves;
        }
        if let Some(uri) = element.standard("xpath-default-namespace").map(|uri| Symbol::new(chars::trim(uri))) {
            changed(element).element_namespace = uri;
        }
        if let Some(version) =
            element.get("version").cloned().filter(|_| matches!(element.kind, "stylesheet" | "transform"))
        {
            self.inherit(element, "version", chars::trim(&version))?;
        }
        self.unshadow(element, true)?;
        if let Some(condition) = element.standard("use-when")
            && !self.statics().evaluate(element, condition)?.is_true().map_err(|error| element.place(error))?
        {
            return Ok(false);
        }
        self.unshadow(element, false)?;
        let (own, is_output) = (if element.kind.is_empty() { XSL } else { "" }, element.kind == "output");
        for index in 0..element.attributes.len() {
            let (name, local) = (element.attributes[index].0, element.attributes[index].0.local().as_str());
            if INHERITED.contains(&local) && &*name.uri() == own && !(is_output && local == "version") {
                let value = element.attributes[index].1.clone();
                self.inherit(element, local, chars::trim(&value))?;
            }
        }
        Ok(true)
    }

    /// `_select="{$static}"` gives the attribute `select`. The condition comes before all others.
    fn unshadow(&self, element: &mut Element, only_condition: bool) -> Result<()> {
        let is_shadow = |name: QName| {
            name.uri().is_empty() && name.local().starts_with('_') && (!only_condition || name.lexical() == "_use-when")
        };
        while let Some(index) = element.attributes.iter().position(|(name, _)| is_shadow(*name))
            && !element.kind.is_empty()
        {
            let (shadow, template) = element.attributes.remove(index);
            let (name, value) = (QName::plain(&shadow.local()[1..]), self.statics().expand(element, &template)?);
            element.attributes.retain(|(known, _)| *known != name);
            element.attributes.push((name, value));
        }
        Ok(())
    }

    fn inherit(&self, element: &mut Element, name: &str, value: &str) -> Result<()> {
        match name {
            "version" => {
                let Some(version) = value.parse().ok().filter(|_| !value.contains(char::is_alphabetic)) else {
                    refuse!(element, "XTSE0110", "The version \"{value}\" is not a number.")
                };
                changed(element).version = version;
            }
            "xpath-default-namespace" => changed(element).element_namespace = Symbol::new(value),
            "default-collation" => {
                let base = element.settings.base_uri.as_deref().unwrap_or_default();
                let platform = self.reader.run.environment().platform();
                let mut known = chars::tokens(value)
                    .filter_map(|uri| Collation::from_uri(&text::uri::resolve(uri, base), platform).ok());
                let Some(collation) = known.next() else {
                    refuse!(element, "XTSE0125", "No collation in \"{value}\" is known.")
                };
                changed(element).collation = (!collation.is_codepoint()).then(|| Rc::new(collation));
            }
            "default-mode" if value == "#unnamed" => changed(element).default_mode = None,
            "default-mode" => changed(element).default_mode = Some(element.resolve(value, Symbol::EMPTY)?),
            "expand-text" => changed(element).expands_text = parse_flag(value) == Some(true),
            "exclude-result-prefixes" if value == "#all" => {
                let settings = changed(element);
                settings.excluded.extend(settings.namespaces.iter().map(|(_, uri)| *uri));
            }
            _ => {
                let is_extension = name == "extension-element-prefixes";
                for token in chars::tokens(value) {
                    let Some(uri) = element.settings.namespace(if token == "#default" { "" } else { token }) else {
                        let code = match token {
                            _ if is_extension => "XTSE1430",
                            "#default" => "XTSE0809",
                            "#all" => "XTSE0020",
                            _ => "XTSE0808",
                        };
                        refuse!(element, code, "'{name}' names {token}, which is not declared.")
                    };
                    changed(element).excluded.push(uri);
                    if is_extension {
                        let reserved = element.unreserved(QName::new(&uri, token, "*"));
                        reserved.map_err(|error| error.recode("XTSE0085"))?;
                        changed(element).extensions.push(uri);
                    }
                }
            }
        }
        Ok(())
    }

    /// Checks an element that [`Preparer::start`] has seen, and prepares all inside it.
    pub fn finish(&self, element: &mut Element) -> Result<()> {
        let syntax = if element.kind.is_empty() { None } else { Syntax::of(element.kind) };
        let is_unknown = match syntax {
            Some(syntax) => syntax.check_attributes(element).map(|()| false)?,
            None if element.kind.is_empty() => grammar::check_literal(element).map(|()| false)?,
            None if element.settings.is_forwards_compatible() => true,
            None => refuse!(element, "XTSE0010", "XSLT has no element {}.", element.name),
        };
        let (settings, mut kept) = (element.settings.clone(), Vec::with_capacity(element.children.len()));
        for mut child in std::mem::take(&mut element.children) {
            match (&mut child, kept.last_mut()) {
                (child, _) if is_unknown && child.kind() != "fallback" => continue,
                (Child::Element(inner), _) => {
                    if !self.start(inner, &settings)? {
                        continue;
                    }
                    self.finish(inner)?;
                }
                (Child::Text(text), Some(Child::Text(earlier))) => {
                    *earlier = [earlier.as_str(), text].concat().into();
                    continue;
                }
                (Child::Text(_), _) => {}
            }
            kept.push(child);
        }
        let keeps_space = element.kind == "text"
            || settings.preserves_space && syntax.is_none_or(|it| it.has_constructor() || it.is_empty());
        let mut kept = kept.into_iter().peekable();
        while let Some(child) = kept.next() {
            let is_space = matches!(&child, Child::Text(text) if chars::trim(text).is_empty());
            let is_framed = kept.peek().is_some_and(|next| LEADING.contains(&next.kind()))
                || element.children.last().is_some_and(|last| last.kind() == "catch");
            if !is_space || keeps_space && !is_framed {
                element.children.push(child);
            }
        }
        syntax.map_or(Ok(()), |syntax| syntax.check_children(element))
    }
}
