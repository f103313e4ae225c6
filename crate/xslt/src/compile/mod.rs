//! From declarations to what runs.

mod bodies;
mod compat;
mod deferred;
mod expression;
mod indexes;
mod names;
mod pattern;
mod rules;
mod statics;
mod template;
mod unit;
mod values;

use std::cell::{Cell, RefCell};

use ir::{Program, Var};
use runtime::types::SequenceType;
use runtime::{Run, Slot};
use tree::Node;
use xdm::{QName, Result, Str};

pub use self::bodies::{Body, ContextItem};
pub use self::deferred::PENDING;
pub use self::expression::{EMBEDDED, XPath, locate};
pub use self::indexes::{Accumulator, Key};
pub use self::names::{Local, Names, Setting};
pub use self::pattern::{Pattern, Target};
pub use self::rules::{Rule, Rules};
pub use self::statics::Statics;
pub use self::template::Template;
pub use self::unit::Unit;
pub use self::values::{Content, Value, cast_for, coerce};
use crate::declare::{Catalog, Package};
use crate::source::{Element, Reader};

/// It holds nothing of any transformation, so it can be kept and run again.
pub struct Stylesheet {
    pub(crate) catalog: Catalog,
    /// One for each of the catalog's definitions.
    pub(crate) bodies: Vec<Body>,
    pub(crate) rules: Rules,
    pub(crate) keys: Vec<Key>,
    pub(crate) accumulators: Vec<Accumulator>,
    pub(crate) global_context: ContextItem,
    pub(crate) documents: Vec<(Option<Str>, Node)>,
    /// A transformation that it starts finds these too.
    pub(crate) packages: Vec<crate::PackageLocation>,
    /// It is empty, and gives the first call a context.
    pub(crate) start: Unit,
    pub(crate) totals: Totals,
}

/// What all units add to.
#[derive(Default)]
pub struct Totals {
    pub units: Cell<usize>,
    /// Where functions are called.
    pub call_sites: RefCell<Vec<xdm::Location>>,
    pub disables_escaping: Cell<bool>,
}

/// What all units are compiled with.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub run: &'a Run,
    pub catalog: &'a Catalog,
    pub totals: &'a Totals,
}

impl Stylesheet {
    pub(crate) fn new(reader: &Reader<'_>) -> Result<Stylesheet> {
        let (catalog, totals) = (Catalog::new(reader)?, Totals::default());
        let shared = Shared { run: reader.run, catalog: &catalog, totals: &totals };
        let bodies = (0..catalog.definitions.len()).map(|id| bodies::body(shared, id)).collect::<Result<_>>()?;
        bodies::check_attribute_sets(&catalog)?;
        Ok(Stylesheet {
            bodies,
            rules: Rules::new(shared)?,
            keys: indexes::keys(shared)?,
            accumulators: indexes::accumulators(shared)?,
            global_context: bodies::global_context(&catalog)?,
            documents: reader.documents.take(),
            packages: reader.request.packages.clone(),
            start: Compiler::new(shared, catalog.top()).finish(),
            catalog,
            totals,
        })
    }
}

/// What follows an instruction when it is done.
#[derive(Clone, Copy, PartialEq)]
pub enum Tail {
    /// More instructions.
    No,
    /// The end of a template.
    Template,
    /// The end of a function.
    Function,
    /// The end of one round of `xsl:iterate`.
    Iteration,
}

type IterationParam = (QName, Slot, Option<SequenceType>);

/// Compiles one [`Unit`]: all the expressions that share a frame.
pub struct Compiler<'a> {
    pub shared: Shared<'a>,
    pub names: Names<'a>,
    program: Program,
    /// For each global variable of the program, its definition.
    globals: Vec<usize>,
    deferrals: deferred::Deferrals,
    /// That of the instruction which is being compiled.
    pub tail: Tail,
    /// The parameters of the nearest `xsl:iterate`.
    pub iteration: Option<Vec<IterationParam>>,
    /// In `xsl:merge-action`, the variables for the groups and the key.
    pub merge: Option<[Var; 2]>,
    /// In a pattern that calls `current()`, the variable for the item that is being matched.
    matched: Option<Var>,
    pub is_override: bool,
    /// The unit is not a part of the stylesheet.
    pub is_dynamic: bool,
}

impl<'a> Compiler<'a> {
    pub fn new(shared: Shared<'a>, package: usize) -> Compiler<'a> {
        Compiler {
            shared,
            names: Names::new(shared, package),
            program: Program::new(Vec::new()),
            globals: Vec::new(),
            deferrals: Default::default(),
            tail: Tail::No,
            iteration: None,
            merge: None,
            matched: None,
            is_override: false,
            is_dynamic: false,
        }
    }

    pub fn package(&self) -> &'a Package {
        &self.shared.catalog.packages[self.names.package]
    }

    /// Gives a variable of the program a place in the frame.
    pub fn share(&mut self, var: Var, ty: SequenceType) -> Slot {
        self.program.embedded.vars.push((var, ty));
        Slot(self.program.embedded.vars.len() as u32 - 1)
    }

    /// A variable that no expression can name.
    pub fn hidden(&mut self, name: &str) -> (Var, Slot) {
        let var = self.program.new_var(QName::plain(name));
        (var, self.share(var, SequenceType::ANY))
    }

    /// Brings a variable into scope, until the caller truncates [`Names::locals`].
    pub fn bind(&mut self, name: QName, ty: SequenceType) -> Slot {
        let var = self.program.new_var(name);
        self.names.locals.push(Local { name, var, is_used: Default::default() });
        self.share(var, ty)
    }

    /// The number of a mode that `element` names.
    pub fn mode(&self, element: &Element, name: QName) -> Result<usize> {
        match self.package().find(crate::declare::Sort::Mode, name, 0) {
            Some(entry) => Ok(entry.id),
            None => refuse!(element, "XTSE3085", "The mode {name} is not declared."),
        }
    }

    pub fn finish(self) -> Unit {
        let units = &self.shared.totals.units;
        Unit::new(units.replace(units.get() + 1), self.names.package, self.program)
    }
}
