//! Function calls, and the making of function items.

use std::mem::{forget, replace};
use std::rc::Rc;

use runtime::library::{Body, Call, Declared, Input, SiteCache};
use runtime::op::{Op, Operand, each_of_value, gather};
use runtime::output::Output;
use runtime::types::{Role, SequenceType, Signature, convert};
use runtime::value::{Function, Item, Sequence, Visit};
use runtime::{
    Callee, Closure, Code, Context, Frame, FunctionId, Locate, Place, Scope, Slot, Tail, TailCall, by_value, call,
    function_item,
};
use xdm::{Atomic, Flow, QName, Result, bail};

use crate::quick::Quick;

#[inline(never)]
fn evaluate_all(operands: &[Operand], cx: &Context<'_>, capacity: usize) -> Result<Vec<Sequence>> {
    let mut values = Vec::with_capacity(capacity);
    for operand in operands {
        match operand.value(cx) {
            Ok(Sequence::One(Item::Atomic(Atomic::Integer(value)))) => values.push(value.into()),
            value => values.push(value?),
        }
    }
    Ok(values)
}

pub struct BuiltinCall {
    pub declared: Rc<Declared>,
    pub arguments: Vec<Operand>,
    /// The conversions that the operands leave to the call, each with the index of its argument.
    pub checks: Vec<(usize, SequenceType, Role)>,
    pub quick: Option<Quick>,
    pub scope: Rc<Scope>,
    pub site: SiteCache,
    pub at: Place,
}

/// Few calls have so many arguments that they need the heap.
#[derive(Default)]
struct Arguments([Sequence; 4], Vec<Sequence>);

impl Arguments {
    /// Evaluates those from index `first` on.
    #[inline(always)]
    fn evaluate(&mut self, operands: &[Operand], first: usize, cx: &Context<'_>) -> Result<&mut [Sequence]> {
        if operands.len() > self.0.len() {
            self.1.resize(operands.len(), Sequence::Empty);
        }
        let values = self.0.get_mut(..operands.len()).unwrap_or(&mut self.1);
        for index in first..operands.len() {
            let place = &mut values[index];
            match operands[index].value(cx) {
                Ok(Sequence::One(Item::Atomic(Atomic::Integer(value)))) => forget(replace(place, value.into())),
                value => forget(replace(place, value?)),
            }
        }
        Ok(values)
    }

    /// The drop of those that are not used would cost as much as a small function.
    #[inline(always)]
    fn discard(mut self, used: usize) {
        if used <= self.0.len() {
            for value in self.0[..used].iter_mut().filter(|value| value.as_integer().is_none()) {
                std::mem::take(value).discard();
            }
            forget(self);
        }
    }
}

impl BuiltinCall {
    #[inline(never)]
    fn convert(&self, values: &mut [Sequence]) -> Result<()> {
        for (index, ty, role) in &self.checks {
            if !ty.plainly_matches(&values[*index]) {
                values[*index] = convert(std::mem::take(&mut values[*index]), ty, role)?;
            }
        }
        Ok(())
    }

    fn apply(&self, cx: &Context<'_>, body: fn(&Call<'_>) -> Result<Sequence>) -> Result<Sequence> {
        let mut all = Arguments::default();
        let arguments = all.evaluate(&self.arguments, 0, cx)?;
        let result = match self.quick.and_then(|quick| quick(cx, arguments)) {
            Some(result) => Ok(result),
            None => {
                self.convert(arguments)?;
                body(&Call { context: cx, scope: &self.scope, arguments, site: &self.site })
            }
        };
        all.discard(self.arguments.len());
        result
    }
}

