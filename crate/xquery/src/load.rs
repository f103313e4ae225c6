//! Finds and parses the library modules that a query reaches.

use std::cell::OnceCell;

use ir::{Module, Scope};
use runtime::library::unavailable;
use runtime::{CompileOptions, Environment, ModuleSource, Reference};
use syntax::ast::{self, DeclarationKind};
use xdm::{Result, Str, Symbol, Version, chars, ns};

use crate::prolog;
use crate::statics::{Statics, refuse};

/// A module with its settings read.
pub(super) struct Unit<'a> {
    pub tree: ast::Module<'a>,
    pub statics: Statics,
    /// The namespaces that it imports, each with the offset of the import.
    pub imports: Vec<(Symbol, u32)>,
}

/// Keeps the texts that the trees borrow from. It is a list, so that it can grow while they do.
#[derive(Default)]
pub(super) struct Texts(OnceCell<(Str, Box<Texts>)>);

/// A location hint may lead on to new modules without end.
const MAX_MODULES: usize = 1000;

struct Loader<'a> {
    environment: &'a dyn Environment,
    units: Vec<Unit<'a>>,
    last_text: &'a Texts,
    version: Version,
}

/// The main module comes first.
pub(super) fn load<'a>(
    source: &str,
    options: &CompileOptions,
    environment: &'a dyn Environment,
    texts: &'a Texts,
) -> Result<Vec<Unit<'a>>> {
    let mut loader = Loader { environment, units: Vec::new(), last_text: texts, version: options.version };
    let scope =
        Scope { namespaces: options.namespaces.clone(), base_uri: options.base_uri.clone(), ..Scope::default() };
    loader
        .add(Module { uri: None, namespace: None, source: source.into(), scope: scope.into() }, &options.variables)?;
    let mut next = 0;
    while next < loader.units.len() {
        loader.import_into(next)?;
        next += 1;
    }
    Ok(loader.units)
}

impl Loader<'_> {
    fn add(&mut self, module: Module, bound: &[xdm::QName]) -> Result<usize> {
        let (text, rest) = self.last_text.0.get_or_init(|| (module.source.clone(), Box::default()));
        self.last_text = rest;
        let is_bound = |name: &str| bound.iter().any(|variable| variable.is("", name));
        let tree = syntax::parse_template(text, module.uri.as_deref(), &is_bound, self.version)?;
        let index = self.units.len();
        let mut statics = Statics { index: index as u32, module, ..Statics::default() };
        statics.scope_mut().version = self.version;
        statics.scope_mut().module = index as u32;
        prolog::read_settings(&tree, &mut statics, self.environment.platform())?;
        statics.module.namespace = tree.library.as_ref().map(|(_, uri)| prolog::uri(uri));
        self.units.push(Unit { tree, statics, imports: Vec::new() });
        Ok(index)
    }

    fn import_into(&mut self, importer: usize) -> Result<()> {
        for position in 0..self.units[importer].tree.prolog.len() {
            let Unit { tree, statics, .. } = &self.units[importer];
            let ast::Declaration { at, kind: DeclarationKind::ModuleImport { namespace, locations, .. } } =
                &tree.prolog[position]
            else {
                continue;
            };
            let (at, namespace) = (*at, prolog::uri(namespace));
            for source in self.sources(statics, namespace, locations, at)? {
                let uri = source.uri.clone();
                let index = self.find_or_add(source)?;
                let statics = &self.units[importer].statics;
                match self.units[index].statics.module.namespace {
                    _ if index > MAX_MODULES => {
                        refuse!(statics, "XPDY0130", at, "A query may import at most {MAX_MODULES} modules.")
                    }
                    None => refuse!(statics, "XQST0059", at, "{uri} is not a library module."),
                    Some(found) if found != namespace => {
                        refuse!(statics, "XQST0059", at, "The namespace of {uri} is {found}, not {namespace}.")
                    }
                    Some(_) => {}
                }
            }
            self.units[importer].imports.push((namespace, at));
        }
        Ok(())
    }

    fn sources(
        &self,
        statics: &Statics,
        namespace: Symbol,
        locations: &[ast::Literal<'_>],
        at: u32,
    ) -> Result<Vec<ModuleSource>> {
        let find = |location| self.environment.modules(&namespace, location).map_err(|error| statics.locate(error, at));
        let mut sources = if locations.is_empty() { find(None)? } else { Vec::new() };
        for location in locations {
            let uri = chars::trim(&location.text);
            let found = self
                .environment
                .modules(&namespace, Some(Reference { uri, base: statics.scope().base_uri.as_deref() }));
            let found = found.map_err(|error| statics.locate(error, location.at))?;
            if found.is_empty() {
                refuse!(statics, "XQST0059", location.at, "There is no module at {}.", statics.absolute(location));
            }
            sources.extend(found);
        }
        // The built-in modules need no import, but may have one. So may a Java class, whose calls fail.
        if sources.is_empty() && ns::predeclared_prefix(&namespace).is_none() && !unavailable::is_java(&namespace) {
            refuse!(
                statics,
                "XQST0059",
                at,
                "No module is known for the namespace {namespace}. Give its location with 'at'."
            );
        }
        Ok(sources)
    }

    fn find_or_add(&mut self, ModuleSource { uri, text }: ModuleSource) -> Result<usize> {
        // A library module that is compiled on its own may be imported again by one of its imports.
        let is_same = |unit: &Unit<'_>| match &unit.statics.module {
            Module { uri: Some(known), .. } => *known == uri,
            main => main.namespace.is_some() && main.source == text,
        };
        if let Some(index) = self.units.iter().position(is_same) {
            return Ok(index);
        }
        let scope = Scope { base_uri: Some(uri.clone()), ..Scope::default() };
        self.add(Module { uri: Some(uri), namespace: None, source: text, scope: scope.into() }, &[])
    }
}
