//! Local variables and defaults of parameters are evaluated when an expression first needs them.
//!
//! Stylesheets declare much that only one branch uses. A value must be computed in the context of its declaration, so an
//! instruction that changes the context first evaluates all that is used inside it.

use std::rc::Rc;

use ir::Var;
use runtime::{Sequence, Slot};
use xdm::Result;

use super::{Compiler, Value};
use crate::instructions::Instruction;
use crate::run::Cx;
use crate::source::Element;

/// What the slot holds until then. No value is a range without items.
pub const PENDING: Sequence = Sequence::Range { first: 0, len: 0 };

#[derive(Clone)]
pub struct Deferred {
    value: Rc<Value>,
    slot: Slot,
}

#[derive(Default)]
pub(super) struct Deferrals {
    /// Each with the number of changes of context around its declaration.
    all: Vec<(Var, Deferred, usize)>,
    /// For each enclosing instruction that changes the context, what it must evaluate.
    changes: Vec<Vec<Deferred>>,
    /// What the expression needs that is being finished.
    pub needed: Vec<Deferred>,
}

#[inline]
pub fn force(all: &[Deferred], cx: &Cx<'_>) -> Result<()> {
    for Deferred { value, slot } in all {
        if cx.xpath.peek(*slot, |held| matches!(held, Sequence::Range { len: 0, .. })) {
            cx.xpath.set(*slot, evaluate(value, cx)?);
        }
    }
    Ok(())
}

#[inline(never)]
fn evaluate(value: &Value, cx: &Cx<'_>) -> Result<Sequence> {
    // A variable may need the one before it, and so on through a whole template.
    cx.run().nested(|| value.evaluate(cx))
}

impl Deferrals {
    pub fn mention(&mut self, var: Var) {
        let Some((_, deferred, depth)) = self.all.iter().rfind(|(known, ..)| *known == var) else { return };
        let needed = self.changes.get_mut(*depth).unwrap_or(&mut self.needed);
        if needed.iter().all(|known| known.slot != deferred.slot) {
            needed.push(deferred.clone());
        }
    }
}

/// Whether all expressions of an instruction and its content are evaluated in the instruction's own context.
fn keeps_context(element: &Element) -> bool {
    match element.kind {
        "" | "if" | "choose" | "value-of" | "text" | "call-template" | "attribute" | "element" | "copy-of" => true,
        "sequence" | "comment" | "processing-instruction" | "apply-imports" | "next-match" | "document" => true,
        "apply-templates" => element.all("sort").next().is_none(),
        "copy" => !element.has("select"),
        _ => false,
    }
}

/// Whether anyone could tell that the content of an element was not evaluated.
fn has_effects(element: &Element) -> bool {
    let is_extension = element.kind.is_empty() && element.settings.extensions.contains(&element.name.uri());
    is_extension
        || matches!(element.kind, "message" | "assert" | "result-document")
        || element.elements().any(has_effects)
}

impl Compiler<'_> {
    /// Lets the variable that was bound last start as [`PENDING`], if that is worthwhile and cannot be noticed.
    pub fn defer(&mut self, element: &Element, value: &Rc<Value>, slot: Slot) -> bool {
        let var =
            self.names.locals.last().map(|local| local.var).filter(|_| !value.is_literal() && !has_effects(element));
        let depth = self.deferrals.changes.len();
        self.deferrals.all.extend(var.map(|var| (var, Deferred { value: value.clone(), slot }, depth)));
        var.is_some()
    }

    pub fn with_deferred(
        &mut self,
        element: &Element,
        compile: fn(&mut Self, &Element) -> Result<Instruction>,
    ) -> Result<Instruction> {
        if keeps_context(element) && !element.settings.extensions.contains(&element.name.uri()) {
            return compile(self, element);
        }
        self.deferrals.changes.push(Vec::new());
        let (instruction, needed) = (compile(self, element)?, self.deferrals.changes.pop().unwrap_or_default());
        if needed.is_empty() {
            return Ok(instruction);
        }
        Ok(Instruction::new(element, move |cx, out| force(&needed, cx).and_then(|()| instruction.run(cx, out))))
    }
}
