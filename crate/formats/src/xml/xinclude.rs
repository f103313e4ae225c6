//! XInclude 1.0.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{IdRole, QName, Result, Sink, Symbol, bail, chars, ns};

use super::content::Content;
use super::{SYNTAX, XmlParser, catalog, xpointer};
use crate::import::{Context, Parser};
use crate::input::{Input, Syntax};
use crate::limits::Expansion;
use crate::recording::Event;
use crate::resolver::resolve as resolve_uri;
use crate::{Chunk, ImportOptions, MALFORMED, Recording};

pub(super) const NAMESPACE: &str = "http://www.w3.org/2001/XInclude";

/// Inclusions within inclusions and fallbacks.
const MAX_NESTING: usize = 40;

const NOT_FOUND: &str = "it is not in the file area";

/// What an `xi:include` element stands for. After "not yet" it has changed nothing but caches.
pub(super) fn resolve(element: &Recording, content: &mut Content, context: &mut Context<'_>) -> Result<Recording> {
    xdm::require_edition!(Standard, "resolve XInclude");
    let warnings = context.warnings.len();
    let mut includer = Includer {
        context,
        output: Recording::default(),
        expansion: content.expansion,
        documents: HashMap::default(),
        open: Vec::new(),
        nesting: 0,
    };
    let place = Place { base: content.base().to_owned(), default: content.scope.default };
    let outcome = includer.include(element, 0, content.location(), &place, &[]);
    let Includer { output, expansion, .. } = includer;
    outcome.inspect_err(|_| context.warnings.truncate(warnings))?;
    let top = || output.siblings(0).map(|at| output.events[at]);
    let is_text = |event| matches!(event, Event::Text(text) if !chars::trim(output.str(text)).is_empty());
    let is_root = content.depth() == 0 && !context.options.fragment;
    if is_root && (top().filter(|event| matches!(event, Event::Start(..))).count() != 1 || top().any(is_text)) {
        bail!(MALFORMED, "An inclusion that is the root of a document must give one element.");
    }
    context.options.limits.check_depth(content.depth() + output.max_depth())?;
    content.expansion = expansion;
    Ok(output)
}

/// What holds inside an element.
#[derive(Clone)]
struct Place {
    base: String,
    /// The default namespace in the output.
    default: Symbol,
}

struct Includer<'a, 'c> {
    context: &'a mut Context<'c>,
    output: Recording,
    expansion: Expansion,
    documents: HashMap<String, Option<Rc<Recording>>>,
    /// The locations and pointers being included.
    open: Vec<(String, Option<String>)>,
    nesting: usize,
}

/// Where copied nodes come from.
struct Origin<'a> {
    nodes: &'a Recording,
    location: &'a str,
    /// The base around the nodes.
    base: String,
    /// Declared around the nodes, but not in the output.
    namespaces: Vec<(Symbol, Symbol)>,
}

