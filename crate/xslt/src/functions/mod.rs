//! The functions of XSLT and EXSLT, and those by which a query calls a stylesheet.

pub mod basex;
mod context;
mod documents;
pub mod exslt;
pub mod hidden;
mod processor;
mod transform;

use std::rc::Rc;

use runtime::Run;
use runtime::library::{Builtin, Call, Declared};
use runtime::types::CastTarget;
use xdm::hash::HashMap;
use xdm::{QName, Result, Symbol, error};

pub use self::transform::FUNCTIONS;
use crate::compile::Setting;

/// The functions that only a stylesheet has, or has in its own way. A name without a prefix is in the given namespace.
const MODULES: &[(&str, &[Builtin])] = &[
    ("", context::FUNCTIONS),
    ("", documents::FUNCTIONS),
    ("", processor::FUNCTIONS),
    (exslt::COMMON, exslt::COMMON_FUNCTIONS),
    (exslt::strings::NAMESPACE, exslt::strings::FUNCTIONS),
    (exslt::sets::NAMESPACE, exslt::sets::FUNCTIONS),
    (exslt::dates::NAMESPACE, exslt::dates::FUNCTIONS),
    (exslt::dynamic::NAMESPACE, exslt::dynamic::FUNCTIONS),
    (exslt::math::NAMESPACE, exslt::math::FUNCTIONS),
];

thread_local! {
    static BY_NAME: HashMap<QName, Vec<Rc<Declared>>> = {
        let mut all = HashMap::<QName, Vec<Rc<Declared>>>::default();
        for (namespace, builtin) in MODULES.iter().flat_map(|(namespace, all)| all.iter().map(move |it| (namespace, it))) {
            let mut declared = Declared::parse(builtin);
            if !namespace.is_empty() {
                declared.name = QName::new(namespace, "", &declared.name.local());
            }
            // The parser writes a step on the namespace axis as a call.
            let name = if declared.is("xslt:namespace-axis") { crate::xsl("namespace-axis") } else { declared.name };
            all.entry(name).or_default().push(Rc::new(declared));
        }
        all
    };
}

pub fn find(name: QName, arity: usize) -> Option<Rc<Declared>> {
    BY_NAME.with(|all| all.get(&name)?.iter().find(|declared| declared.accepts(arity)).cloned())
}

/// Where one of these is not allowed, the library's function of that name is used, if it has one.
pub fn is_allowed(declared: &Declared, setting: Setting<'_>) -> bool {
    let local = declared.name.local().as_str();
    let is_of_processor = local.ends_with("-available") && !local.starts_with("doc")
        || local.contains("system-propert")
        || local == "function-lookup";
    match setting {
        Setting::Stylesheet | Setting::Pattern => true,
        Setting::Static(_) => is_of_processor && local != "stream-available" || &*declared.name.uri() != xdm::ns::FN,
        Setting::Dynamic => {
            ["doc", "collection", "function-lookup", "copy-of", "snapshot"].contains(&local)
                || &*declared.name.uri() != xdm::ns::FN
        }
    }
}

/// Without an arity, any counts.
pub fn is_built_in(run: &Run, name: QName, arity: Option<usize>) -> bool {
    let accepts = |declared: &Rc<Declared>| arity.is_none_or(|arity| declared.accepts(arity));
    BY_NAME.with(|all| all.get(&name).is_some_and(|all| all.iter().any(accepts)))
        || run.library().overloads(name, xdm::Version::Three).iter().any(accepts)
        || arity.is_none_or(|arity| arity == 1) && CastTarget::named(name).is_some()
}

/// An argument that is a name in the scope of the call. `code` is for one that is not.
fn name_argument(call: &Call<'_>, unprefixed: Symbol, code: &str) -> Result<QName> {
    let name = call.scope.resolve_name(call.text(0), unprefixed);
    name.map_err(|_| error!(code, "\"{}\" is not a name, or its prefix is not declared.", call.text(0)))
}
