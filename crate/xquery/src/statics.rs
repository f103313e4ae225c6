//! A module's static context, and the names that are resolved against it.

use std::fmt;
use std::rc::Rc;

use ir::full_text::MatchOptions;
use ir::{Module, Place, Scope};
use runtime::types::NameTest;
use syntax::ast::{self, Qualifier};
use text::Collation;
use xdm::{Error, Platform, QName, Result, Symbol, Version, chars, ns};

/// Returns the static error with this code, offset and message.
macro_rules! refuse {
    ($statics:expr, $code:expr, $at:expr, $($message:tt)+) => {
        return Err($statics.error($code, $at, format_args!($($message)+)))
    };
}
pub(super) use refuse;

#[derive(Clone, Default)]
pub(super) struct Statics {
    pub(super) index: u32,
    pub(super) module: Module,
    pub(super) preserves_boundary_space: bool,
    pub(super) empty_greatest: bool,
    pub(super) declares_function_namespace: bool,
    /// `declare default element namespace "##any"`
    pub(super) matches_any_namespace: bool,
    /// The default element namespace, if `xmlns` attributes change it only for the elements that are constructed.
    pub(super) fixed_namespace: Option<Symbol>,
    pub(super) match_options: Rc<MatchOptions>,
}

impl Statics {
    pub(super) fn scope(&self) -> &Rc<Scope> {
        &self.module.scope
    }

    pub(super) fn version(&self) -> Version {
        self.scope().version
    }

    pub(super) fn scope_mut(&mut self) -> &mut Scope {
        Rc::make_mut(&mut self.module.scope)
    }

    pub(super) fn place(&self, offset: u32) -> Place {
        Place { module: self.index, offset }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn error(&self, code: &str, at: u32, message: fmt::Arguments<'_>) -> Error {
        self.locate(Error::formatted(code, message), at)
    }

    pub(super) fn locate(&self, error: Error, at: u32) -> Error {
        error.at(self.module.location(at))
    }

    fn namespace(&self, prefix: &str, at: u32) -> Result<Symbol> {
        let unbound = || self.error("XPST0081", at, format_args!("The prefix '{prefix}' is not declared."));
        self.scope().namespace(prefix).ok_or_else(unbound)
    }

    /// A name without a prefix gets the namespace `unprefixed`.
    #[inline(never)]
    pub(super) fn name(&self, name: ast::Name<'_>, unprefixed: &str) -> Result<QName> {
        Ok(match name.split() {
            (Qualifier::None, local) => QName::new(unprefixed, "", local),
            (Qualifier::Prefix(prefix), local) => QName::new(&self.namespace(prefix, name.at)?, prefix, local),
            (Qualifier::Uri(uri), _) if uri == ns::XMLNS => {
                refuse!(self, "XQST0070", name.at, "No name may be in the namespace {uri}.")
            }
            (Qualifier::Uri(uri), name_part) => match name_part.split_once(':') {
                Some(_) if uri.is_empty() => {
                    refuse!(self, "XPST0154", name.at, "A name with a prefix needs a namespace.")
                }
                Some((prefix, local)) => QName::new(&uri, prefix, local),
                None => QName::new(&uri, "", name_part),
            },
        })
    }

    /// The name of a variable or an attribute.
    pub(super) fn plain_name(&self, name: ast::Name<'_>) -> Result<QName> {
        self.name(name, "")
    }

    /// The name of an element or a type.
    pub(super) fn element_name(&self, name: ast::Name<'_>) -> Result<QName> {
        self.name(name, &self.element_namespace())
    }

    pub(super) fn element_namespace(&self) -> Symbol {
        self.fixed_namespace.unwrap_or_else(|| self.constructor_namespace())
    }

    /// The namespace of a constructed element whose name has no prefix.
    pub(super) fn constructor_namespace(&self) -> Symbol {
        self.scope().namespace("").unwrap_or_default()
    }

    /// The name under which a function is declared. Without a prefix or a default, 4.0 puts it in no namespace.
    pub(super) fn declared_function_name(&self, name: ast::Name<'_>) -> Result<QName> {
        if self.version().adds() && !self.declares_function_namespace {
            self.plain_name(name)
        } else {
            self.function_name(name)
        }
    }

    pub(super) fn function_name(&self, name: ast::Name<'_>) -> Result<QName> {
        self.name(name, &self.scope().default_function_namespace)
    }

    pub(super) fn name_test(&self, test: &ast::NameTest<'_>, unprefixed: &str) -> Result<NameTest> {
        Ok(match test {
            ast::NameTest::Any => NameTest::Any,
            ast::NameTest::Name(name) => NameTest::Exact(self.name(*name, unprefixed)?),
            ast::NameTest::Prefix(prefix) => NameTest::Uri(self.namespace(prefix.text, prefix.at)?),
            ast::NameTest::Uri(uri) => NameTest::Uri(Symbol::new(uri)),
            ast::NameTest::Local(local) => NameTest::Local(Symbol::new(local)),
        })
    }

    /// Resolves a URI literal against the base URI.
    pub(super) fn absolute(&self, literal: &ast::Literal<'_>) -> String {
        let uri = chars::collapse(&literal.text);
        match &self.scope().base_uri {
            Some(base) => text::uri::resolve(&uri, base),
            None => uri,
        }
    }

    /// `None` compares code points. An unknown collation is the error `code`.
    pub(super) fn collation(
        &self,
        literal: &ast::Literal<'_>,
        code: &str,
        platform: &dyn Platform,
    ) -> Result<Option<Rc<Collation>>> {
        // BaseX's short form, `?lang=de`, is no relative URI.
        let uri = if literal.text.starts_with('?') { literal.text.to_string() } else { self.absolute(literal) };
        let collation =
            Collation::from_uri(&uri, platform).map_err(|error| self.locate(error.recode(code), literal.at))?;
        Ok((!collation.is_codepoint()).then(|| Rc::new(collation)))
    }
}