impl Includer<'_, '_> {
    /// Writes the replacement of the XInclude element at `at` in the document at `location`.
    fn include(
        &mut self,
        nodes: &Recording,
        at: usize,
        location: &str,
        place: &Place,
        namespaces: &[(Symbol, Symbol)],
    ) -> Result<()> {
        if !nodes.is_element(at, NAMESPACE, "include") {
            bail!(MALFORMED, "Of the XInclude elements, only 'include' may stand here.");
        } else if self.nesting == MAX_NESTING {
            bail!("input:limit", "Inclusions are nested deeper than the limit of {MAX_NESTING} levels.");
        }
        let (href, pointer) =
            (nodes.attribute_of(at, "", "href").unwrap_or_default(), nodes.attribute_of(at, "", "xpointer"));
        let base = base_of(nodes, at, &place.base);
        let target = match catalog::find_uri(href, self.context)? {
            _ if href.contains('#') => bail!(MALFORMED, "The href '{href}' has a fragment. Use 'xpointer' for it."),
            _ if href.is_empty() => location.to_owned(),
            listed => listed.unwrap_or_else(|| resolve_uri(&base, href)),
        };
        let mut fallbacks = nodes.children(at).filter(|child| nodes.is_element(*child, NAMESPACE, "fallback"));
        let (fallback, None) = (fallbacks.next(), fallbacks.next()) else {
            bail!(MALFORMED, "The inclusion of '{href}' has more than one fallback.");
        };
        self.nesting += 1;
        let failure = match (nodes.attribute_of(at, "", "parse").unwrap_or("xml"), pointer) {
            ("xml", None) if href.is_empty() => bail!(MALFORMED, "An inclusion needs 'href' or 'xpointer'."),
            ("xml", _) => self.include_xml(&target, pointer, place)?,
            ("text", None) => self.include_text(&target, nodes.attribute_of(at, "", "encoding"))?,
            _ => bail!(MALFORMED, "'parse' must be 'xml', or 'text' without an 'xpointer'."),
        };
        match (failure, fallback) {
            (None, _) => {}
            (Some(cause), Some(fallback)) => {
                let warning = format!("The fallback of an inclusion stands in for '{target}': {cause}.");
                if self.context.warnings.last() != Some(&warning) {
                    self.context.warnings.push(warning);
                }
                if cause == NOT_FOUND {
                    self.context.shared.missing.insert(target);
                }
                let declared = nodes.namespaces(at).chain(nodes.namespaces(fallback));
                let namespaces = namespaces.iter().copied().chain(declared).collect();
                let origin = Origin { nodes, location, base: base_of(nodes, fallback, &base), namespaces };
                nodes.children(fallback).try_for_each(|child| self.copy(&origin, child, place))?;
            }
            (Some(cause), None) => {
                let fix = "Add it, give the inclusion a fallback, or turn the option 'xinclude' off.";
                bail!(MALFORMED, "Cannot include '{target}': {cause}. {fix}");
            }
        }
        self.nesting -= 1;
        Ok(())
    }

