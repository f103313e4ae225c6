//! The default attributes of a RELAX NG grammar that `xml-model` names. They apply as those of a DTD do.

use std::rc::Rc;

use xdm::{IdRole, QName, Result, Sink};

use super::names::Scope;
use super::tag::Tag;
use crate::DefaultAttributes;
use crate::import::Context;
use crate::limits::Expansion;

/// As with a DTD that is missing, a grammar that cannot be read is a warning.
pub(super) fn defaults(model: &str, base: &str, context: &mut Context<'_>) -> Result<Option<Rc<DefaultAttributes>>> {
    match context.resolver.model_defaults(model, base, context.options) {
        Err(error) if error.is_catchable() => {
            context.warnings.push(format!("The grammar that xml-model names was not applied: {error}"));
            Ok(None)
        }
        outcome => outcome,
    }
}

/// Writes those of `defaults` that the tag lacks. One whose prefix means something else here is left out.
pub(super) fn supply(
    defaults: &[(QName, String)],
    tag: &Tag,
    scope: &mut Scope,
    expansion: &mut Expansion,
    sink: &mut dyn Sink,
) -> Result<()> {
    for (name, value) in defaults.iter().filter(|(name, _)| !tag.has(*name)) {
        let (prefix, uri) = (name.prefix(), name.uri());
        if !prefix.is_empty() && scope.bound(prefix).is_none() {
            scope.declare(prefix, &uri)?;
            sink.namespace(prefix, uri)?;
        }
        if uri.is_empty() || !prefix.is_empty() && scope.bound(prefix) == Some(uri) {
            expansion.add(value.len() / 4)?;
            sink.attribute(*name, value, IdRole::None)?;
        }
    }
    Ok(())
}
