//! The XQuery front end. It turns the syntax trees of a query and its library modules into one [`Program`], and finds
//! every static error.
//!
//! Modules may import each other in cycles, so there are three passes: load all modules and read their settings,
//! declare all functions and variables, and only then resolve the expressions.

mod annotation;
mod basex;
mod call;
mod constructor;
mod declare;
mod defaults;
pub mod embedded;
mod expr;
mod flwor;
mod focus;
mod full_text;
mod json_paths;
mod load;
mod named_types;
mod parts;
mod pragma;
mod prolog;
mod statics;
mod suggest;
mod support;
mod types;
mod update;
mod updating;

use ir::{FunctionId, GlobalId, Program, Var};
use runtime::library::Library;
use runtime::{CompileOptions, Environment};
use xdm::hash::HashMap;
use xdm::{QName, Result, Symbol};

use self::statics::Statics;

/// The environment supplies library modules and collations. No document is read.
pub fn resolve(
    source: &str,
    options: &CompileOptions,
    library: &Library,
    environment: &dyn Environment,
) -> Result<Program> {
    let texts = load::Texts::default();
    let units = load::load(source, options, environment, &texts)?;
    named_types::declare(&units)?;
    let mut program = Program::new(units.iter().map(|unit| unit.statics.module.clone()).collect());
    program.mixes_updates = options.mix_updates;
    let declared =
        units.iter().map(|unit| declare::declare(unit, library, &mut program)).collect::<Result<Vec<_>>>()?;
    let mut may_update = program.functions.iter().any(|function| function.is_updating);
    units.iter().try_for_each(|unit| pragma::check_declared(unit, environment))?;
    // A call needs to know the defaults of its function, wherever that is declared.
    let with_defaults = units.iter().zip(&declared).filter(|(_, own)| defaults::are_among(own));
    let passes = with_defaults.map(|unit| (unit, true)).chain(units.iter().zip(&declared).map(|unit| (unit, false)));
    for ((unit, own), only_defaults) in passes {
        let mut resolver = Resolver {
            visible: declare::visible(unit, &declared, &program)?,
            program: &mut program,
            library,
            environment,
            bound: &options.variables,
            statics: unit.statics.clone(),
            locals: Vec::new(),
            constructor_namespaces: Vec::new(),
            initializing: None,
            stages: 0,
            json: Default::default(),
            may_update: &mut may_update,
            host: None,
        };
        if only_defaults { resolver.define_defaults(&unit.tree, own) } else { resolver.define(&unit.tree, own) }?;
    }
    if let Some((_, value)) = program.options.iter().rfind(|(name, _)| name.is(xdm::ns::DB, "mixupdates")) {
        program.mixes_updates = ["true", "yes", "on", "1"].contains(&value.to_ascii_lowercase().as_str());
    }
    if may_update {
        program.is_updating = updating::check(&program)?;
    }
    Ok(program)
}

/// The functions and global variables that one module can name.
#[derive(Default)]
struct Visible {
    functions: HashMap<(QName, usize), FunctionId>,
    globals: HashMap<QName, GlobalId>,
    /// Each function that leaves out parameters with defaults, and the one that has them all.
    shorter: Vec<(FunctionId, FunctionId)>,
}

/// Resolves the expressions of one module.
struct Resolver<'r> {
    program: &'r mut Program,
    library: &'r Library,
    environment: &'r dyn Environment,
    /// The variables that the caller binds, which need no declaration.
    bound: &'r [QName],
    statics: Statics,
    visible: Visible,
    /// The innermost last.
    locals: Vec<(QName, Var)>,
    /// What the enclosing direct constructors declare.
    constructor_namespaces: Vec<(Symbol, Symbol)>,
    /// A global variable is not in scope in its own initializer.
    initializing: Option<GlobalId>,
    /// The steps, predicates and clauses around the current expression. Each takes stack when it is evaluated.
    stages: usize,
    json: json_paths::Known,
    may_update: &'r mut bool,
    /// The language in which the expression is embedded, if any.
    host: Option<&'r dyn embedded::Host>,
}
