//! The variables and functions that an expression can name.

use std::cell::Cell;
use std::rc::Rc;

use ir::{Callee, FunctionId, GlobalId, Kind, Var};
use runtime::Sequence;
use xdm::{QName, Result, bail, ns};

use super::Shared;
use crate::XSL;
use crate::declare::{Sort, Visibility};
use crate::functions::{self, hidden};

pub struct Local {
    pub name: QName,
    pub var: Var,
    pub is_used: Rc<Cell<bool>>,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub enum Setting<'a> {
    Stylesheet,
    Pattern,
    /// In `use-when` and its kin, with these variables.
    Static(&'a [(QName, Sequence)]),
    /// It is the target of `xsl:evaluate`.
    Dynamic,
}

/// Until an expression is finished, its global variables and its functions have the numbers of their definitions.
pub struct Names<'a> {
    shared: Shared<'a>,
    pub package: usize,
    pub setting: Setting<'a>,
    /// The innermost last.
    pub locals: Vec<Local>,
    /// The definition that is being compiled.
    pub definition: Option<usize>,
    pub is_backwards_compatible: bool,
}

impl<'a> Names<'a> {
    pub(super) fn new(shared: Shared<'a>, package: usize) -> Names<'a> {
        let (setting, locals) = (Setting::Stylesheet, Vec::new());
        Names { shared, package, setting, locals, definition: None, is_backwards_compatible: false }
    }

    /// The number of a component, or of what `xsl:original` means here.
    pub fn component(&self, sort: Sort, name: QName, arity: usize) -> Result<Option<usize>> {
        let catalog = self.shared.catalog;
        if !name.is(XSL, "original") {
            let entry = catalog.packages[self.package].find(sort, name, arity);
            let is_visible =
                |visibility| !matches!((self.setting, visibility), (Setting::Dynamic, Visibility::Private));
            return Ok(entry.filter(|entry| is_visible(entry.visibility)).map(|entry| entry.id));
        }
        let Some(id) = self.definition.and_then(|id| catalog.definitions[id].original) else { return Ok(None) };
        let original = &catalog.definitions[id];
        if original.element().token("visibility") == "abstract" {
            bail!("XTSE3075", "xsl:original cannot be used, since the original is abstract.");
        }
        let kinds: &[&str] =
            [&["template"][..], &["function"], &["variable", "param"], &["attribute-set"]][sort as usize];
        Ok((kinds.contains(&original.element().kind) && original.signature.params.len() == arity).then_some(id))
    }
}

impl xquery::embedded::Host for Names<'_> {
    fn variable(&self, name: QName) -> Option<Kind> {
        if let Some(local) = self.locals.iter().rfind(|local| local.name == name) {
            local.is_used.set(true);
            return Some(Kind::Var(local.var));
        }
        match self.setting {
            Setting::Static(variables) => {
                variables.iter().find(|(known, _)| *known == name).map(|(_, value)| Kind::Literal(value.clone()))
            }
            Setting::Dynamic => None,
            Setting::Stylesheet | Setting::Pattern => {
                let id = self.component(Sort::Variable, name, 0).ok()?.filter(|id| Some(*id) != self.definition)?;
                Some(Kind::Global(GlobalId(id as u32)))
            }
        }
    }

    fn function(&self, name: QName, arity: usize) -> Result<Option<Callee>> {
        let (is_static, is_standard) = (matches!(self.setting, Setting::Static(_)), &*name.uri() == ns::FN);
        if !is_static && !is_standard {
            let yields = |id: &usize| {
                let element = self.shared.catalog.definitions[*id].element();
                let overrides = element.flag("override-extension-function").or(element.flag("override"));
                overrides == Some(false) && functions::is_built_in(self.shared.run, name, Some(arity))
            };
            if let Some(id) = self.component(Sort::Function, name, arity)?.filter(|id| !yields(id)) {
                return Ok(Some(Callee::Declared(FunctionId(id as u32))));
            }
        }
        if let Some(declared) = functions::find(name, arity).filter(|it| functions::is_allowed(it, self.setting)) {
            match (self.setting, name.local().as_str()) {
                (Setting::Pattern, "current-group") => bail!("XTSE1060", "A pattern cannot call {name}."),
                (Setting::Pattern, "current-grouping-key") => bail!("XTSE1070", "A pattern cannot call {name}."),
                (Setting::Pattern, "current-merge-group") => bail!("XTSE3470", "A pattern cannot call {name}."),
                (Setting::Pattern, "current-merge-key") => bail!("XTSE3500", "A pattern cannot call {name}."),
                _ => return Ok(Some(Callee::Builtin(declared, arity))),
            }
        }
        match self.shared.run.library().find(name, arity) {
            Some(declared) if declared.builtin.is_updating => {
                bail!("XUST0001", "A stylesheet cannot update, as {name} does.")
            }
            // XSLT 1.0 guards calls of extensions with `function-available`, so only making the call is an error.
            None if self.is_backwards_compatible
                && !is_standard
                && !is_static
                && !functions::is_built_in(self.shared.run, name, Some(arity)) =>
            {
                Ok(Some(Callee::Builtin(hidden::unknown(name), arity)))
            }
            _ => Ok(None),
        }
    }
}
