//! The first part of a prolog: the version, namespaces and settings.

use std::mem::discriminant;

use syntax::ast::{self, DeclarationKind as Kind};
use text::DecimalFormat;
use xdm::hash::HashSet;
use xdm::{Platform, Result, Symbol, Version, chars, ns};

use crate::statics::{Statics, refuse};

pub(super) fn uri(literal: &ast::Literal<'_>) -> Symbol {
    Symbol::new(&chars::collapse(&literal.text))
}

pub(super) fn read_settings(tree: &ast::Module<'_>, statics: &mut Statics, platform: &dyn Platform) -> Result<()> {
    read_version(tree, statics)?;
    check_repeats(tree, statics)?;
    read_namespaces(tree, statics)?;
    statics.fixed_namespace = tree.fixes_namespace.then(|| statics.constructor_namespace());
    // The base URI holds for the declarations before it too.
    for declaration in &tree.prolog {
        if let Kind::BaseUri(literal) = &declaration.kind {
            statics.scope_mut().base_uri = Some(statics.absolute(literal).into());
        }
    }
    tree.prolog.iter().try_for_each(|declaration| read_setting(declaration, statics, platform))
}

fn read_version(tree: &ast::Module<'_>, statics: &mut Statics) -> Result<()> {
    if let Some(ast::Literal { at, text }) = &tree.version {
        let Some(version) = Version::named(text) else {
            refuse!(statics, "XQST0031", *at, "XQuery {text} is not supported, only 1.0, 3.0, 3.1 and 4.0.")
        };
        statics.scope_mut().version = version;
    }
    if let Some(ast::Literal { at, text }) = &tree.encoding
        && !(text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)))
    {
        refuse!(statics, "XQST0087", *at, "'{text}' is not the name of an encoding.");
    }
    Ok(())
}

fn check_repeats(tree: &ast::Module<'_>, statics: &Statics) -> Result<()> {
    let mut seen = Vec::new();
    for ast::Declaration { at, kind } in &tree.prolog {
        let (code, what) = match kind {
            Kind::DefaultElementNamespace(_) => ("XQST0066", "default element namespace"),
            Kind::DefaultFunctionNamespace(_) => ("XQST0066", "default function namespace"),
            Kind::BoundarySpace { .. } => ("XQST0068", "boundary-space policy"),
            Kind::DefaultCollation(_) => ("XQST0038", "default collation"),
            Kind::BaseUri(_) => ("XQST0032", "base URI"),
            Kind::Construction { .. } => ("XQST0067", "construction mode"),
            Kind::Ordering { .. } => ("XQST0065", "ordering mode"),
            Kind::EmptyOrder { .. } => ("XQST0069", "default order of empty sequences"),
            Kind::CopyNamespaces { .. } => ("XQST0055", "copy-namespaces mode"),
            Kind::Revalidation(_) => ("XUST0003", "revalidation mode"),
            Kind::ContextItem { .. } => ("XQST0099", "context item"),
            _ => continue,
        };
        if seen.contains(&discriminant(kind)) {
            refuse!(statics, code, *at, "The {what} is declared twice.");
        }
        seen.push(discriminant(kind));
    }
    Ok(())
}

