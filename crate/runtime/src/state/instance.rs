//! A compiled query with its inputs and the values of its global variables.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use xdm::{Error, Flow, LineIndex, Location, QName, Result, bail, error};

use super::context::no_focus;
use super::{Code, Context, Frame, Run};
use crate::output::Output;
use crate::types::{Role, convert};
use crate::value::{Item, Sequence, Visit};
use crate::{GlobalId, Place, Query};

#[derive(Clone, Default)]
pub struct Inputs {
    /// As in BaseX this may be any number of items, such as the documents of a database.
    pub context: Option<Sequence>,
    pub bindings: Vec<(QName, Sequence)>,
}

#[derive(Clone, Default)]
enum Lazy<T> {
    #[default]
    Unread,
    Evaluating,
    Ready(T),
}

pub struct Instance {
    query: Rc<Query>,
    inputs: Inputs,
    context: RefCell<Lazy<Option<Sequence>>>,
    globals: Vec<RefCell<Lazy<Sequence>>>,
    has_failed_global: Cell<bool>,
    memos: Vec<RefCell<Option<Rc<dyn Any>>>>,
    /// For each module, since a query may catch errors in a loop.
    lines: OnceCell<Vec<LineIndex>>,
}

/// Evaluates once. `cycle` names the fault if the evaluation needs its own result.
fn force<T: Clone>(cell: &RefCell<Lazy<T>>, cycle: &dyn Fn() -> String, evaluate: &dyn Fn() -> Result<T>) -> Result<T> {
    match &*cell.borrow() {
        Lazy::Ready(value) => return Ok(value.clone()),
        Lazy::Evaluating => bail!("XQDY0054", "{} depends on itself.", cycle()),
        Lazy::Unread => {}
    }
    cell.replace(Lazy::Evaluating);
    let value = evaluate();
    cell.replace(value.as_ref().map_or(Lazy::Unread, |value| Lazy::Ready(value.clone())));
    value
}

impl Instance {
    pub(super) fn new(query: Rc<Query>, inputs: Inputs) -> Instance {
        let globals = query.globals.iter().map(|_| RefCell::default()).collect();
        let memos = (0..query.memo_count).map(|_| RefCell::default()).collect();
        let (context, has_failed_global, lines) = Default::default();
        Instance { query, inputs, context, globals, has_failed_global, memos, lines }
    }

    pub fn location(&self, at: Place) -> Location {
        let modules = self.query.modules.iter();
        let lines =
            self.lines.get_or_init(|| modules.map(|it| LineIndex::new(it.source.clone(), it.uri.clone())).collect());
        lines[at.module as usize].locate(at.offset)
    }

    /// Gives an error this place, unless it has one.
    #[cold]
    pub fn locate(&self, error: Error, at: Place) -> Error {
        if error.location().is_some() || error.is_not_yet() {
            return error;
        }
        // XQuery 4.0 has no codes of their own for a path from what is no node.
        let is_four = self.query.modules[at.module as usize].scope.version.is_four();
        let is_retired = is_four && matches!(&*error.code(), "XPTY0019" | "XPTY0020");
        if is_retired { error.recode("XPTY0004") } else { error }.at(self.location(at))
    }

    #[inline]
    pub fn query(&self) -> &Rc<Query> {
        &self.query
    }

    pub fn evaluate(self: &Rc<Instance>, run: &Run) -> Result<Sequence> {
        self.in_body(run, |cx| self.query.body.op.value(cx))
    }

    /// Pushes the items as they are computed.
    pub fn each(self: &Rc<Instance>, run: &Run, visit: Visit<'_>) -> Flow {
        self.in_body(run, |cx| self.query.body.op.each(cx, visit))
    }

    /// Like [`Instance::each`], but constructed nodes may reach `output` as events, without being built.
    pub fn write(self: &Rc<Instance>, run: &Run, output: &mut dyn Output) -> Flow {
        self.in_body(run, |cx| self.query.body.op.write(cx, output))
    }

    fn in_body<T, E: From<xdm::Error>>(
        self: &Rc<Instance>,
        run: &Run,
        work: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.query.modules[0].namespace.is_some() {
            bail!("XPST0003", "This is a library module, which has no body to run. Import it into a query.");
        }
        self.in_focus(run, &self.query.body, self.initial_context(run)?, work)
    }

