//! An element of a stylesheet, and the reading of its attributes.

use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

use runtime::types::NameTest;
use runtime::{NameFault, Scope};
use text::Collation;
use xdm::{Error, Location, QName, Result, Str, Symbol, chars, ns};

use crate::XSL;

#[derive(Clone)]
pub struct Element {
    pub name: QName,
    /// The local name if it is in XSLT's namespace, and otherwise empty.
    pub kind: &'static str,
    pub attributes: Vec<(QName, Str)>,
    /// The namespaces that it declares itself.
    pub declared: Vec<(Symbol, Symbol)>,
    pub children: Vec<Child>,
    pub settings: Rc<Settings>,
    pub at: Location,
}

#[derive(Clone)]
pub enum Child {
    Element(Box<Element>),
    Text(Str),
}

/// What an element inherits. It is shared until an element changes some of it.
#[derive(Clone, Default)]
pub struct Settings {
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub base_uri: Option<Str>,
    pub version: f64,
    pub element_namespace: Symbol,
    pub collation: Option<Rc<Collation>>,
    /// `None` is the unnamed mode.
    pub default_mode: Option<QName>,
    pub expands_text: bool,
    pub preserves_space: bool,
    pub excluded: Vec<Symbol>,
    pub extensions: Vec<Symbol>,
    /// The static context of XPath, once the package's decimal formats are known.
    pub scope: OnceCell<Rc<Scope>>,
}

impl Settings {
    pub fn namespace(&self, prefix: &str) -> Option<Symbol> {
        let found = self.namespaces.iter().find(|(bound, _)| &**bound == prefix).map(|(_, uri)| *uri);
        found.or_else(|| (prefix == "xml").then(|| Symbol::new(ns::XML)))
    }

    pub fn new_scope(&self) -> Scope {
        thread_local! {
            /// A stylesheet declares its prefixes, apart from those that lead to the store.
            static UNBOUND: Vec<(Symbol, Symbol)> = ns::PREDECLARED.iter()
                .filter(|(prefix, _)| !["xml", "db", "ft"].contains(prefix))
                .map(|(prefix, _)| (Symbol::new(prefix), Symbol::EMPTY))
                .collect();
        }
        let mut namespaces = UNBOUND.with(Vec::clone);
        namespaces.extend(&self.namespaces);
        namespaces.push((Symbol::EMPTY, self.element_namespace));
        let mut scope =
            Scope { namespaces, base_uri: self.base_uri.clone(), version: xdm::Version::Three, ..Scope::default() };
        if let Some(collation) = &self.collation {
            (scope.collation, scope.collation_uri) = (Some(collation.clone()), collation.uri().into());
        }
        scope
    }

    /// Resolves `prefix:local`, `Q{uri}local`, or `local`, which gets the namespace `unprefixed`.
    pub fn resolve(&self, lexical: &str, unprefixed: Symbol) -> Result<QName, NameFault> {
        match chars::split_qname(chars::trim(lexical)) {
            Some(("", local)) => Ok(QName::new(&unprefixed, "", local)),
            Some((prefix, local)) => {
                Ok(QName::new(&self.namespace(prefix).ok_or(NameFault::UnboundPrefix)?, prefix, local))
            }
            None => Scope::default().resolve_name(lexical, unprefixed),
        }
    }

    pub fn default_namespace(&self) -> Symbol {
        self.namespace("").unwrap_or_default()
    }

    pub fn is_backwards_compatible(&self) -> bool {
        self.version < 2.0
    }

    pub fn is_forwards_compatible(&self) -> bool {
        self.version > 3.0
    }
}

pub fn parse_flag(value: &str) -> Option<bool> {
    match chars::trim(value) {
        "yes" | "true" | "1" => Some(true),
        "no" | "false" | "0" => Some(false),
        _ => None,
    }
}

const RESERVED: [&str; 10] = [XSL, ns::FN, ns::MATH, ns::MAP, ns::ARRAY, ns::XML, ns::XS, ns::XSI, ns::ERR, ns::XMLNS];

impl Element {
    #[cold]
    #[inline(never)]
    pub fn error(&self, code: &str, message: fmt::Arguments<'_>) -> Error {
        Error::formatted(code, message).at(self.at.clone())
    }

    /// Moves an error from the text of an attribute to this element.
    #[cold]
    pub fn place(&self, error: Error) -> Error {
        if error.is_not_yet() { error } else { error.without_location().at(self.at.clone()) }
    }

    /// An attribute in no namespace.
    pub fn get(&self, local: &str) -> Option<&Str> {
        self.get_in("", local)
    }