impl Op for BuiltinCall {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        let Body::Streaming(body) = self.declared.builtin.body else { return each_of_value(self, cx, visit) };
        let mut all = Arguments::default();
        let arguments = all.evaluate(&self.arguments, 1, cx).at(cx, self.at)?;
        let call = Call { context: cx, scope: &self.scope, arguments, site: &self.site };
        let flow = body(&call, Input(&|visit| self.arguments[0].each(cx, visit)), visit);
        all.discard(self.arguments.len());
        flow.at(cx, self.at)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.declared.builtin.body {
            Body::Eager(body) => self.apply(cx, body).at(cx, self.at),
            Body::Absent => Err(self.declared.absence()).at(cx, self.at),
            Body::Streaming(_) => gather(&|visit| self.each(cx, visit)),
        }
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        match self.declared.builtin.body {
            Body::Eager(_) | Body::Absent => runtime::op::test_of_value(self, cx),
            Body::Streaming(_) => runtime::op::test(&|visit| self.each(cx, visit)),
        }
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        match self.declared.builtin.body {
            Body::Eager(_) | Body::Absent => Ok(self.value(cx)?.len()),
            Body::Streaming(_) => runtime::op::count(&|visit| self.each(cx, visit)),
        }
    }
}

pub struct StaticCall {
    pub function: FunctionId,
    pub name: Option<QName>,
    pub arguments: Vec<Operand>,
    /// The callee makes no tail call, so its body can write straight to the caller's output.
    pub writes_through: bool,
    /// If a function calls itself: the slots of the parameters that get another value.
    pub changed: Option<Vec<Slot>>,
    pub at: Place,
}

impl StaticCall {
    #[inline]
    fn code<'a>(&self, cx: &Context<'a>) -> &'a Rc<Code> {
        &cx.instance().query().functions[self.function.0 as usize]
    }

    /// A tail call of a function by itself needs no new frame.
    #[inline(never)]
    fn again(&self, cx: &Context<'_>, changed: &[Slot]) -> Result<Tail> {
        let code = self.code(cx);
        for Slot(index) in changed {
            let (mut value, ty) = (self.arguments[*index as usize].value(cx)?, &code.signature.params[*index as usize]);
            if !ty.is_any() && !ty.plainly_matches(&value) {
                value = convert(value, ty, &Role::Argument(code.name, *index)).at(cx, self.at)?;
            }
            cx.stage(value);
        }
        cx.restart(changed, self.arguments.len());
        cx.run().step().at(cx, self.at).map(|()| Tail::Again)
    }
}

impl Op for StaticCall {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let code = self.code(cx);
        code.call(cx.run(), cx.instance(), evaluate_all(&self.arguments, cx, code.slots as usize)?)
            .map_err(|error| Code::blame(self.name, error, cx, self.at))
    }

    fn tail(&self, cx: &Context<'_>) -> Result<Tail> {
        if let Some(changed) = &self.changed {
            return self.again(cx, changed);
        }
        let code = self.code(cx).clone();
        let values = evaluate_all(&self.arguments, cx, code.slots as usize)?;
        Ok(Tail::Call(TailCall { code, instance: cx.instance().clone(), values, coerced: None }, self.at))
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        if !self.writes_through {
            return self.each(cx, &mut |item| output.item(item));
        }
        let (run, code) = (cx.run(), self.code(cx));
        let mut values = evaluate_all(&self.arguments, cx, code.slots as usize)?;
        let has_stopped = run.nested(|| {
            code.start(run, &mut values)?;
            let frame = Frame::new(run, cx.instance(), values, code.slots);
            xdm::FlowExt::stopped(code.op.write(&frame.context(), output))
        });
        crate::compare::stop_if(has_stopped.map_err(|error| Code::blame(self.name, error, cx, self.at))?)
    }
}

fn function_of(value: Sequence) -> Result<Function> {
    let function = value.first().filter(|_| value.len() == 1).and_then(|item| item.to_function());
    function.ok_or_else(|| {
        xdm::error!("XPTY0004", "Only a function, a map or an array can be called, not {}.", value.describe())
    })
}

pub struct DynamicCall {
    pub function: Operand,
    pub arguments: Vec<Operand>,
    pub version: xdm::Version,
    pub at: Place,
}

