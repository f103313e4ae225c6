//! Expressions that are compiled while the transformation runs.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::types::SequenceType;
use runtime::{Instance, Item, Run, Sequence, Slot};
use xdm::Result;
use xdm::hash::HashMap;

use super::{Binding, Transformation};
use crate::compile::{Compiler, Setting, Shared, Totals, Unit, XPath};
use crate::source::Element;

pub struct Dynamic {
    unit: Unit,
    instance: Rc<Instance>,
    expression: XPath,
    slots: Vec<Slot>,
}

/// By the text of the expression and of its static context.
#[derive(Default)]
struct Compiled(RefCell<HashMap<String, Rc<Dynamic>>>);

const MAX_COMPILED: usize = 256;

impl Transformation {
    /// `element` gives the static context, and `owner` is the place in the stylesheet that asks.
    pub fn compile(
        &self,
        run: &Run,
        (owner, package, setting): (*const (), usize, Setting<'static>),
        element: &Element,
        text: &str,
        bindings: &[Binding],
    ) -> Result<Rc<Dynamic>> {
        let names = bindings.iter().map(|(name, _)| name.expanded());
        let namespaces = element.settings.namespaces.iter().map(|(prefix, uri)| format!("{prefix}={uri}"));
        let parts = [text, element.settings.base_uri.as_deref().unwrap_or_default()].map(str::to_owned).into_iter();
        let (key, all) =
            (Vec::from_iter(parts.chain(names).chain(namespaces)).join("\0"), self.kept::<Compiled>(owner));
        if let Some(known) = all.0.borrow().get(&key) {
            return Ok(known.clone());
        }
        let shared = Shared { run, catalog: &self.stylesheet.catalog, totals: &Totals::default() };
        let mut compiler = Compiler::new(shared, package);
        (compiler.names.setting, compiler.is_dynamic) = (setting, true);
        let slots = bindings.iter().map(|(name, _)| compiler.bind(*name, SequenceType::ANY)).collect();
        let (expression, unit) = (compiler.expression(element, text)?, compiler.finish());
        let compiled = Rc::new(Dynamic { instance: self.instantiate(run, &unit)?, unit, expression, slots });
        let mut all = all.0.borrow_mut();
        if all.len() == MAX_COMPILED {
            all.clear();
        }
        all.insert(key, compiled.clone());
        Ok(compiled)
    }

    pub fn evaluate(
        &self,
        run: &Run,
        dynamic: &Dynamic,
        focus: Option<(&Item, u64, u64)>,
        bindings: Vec<Binding>,
    ) -> Result<Sequence> {
        let activation = self.activate_in(run, &dynamic.unit, &dynamic.instance)?;
        let cx = focus
            .map_or(activation.context(), |(item, position, size)| activation.context().focus(item, position, size));
        dynamic.slots.iter().zip(bindings).for_each(|(slot, (_, value))| cx.xpath.set(*slot, value));
        self.apart(|| run.nested(|| dynamic.expression.value(&cx)))
    }
}
