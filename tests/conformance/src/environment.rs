//! The static and dynamic context that a case asks for.

use std::fmt::Write;

use roxmltree::Node;
use serde_json::{Value, json};
use syntax::ast::DeclarationKind::{ModuleImport, Namespace, SchemaImport};

use crate::Result;
use crate::catalog::{Origin, attribute, children};

/// The suite lets a driver put a collation of its own in the place of this one.
const CASE_BLIND: &str = "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind";
const OUR_CASE_BLIND: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

#[derive(Clone, Default)]
pub struct Environment {
    /// Prolog declarations that set up the static context.
    declarations: String,
    /// Prefixes and their declarations, which a query may make again.
    namespaces: Vec<(String, String)>,
    pub base_uri: Option<String>,
    pub bindings: Vec<Value>,
    pub mutable: Vec<Value>,
    pub resources: Vec<Value>,
    pub collections: Vec<Value>,
}

pub fn string_literal(text: &str) -> String {
    format!("\"{}\"", text.replace('&', "&amp;").replace('"', "&quot;").replace('\r', "&#13;"))
}

/// A name from an attribute of `element`, in a form that needs no namespace declaration.
fn expanded(element: Node, name: &str) -> String {
    match name.split_once(':').and_then(|(prefix, local)| Some((element.lookup_namespace_uri(Some(prefix))?, local))) {
        Some((uri, local)) => format!("Q{{{uri}}}{local}"),
        None => name.to_owned(),
    }
}

impl Environment {
    pub fn read(element: Node, origin: Origin) -> Result<Environment> {
        let mut environment = Environment::default();
        for part in element.children() {
            environment.add(part, origin)?;
        }
        Ok(environment)
    }

    fn add(&mut self, part: Node, origin: Origin) -> Result<()> {
        let literal = |name| attribute(part, name).map(string_literal);
        match part.tag_name().name() {
            "source" | "resource" => {
                let uri = self.add_resource(part, origin)?;
                if let Some(role) = part.attribute("role").filter(|role| !role.is_empty()) {
                    let name = role.strip_prefix('$').unwrap_or_default();
                    self.bind(name, &format!("doc({})", string_literal(&uri)));
                    if part.attribute("mutable") == Some("true") {
                        self.mutable.push(json!({ "name": name, "file": origin.path(attribute(part, "file")?) }));
                    }
                }
            }
            "param" => self.bind(&expanded(part, attribute(part, "name")?), attribute(part, "select")?),
            "context-item" => self.bind("", attribute(part, "select")?),
            "static-base-uri" => self.base_uri = Some(attribute(part, "uri")?.to_owned()),
            "collection" => {
                let members: Result<Vec<_>> = children(part, "source").map(|s| self.add_resource(s, origin)).collect();
                let queries: Result<Vec<_>> = children(part, "query").map(|query| origin.text(query)).collect();
                let uri = origin.uri(part.attribute("uri").unwrap_or_default());
                self.collections.push(json!({ "uri": uri, "members": members?, "queries": queries? }));
            }
            "namespace" => match attribute(part, "prefix")? {
                "" => write!(self.declarations, "declare default element namespace {};", literal("uri")?)?,
                prefix => {
                    self.namespaces.push((prefix.into(), format!("declare namespace {prefix} = {};", literal("uri")?)))
                }
            },
            "collation" if part.attribute("default") == Some("true") => {
                write!(self.declarations, "declare default collation {};", literal("uri")?)?;
            }
            "decimal-format" => {
                match part.attribute("name") {
                    Some(name) => write!(self.declarations, "declare decimal-format {}", expanded(part, name))?,
                    None => self.declarations.push_str("declare default decimal-format"),
                }
                for property in part.attributes().filter(|property| property.name() != "name") {
                    write!(self.declarations, " {} = {}", property.name(), string_literal(property.value()))?;
                }
                self.declarations.push(';');
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes a source, a resource or a collection available, without binding it.
    pub fn add_files(&mut self, part: Node, origin: Origin) -> Result<()> {
        if part.has_attribute("file") { self.add_resource(part, origin).map(drop) } else { self.add(part, origin) }
    }

    pub fn bind(&mut self, name: &str, query: &str) {
        self.bindings.push(json!({ "name": name, "query": query }));
    }

    /// Gives the resource's URI.
    fn add_resource(&mut self, part: Node, origin: Origin) -> Result<String> {
        let file = attribute(part, "file")?;
        let uri = origin.uri(part.attribute("uri").unwrap_or(file));
        let (encoding, media_type) = (part.attribute("encoding"), part.attribute("media-type"));
        self.resources
            .push(json!({ "uri": uri, "file": origin.path(file), "encoding": encoding, "mediaType": media_type }));
        Ok(uri)
    }

    /// Puts the declarations at the start of the prolog, without moving any line.
    pub fn customize(&self, query: &str) -> String {
        let module = syntax::parse_module(query, None).ok();
        let declares = |prefix: &str| {
            module.iter().flat_map(|module| &module.prolog).any(|declaration| {
matches!(&declaration.kind, Namespace(name, _) | ModuleImport { prefix: Some(name), .. } | SchemaImport { prefix: Some(name), .. } if name.text == prefix)
})
        };
        let namespaces =
            String::from_iter(self.namespaces.iter().filter(|(prefix, _)| !declares(prefix)).map(|(_, text)| &**text));
        let start = if module.as_ref().is_some_and(|module| module.version.is_some() || module.encoding.is_some()) {
            // Of the semicolons, the one that ends the version declaration is the first that a body could follow.
            let ends = |end: &usize| syntax::parse_module(&format!("{}0", &query[..*end]), None).is_ok();
            query.match_indices(';').map(|(index, _)| index + 1).find(ends).unwrap_or(0)
        } else {
            0
        };
        [&query[..start], &namespaces, &self.declarations, &query[start..]].concat().replace(CASE_BLIND, OUR_CASE_BLIND)
    }
}