    fn in_focus<T>(
        self: &Rc<Instance>,
        run: &Run,
        code: &Code,
        focus: Option<Sequence>,
        work: impl FnOnce(&Context<'_>) -> T,
    ) -> T {
        let frame = Frame::new(run, self, Vec::new(), code.slots);
        let first: Option<Item> = focus.as_ref().and_then(Sequence::first);
        work(&first.as_ref().map_or(frame.context(), |item| frame.context().focus(item, 1, 1)))
    }

    fn initial_context(self: &Rc<Instance>, run: &Run) -> Result<Option<Sequence>> {
        force(&self.context, &|| "The context item".into(), &|| {
            let declared = &self.query.context;
            let value = match (&self.inputs.context, &declared.value) {
                (Some(given), _) if !declared.is_fixed => given.clone(),
                (_, Some(code)) => self.in_focus(run, code, None, |cx| code.op.value(cx))?,
                _ => return Ok(None),
            };
            declared.types.iter().try_fold(value, |value, ty| convert(value, ty, &Role::Context)).map(Some)
        })
    }

    pub fn context_value(self: &Rc<Instance>, run: &Run) -> Result<Sequence> {
        self.initial_context(run)?.ok_or_else(no_focus)
    }

    /// Lends the value of a global variable, if it has been evaluated. `read` must not evaluate anything.
    #[inline]
    pub fn peek_global<T>(&self, id: GlobalId, read: impl FnOnce(&Sequence) -> T) -> Option<T> {
        if let Lazy::Ready(value) = &*self.globals[id.0 as usize].borrow() { Some(read(value)) } else { None }
    }

    pub fn global(self: &Rc<Instance>, run: &Run, id: GlobalId) -> Result<Sequence> {
        let global = &self.query.globals[id.0 as usize];
        force(&self.globals[id.0 as usize], &|| format!("${}", global.name), &|| {
            let bound = self.inputs.bindings.iter().rev().find(|(name, _)| global.is_external && *name == global.name);
            let value = match (bound, &global.value) {
                (Some((_, value)), _) => Ok(value.clone()),
                (None, Some(code)) => run.nested(|| {
                    // The context item's own initializer may be reading this variable.
                    let is_pending = matches!(*self.context.borrow(), Lazy::Evaluating);
                    let focus = if is_pending { None } else { self.initial_context(run)? };
                    self.in_focus(run, code, focus, |cx| code.op.value(cx))
                }),
                (None, None) => Err(error!("XPDY0002", "No value is bound to the external variable ${}.", global.name)),
            };
            let checked = value.and_then(|value| match (&global.declared, bound) {
                // A caller's values are often untyped or of a host language's one number type.
                (Some(ty), Some(_)) => convert(value.clone(), ty, &Role::Result(None)).or_else(|error| {
                    if error.code() == "XPTY0004" {
                        convert(value, ty, &Role::Variable(global.name))
                    } else {
                        Err(error)
                    }
                }),
                (Some(ty), None) => convert(value, ty, &Role::Variable(global.name)),
                (None, _) => Ok(value),
            });
            self.has_failed_global.set(checked.is_err());
            checked.map_err(|error| error.at(self.query.location(global.at)))
        })
    }

    /// The context and all global variables, evaluated now.
    pub fn values(self: &Rc<Instance>, run: &Run) -> Result<(Option<Sequence>, Vec<Sequence>)> {
        let had_failed = self.has_failed_global.get();
        let globals = (0..self.globals.len()).map(|id| self.global(run, GlobalId(id as u32))).collect::<Result<_>>();
        self.has_failed_global.set(had_failed);
        Ok((self.initial_context(run)?, globals?))
    }

    /// Takes the [`Instance::values`] of another instance of the query, so that none is evaluated twice.
    pub fn assume_values(&self, context: Option<Sequence>, globals: Vec<Sequence>) {
        self.context.replace(Lazy::Ready(context));
        self.globals.iter().zip(globals).for_each(|(cell, value)| drop(cell.replace(Lazy::Ready(value))));
    }

    /// A `try` around a reference to a global variable does not catch the errors of its initializer.
    pub fn may_catch(&self, error: &xdm::Error) -> bool {
        error.is_catchable() && !self.has_failed_global.get()
    }

    pub fn memo<T: Any + Default>(&self, id: u32) -> Rc<T> {
        let mut cell = self.memos[id as usize].borrow_mut();
        cell.clone().and_then(|memo| memo.downcast().ok()).unwrap_or_else(|| {
            let memo = Rc::new(T::default());
            *cell = Some(memo.clone());
            memo
        })
    }

    pub(super) fn clear(&self) {
        self.context.take();
        self.globals.iter().for_each(|global| drop(global.take()));
        self.memos.iter().for_each(|memo| drop(memo.take()));
    }
}
