//! The state of a transformation.

use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use runtime::library::Call;
use runtime::{Frame, Inputs, Instance, Item, Run, Sequence};
use xdm::hash::HashMap;
use xdm::{Result, Str, bail, error};

use super::context::Activation;
use super::{Delivered, Invocation, Out};
use crate::Stylesheet;
use crate::compile::{Unit, cast_for, locate};

pub struct Group {
    pub items: Sequence,
    pub key: Option<Sequence>,
}

/// What called templates keep, and functions do not.
#[derive(Default)]
pub struct Current {
    pub group: Option<Rc<Group>>,
    pub captures: Option<Rc<Vec<Str>>>,
}

enum Global {
    Evaluating,
    Ready(Sequence),
}

pub struct Transformation {
    me: Weak<Transformation>,
    pub stylesheet: Rc<Stylesheet>,
    pub invocation: Invocation,
    pub(super) global_context: OnceCell<Item>,
    instances: Vec<OnceCell<Rc<Instance>>>,
    globals: RefCell<HashMap<usize, Global>>,
    /// No `xsl:try` and no pattern hides the error of a global variable.
    pub has_failed_global: Cell<bool>,
    /// How many templates and functions are running.
    pub depth: Cell<u32>,
    pub current: RefCell<Current>,
    /// The number of the result that is being written, or `None` while a temporary value is made.
    pub output: Cell<Option<usize>>,
    /// The URI of each result that was begun, the principal one first, and the result when it is done.
    pub(super) results: RefCell<Vec<(Option<Str>, Option<Delivered>)>>,
    pub(super) result_uris: RefCell<xdm::hash::HashSet<Str>>,
    /// An `xsl:result-document` has taken the place of the principal result.
    pub(super) is_writing_principal: Cell<bool>,
    kept: RefCell<HashMap<(usize, TypeId), Rc<dyn Any>>>,
    pub(super) keys: super::keys::Indexes,
    pub(super) accumulated: super::accumulators::Accumulated,
    pub(super) documents: super::documents::Documents,
}

/// What the last memo of a unit's instance holds: the transformation, and the unit's package.
#[derive(Default)]
struct Link(OnceCell<(Weak<Transformation>, usize)>);

fn link(instance: &Instance) -> Rc<Link> {
    instance.memo(instance.query().memo_count - 1)
}

impl Transformation {
    pub(super) fn new(stylesheet: Rc<Stylesheet>, invocation: Invocation) -> Rc<Transformation> {
        Rc::new_cyclic(|me| Transformation {
            me: me.clone(),
            instances: (0..stylesheet.totals.units.get()).map(|_| OnceCell::new()).collect(),
            stylesheet,
            invocation,
            global_context: OnceCell::new(),
            globals: RefCell::default(),
            has_failed_global: Cell::new(false),
            depth: Cell::new(0),
            current: RefCell::default(),
            output: Cell::new(None),
            results: RefCell::default(),
            result_uris: RefCell::default(),
            is_writing_principal: Cell::new(false),
            kept: RefCell::default(),
            keys: Default::default(),
            accumulated: Default::default(),
            documents: Default::default(),
        })
    }

    /// The transformation and the package that a call of one of XSLT's own functions stands in.
    #[inline]
    pub fn of(call: &Call<'_>) -> Result<(Rc<Transformation>, usize)> {
        let found = link(call.context.instance()).0.get().and_then(|(it, package)| Some((it.upgrade()?, *package)));
        found.ok_or_else(|| error!("XPST0017", "This function is available only while a stylesheet runs."))
    }

    /// The same for a function that a query can call too.
    pub fn within(call: &Call<'_>) -> Option<(Rc<Transformation>, usize)> {
        let is_embedded =
            call.context.instance().query().modules.first()?.uri.as_deref() == Some(crate::compile::EMBEDDED);
        is_embedded.then(|| Transformation::of(call).ok())?
    }

    pub fn weak(&self) -> Weak<Transformation> {
        self.me.clone()
    }

