//! Functions that exist in BaseX and cannot work here. A call compiles, so that it stops no module in which it is never
//! made, and says why when it is.

use std::rc::Rc;

use xdm::{Error, QName, Symbol, error, ns};

use super::{Body, Builtin, Declared};

/// A prefix, what is missing, and the functions. Digits give the numbers of arguments for the names after them.
const MODULES: [(&str, &str, &str); 5] = [
    ("proc", "a system process", "0 property-names property-map 1 property 123 execute fork system"),
    ("client", "a connection to a BaseX server", "1 close info 2 execute 23 query 4 connect"),
    ("sql", "JDBC", "1 init close commit rollback 2 prepare 23 execute 123 execute-prepared 1234 connect"),
    ("crypto", "XML Signature", "1 validate-signature 678 generate-signature"),
    (
        "geo",
        "a geometry library",
        "1 dimension geometry-type srid envelope as-text as-binary is-simple boundary num-geometries length num-points \
         area centroid point-on-surface convex-hull x y z start-point end-point is-closed is-ring exterior-ring \
         num-interior-ring 2 geometry-n point-n interior-ring-n equals disjoint intersects touches crosses within \
         contains overlaps distance buffer intersection union difference sym-difference 3 relate",
    ),
];

static STAND_IN: Builtin =
    Builtin::new("unavailable($argument as item()* := ?, ...) as item()*", "", Body::Absent).impure();

/// Whether BaseX takes the namespace for a Java class: `java:java.util.Map`, or `java.util.Map`.
pub fn is_java(namespace: &str) -> bool {
    let is_class =
        namespace.rsplit_once('.').is_some_and(|(_, name)| name.starts_with(|c: char| c.is_ascii_uppercase()));
    namespace.starts_with("java:")
        || ns::predeclared_prefix(namespace) == Some("java")
        || is_class && !namespace.contains([':', '/'])
}

fn module_of(name: QName) -> Option<(&'static str, &'static str, &'static str)> {
    let prefix = ns::predeclared_prefix(&name.uri())?;
    MODULES.into_iter().find(|(known, ..)| *known == prefix)
}

/// The numbers of arguments of such a function in one of BaseX's modules.
pub fn arities(name: QName) -> impl Iterator<Item = usize> {
    let words = module_of(name).map_or("", |(.., functions)| functions).rsplit(' ');
    let digits = words.skip_while(|word| **word != *name.local()).find(|word| word.starts_with(|c: char| c < 'a'));
    digits.unwrap_or_default().bytes().map(|digit| usize::from(digit - b'0'))
}

/// What a call of `name` becomes. The prefix says why it has no body, and keeps the optimizer from taking a Java method
/// that was written as `map:get` for the built-in function.
fn stand_in(name: QName, prefix: &str) -> Rc<Declared> {
    Rc::new(Declared { name: name.with_prefix(Symbol::new(prefix)), ..Declared::parse(&STAND_IN) })
}

pub fn in_module(name: QName, arity: usize) -> Option<Rc<Declared>> {
    let (prefix, ..) = module_of(name).filter(|_| arities(name).any(|known| known == arity))?;
    Some(stand_in(name, prefix))
}

pub fn in_java(name: QName) -> Rc<Declared> {
    stand_in(name, "java")
}

/// For a function that is declared `external`.
pub fn external(name: QName) -> Rc<Declared> {
    stand_in(name, "external")
}

impl Declared {
    /// Whether it is one of these functions, and so never returns.
    pub fn is_unavailable(&self) -> bool {
        std::ptr::eq(self.builtin, &raw const STAND_IN)
    }
}

pub(super) fn refusal(name: QName) -> Error {
    let (uri, local) = (name.uri(), name.local());
    match (name.prefix().as_str(), module_of(name)) {
        ("external", _) => error!("XPST0017", "The external function Q{{{uri}}}{local} has no implementation."),
        (_, Some((_, missing, _))) => error!("store:unsupported", "{name} needs {missing}, which Xylarium lacks."),
        _ => error!("XPST0017", "The function Q{{{uri}}}{local} is not available: calling Java is not supported."),
    }
}
