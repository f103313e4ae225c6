//! Function items.

use std::fmt;
use std::rc::Rc;

use xdm::{AtomicType, QName, Result, bail};

use super::{Array, Item, Map, Sequence};
use crate::types::{Occurrence, Role, SequenceType, Signature, convert};
use crate::{Annotation, Closure, Run};

/// The behaviour of a function item.
pub trait Callable {
    /// There are as many arguments as the signature has parameters. They are not converted yet.
    fn call(&self, run: &Run, arguments: Vec<Sequence>) -> Result<Sequence>;

    /// A function written in XQuery, which a tail call can enter without growing the stack.
    fn as_closure(&self) -> Option<&Closure> {
        None
    }
}

#[derive(Clone)]
pub struct Function(Rc<Parts>);

struct Parts {
    name: Option<QName>,
    signature: Rc<Signature>,
    body: Box<dyn Callable>,
    is_updating: bool,
}

struct Native<F>(F);

impl<F: Fn(&Run, Vec<Sequence>) -> Result<Sequence>> Callable for Native<F> {
    fn call(&self, run: &Run, arguments: Vec<Sequence>) -> Result<Sequence> {
        self.0(run, arguments)
    }
}

impl Function {
    pub fn new(name: Option<QName>, signature: Rc<Signature>, body: Box<dyn Callable>) -> Function {
        Function(Rc::new(Parts { name, signature, body, is_updating: false }))
    }

    /// A function written in Rust. `body` gets its arguments converted to the signature's types.
    pub fn native(
        name: Option<QName>,
        signature: Rc<Signature>,
        body: impl Fn(&Run, Vec<Sequence>) -> Result<Sequence> + 'static,
    ) -> Function {
        let types = signature.clone();
        let checked = move |run: &Run, mut arguments: Vec<Sequence>| {
            convert_arguments(name, &types.params, &mut arguments)?;
            body(run, arguments)
        };
        Function::new(name, signature, Box::new(Native(checked)))
    }

    /// For a function that was just made.
    #[must_use]
    pub fn updating_if(mut self, is_updating: bool) -> Function {
        if let Some(parts) = Rc::get_mut(&mut self.0) {
            parts.is_updating = is_updating;
        }
        self
    }

    pub fn is_updating(&self) -> bool {
        self.0.is_updating
    }

    pub fn name(&self) -> Option<QName> {
        self.0.name
    }

    pub fn signature(&self) -> &Rc<Signature> {
        &self.0.signature
    }

    pub fn arity(&self) -> usize {
        self.0.signature.params.len()
    }

    pub fn annotations(&self) -> &[Annotation] {
        self.as_closure().map_or(&[], Closure::annotations)
    }

    pub fn as_closure(&self) -> Option<&Closure> {
        self.0.body.as_closure()
    }

    #[inline]
    pub fn call(&self, run: &Run, arguments: Vec<Sequence>) -> Result<Sequence> {
        self.check_simple(run)?;
        self.call_updating(run, arguments)
    }

    /// A call from a place where updates are allowed.
    #[inline]
    pub fn call_updating(&self, run: &Run, arguments: Vec<Sequence>) -> Result<Sequence> {
        self.check_arity(arguments.len())?;
        self.0.body.call(run, arguments)
    }

    #[inline]
    pub fn check_simple(&self, run: &Run) -> Result<()> {
        if self.is_updating() && !run.updates().is_mixed() {
            bail!("XPTY0004", "{self} is an updating function. Call it with `updating $f(…)` or update:for-each.");
        }
        Ok(())
    }

    #[inline]
    pub fn check_arity(&self, given: usize) -> Result<()> {
        if given != self.arity() {
            bail!("XPTY0004", "{self} takes {} argument(s), not {given}.", self.arity());
        }
        Ok(())
    }

    /// Function coercion: the same function, seen with another signature of the same arity.
    pub(crate) fn coerced(self, signature: &Rc<Signature>) -> Function {
        if self.signature() == signature {
            return self;
        }
        let (name, result, is_updating) = (self.name(), signature.result.clone(), self.is_updating());
        Function::native(name, signature.clone(), move |run, arguments| {
            let _nested = run.enter()?;
            convert(self.call_updating(run, arguments)?, &result, &Role::Result(name))
        })
        .updating_if(is_updating)
    }

    pub fn is_same(&self, other: &Function) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

#[inline]
pub fn convert_arguments(name: Option<QName>, types: &[SequenceType], arguments: &mut [Sequence]) -> Result<()> {
    for (index, (argument, ty)) in arguments.iter_mut().zip(types).enumerate() {
        if !ty.is_any() {
            *argument = convert(std::mem::take(argument), ty, &Role::Argument(name, index as u32))?;
        }
    }
    Ok(())
}

fn lookup(key: AtomicType, find: impl Fn(&xdm::Atomic) -> Result<Sequence> + 'static) -> Function {
    let params = vec![SequenceType::atomic(key, Occurrence::ONE)];
    Function::native(None, Rc::new(Signature { params, result: SequenceType::ANY }), move |_, arguments| {
        match &arguments[..] {
            [Sequence::One(Item::Atomic(key))] => find(key),
            _ => Ok(Sequence::Empty),
        }
    })
}

impl From<Map> for Function {
    fn from(map: Map) -> Function {
        lookup(AtomicType::AnyAtomic, move |key| Ok(map.get(key).cloned().unwrap_or_default()))
    }
}

impl From<Array> for Function {
    fn from(array: Array) -> Function {
        lookup(AtomicType::Integer, move |position| array.member(position).cloned())
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(f, "{name}#{}", self.arity()),
            None => write!(f, "(anonymous-function)#{}", self.arity()),
        }
    }
}
