//! XQuery from text to results. This joins the front end to the compiler and the functions, and gives the crates above
//! one name for all that they need of those.

pub mod functions;

use std::rc::Rc;

pub use compiler::Explanation;
pub use operators::full_text;
use runtime::library::Builtin;
pub use runtime::{
    CompileOptions, Environment, Indexed, Inputs, Instance, Item, Library, ModuleSource, Permission, Query, Reference,
    Resource, Run, Sequence, library, output, serialize, since, types, update, value,
};
use xdm::Result;
pub use {ir, runtime, xslt};

const OWN: &[&[Builtin]] = &[
    functions::xquery::FUNCTIONS,
    functions::dynamic::FUNCTIONS,
    since!(Full, xslt::FUNCTIONS),
    since!(Full, xslt::MODULE),
];

/// The W3C functions, `xquery:`, `xslt:` and those of `modules`.
pub fn library_with(modules: &[&'static [Builtin]]) -> Library {
    Library::new(&[functions::ALL, functions::four::ALL, OWN, modules].concat())
}

/// The environment supplies library modules and collations. No document is read.
pub fn compile(
    source: &str,
    options: &CompileOptions,
    library: &Library,
    environment: &dyn Environment,
) -> Result<Rc<Query>> {
    compiler::compile(xquery::resolve(source, options, library, environment)?, options, library)
}

/// What the optimizer makes of a query.
pub fn explain(
    source: &str,
    options: &CompileOptions,
    library: &Library,
    environment: &dyn Environment,
) -> Result<Explanation> {
    let program = xquery::resolve(source, options, library, environment)?;
    if program.modules.len() > 1 {
        environment.check_reveals_modules()?;
    }
    compiler::explain(program, options, library)
}
