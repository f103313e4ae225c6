//! XQuery from text to results: `resolve` makes the `ir`, `optimize` rewrites it, `lower` turns it into `ops`, and
//! those run in a `runtime`.

mod compiled;
mod construct;
mod environment;
pub mod full_text;
pub mod functions;
pub mod ir;
pub mod library;
mod lower;
mod ops;
mod optimize;
pub mod output;
mod plan;
mod resolve;
pub mod runtime;
pub mod serialize;
pub mod types;
pub mod update;
pub mod value;

use std::rc::Rc;

pub use compiled::Query;
pub use environment::{Environment, Indexed, ModuleSource, Reference, Resource};
pub use library::Library;
pub use runtime::{Inputs, Instance, Permission, Run};
pub use value::{Item, Sequence};
use xdm::{QName, Result, Str, Symbol};

/// The static context that the caller gives a query.
#[derive(Clone, PartialEq)]
pub struct CompileOptions {
    pub base_uri: Option<Str>,
    /// Prefixes and URIs. The empty prefix sets the default element namespace.
    pub namespaces: Vec<(Symbol, Symbol)>,
    /// Variables that will be bound, and need no declaration.
    pub variables: Vec<QName>,
    /// Off, the query runs as written. That is for testing the optimizer.
    pub optimize: bool,
    /// BaseX's `MIXUPDATES`: updates may stand anywhere, and beside values.
    pub mix_updates: bool,
}

impl Default for CompileOptions {
    fn default() -> CompileOptions {
        CompileOptions {
            base_uri: None,
            namespaces: Vec::new(),
            variables: Vec::new(),
            optimize: true,
            mix_updates: false,
        }
    }
}

/// The environment supplies library modules and collations. No document is read.
pub fn compile(
    source: &str,
    options: &CompileOptions,
    library: &Library,
    environment: &dyn Environment,
) -> Result<Rc<Query>> {
    let mut program = resolve::resolve(source, options, library, environment)?;
    let optimized = optimize::optimize(&mut program, library, options.optimize)?;
    Ok(Rc::new(lower::lower(program, &optimized.effects, options)))
}

pub struct Explanation {
    pub plan: String,
    pub rewrites: Vec<String>,
    /// The query only reads. It may then be run with [`Run::record_notes`] to learn which indexes it uses.
    pub is_harmless: bool,
}

impl Explanation {
    /// Adds the choices that a run has recorded.
    pub fn add_notes(&mut self, run: &Run) {
        for note in run.take_notes() {
            self.plan += &format!("at run time: {note}\n");
            self.rewrites.push(note);
        }
    }
}

/// What the optimizer makes of a query.
pub fn explain(
    source: &str,
    options: &CompileOptions,
    library: &Library,
    environment: &dyn Environment,
) -> Result<Explanation> {
    let mut program = resolve::resolve(source, options, library, environment)?;
    let optimized = optimize::optimize(&mut program, library, options.optimize)?;
    let rewrites = optimized.rewrites.iter().map(|(rewrite, at)| {
        let at = program.modules[at.module as usize].location(at.offset);
        format!("{rewrite} (line {}, column {})", at.line, at.column)
    });
    let mut bodies = program.globals.iter().filter_map(|global| global.value.as_ref()).chain([&program.body]);
    let is_harmless = bodies.all(|body| optimized.effects.effect(body) != optimize::analysis::Effect::Any);
    Ok(Explanation { plan: plan::plan(&program), rewrites: rewrites.collect(), is_harmless })
}
