//! What the body of a built-in function sees.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use text::Collation;
use tree::Node;
use xdm::{Atomic, Comparer, Error, Flow, FlowExt, Result, Str, error};

use super::{Body, Declared};
use crate::value::{Array, Function, Item, Map, Sequence, Visit};
use crate::{Context, Environment, Reference, Run, Scope};

/// The first argument of a streaming function. Each call of [`Input::each`] evaluates it, so call it once.
#[derive(Clone, Copy)]
pub struct Input<'a>(pub &'a dyn Fn(Visit<'_>) -> Flow);

impl Input<'_> {
    #[inline]
    pub fn each(self, visit: Visit<'_>) -> Flow {
        self.0(visit)
    }

    /// For a parameter of an atomic type.
    #[inline]
    pub fn each_atomic(self, visit: &mut dyn FnMut(Atomic) -> Flow) -> Flow {
        self.0(&mut |item| item.atomize(visit))
    }

    /// The first item for which `wanted` holds. The rest is not evaluated.
    pub fn find(self, mut wanted: impl FnMut(&Item) -> Result<bool>) -> Result<Option<Item>> {
        let mut found = None;
        self.0(&mut |item| {
            if !wanted(&item)? {
                return Ok(());
            }
            found = Some(item);
            Err(xdm::Halt::Stop)
        })
        .stopped()?;
        Ok(found)
    }

    pub fn gather(self) -> Result<Sequence> {
        Sequence::gather(self.0)
    }
}

/// Arguments count from 0. One that was left out reads as the empty sequence, as does a streamed one.
pub struct Call<'a> {
    pub context: &'a Context<'a>,
    pub scope: &'a Rc<Scope>,
    pub arguments: &'a [Sequence],
    pub site: &'a SiteCache,
}

pub type SiteCache = RefCell<Option<Rc<dyn Any>>>;

impl<'a> Call<'a> {
    #[inline]
    pub fn run(&self) -> &'a Run {
        self.context.run()
    }

    pub fn environment(&self) -> &'a dyn Environment {
        self.run().environment()
    }

    #[inline]
    pub fn arguments(&self) -> &'a [Sequence] {
        self.arguments
    }

    #[inline]
    pub fn has(&self, index: usize) -> bool {
        index < self.arguments.len()
    }

    /// A clone, which is cheap.
    #[inline]
    pub fn sequence(&self, index: usize) -> Sequence {
        self.arguments.get(index).cloned().unwrap_or_default()
    }

    #[inline]
    pub fn item(&self, index: usize) -> Option<&'a Item> {
        if let Some(Sequence::One(item)) = self.arguments.get(index) { Some(item) } else { None }
    }

    #[inline]
    pub fn atomic(&self, index: usize) -> Option<&'a Atomic> {
        self.item(index)?.as_atomic()
    }

    #[inline]
    pub fn node(&self, index: usize) -> Option<&'a Node> {
        self.item(index)?.as_node()
    }

    #[inline]
    pub fn string(&self, index: usize) -> Option<&'a Str> {
        self.atomic(index)?.as_str()
    }

    /// The empty sequence reads as the empty string.
    #[inline]
    pub fn text(&self, index: usize) -> &'a str {
        self.string(index).map_or("", |text| text)
    }

    /// An integer outside the range of `i64` saturates.
    #[inline]
    pub fn integer(&self, index: usize) -> Option<i64> {
        self.atomic(index)?.as_i64()
    }

    #[inline]
    pub fn double(&self, index: usize) -> Option<f64> {
        self.atomic(index)?.as_f64()
    }

    pub fn boolean(&self, index: usize) -> Option<bool> {
        if let Atomic::Boolean(value) = self.atomic(index)? { Some(*value) } else { None }
    }

    pub fn optional_map(&self, index: usize) -> Option<&'a Map> {
        if let Item::Map(map) = self.item(index)? { Some(map) } else { None }
    }

    pub fn map(&self, index: usize) -> Result<&'a Map> {
        self.optional_map(index).ok_or_else(|| missing(index))
    }

    pub fn array(&self, index: usize) -> Result<&'a Array> {
        if let Some(Item::Array(array)) = self.item(index) { Ok(array) } else { Err(missing(index)) }
    }

    pub fn function(&self, index: usize) -> Result<Function> {
        self.item(index).and_then(Item::to_function).ok_or_else(|| missing(index))
    }

    /// A URI argument together with the static base URI.
    pub fn reference(&self, index: usize) -> Option<Reference<'a>> {
        Some(Reference { uri: self.string(index)?, base: self.scope.base_uri.as_deref() })
    }

    /// The collation that an argument names, or else the default. `None` compares code points.
    #[inline]
    pub fn collation(&self, index: usize) -> Result<Option<Rc<Collation>>> {
        match self.string(index) {
            Some(uri) => self.run().collation(uri, self.scope.base_uri.as_deref()),
            None => Ok(self.scope.collation.clone()),
        }
    }

    /// Lends a comparer with [`Call::collation`] and the implicit timezone.
    pub fn with_comparer<T, E: From<Error>>(
        &self,
        collation: usize,
        work: impl FnOnce(&Comparer<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.run().with_comparer(self.collation(collation)?.as_deref(), |by| work(&by.of(self.scope.version)))
    }

    /// Keeps something costly, such as a compiled pattern, from one call at this place in the query to the next.
    pub fn cached<T: Any>(
        &self,
        is_current: impl FnOnce(&T) -> bool,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Rc<T>> {
        let kept = self.site.borrow().clone().and_then(|kept| kept.downcast::<T>().ok());
        if let Some(kept) = kept.filter(|kept| is_current(kept)) {
            return Ok(kept);
        }
        let made = Rc::new(make()?);
        self.site.replace(Some(made.clone()));
        Ok(made)
    }

    /// Runs the body on arguments that are all evaluated and converted.
    pub fn apply(&self, declared: &Declared) -> Result<Sequence> {
        match declared.builtin.body {
            Body::Eager(body) => body(self),
            Body::Absent => Err(declared.absence()),
            Body::Streaming(body) => {
                let first = self.sequence(0);
                Sequence::gather(|visit| body(self, Input(&|visit| first.each(visit)), visit))
            }
        }
    }
}

#[cold]
fn missing(index: usize) -> Error {
    error!("XPTY0004", "Argument {} is missing.", index + 1)
}
