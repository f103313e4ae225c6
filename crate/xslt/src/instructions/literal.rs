//! Literal result elements.

use xdm::{IdRole, QName, Result, Sink, Symbol};

use super::Instruction;
use crate::XSL;
use crate::compile::Compiler;
use crate::source::Element;

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (aliases, settings) = (&compiler.package().aliases, &element.settings);
    let alias = |uri: Symbol| aliases.iter().find(|(literal, _)| *literal == uri).map(|(_, target)| *target);
    let renamed = |name: QName| match alias(name.uri()) {
        Some((prefix, uri)) => QName::from_symbols(uri, prefix, name.local()),
        None => name,
    };
    let name = renamed(element.name);
    let is_copied = |(prefix, uri): &(Symbol, Symbol)| {
        let is_target = aliases.iter().any(|(_, (_, target))| target == uri);
        let is_wanted = alias(*uri).is_none_or(|(_, target)| target == *uri)
            && (is_target || &**uri != XSL && !settings.excluded.contains(uri));
        is_wanted && (*prefix != name.prefix() || *uri == name.uri())
    };
    let namespaces = Vec::from_iter(settings.namespaces.iter().copied().filter(is_copied));
    let (sets, mut attributes) = (compiler.attribute_sets(element)?, Vec::new());
    for (name, value) in element.attributes.iter().filter(|(name, _)| &*name.uri() != XSL) {
        attributes
            .push((if name.uri().is_empty() { *name } else { renamed(*name) }, compiler.template(element, value)?));
    }
    let (content, base) = (compiler.children(element)?, settings.base_uri.clone());
    let inherits = element.flag("inherit-namespaces") != Some(false);
    Ok(Instruction::plain(element, move |cx, out| {
        out.open(name, &namespaces, inherits, &base)?;
        for set in &sets {
            set.run(cx, out)?;
        }
        for (name, value) in &attributes {
            out.attribute(*name, &value.evaluate(cx)?, IdRole::None)?;
        }
        content.run(cx, out)?;
        out.end_element()
    }))
}
