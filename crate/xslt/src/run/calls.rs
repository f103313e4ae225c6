//! Calls of stylesheet functions.

use std::cell::RefCell;
use std::fmt::Write;

use runtime::types::{Role, convert};
use runtime::value::Function;
use runtime::{Item, Run, Sequence};
use xdm::hash::HashMap;
use xdm::{Location, Result, error};

use super::templates::blame;
use super::{Out, Transformation};
use crate::compile::{Body, coerce, locate};
use crate::instructions::Next;

/// The results of a function by the [`fingerprint`] of its arguments.
#[derive(Default)]
struct Remembered(RefCell<HashMap<String, Sequence>>);

/// The same text for identical values. Maps, arrays and functions have none.
fn fingerprint(arguments: &[Sequence]) -> Option<String> {
    let mut text = String::new();
    for argument in arguments {
        for item in argument.iter() {
            _ = match item {
                Item::Node(node) => write!(text, "{}.{} ", node.identity().0, node.pre()),
                Item::Atomic(xdm::Atomic::QName(name)) => write!(text, "{}:{} ", name.prefix(), name.id().get()),
                Item::Atomic(value) => write!(text, "{}{}:{value}", value.type_of(), value.text().len()),
                _ => return None,
            };
        }
        text.push(';');
    }
    Some(text)
}

impl Transformation {
    pub fn call_function(&self, run: &Run, id: usize, arguments: Vec<Sequence>, at: &Location) -> Result<Sequence> {
        let body = &self.stylesheet.bodies[id];
        let key = body.is_cached.then(|| fingerprint(&arguments)).flatten();
        let remembered = key.map(|key| (self.kept::<Remembered>(std::ptr::from_ref(body).cast()), key));
        if let Some(value) = remembered.as_ref().and_then(|(all, key)| all.0.borrow().get(key).cloned()) {
            return Ok(value);
        }
        self.depth.set(self.depth.get() + 1);
        let value = self.apart(|| run.nested(|| self.run_function(run, body, arguments)));
        let value = value.map_err(|error| blame(error, body, at));
        self.depth.set(self.depth.get() - 1);
        if let (Some((all, key)), Ok(value)) = (remembered, &value) {
            all.0.borrow_mut().insert(key, value.clone());
        }
        value
    }

    /// Runs a function, and then each that it calls in tail position.
    #[inline(never)]
    fn run_function<'a>(&'a self, run: &Run, mut body: &'a Body, mut arguments: Vec<Sequence>) -> Result<Sequence> {
        // The callers whose result types still have to be checked.
        let mut pending: Vec<&Body> = Vec::new();
        loop {
            run.step()?;
            let (activation, mut out) = (self.activate(run, &body.unit)?, Out::items());
            let cx = activation.context();
            for (index, (param, value)) in (0..).zip(body.params.iter().zip(arguments)) {
                let Some(ty) = &param.default.ty else {
                    cx.xpath.set(param.slot, value);
                    continue;
                };
                let named = |error: xdm::Error| {
                    let message = error.message().replacen("the function", &body.label, 1);
                    error.with_message(message)
                };
                cx.xpath.set(param.slot, convert(value, ty, &Role::Argument(None, index)).map_err(named)?);
            }
            match body.run.run(&cx, &mut out)? {
                Next::Function(call) if out.is_empty() => {
                    pending.retain(|earlier| earlier.result != body.result);
                    pending.push(body);
                    (body, arguments) = (&self.stylesheet.bodies[call.0], call.1);
                    continue;
                }
                Next::Function(call) => out.sequence(self.call_function(run, call.0, call.1, &body.at)?)?,
                _ => {}
            }
            let check = |value, body: &Body| {
                coerce(value, body.result.as_ref(), "XTTE0780", &body.label).map_err(|error| locate(error, &body.at))
            };
            return pending.into_iter().chain([body]).rev().try_fold(out.into_items()?, check);
        }
    }

    pub fn function_item(&self, id: usize) -> Result<Function> {
        let (definition, transformation) = (&self.stylesheet.catalog.definitions[id], self.weak());
        Ok(Function::native(
            Some(definition.element().own_name()?),
            definition.signature.clone(),
            move |run, arguments| {
                let ended = || error!("XPST0017", "The transformation that this function belongs to has ended.");
                let transformation = transformation.upgrade().ok_or_else(ended)?;
                transformation.call_function(run, id, arguments, &transformation.stylesheet.bodies[id].at)
            },
        ))
    }
}
