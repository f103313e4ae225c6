use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use text::Collation;
use xdm::{Comparer, DateTime, Result, Str, Timezone, error};

use super::{Inputs, Instance, Restrictions};
use crate::characters::Characters;
use crate::library::Library;
use crate::update::Pending;
use crate::{Environment, Query};

/// One execution, shared by a query and those that it evaluates dynamically.
pub struct Run {
    environment: Rc<dyn Environment>,
    library: Rc<Library>,
    timezone: Timezone,
    now: OnceCell<DateTime>,
    steps_left: Cell<u32>,
    depth: Cell<u32>,
    max_depth: u32,
    indexed_rows: Cell<u64>,
    /// `None` unless someone asked for them.
    notes: RefCell<Option<Vec<String>>>,
    collations: RefCell<Vec<(Str, Option<Rc<Collation>>)>>,
    instances: RefCell<Vec<std::rc::Weak<Instance>>>,
    states: RefCell<Vec<Rc<dyn Any>>>,
    pub(super) restrictions: Cell<Restrictions>,
    /// The limit that is ending an evaluated query, as an error that its caller can catch.
    pub(super) exceeded: Cell<Option<xdm::Error>>,
    updates: Pending,
    characters: Characters,
}

/// Counts as one level of nesting while it lives.
pub struct Nested<'a>(&'a Run);

impl Drop for Nested<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.depth.set(self.0.depth.get() - 1);
    }
}

impl Run {
    /// A host that can switch stacks gives this many nested calls to each.
    pub const CALLS_PER_STACK: u32 = 96;
    pub const STEPS_PER_HEARTBEAT: u32 = 4096;
    const MAX_NOTES: usize = 32;

    pub fn new(environment: Rc<dyn Environment>, library: Rc<Library>) -> Run {
        Run {
            timezone: environment.timezone(),
            max_depth: environment.max_call_depth(),
            environment,
            library,
            now: OnceCell::new(),
            steps_left: Cell::new(Run::STEPS_PER_HEARTBEAT),
            depth: Cell::new(0),
            indexed_rows: Cell::new(0),
            notes: RefCell::new(None),
            collations: RefCell::default(),
            instances: RefCell::default(),
            states: RefCell::default(),
            restrictions: Cell::default(),
            exceeded: Cell::default(),
            updates: Pending::default(),
            characters: Characters::default(),
        }
    }

    /// Binds a query's external variables and context, ready to be evaluated.
    pub fn instantiate(&self, query: &Rc<Query>, inputs: Inputs) -> Rc<Instance> {
        if query.mixes_updates {
            self.updates.allow_mixing();
        }
        let instance = Rc::new(Instance::new(query.clone(), inputs));
        let mut instances = self.instances.borrow_mut();
        if instances.len() == instances.capacity() {
            instances.retain(|instance| instance.strong_count() > 0);
        }
        instances.push(Rc::downgrade(&instance));
        instance
    }

    pub fn environment(&self) -> &dyn Environment {
        &*self.environment
    }

    pub fn shared_environment(&self) -> &Rc<dyn Environment> {
        &self.environment
    }

    #[inline]
    pub fn updates(&self) -> &Pending {
        &self.updates
    }

    /// Counts and finds the characters of strings, in time that does not grow with a string that is used again.
    #[inline]
    pub fn characters(&self) -> &Characters {
        &self.characters
    }

    pub fn library(&self) -> &Rc<Library> {
        &self.library
    }

    #[inline]
    pub fn timezone(&self) -> Timezone {
        self.timezone
    }

    /// `fn:current-dateTime`
    pub fn now(&self) -> Result<DateTime> {
        if let Some(now) = self.now.get() {
            return Ok(*now);
        }
        let now = DateTime::from_instant(self.environment.now()?, self.timezone)?;
        Ok(*self.now.get_or_init(|| now))
    }

    /// Every loop that a query can make long calls this once per round, so that it can be cancelled.
    #[inline]
    pub fn step(&self) -> Result<()> {
        self.steps(1)
    }

    /// Accounts for work that is worth many steps.
    #[inline]
    pub fn steps(&self, count: u32) -> Result<()> {
        match self.steps_left.get().checked_sub(count) {
            Some(left) => {
                self.steps_left.set(left);
                Ok(())
            }
            None => self.heartbeat(),
        }
    }

