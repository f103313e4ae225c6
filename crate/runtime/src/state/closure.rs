//! Calls of functions written in XQuery.

use std::rc::Rc;

use xdm::{CallSite, Error, QName, Result};

use super::{Context, Frame, Instance, Locate, Run};
use crate::op::Op;
use crate::types::{Role, SequenceType, Signature, convert};
use crate::value::{Callable, Function, Sequence, convert_arguments, release};
use crate::{Annotation, Module, Place};

/// A compiled body. Its frame holds the arguments, then the captured values, then the other variables.
pub struct Code {
    pub op: Box<dyn Op>,
    pub slots: u32,
    pub name: Option<QName>,
    pub at: Place,
    pub signature: Rc<Signature>,
    pub parameters: Vec<QName>,
    /// The declared type of the result, unless the body is known to have it.
    pub result_check: Option<SequenceType>,
    pub annotations: Vec<Annotation>,
    pub is_private: bool,
    pub is_updating: bool,
}

/// How the evaluation of a function body ends.
pub enum Tail {
    Value(Sequence),
    Call(TailCall, Place),
}

pub struct TailCall {
    pub code: Rc<Code>,
    pub instance: Rc<Instance>,
    /// The arguments, not yet converted, and the captured values.
    pub values: Vec<Sequence>,
}

/// Runs a function, and then each function that it calls in tail position, in one Rust frame.
#[inline]
pub fn call(run: &Run, first: TailCall) -> Result<Sequence> {
    let _nested = run.enter()?;
    if run.needs_fresh_stack() { run.on_fresh_stack(|| trampoline(run, first)) } else { trampoline(run, first) }
}

#[inline(never)]
fn trampoline(run: &Run, mut next: TailCall) -> Result<Sequence> {
    next.start(run)?;
    // The callers whose result types still have to be checked.
    let mut pending: Vec<Rc<Code>> = Vec::new();
    loop {
        let TailCall { code, instance, values } = next;
        let frame = Frame::new(run, &instance, values, code.slots);
        match code.op.tail(&frame.context())? {
            Tail::Value(value) if code.result_check.is_none() && pending.is_empty() => return Ok(value),
            Tail::Value(value) => return check_results(value, &code, &pending, &instance),
            Tail::Call(call, at) => {
                next = call;
                hand_over(&mut pending, &code, &mut next, &frame.context(), at)?;
            }
        }
    }
}

impl TailCall {
    #[inline(never)]
    pub fn start(&mut self, run: &Run) -> Result<()> {
        run.step()?;
        convert_arguments(self.code.name, &self.code.signature.params, &mut self.values)
    }
}

#[inline(never)]
fn hand_over(
    pending: &mut Vec<Rc<Code>>,
    caller: &Rc<Code>,
    next: &mut TailCall,
    cx: &Context<'_>,
    at: Place,
) -> Result<()> {
    if caller.result_check.is_some() {
        // Recursion would otherwise grow the list without end.
        pending.retain(|earlier| earlier.result_check != caller.result_check);
        pending.push(caller.clone());
    }
    next.start(cx.run()).at(cx, at)
}

#[inline(never)]
fn check_results(mut value: Sequence, last: &Rc<Code>, pending: &[Rc<Code>], instance: &Instance) -> Result<Sequence> {
    for code in pending.iter().chain([last]).rev() {
        if let Some(ty) = &code.result_check {
            value = convert(value, ty, &Role::Result(code.name))
                .map_err(|error| error.at(instance.query().location(code.at)))?;
        }
    }
    Ok(value)
}

impl Code {
    /// Notes in `error` that it arose in this function, called from `at`.
    #[cold]
    #[inline(never)]
    pub fn blame(name: Option<QName>, error: Error, cx: &Context<'_>, at: Place) -> Error {
        if error.location().is_none() || error.is_not_yet() {
            return cx.locate(error, at);
        }
        let function = || name.map_or("(anonymous function)".into(), |name| name.to_string());
        error.called_from(|| CallSite { function: function(), location: cx.location(at) })
    }
}

/// A declared or inline function as an item.
pub struct Closure {
    pub(super) code: Rc<Code>,
    instance: Rc<Instance>,
    pub(super) captured: Vec<Sequence>,
}

impl Closure {
    pub fn function(code: &Rc<Code>, instance: &Rc<Instance>, captured: Vec<Sequence>) -> Function {
        let closure = Closure { code: code.clone(), instance: instance.clone(), captured };
        Function::new(code.name, code.signature.clone(), Box::new(closure)).updating_if(code.is_updating)
    }

    /// The module that the function is written in, and its offset there.
    pub fn source(&self) -> (&Module, u32) {
        (&self.instance.query().modules[self.code.at.module as usize], self.code.at.offset)
    }

    pub fn instance(&self) -> &Rc<Instance> {
        &self.instance
    }

    pub fn parameters(&self) -> &[QName] {
        &self.code.parameters
    }

    pub fn annotations(&self) -> &[Annotation] {
        &self.code.annotations
    }

    pub fn prepare(&self, mut values: Vec<Sequence>) -> TailCall {
        values.reserve(self.code.slots as usize - values.len());
        values.extend_from_slice(&self.captured);
        TailCall { code: self.code.clone(), instance: self.instance.clone(), values }
    }
}

impl Callable for Closure {
    fn call(&self, run: &Run, arguments: Vec<Sequence>) -> Result<Sequence> {
        call(run, self.prepare(arguments))
    }

    fn as_closure(&self) -> Option<&Closure> {
        Some(self)
    }
}

impl Drop for Closure {
    fn drop(&mut self) {
        release(std::mem::take(&mut self.captured));
    }
}
