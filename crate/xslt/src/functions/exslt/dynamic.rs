//! EXSLT's `dyn:evaluate`, without which DocBook's stylesheets make no manual pages.

use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin};
use runtime::{Item, Sequence};
use xdm::{Atomic, Result};

use crate::compile::Setting;
use crate::run::Transformation;
use crate::source::{Element, Settings};

pub const NAMESPACE: &str = "http://exslt.org/dynamic";

pub const FUNCTIONS: &[Builtin] =
    &[builtin("evaluate($text as xs:string?) as item()*", "The value of an expression at this place.", evaluate)
        .focus()
        .impure()];

/// An expression with a static error gives nothing, as EXSLT has it.
pub fn evaluate(call: &Call<'_>) -> Result<Sequence> {
    let (transformation, package) = Transformation::of(call)?;
    let binding = |pair: &[Sequence]| match pair {
        [Sequence::One(Item::Atomic(Atomic::QName(name))), value] => Some((*name, value.clone())),
        _ => None,
    };
    let bindings = Vec::from_iter(call.arguments()[1..].chunks(2).filter_map(binding));
    let namespaces =
        call.scope.namespaces.iter().filter(|(prefix, uri)| !prefix.is_empty() && !uri.is_empty()).copied().collect();
    let root = &transformation.stylesheet.catalog.packages[package].root;
    let settings = Settings {
        namespaces,
        base_uri: call.scope.base_uri.clone(),
        version: root.settings.version,
        ..Settings::default()
    };
    let element = Element { settings: Rc::new(settings), children: Vec::new(), ..root.clone() };
    let site = (std::ptr::from_ref(call.site).cast(), package, Setting::Stylesheet);
    let compiled = match transformation.compile(call.run(), site, &element, call.text(0), &bindings) {
        Err(error) if error.is_catchable() => return Ok(Sequence::Empty),
        compiled => compiled?,
    };
    let focus = call.context.item.map(|item| (item, call.context.position.max(1), call.context.size.max(1)));
    transformation.evaluate(call.run(), &compiled, focus, bindings)
}
