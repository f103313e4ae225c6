//! Calls of functions written in XQuery.

use std::rc::Rc;

use xdm::{CallSite, Error, QName, Result};

use super::{Context, Frame, Instance, Run};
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
    /// Whether the body may end in a call.
    pub has_tail_call: bool,
    pub annotations: Vec<Annotation>,
    pub is_private: bool,
    pub is_updating: bool,
}

/// How the evaluation of a function body ends.
pub enum Tail {
    Value(Sequence),
    Call(TailCall, Place),
    /// The function calls itself, and the frame has the new arguments.
    Again,
}

pub struct TailCall {
    pub code: Rc<Code>,
    pub instance: Rc<Instance>,
    /// The arguments, not yet converted, and the captured values.
    pub values: Vec<Sequence>,
    /// The function item through which it is called, if that converts the result too.
    pub coerced: Option<Function>,
}

/// A type to which a result must still be converted, with the name and the place of the function that declares it.
struct Owed(SequenceType, Option<QName>, Rc<Instance>, Place);

/// Runs a function, and then each function that it calls in tail position, in one Rust frame.
pub fn call(run: &Run, first: TailCall) -> Result<Sequence> {
    let value = first.code.call(run, &first.instance, first.values)?;
    if let Some(function) = &first.coerced { convert_result(function, value) } else { Ok(value) }
}

/// Through each coercion, from the innermost on.
fn convert_result(function: &Function, mut value: Sequence) -> Result<Sequence> {
    for coercion in (0..function.coercions().count()).rev().filter_map(|index| function.coercions().nth(index)) {
        value = convert(value, &coercion.signature().result, &Role::Result(coercion.name()))?;
    }
    Ok(value)
}

impl Code {
    /// `values` are the arguments, not yet converted, and the captured values.
    #[inline]
    pub fn call(&self, run: &Run, instance: &Rc<Instance>, values: Vec<Sequence>) -> Result<Sequence> {
        let _nested = run.enter()?;
        if run.needs_fresh_stack() {
            return run.on_fresh_stack(|| self.evaluate(run, instance, values));
        }
        self.evaluate(run, instance, values)
    }

    #[inline]
    pub fn start(&self, run: &Run, values: &mut [Sequence]) -> Result<()> {
        run.step()?;
        convert_arguments(self.name, &self.signature.params, values)
    }

    #[inline(never)]
    fn evaluate(&self, run: &Run, instance: &Rc<Instance>, mut values: Vec<Sequence>) -> Result<Sequence> {
        self.start(run, &mut values)?;
        let value = if self.has_tail_call {
            match self.run_to_tail(run, instance, values)? {
                (value, None) => value,
                (_, Some(next)) => trampoline(run, instance, next)?,
            }
        } else {
            self.op.value(&Frame::new(run, instance, values, self.slots).context())?
        };
        match &self.result_check {
            Some(ty) if !ty.plainly_matches(&value) => {
                Owed(ty.clone(), self.name, instance.clone(), self.at).pay(value)
            }
            _ => Ok(value),
        }
    }

    /// Gives the value, or else the call of another function that will.
    #[inline(always)]
    fn run_to_tail(
        &self,
        run: &Run,
        instance: &Rc<Instance>,
        values: Vec<Sequence>,
    ) -> Result<(Sequence, Option<(TailCall, Place)>)> {
        let frame = Frame::new(run, instance, values, self.slots);
        loop {
            match self.op.tail(&frame.context())? {
                Tail::Value(value) => return Ok((value, None)),
                Tail::Call(next, at) => return Ok((Sequence::Empty, Some((next, at)))),
                Tail::Again => {}
            }
        }
    }
}

#[inline(never)]
fn trampoline(run: &Run, caller: &Rc<Instance>, (mut next, mut at): (TailCall, Place)) -> Result<Sequence> {
    let (mut owed, mut caller) = (Vec::new(), caller.clone());
    loop {
        hand_over(run, &mut owed, &mut next, &caller, at)?;
        let TailCall { code, instance, values, .. } = next;
        match code.run_to_tail(run, &instance, values)? {
            (value, None) => return owed.iter().try_rfold(value, |value, owed| owed.pay(value)),
            (_, Some(call)) => ((next, at), caller) = (call, instance),
        }
    }
}

#[inline(never)]
fn hand_over(run: &Run, owed: &mut Vec<Owed>, next: &mut TailCall, caller: &Rc<Instance>, at: Place) -> Result<()> {
    let mut owe = |ty: &SequenceType, name, instance: &Rc<Instance>, at| {
        // Recursion would otherwise grow the list without end.
        owed.retain(|earlier| earlier.0 != *ty);
        owed.push(Owed(ty.clone(), name, instance.clone(), at));
    };
    for coercion in next.coerced.iter().flat_map(Function::coercions).filter(|it| !it.signature().result.is_any()) {
        owe(&coercion.signature().result, coercion.name(), caller, at);
    }
    if let Some(ty) = &next.code.result_check {
        owe(ty, next.code.name, &next.instance, next.code.at);
    }
    next.code.start(run, &mut next.values).map_err(|error| caller.locate(error, at))
}

impl Owed {
    #[inline(never)]
    fn pay(&self, value: Sequence) -> Result<Sequence> {
        let Owed(ty, name, instance, at) = self;
        convert(value, ty, &Role::Result(*name)).map_err(|error| instance.locate(error, *at))
    }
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
        self.add_captured(&mut values);
        TailCall { code: self.code.clone(), instance: self.instance.clone(), values, coerced: None }
    }

    fn add_captured(&self, values: &mut Vec<Sequence>) {
        values.reserve_exact(self.code.slots as usize - values.len());
        values.extend(self.captured.iter().map(Sequence::quick_clone));
    }
}

impl Callable for Closure {
    fn call(&self, run: &Run, mut arguments: Vec<Sequence>) -> Result<Sequence> {
        self.add_captured(&mut arguments);
        self.code.call(run, &self.instance, arguments)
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