fn read_namespaces(tree: &ast::Module<'_>, statics: &mut Statics) -> Result<()> {
    let (mut prefixes, mut imported) = (HashSet::default(), HashSet::default());
    let mut bind = |statics: &mut Statics, prefix: Option<&ast::Name<'_>>, literal: &ast::Literal<'_>| {
        let (prefix, at) = prefix.map_or((Symbol::EMPTY, literal.at), |name| (Symbol::new(name.text), name.at));
        if matches!(&*prefix, "xml" | "xmlns") {
            refuse!(statics, "XQST0070", at, "The prefix '{prefix}' cannot be declared.");
        }
        let uri = declarable(statics, literal)?;
        if !prefixes.insert(prefix) {
            refuse!(statics, "XQST0033", at, "The prefix '{prefix}' is declared twice.");
        }
        statics.scope_mut().namespaces.push((prefix, uri));
        Ok(())
    };
    if let Some((prefix, namespace)) = &tree.library {
        check_module_namespace(statics, namespace)?;
        bind(statics, Some(prefix), namespace)?;
    }
    for declaration in &tree.prolog {
        match &declaration.kind {
            Kind::Namespace(prefix, namespace) => bind(statics, Some(prefix), namespace)?,
            Kind::DefaultElementNamespace(namespace) if namespace.text == "##any" && statics.version().adds() => {
                statics.matches_any_namespace = true;
            }
            Kind::DefaultElementNamespace(namespace) => bind(statics, None, namespace)?,
            Kind::DefaultFunctionNamespace(namespace) => {
                statics.scope_mut().default_function_namespace = declarable(statics, namespace)?;
                statics.declares_function_namespace = true;
            }
            Kind::ModuleImport { prefix, namespace, .. } => {
                check_module_namespace(statics, namespace)?;
                if !imported.insert(uri(namespace)) {
                    refuse!(statics, "XQST0047", namespace.at, "The module {} is imported twice.", namespace.text);
                }
                // A module may import the other modules of its own namespace under its own prefix.
                let is_own = |prefix: &ast::Name<'_>| {
                    tree.library.as_ref().is_some_and(|own| own.0.text == prefix.text && uri(&own.1) == uri(namespace))
                };
                if prefix.as_ref().is_some_and(|prefix| !is_own(prefix)) {
                    bind(statics, prefix.as_ref(), namespace)?;
                }
            }
            Kind::SchemaImport { prefix, namespace } => {
                if prefix.is_some() {
                    bind(statics, prefix.as_ref(), namespace)?;
                    if uri(namespace).is_empty() {
                        refuse!(statics, "XQST0057", namespace.at, "A prefix needs a namespace that is not empty.");
                    }
                }
                refuse!(statics, "XQST0009", declaration.at, "Schemas are not supported.")
            }
            _ => {}
        }
    }
    Ok(())
}

fn declarable(statics: &Statics, literal: &ast::Literal<'_>) -> Result<Symbol> {
    let uri = uri(literal);
    if matches!(&*uri, ns::XML | ns::XMLNS) {
        refuse!(statics, "XQST0070", literal.at, "The namespace {uri} cannot be declared.");
    }
    Ok(uri)
}

fn check_module_namespace(statics: &Statics, literal: &ast::Literal<'_>) -> Result<()> {
    if uri(literal).is_empty() {
        refuse!(statics, "XQST0088", literal.at, "The namespace of a module must not be empty.");
    }
    Ok(())
}

fn read_setting(declaration: &ast::Declaration<'_>, statics: &mut Statics, platform: &dyn Platform) -> Result<()> {
    let at = declaration.at;
    match &declaration.kind {
        Kind::BoundarySpace { preserve } => statics.preserves_boundary_space = *preserve,
        Kind::EmptyOrder { greatest } => statics.empty_greatest = *greatest,
        Kind::CopyNamespaces { preserve, inherit } => {
            statics.scope_mut().preserves_namespaces = *preserve;
            statics.scope_mut().inherits_namespaces = *inherit;
        }
        Kind::DefaultCollation(literal) => {
            if let Some(collation) = statics.collation(literal, "XQST0038", platform)? {
                statics.scope_mut().collation_uri = collation.uri().into();
                statics.scope_mut().collation = Some(collation);
            }
        }
        Kind::DecimalFormat(name, properties) => {
            let name = name.map(|name| statics.plain_name(name)).transpose()?;
            if statics.scope().decimal_formats.iter().any(|(known, _)| *known == name) {
                refuse!(statics, "XQST0111", at, "This decimal format is declared twice.");
            }
            let mut properties = properties.iter().map(|(name, value)| (name.text, &*value.text));
            let format = DecimalFormat::default().with(&mut properties, statics.version());
            let format = format.map_err(|error| statics.locate(error, at))?;
            statics.scope_mut().decimal_formats.push((name, format));
        }
        Kind::Revalidation(mode @ ("strict" | "lax")) => {
            refuse!(statics, "XUST0026", at, "Revalidation mode '{mode}' needs schemas, which are not supported.")
        }
        Kind::FtOptions(_) if const { !xdm::Edition::Standard.is_included() } => {}
        Kind::FtOptions(written) => statics.match_options = statics.match_options(&statics.match_options, written)?,
        _ => {}
    }
    Ok(())
}