    #[cold]
    #[inline(never)]
    fn heartbeat(&self) -> Result<()> {
        self.steps_left.set(Run::STEPS_PER_HEARTBEAT);
        self.environment.heartbeat()?;
        self.check_restrictions()
    }

    /// Guards any recursion whose depth the query or its data decides.
    #[inline]
    pub fn enter(&self) -> Result<Nested<'_>> {
        if self.depth.get() >= self.max_depth {
            return Err(self.too_deep());
        }
        self.depth.set(self.depth.get() + 1);
        Ok(Nested(self))
    }

    #[cold]
    #[inline(never)]
    fn too_deep(&self) -> xdm::Error {
        error!(
            "XPDY0130",
            "Calls are nested more than {} deep. Only tail calls may nest without limit.", self.max_depth
        )
    }

    #[inline]
    pub(super) fn needs_fresh_stack(&self) -> bool {
        self.depth.get().is_multiple_of(Run::CALLS_PER_STACK)
    }

    /// Runs `work` one level deeper, on a fresh stack if it is time for one.
    pub fn nested<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let _nested = self.enter()?;
        if self.needs_fresh_stack() { self.on_fresh_stack(work) } else { work() }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn on_fresh_stack<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (mut work, mut result) = (Some(work), None);
        self.environment.on_fresh_stack(&mut || result = work.take().map(|work| work()));
        result.unwrap_or_else(|| Err(self.too_deep()))
    }

    /// `None` compares code points.
    pub fn collation(&self, uri: &str, base: Option<&str>) -> Result<Option<Rc<Collation>>> {
        // An absolute URI is its own resolution.
        if let Some((_, known)) =
            self.collations.borrow().iter().find(|(known, _)| known == uri && uri.starts_with("http:"))
        {
            return Ok(known.clone());
        }
        let uri = base
            .filter(|_| !uri.starts_with('?'))
            .map_or_else(|| Str::from(uri), |base| text::uri::resolve(uri, base).into());
        if let Some((_, known)) = self.collations.borrow().iter().find(|(known, _)| *known == uri) {
            return Ok(known.clone());
        }
        let collation = Collation::from_uri(&uri, self.environment.platform())?;
        let collation = (!collation.is_codepoint()).then(|| Rc::new(collation));
        self.collations.borrow_mut().push((uri, collation.clone()));
        Ok(collation)
    }

    #[inline]
    pub fn with_comparer<T>(&self, collation: Option<&Collation>, work: impl FnOnce(&Comparer<'_>) -> T) -> T {
        work(&Comparer {
            collation: collation.and_then(Collation::collate),
            timezone: self.timezone,
            ..Comparer::default()
        })
    }

    /// Starts to record the choices that are made at run time, such as that of an index.
    pub fn record_notes(&self) {
        self.notes.replace(Some(Vec::new()));
    }

    pub fn take_notes(&self) -> Vec<String> {
        self.notes.take().unwrap_or_default()
    }

    pub fn note(&self, note: impl FnOnce() -> String) {
        if let Some(notes) = self.notes.borrow_mut().as_mut().filter(|notes| notes.len() < Run::MAX_NOTES) {
            let note = note();
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
    }

    /// How many rows indexes have saved this run from walking.
    pub fn indexed_rows(&self) -> u64 {
        self.indexed_rows.get()
    }

    pub fn count_indexed(&self, rows: u64) {
        self.indexed_rows.set(self.indexed_rows.get() + rows);
    }

    /// This run's one value of type `T`, for a function module that keeps something from call to call.
    pub fn state<T: Any + Default>(&self) -> Rc<T> {
        let found = self.states.borrow().iter().find_map(|state| state.clone().downcast().ok());
        found.unwrap_or_else(|| {
            let state = Rc::new(T::default());
            self.states.borrow_mut().push(state.clone());
            state
        })
    }
}

impl Drop for Run {
    /// A global variable can hold a function that holds the instance, and that cycle would leak.
    fn drop(&mut self) {
        self.instances.take().iter().filter_map(std::rc::Weak::upgrade).for_each(|instance| instance.clear());
    }
}