impl DynamicCall {
    #[inline(never)]
    fn call_each(&self, cx: &Context<'_>, functions: &Sequence) -> Result<Sequence> {
        let arguments = evaluate_all(&self.arguments, cx, self.arguments.len())?;
        gather(&|visit| {
            functions.each(&mut |item| function_of(item.into())?.call(cx.run(), arguments.clone())?.each(visit))
        })
    }

    #[inline(never)]
    fn start(&self, cx: &Context<'_>) -> Result<Tail> {
        let target = self.function.value(cx)?;
        if let (Sequence::One(Item::Array(array)), [position]) = (&target, &self.arguments[..]) {
            let member = match position.value(cx)? {
                Sequence::One(Item::Atomic(position @ Atomic::Integer(_))) => array.member(&position).cloned(),
                other => Function::from(array.clone()).call(cx.run(), vec![other]),
            };
            return member.map(Tail::Value);
        }
        if let (Sequence::One(Item::Map(map)), [key]) = (&target, &self.arguments[..]) {
            let Some(key) = key.atomic(cx)? else {
                bail!("XPTY0004", "The key of a map must not be the empty sequence.")
            };
            return Ok(Tail::Value(map.get(&key).cloned().unwrap_or_default()));
        }
        if target.len() != 1 && self.version.adds() {
            return self.call_each(cx, &target).map(Tail::Value);
        }
        let function = function_of(target)?;
        function.check_simple(cx.run())?;
        function.check_arity(self.arguments.len())?;
        let mut arguments = evaluate_all(&self.arguments, cx, self.arguments.len())?;
        match function.prepare(&mut arguments)? {
            Some(call) => Ok(Tail::Call(call, self.at)),
            None => function.call(cx.run(), arguments).map(Tail::Value),
        }
    }
}

impl Op for DynamicCall {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.tail(cx)? {
            Tail::Value(value) => Ok(value),
            Tail::Again => Ok(Sequence::Empty),
            Tail::Call(next, _) => {
                let name = next.code.name;
                call(cx.run(), next).map_err(|error| Code::blame(name, error, cx, self.at))
            }
        }
    }

    fn tail(&self, cx: &Context<'_>) -> Result<Tail> {
        self.start(cx).at(cx, self.at)
    }
}

pub struct Partial {
    pub function: Operand,
    pub arguments: Vec<Option<Operand>>,
    pub at: Place,
}

impl Partial {
    fn apply(&self, cx: &Context<'_>) -> Result<Sequence> {
        let function = function_of(self.function.value(cx)?)?;
        function.check_arity(self.arguments.len())?;
        let (mut fixed, mut params) = (Vec::new(), Vec::new());
        for (index, (argument, ty)) in self.arguments.iter().zip(&function.signature().params).enumerate() {
            let role = Role::Argument(function.name(), index as u32);
            fixed.push(argument.as_ref().map(|argument| convert(argument.value(cx)?, ty, &role)).transpose()?);
            params.extend(argument.is_none().then(|| ty.clone()));
        }
        let signature = Rc::new(Signature { params, result: function.signature().result.clone() });
        let is_updating = function.is_updating();
        let partial = Function::native(None, signature, move |run, given| {
            let mut given = given.into_iter();
            let arguments = fixed.iter().filter_map(|value| value.clone().or_else(|| given.next())).collect();
            run.nested(|| function.call_updating(run, arguments))
        });
        Ok(partial.updating_if(is_updating).into())
    }
}

impl Op for Partial {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.apply(cx).at(cx, self.at)
    }
}

pub struct FunctionRef(pub Callee, pub Rc<Scope>);

impl Op for FunctionRef {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        Ok(function_item(&self.0, &self.1, cx).into())
    }
}

pub struct MakeClosure {
    pub code: Rc<Code>,
    pub captures: Vec<Slot>,
}

impl Op for MakeClosure {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let captured = self.captures.iter().map(|slot| cx.get(*slot)).collect();
        Ok(Closure::function(&self.code, cx.instance(), captured).into())
    }
}