    #[cold]
    pub fn instantiate(&self, run: &Run, unit: &Unit) -> Result<Rc<Instance>> {
        let instance = run.instantiate(&unit.lowered(run)?.0, Inputs::default());
        link(&instance).0.get_or_init(|| (self.me.clone(), unit.package));
        Ok(instance)
    }

    #[inline]
    pub fn activate<'a>(&'a self, run: &'a Run, unit: &'a Unit) -> Result<Activation<'a>> {
        let instance = match self.instances[unit.id].get() {
            Some(instance) => instance,
            None => {
                let instance = self.instantiate(run, unit)?;
                self.instances[unit.id].get_or_init(|| instance)
            }
        };
        self.activate_in(run, unit, instance)
    }

    #[inline]
    pub fn activate_in<'a>(
        &'a self,
        run: &'a Run,
        unit: &'a Unit,
        instance: &'a Rc<Instance>,
    ) -> Result<Activation<'a>> {
        let (_, parts) = unit.lowered(run)?;
        let frame = Frame::new(run, instance, Vec::with_capacity(parts.slots as usize), parts.slots);
        Ok(Activation { frame, parts: &parts.operators, transformation: self })
    }

    /// What a part of the stylesheet keeps for the length of the transformation.
    pub fn kept<T: Any + Default>(&self, owner: *const ()) -> Rc<T> {
        let mut kept = self.kept.borrow_mut();
        let kept = kept.entry((owner as usize, TypeId::of::<T>())).or_insert_with(|| Rc::new(T::default()));
        kept.clone().downcast().unwrap_or_default()
    }

    /// Runs `work` in temporary output state.
    #[inline]
    pub fn temporarily(&self, work: &dyn Fn() -> Result<Sequence>) -> Result<Sequence> {
        let output = self.output.take();
        let value = work();
        self.output.set(output);
        value
    }

    /// Runs `work` apart from the instruction that needs it, as a function or a global variable runs.
    #[inline]
    pub fn apart<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (output, current) = (self.output.take(), self.current.take());
        let value = work();
        self.output.set(output);
        self.current.replace(current);
        value
    }

    pub fn global(&self, run: &Run, id: usize) -> Result<Sequence> {
        let body = &self.stylesheet.bodies[id];
        match self.globals.borrow().get(&id) {
            Some(Global::Ready(value)) => return Ok(value.clone()),
            Some(Global::Evaluating) => bail!("XTDE0640", "The {} depends on itself.", body.label),
            None => {}
        }
        self.globals.borrow_mut().insert(id, Global::Evaluating);
        let value = self.apart(|| run.nested(|| self.evaluate_global(run, id)));
        match &value {
            Ok(value) => self.globals.borrow_mut().insert(id, Global::Ready(value.clone())),
            Err(_) => self.globals.borrow_mut().remove(&id),
        };
        self.has_failed_global.set(value.is_err());
        value.map_err(|error| locate(error, &body.at))
    }

    fn evaluate_global(&self, run: &Run, id: usize) -> Result<Sequence> {
        let catalog = &self.stylesheet.catalog;
        let (body, definition) = (&self.stylesheet.bodies[id], &catalog.definitions[id]);
        let (element, package) = (definition.element(), &catalog.packages[definition.package]);
        let Some(param) = body.params.first() else {
            return Ok(package.static_value(element.own_name()?).cloned().unwrap_or_default());
        };
        let given = self.invocation.params.iter().rfind(|(name, _)| *name == param.default.name);
        if let Some((_, value)) = given.filter(|_| element.kind == "param") {
            let casts = self.invocation.casts_params;
            return param
                .default
                .check(if casts { cast_for(value, &definition.signature.result) } else { value.clone() }, "XTTE0590");
        }
        if param.is_required {
            let code = if element.is_set("required") { "XTDE0050" } else { "XTDE0700" };
            bail!(code, "The stylesheet needs the parameter ${}.", param.default.name);
        }
        let activation = self.activate(run, &body.unit)?;
        let item = self.global_context.get().filter(|_| definition.package == catalog.top());
        let cx = item.map_or(activation.context(), |item| activation.context().focus(item, 1, 1));
        body.run.run(&cx, &mut Out::items())?;
        param.default.evaluate(&cx)
    }
}