    /// Gives the cause if the resource cannot be had, which calls for the fallback.
    fn include_text(&mut self, target: &str, encoding: Option<&str>) -> Result<Option<&'static str>> {
        let Some(bytes) = self.context.resolver.read(target)? else { return Ok(Some(NOT_FOUND)) };
        let text = Input::whole(&bytes, Syntax::TEXT, encoding.map(str::to_owned), self.context.resolver);
        let text = text.map_err(|error| error.in_path(target))?;
        if self.documents.try_insert(format!("\0{target}"), None).is_ok() {
            self.expansion.read(text.len());
        }
        self.expansion.add(text.len())?;
        self.output.text(&text).map(|()| None)
    }

    fn include_xml(&mut self, target: &str, pointer: Option<&str>, place: &Place) -> Result<Option<&'static str>> {
        let key = (target.to_owned(), pointer.map(str::to_owned));
        if self.open.contains(&key) {
            bail!(MALFORMED, "'{target}' includes itself.");
        }
        let Some(nodes) = self.document(target)? else { return Ok(Some(NOT_FOUND)) };
        let selected = match pointer {
            Some(pointer) => xpointer::select(&nodes, pointer, self.context.resolver)?,
            None => nodes.siblings(0).collect(),
        };
        self.open.push(key);
        for &node in &selected {
            let namespaces = vec![(Symbol::EMPTY, Symbol::EMPTY)];
            let mut origin = Origin { nodes: &nodes, location: target, base: target.to_owned(), namespaces };
            let mut first = 0;
            while let Some(outer) = nodes.siblings(first).find(|at| *at < node && nodes.after(*at) > node) {
                origin.base = base_of(&nodes, outer, &origin.base);
                origin.namespaces.extend(nodes.namespaces(outer));
                first = nodes.first_child(outer);
            }
            self.copy(&origin, node, place)?;
        }
        self.open.pop();
        Ok(selected.is_empty().then_some("its xpointer selects nothing"))
    }

    /// A document with its own inclusions still in it.
    fn document(&mut self, location: &str) -> Result<Option<Rc<Recording>>> {
        if let Some(known) = self.documents.get(location) {
            return Ok(known.clone());
        }
        let Context { options, resolver, shared, warnings } = self.context;
        let mut document = None;
        if let Some(bytes) = resolver.read(location)? {
            self.expansion.read(bytes.len());
            let options = &ImportOptions { xinclude: false, fragment: false, ..(*options).clone() };
            let (mut input, mut nodes) = (Input::new(SYNTAX, None), Recording::default());
            let context = &mut Context { options, resolver: *resolver, shared, warnings };
            input
                .push(Chunk::Bytes(&bytes), *resolver)
                .and_then(|()| input.end(*resolver))
                .and_then(|()| XmlParser::new(location, options).run(&mut input, context, &mut nodes))
                .map_err(|error| error.in_path(location))?;
            document = Some(Rc::new(nodes));
        }
        self.documents.insert(location.to_owned(), document.clone());
        Ok(document)
    }

    /// Copies the node at `top` to `place`, and resolves the inclusions in it.
    fn copy(&mut self, origin: &Origin<'_>, top: usize, place: &Place) -> Result<()> {
        let nodes = origin.nodes;
        let outer = Place { base: origin.base.clone(), default: place.default };
        let mut open: Vec<Place> = Vec::new();
        let mut at = top;
        while at < nodes.after(top) {
            let around = open.last().unwrap_or(&outer);
            let mut next = at + 1;
            match nodes.events[at] {
                Event::Doctype(_) => {}
                Event::Start(name, end) if &*name.uri() == NAMESPACE => {
                    let namespaces = if at == top { origin.namespaces.as_slice() } else { &[] };
                    self.include(nodes, at, origin.location, around, namespaces)?;
                    next = end + 1;
                }
                Event::Start(name, _) => {
                    let base = base_of(nodes, at, &around.base);
                    self.output.start_element(name)?;
                    let inherited = if at == top { origin.namespaces.as_slice() } else { &[] };
                    let declared: Vec<_> = inherited.iter().copied().chain(nodes.namespaces(at)).collect();
                    let mut default = around.default;
                    for (index, &(prefix, uri)) in declared.iter().enumerate() {
                        let is_hidden = index < inherited.len() && declared[index + 1..].iter().any(|d| d.0 == prefix);
                        if !is_hidden && (!prefix.is_empty() || std::mem::replace(&mut default, uri) != uri) {
                            self.output.namespace(prefix, uri)?;
                        }
                    }
                    for (name, value, role) in nodes.attributes(at).filter(|a| at != top || !a.0.is(ns::XML, "base")) {
                        self.expansion.add(value.len())?;
                        self.output.attribute(name, value, role)?;
                    }
                    if at == top && base != place.base {
                        let name = QName::new(ns::XML, "xml", "base");
                        self.output.attribute(name, &relative(&place.base, &base), IdRole::None)?;
                    }
                    open.push(Place { base, default });
                    next = nodes.first_child(at);
                }
                Event::End => {
                    open.pop();
                    self.output.end_element()?;
                }
                Event::Text(text)
                | Event::Comment(text)
                | Event::Instruction(_, text)
                | Event::Attribute(_, text, _) => {
                    self.expansion.add(nodes.str(text).len())?;
                    nodes.replay_range(at..next, &mut self.output)?;
                }
                Event::Namespace(..) => {}
            }
            self.expansion.add(0)?;
            at = next;
        }
        Ok(())
    }
}

fn base_of(nodes: &Recording, element: usize, around: &str) -> String {
    resolve_uri(around, nodes.attribute_of(element, ns::XML, "base").unwrap_or_default())
}

/// The reference that leads from the file at `base` to `target`.
fn relative(base: &str, target: &str) -> String {
    if target.contains(':') && base.split('/').next() != target.split('/').next() {
        return target.to_owned();
    }
    let same = base.bytes().zip(target.bytes()).take_while(|(a, b)| a == b).count();
    let shared = base.as_bytes()[..same].iter().rposition(|byte| *byte == b'/').map_or(0, |slash| slash + 1);
    "../".repeat(base[shared..].matches('/').count()) + &target[shared..].replace(' ', "%20")
}
