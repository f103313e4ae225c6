//! Function calls, and the making of function items.

use std::rc::Rc;

use runtime::library::{Body, Call, Declared, Input, SiteCache};
use runtime::op::{Op, Operand, each_of_value, gather};
use runtime::output::Output;
use runtime::types::{Role, Signature, convert};
use runtime::value::{Function, Item, Sequence, Visit};
use runtime::{
    Callee, Closure, Code, Context, Frame, FunctionId, Locate, Place, Scope, Slot, Tail, TailCall, by_value, call,
    function_item,
};
use xdm::{Flow, QName, Result, bail};

#[inline(never)]
fn evaluate_all(operands: &[Operand], cx: &Context<'_>, capacity: usize) -> Result<Vec<Sequence>> {
    let mut values = Vec::with_capacity(capacity);
    for operand in operands {
        values.push(operand.value(cx)?);
    }
    Ok(values)
}

/// Its operands already convert the arguments.
pub struct BuiltinCall {
    pub declared: Rc<Declared>,
    pub arguments: Vec<Operand>,
    pub scope: Rc<Scope>,
    pub site: SiteCache,
    pub at: Place,
}

impl BuiltinCall {
    /// Evaluates the arguments from index `first` on. Few calls have so many that they need the heap.
    #[inline(always)]
    fn with_call<T, E: From<xdm::Error>>(
        &self,
        cx: &Context<'_>,
        first: usize,
        work: impl FnOnce(&Call<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let (mut few, mut many): ([Sequence; 3], Vec<Sequence>) = Default::default();
        let arguments = match few.get_mut(..self.arguments.len()) {
            Some(few) => few,
            None => {
                many.resize(self.arguments.len(), Sequence::Empty);
                &mut many
            }
        };
        for (value, operand) in arguments.iter_mut().zip(&self.arguments).skip(first) {
            *value = operand.value(cx)?;
        }
        work(&Call { context: cx, scope: &self.scope, arguments, site: &self.site })
    }
}

impl Op for BuiltinCall {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        let Body::Streaming(body) = self.declared.builtin.body else { return each_of_value(self, cx, visit) };
        self.with_call(cx, 1, |call| body(call, Input(&|visit| self.arguments[0].each(cx, visit)), visit))
            .at(cx, self.at)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.declared.builtin.body {
            Body::Eager(body) => self.with_call(cx, 0, body).at(cx, self.at),
            Body::Absent => Err(self.declared.absence()).at(cx, self.at),
            Body::Streaming(_) => gather(&|visit| self.each(cx, visit)),
        }
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        match self.declared.builtin.body {
            Body::Eager(_) | Body::Absent => self.value(cx)?.is_true(),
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
    pub at: Place,
}

impl StaticCall {
    #[inline]
    fn prepare(&self, cx: &Context<'_>) -> Result<TailCall> {
        let code = cx.instance().query().functions[self.function.0 as usize].clone();
        let values = evaluate_all(&self.arguments, cx, code.slots as usize)?;
        Ok(TailCall { code, instance: cx.instance().clone(), values })
    }
}

impl Op for StaticCall {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        call(cx.run(), self.prepare(cx)?).map_err(|error| Code::blame(self.name, error, cx, self.at))
    }

    fn tail(&self, cx: &Context<'_>) -> Result<Tail> {
        self.prepare(cx).map(|call| Tail::Call(call, self.at))
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        if !self.writes_through {
            return self.each(cx, &mut |item| output.item(item));
        }
        let mut call = self.prepare(cx)?;
        let run = cx.run();
        let has_stopped = run.nested(|| {
            call.start(run)?;
            let TailCall { code, instance, values } = call;
            let frame = Frame::new(run, &instance, values, code.slots);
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
    pub at: Place,
}

impl DynamicCall {
    #[inline(never)]
    fn start(&self, cx: &Context<'_>) -> Result<Tail> {
        let target = self.function.value(cx)?;
        if let (Sequence::One(Item::Map(map)), [key]) = (&target, &self.arguments[..]) {
            let Some(key) = key.atomic(cx)? else {
                bail!("XPTY0004", "The key of a map must not be the empty sequence.")
            };
            return Ok(Tail::Value(map.get(&key).cloned().unwrap_or_default()));
        }
        let function = function_of(target)?;
        function.check_simple(cx.run())?;
        function.check_arity(self.arguments.len())?;
        let arguments = evaluate_all(&self.arguments, cx, self.arguments.len())?;
        match function.as_closure() {
            Some(closure) => Ok(Tail::Call(closure.prepare(arguments), self.at)),
            None => function.call(cx.run(), arguments).map(Tail::Value),
        }
    }
}

impl Op for DynamicCall {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.tail(cx)? {
            Tail::Value(value) => Ok(value),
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
