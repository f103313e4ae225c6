//! Output definitions: serialization parameters as a stylesheet gives them.

use formats::{Method, SerializationParams};
use runtime::{Environment, Item, Reference};
use xdm::{NodeKind, Result, Symbol, chars, error};

use super::{Declaration, Package, decide};
use crate::source::{Settings, parse_flag};

const FLAGS: &str = "allow-duplicate-names build-tree byte-order-mark escape-uri-attributes include-content-type indent \
    omit-xml-declaration undeclare-prefixes standalone";
const LISTS: &str = "cdata-section-elements suppress-indentation use-character-maps";
const OTHERS: &str = "method doctype-public doctype-system encoding html-version item-separator json-node-output-method \
    media-type normalization-form parameter-document version";

fn is_among(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == name)
}

pub fn properties() -> impl Iterator<Item = &'static str> {
    [FLAGS, LISTS, OTHERS].into_iter().flat_map(str::split_ascii_whitespace)
}

/// A value in a form that needs no namespaces and no base URI, and compares well.
pub fn normalized(name: &str, value: &str, settings: &Settings) -> Result<String> {
    let (token, invalid) = (chars::trim(value), || error!("XTSE0020", "'{name}' cannot be \"{value}\"."));
    let expanded = |lexical, unprefixed| match settings.resolve(lexical, unprefixed) {
        Ok(name) => Ok(name.expanded() + " "),
        Err(runtime::NameFault::Malformed) => Err(invalid()),
        Err(runtime::NameFault::UnboundPrefix) => Err(error!("XTSE0280", "The prefix of {lexical} is not declared.")),
    };
    match name {
        "standalone" if token == "omit" => Ok(token.into()),
        "doctype-public" | "html-version" => SerializationParams::default()
            .set(name, value)
            .map(|()| value.into())
            .map_err(|error| error.recode("XTSE0020")),
        "item-separator" | "doctype-system" => Ok(value.into()),
        "parameter-document" => Ok(text::uri::resolve(token, settings.base_uri.as_deref().unwrap_or_default())),
        "use-character-maps" => chars::tokens(value).map(|name| expanded(name, Symbol::EMPTY)).collect(),
        "method" | "json-node-output-method" => {
            let method = token.strip_prefix("Q{}").unwrap_or(token);
            if method.contains(':') {
                expanded(method, Symbol::EMPTY)
                    .map_err(|error| if error.code() == "XTSE0020" { error.recode("XTSE1570") } else { error })?;
            }
            match method {
                "xml" | "html" | "xhtml" | "text" | "json" | "adaptive" => Ok(method.into()),
                _ => Err(error!("XTSE1570", "There is no output method '{method}'.")),
            }
        }
        _ if is_among(FLAGS, name) => Ok(if parse_flag(value).ok_or_else(invalid)? { "yes" } else { "no" }.into()),
        _ if is_among(LISTS, name) => {
            chars::tokens(value).map(|name| expanded(name, settings.default_namespace())).collect()
        }
        _ => Ok(token.into()),
    }
}

#[derive(Clone, Default)]
pub struct Output(Vec<(&'static str, String)>);

impl Output {
    pub(super) fn read(package: &Package, declarations: &[&Declaration]) -> Result<Output> {
        let mut output = Output::default();
        for name in properties() {
            let mut given = Vec::new();
            for it in declarations {
                let Some(value) = it.element.get(name) else { continue };
                let value = normalized(name, value, &it.element.settings).map_err(|error| it.element.place(error))?;
                given.push((*it, value));
            }
            if is_among(LISTS, name) {
                given.into_iter().for_each(|(_, value)| output.set(name, value));
            } else if let Some(value) = decide(&mut given.into_iter(), "XTSE1560", name)? {
                output.set(name, value);
            }
        }
        output.characters(package).map_err(|error| declarations[0].element.place(error))?;
        Ok(output)
    }

    /// A list grows, and any other value is replaced.
    pub fn set(&mut self, name: &'static str, value: String) {
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some((_, list)) if is_among(LISTS, name) => list.push_str(&value),
            Some((_, earlier)) => *earlier = value,
            None => self.0.push((name, value)),
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == name).map(|(_, value)| value.as_str())
    }

    pub fn characters(&self, package: &Package) -> Result<Vec<(char, String)>> {
        let mut all: Vec<(char, String)> = Vec::new();
        for name in chars::tokens(self.get("use-character-maps").unwrap_or_default()) {
            let found = package.character_maps.iter().find(|(known, _)| known.expanded() == name);
            let (_, map) = found.ok_or_else(|| error!("XTSE1590", "The character map {name} is not declared."))?;
            all.retain(|(known, _)| map.iter().all(|(character, _)| character != known));
            all.extend(map.iter().cloned());
        }
        Ok(all)
    }

    /// With XSLT's defaults for `method`, which stands if the definition names none.
    pub fn params(
        &self,
        method: Method,
        package: &Package,
        environment: &dyn Environment,
    ) -> Result<SerializationParams> {
        let is_html = matches!(method, Method::Html | Method::Xhtml);
        let omit_xml_declaration = method == Method::Adaptive;
        let mut params = SerializationParams { method, indent: is_html, omit_xml_declaration, ..Default::default() };
        // Such a stylesheet expects no DOCTYPE that it did not ask for.
        if method == Method::Html && package.root.settings.is_backwards_compatible() {
            params.version = Some("4.01".into());
        }
        for (name, value) in &self.0 {
            match *name {
                "build-tree" | "parameter-document" => {}
                "item-separator" if value == "#absent" => {}
                "use-character-maps" => params.character_map = self.characters(package)?,
                _ => params.set(name, value)?,
            }
        }
        let Some(uri) = self.get("parameter-document") else { return Ok(params) };
        match environment.document(Reference { uri, base: None }) {
            Ok(document) => {
                let root = document.children()?.into_iter().find(|child| child.is(NodeKind::Element));
                runtime::serialize::apply(&mut params, root.map(Item::from).as_ref())?;
            }
            // The specification has a missing document ignored.
            Err(error) if error.code() == "FODC0002" => {}
            Err(error) => return Err(error),
        }
        Ok(params)
    }
}
