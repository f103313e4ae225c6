//! Named functions as items.

use std::rc::Rc;

use xdm::{AtomicType, QName};

use super::{Closure, Context, Frame, Instance};
use crate::library::{Call, Declared, Fallback, SiteCache};
use crate::types::{CastTarget, Occurrence, Role, SequenceType, Signature, cast, convert};
use crate::value::{Function, Item, Sequence};
use crate::{FunctionId, Scope};

/// What a name and an arity stand for.
#[derive(Clone)]
pub enum Callee {
    Builtin(Rc<Declared>, usize),
    Declared(FunctionId),
    Constructor(QName, CastTarget),
}

pub fn function_item(callee: &Callee, scope: &Rc<Scope>, cx: &Context<'_>) -> Function {
    match callee {
        Callee::Declared(id) => cx.instance().function(*id),
        Callee::Builtin(declared, arity) => builtin(declared.clone(), *arity, scope.clone(), cx),
        Callee::Constructor(name, target) => constructor(*name, *target, scope.clone()),
    }
}

/// The item keeps the focus of the place where it was made.
fn builtin(declared: Rc<Declared>, arity: usize, scope: Rc<Scope>, cx: &Context<'_>) -> Function {
    let (instance, item, position, size) = (cx.instance().clone(), cx.item.cloned(), cx.position, cx.size);
    let (site, is_updating) = (SiteCache::default(), declared.builtin.is_updating);
    Function::native(Some(declared.name), Rc::new(declared.signature(arity)), move |run, mut arguments| {
        let frame = Frame::new(run, &instance, Vec::new(), 0);
        let context = Context { frame: &frame, item: item.as_ref(), position, size };
        if let Some(fallback) = declared.context_fallback(arity) {
            let item = context.item()?;
            let value = if fallback == Fallback::Context { item.clone() } else { item.string_value()?.into() };
            let role = Role::Argument(Some(declared.name), arity as u32);
            arguments.push(convert(value.into(), declared.param_type(arity), &role)?);
        }
        let _nested = run.enter()?;
        Call { context: &context, scope: &scope, arguments: &arguments, site: &site }.apply(&declared)
    })
    .updating_if(is_updating)
}

fn constructor(name: QName, target: CastTarget, scope: Rc<Scope>) -> Function {
    let params = vec![SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::OPTIONAL)];
    Function::native(
        Some(name),
        Rc::new(Signature { params, result: target.result_type(true) }),
        move |_, arguments| match &arguments[0].atomics()?[..] {
            [value] => cast(value, target, &scope),
            _ => Ok(Sequence::Empty),
        },
    )
}

/// `xs:integer#0`
fn focused_constructor(name: QName, target: CastTarget, scope: Rc<Scope>, item: Option<Item>) -> Function {
    let signature = Rc::new(Signature { params: Vec::new(), result: target.result_type(true) });
    let constructor = constructor(name, target, scope);
    Function::native(Some(name), signature, move |run, _| {
        constructor.call(run, vec![item.clone().ok_or_else(super::context::no_focus)?.into()])
    })
}

impl Instance {
    fn function(self: &Rc<Instance>, id: FunctionId) -> Function {
        Closure::function(&self.query().functions[id.0 as usize], self, Vec::new())
    }

    /// The functions that the query's own text declares, in order.
    pub fn own_functions(self: &Rc<Instance>) -> Vec<Function> {
        let own = self.query().functions.iter().filter(|code| code.at.module == 0 && code.name.is_some());
        own.map(|code| Closure::function(code, self, Vec::new())).collect()
    }

    /// The functions declared in the query and its modules, without the private ones of library modules.
    pub fn functions(self: &Rc<Instance>) -> Vec<Function> {
        let public = self.query().functions.iter().filter(|code| !code.is_private || code.at.module == 0);
        public.filter(|code| code.name.is_some()).map(|code| Closure::function(code, self, Vec::new())).collect()
    }
}

impl Call<'_> {
    /// `fn:function-lookup`
    pub fn lookup_function(&self, name: QName, arity: usize) -> Option<Function> {
        let query = self.context.instance().query();
        let is_visible = |code: &super::Code| !code.is_private || code.at.module == self.scope.module;
        let declared = query
            .functions
            .iter()
            .position(|code| code.name == Some(name) && code.signature.params.len() == arity && is_visible(code));
        if let Some(target) = CastTarget::named(name).filter(|_| arity == 0 && self.scope.version.adds()) {
            return Some(focused_constructor(name, target, self.scope.clone(), self.context.item.cloned()));
        }
        let callee = declared
            .map(|index| Callee::Declared(FunctionId(index as u32)))
            .or_else(|| Some(Callee::Builtin(self.run().library().find_in(name, arity, self.scope.version)?, arity)))
            .or_else(|| Some(Callee::Constructor(name, CastTarget::named(name).filter(|_| arity == 1)?)))?;
        Some(function_item(&callee, self.scope, self.context))
    }
}
