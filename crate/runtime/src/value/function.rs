//! Function items.

use std::fmt;
use std::rc::Rc;

use xdm::{AtomicType, QName, Result, bail};

use super::{Array, Item, Map, Sequence};
use crate::types::{Occurrence, Role, SequenceType, Signature, convert};
use crate::{Annotation, Closure, Run, TailCall};

/// The behaviour of a function item.
pub trait Callable {
    /// There are as many arguments as the signature has parameters. They are not converted yet.
    fn call(&self, run: &Run, arguments: Vec<Sequence>) -> Result<Sequence>;

    /// A function written in XQuery, which a tail call can enter without growing the stack.
    fn as_closure(&self) -> Option<&Closure> {
        None
    }

    /// The function of which this one only converts the arguments and the result.
    fn as_coercion(&self) -> Option<&Function> {
        None
    }

    fn as_json_node(&self) -> Option<&super::JsonNode> {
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

struct Coercion {
    inner: Function,
    signature: Rc<Signature>,
}

impl Callable for Coercion {
    fn call(&self, run: &Run, mut arguments: Vec<Sequence>) -> Result<Sequence> {
        let (name, Signature { params, result }) = (self.inner.name(), &*self.signature);
        convert_arguments(name, params, &mut arguments)?;
        let _nested = run.enter()?;
        let value = self.inner.0.body.call(run, arguments)?;
        if result.plainly_matches(&value) { Ok(value) } else { convert(value, result, &Role::Result(name)) }
    }

    fn as_coercion(&self) -> Option<&Function> {
        Some(&self.inner)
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

    pub(super) fn as_json_node(&self) -> Option<&super::JsonNode> {
        self.0.body.as_json_node()
    }

    pub fn as_closure(&self) -> Option<&Closure> {
        self.0.body.as_closure()
    }

    /// This function and those inside it that are coercions, outermost first.
    pub(crate) fn coercions(&self) -> impl Iterator<Item = &Function> {
        let all = std::iter::successors(Some(self), |function| function.0.body.as_coercion());
        all.filter(|function| function.0.body.as_coercion().is_some())
    }

    /// A call that needs no further stack, if this is a function written in XQuery or a coercion of one. The arguments
    /// are then taken.
    pub fn prepare(&self, arguments: &mut Vec<Sequence>) -> Result<Option<TailCall>> {
        let inner = self.coercions().last().and_then(|last| last.0.body.as_coercion());
        let Some(closure) = inner.unwrap_or(self).as_closure() else { return Ok(None) };
        for coercion in self.coercions() {
            convert_arguments(coercion.name(), &coercion.signature().params, arguments)?;
        }
        let mut call = closure.prepare(std::mem::take(arguments));
        call.coerced = inner.map(|_| self.clone());
        Ok(Some(call))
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
        if Rc::ptr_eq(self.signature(), signature) || self.signature() == signature {
            return self;
        }
        let (name, is_updating) = (self.name(), self.is_updating());
        let coercion = Coercion { inner: self, signature: signature.clone() };
        Function::new(name, signature.clone(), Box::new(coercion)).updating_if(is_updating)
    }

    pub fn is_same(&self, other: &Function) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

pub fn convert_arguments(name: Option<QName>, types: &[SequenceType], arguments: &mut [Sequence]) -> Result<()> {
    for (index, (argument, ty)) in arguments.iter_mut().zip(types).enumerate() {
        if !ty.is_any() && !ty.plainly_matches(argument) {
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