    pub fn get_in(&self, uri: &str, local: &str) -> Option<&Str> {
        self.attributes.iter().find(|(name, _)| name.is(uri, local)).map(|(_, value)| value)
    }

    /// An attribute that is in XSLT's namespace unless its element is.
    pub fn standard(&self, local: &str) -> Option<&Str> {
        self.get_in(if self.kind.is_empty() { XSL } else { "" }, local)
    }

    pub fn has(&self, local: &str) -> bool {
        self.get(local).is_some()
    }

    /// The value without the whitespace around it, or the empty string.
    pub fn token(&self, local: &str) -> &str {
        self.get(local).map_or("", |value| chars::trim(value))
    }

    pub fn invalid(&self, attribute: &str, value: &str, allowed: &str) -> Error {
        self.error("XTSE0020", format_args!("'{attribute}' cannot be \"{value}\". It must be {allowed}."))
    }

    /// The grammar has checked the value.
    pub fn flag(&self, local: &str) -> Option<bool> {
        parse_flag(self.standard(local)?)
    }

    pub fn is_set(&self, local: &str) -> bool {
        self.flag(local) == Some(true)
    }

    pub fn resolve(&self, lexical: &str, unprefixed: Symbol) -> Result<QName> {
        self.settings.resolve(lexical, unprefixed).map_err(|fault| match fault {
            NameFault::Malformed => self.error("XTSE0020", format_args!("\"{lexical}\" is not a name.")),
            NameFault::UnboundPrefix => {
                self.error("XTSE0280", format_args!("The prefix of {lexical} is not declared."))
            }
        })
    }

    pub fn names_in(&self, local: &str) -> Result<Vec<QName>> {
        let names = chars::tokens(self.standard(local).map_or("", |names| names));
        names.map(|lexical| self.resolve(lexical, Symbol::EMPTY)).collect()
    }

    /// The name that the element declares or refers to.
    pub fn own_name(&self) -> Result<QName> {
        self.resolve(self.token("name"), Symbol::EMPTY)
    }

    /// A name that a stylesheet may declare.
    pub fn unreserved(&self, name: QName) -> Result<QName> {
        let is_initial = self.kind == "template" && name.is(XSL, "initial-template");
        if RESERVED.contains(&&*name.uri()) && !is_initial {
            refuse!(self, "XTSE0080", "The namespace of {name} is reserved.");
        }
        Ok(name)
    }

    pub fn declared_name(&self) -> Result<QName> {
        self.unreserved(self.own_name()?)
    }

    pub fn name_test(&self, token: &str, unprefixed: Symbol) -> Result<NameTest> {
        let braced = token.strip_prefix("Q{").and_then(|rest| rest.strip_suffix("}*"));
        Ok(match (token.strip_prefix("*:"), token.strip_suffix(":*"), braced) {
            _ if token == "*" => NameTest::Any,
            (_, _, Some(uri)) => NameTest::Uri(Symbol::new(uri)),
            (Some(local), ..) if chars::is_ncname(local) => NameTest::Local(Symbol::new(local)),
            (_, Some(prefix), _) => NameTest::Uri(self.resolve(&format!("{prefix}:any"), Symbol::EMPTY)?.uri()),
            _ => NameTest::Exact(self.resolve(token, unprefixed)?),
        })
    }

    pub fn elements(&self) -> impl Iterator<Item = &Element> {
        self.children.iter().filter_map(Child::as_element)
    }

    pub fn all(&self, kind: &'static str) -> impl Iterator<Item = &Element> {
        self.elements().filter(move |child| child.kind == kind)
    }

    /// The children of this kind at the start, and the other children.
    pub fn leading<'a>(children: &'a [Child], kind: &str) -> (Vec<&'a Element>, &'a [Child]) {
        let leading =
            Vec::from_iter(children.iter().map_while(|child| child.as_element().filter(|it| it.kind == kind)));
        let rest = &children[leading.len()..];
        (leading, rest)
    }

    /// Visits this element and all inside it.
    pub fn descend<'a>(&'a self, visit: &mut dyn FnMut(&'a Element) -> Result<()>) -> Result<()> {
        visit(self)?;
        self.elements().try_for_each(|child| child.descend(visit))
    }

    /// Whether it has content other than `xsl:fallback`.
    pub fn has_content(&self) -> bool {
        self.children.iter().any(|child| child.kind() != "fallback")
    }
}

impl Child {
    pub fn as_element(&self) -> Option<&Element> {
        if let Child::Element(element) = self { Some(element) } else { None }
    }

    pub fn kind(&self) -> &'static str {
        self.as_element().map_or("", |element| element.kind)
    }
}
