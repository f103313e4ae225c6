//! What one request sees of the store and the host.

mod authority;
mod given;
mod indexed;
mod locations;
mod mount;
mod parsing;
mod postponed;
mod reads;
mod schemas;
mod settings;
mod stand_ins;
mod state;
mod uris;

use std::any::Any;
use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use chacha20::ChaCha20Rng;
use chacha20::rand_core::{Rng, SeedableRng};
use database::{Database, Store, Writer};
use formats::{Checker, DefaultAttributes, ImportOptions};
use pages::{Pager, Snapshot};
use protocol::{Context, Record, Service};
use query::library::Call;
use query::{Environment, ModuleSource, Permission, Reference, Resource, Sequence};
use tree::Node;
use xdm::hash::HashMap;
use xdm::{Edition, Platform, Result, Sink, Str, Symbol, TextDecoder, Timezone, error};

use self::authority::Authority;
pub use self::given::Given;
pub use self::locations::{Located, file_path};
pub use self::reads::Reads;
use self::reads::Subject;
pub use self::state::{Opened, SessionState};
pub use self::uris::{absolute, file_uri};
use crate::link::{Moment, NEEDS_WRITE};
use crate::options::Options;
use crate::{Link, validation};

/// Databases are read in the state in which it began, whatever it writes. Files are read with its own writes.
#[derive(Clone)]
pub struct Env {
    link: Rc<Link>,
    snapshot: Snapshot,
    store: Store,
    /// Only a request that holds the write lock has page numbers.
    numbers: Option<Range<u64>>,
    writer: Rc<OnceCell<Writer>>,
    /// Milliseconds since 1970. The caller reads the clock, so a request that runs again sees the same time.
    now: u64,
    timezone: Timezone,
    /// Seeded for the request, so that it draws the same when it runs again.
    random: Rc<RefCell<ChaCha20Rng>>,
    input_limits: formats::Limits,
    opened: Option<Opened>,
    /// Those of the session, as the query and its pragmas have changed them.
    options: RefCell<Rc<Options>>,
    authority: Rc<Authority>,
    /// What a layer above keeps for the request, such as the HTTP exchange.
    attachment: Rc<OnceCell<Box<dyn Any>>>,
    is_mounted: bool,
    given: Rc<Given>,
    postponed: Rc<postponed::Postponed>,
    stand_ins: Rc<stand_ins::StandIns>,
    subjects: RefCell<Vec<Subject>>,
    /// Documents that are not stored, by URI.
    parsed: RefCell<HashMap<String, Node>>,
}

impl Env {
    /// Begins a run of the request that `link` is serving.
    pub fn new(link: Rc<Link>, pager: &Pager, context: &Context, given: Given) -> Result<Env> {
        let Moment { now, zone, seed } = link.begin_run();
        let snapshot = pager.snapshot(context.root.as_deref())?;
        let mut input_limits = formats::Limits::default();
        Record::members(&context.limits).try_for_each(|(name, value)| input_limits.set(name, *value))?;
        let SessionState { opened, options } =
            context.session.as_ref().map(SessionState::new).transpose()?.unwrap_or_default();
        Env {
            input_limits,
            link,
            store: Store::open(&snapshot),
            snapshot,
            numbers: context.first_page.zip(context.end_page).map(|(first, end)| first..end),
            writer: Rc::default(),
            now,
            timezone: zone.clamp(-14 * 60, 14 * 60) as Timezone,
            random: Rc::new(RefCell::new(ChaCha20Rng::from_seed(seed))),
            opened,
            options: RefCell::new(Rc::new(options)),
            authority: Rc::new(Authority::new(context)),
            attachment: Rc::default(),
            is_mounted: context.mounted == Some(true),
            given: Rc::new(given),
            postponed: Rc::default(),
            stand_ins: Rc::default(),
            subjects: RefCell::default(),
            parsed: RefCell::default(),
        }
        .identified()
    }

    /// The environment for what comes next in the same request. It sees all that this one wrote, and commits with it.
    pub fn successor(&self, state: &SessionState) -> Rc<Env> {
        Rc::new(Env {
            store: self.writer.get().map_or_else(|| Store::open(&self.snapshot), Writer::store),
            opened: state.opened.clone(),
            options: RefCell::new(Rc::new(state.options.clone())),
            parsed: RefCell::default(),
            ..self.clone()
        })
    }

    /// Makes the request read its pages from the backend. When it runs again it keeps those that it has read.
    pub fn forget_cached_pages(&self) {
        if self.link.is_first_refresh() {
            self.store.pages().pager().clear();
        }
    }

    /// For the body of a function in `modules`.
    pub fn of<'a>(call: &Call<'a>) -> Result<&'a Env> {
        let environment: &dyn Any = call.environment();
        environment.downcast_ref().ok_or_else(|| error!("store:unsupported", "This function needs a store."))
    }

    pub fn link(&self) -> &Link {
        &self.link
    }

    /// A request has one attachment, which its successors share. The first one stays.
    pub fn attach(&self, attachment: impl Any) {
        self.attachment.get_or_init(|| Box::new(attachment));
    }

    pub fn attachment<T: Any>(&self) -> Option<&T> {
        self.attachment.get()?.downcast_ref()
    }

    /// When the request began, in milliseconds since 1970.
    pub fn millis(&self) -> u64 {
        self.now
    }

    /// Without the write lock this fails with `store:needs-write`, and the page sends the request again with the lock.
    /// So ask before anything that has effects. What is written is committed if the request succeeds.
    pub fn writer(&self) -> Result<&Writer> {
        self.require_own_site()?;
        if self.only_reads() {
            self.require(Permission::Write, None)?;
        }
        self.own_writer()
    }

    pub(crate) fn own_writer(&self) -> Result<&Writer> {
        let Some(numbers) = &self.numbers else {
            return Err(xdm::Error::new(NEEDS_WRITE, "The request updates, and does not hold the write lock.").fatal());
        };
        Ok(self.writer.get_or_init(|| Writer::begin(&self.snapshot, numbers.clone(), self.now)))
    }

    pub fn holds_write_lock(&self) -> bool {
        self.numbers.is_some()
    }

    /// Ends a request that has succeeded.
    pub fn finish(&self) -> Result<()> {
        self.link.end_run()?;
        if let Some(writer) =
            self.writer.get().filter(|writer| writer.has_changes() || writer.transaction().has_staged())
        {
            self.link.finish(writer.clone().commit(), writer.touched());
        }
        Ok(())
    }

    /// A live query that calls this runs again after every commit. The methods below depend on less.
    pub fn store(&self) -> &Store {
        self.note(Subject::Store);
        &self.store
    }

    /// Those that the user may read.
    pub fn database_names(&self) -> Result<Vec<String>> {
        self.note(Subject::Names);
        let mut names = self.store.database_names()?;
        names.retain(|name| self.may(Permission::Read, Some(name)));
        Ok(names)
    }

    /// Fails with `db:open` if there is none of this name.
    pub fn database(&self, name: &str) -> Result<Rc<Database>> {
        self.require(Permission::Read, Some(name))?;
        self.note(Subject::Database(name.into()));
        self.store.database(name)
    }

    /// Who may not read it does not learn whether it exists, unless the name could be that of a file of theirs.
    pub fn find_database(&self, name: &str) -> Result<Option<Rc<Database>>> {
        self.note(Subject::Database(name.into()));
        let found = self.store.find_database(name)?;
        if found.is_some() || !self.may(Permission::Create, None) {
            self.require(Permission::Read, Some(name))?;
        }
        Ok(found)
    }

    /// The file area with the request's own writes. A live query that calls this runs again after every commit.
    pub fn files(&self) -> Result<Store> {
        self.require_files().map(|()| self.written())
    }

    /// As [`Env::files`], for one who reads only below `folder`, and so depends on nothing else.
    pub(crate) fn files_below(&self, folder: &str) -> Result<Store> {
        self.require_files()?;
        self.note(Subject::Folder(folder.into()));
        Ok(self.file_area())
    }

    fn written(&self) -> Store {
        if self.writer.get().is_none() {
            self.note(Subject::Store);
        }
        self.file_area()
    }

    fn file_area(&self) -> Store {
        let store = self.writer.get().map_or_else(|| self.store.clone(), Writer::store);
        if self.is_mounted { store.with_mount(self.link.clone()) } else { store }
    }

    pub fn read_file(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.require_files()?;
        self.note(Subject::File(path.into()));
        self.file_area().read_file(path)
    }

    pub fn has_given_resources(&self) -> bool {
        !self.given.is_empty()
    }
}

/// Parsers read DTDs, entities and catalogs from the file area, and never from the network.
impl formats::Resolver for Env {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        match self.bytes_at(location)? {
            None if const { Edition::Standard.is_included() } => self.read_loosely(location),
            found => Ok(found.map(|resource| resource.bytes.to_vec())),
        }
    }

    fn folded(&self, location: &str) -> String {
        self.folded_name(location)
    }

    fn select(
        &self,
        write: &dyn Fn(&mut dyn Sink) -> Result<()>,
        path: &str,
        namespaces: &[(Symbol, Symbol)],
    ) -> Result<Vec<usize>> {
        xdm::require_edition!(Standard, "follow the path of an XPointer");
        self.follow_pointer(write, path, namespaces)
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        self.platform().decoder(label)
    }

    fn checker(&self, options: &ImportOptions, base: &str) -> Result<Box<dyn Checker>> {
        validation::checker(self, options, base)
    }

    fn model_defaults(
        &self,
        model: &str,
        base: &str,
        options: &ImportOptions,
    ) -> Result<Option<Rc<DefaultAttributes>>> {
        validation::model_defaults(self, model, base, options)
    }
}

impl Environment for Env {
    fn platform(&self) -> &dyn Platform {
        self.link.host().platform()
    }

    fn document(&self, reference: Reference<'_>) -> Result<Node> {
        self.document_at(reference)
    }

    fn stored_document(&self, reference: Reference<'_>) -> Result<Option<Node>> {
        xdm::require_edition!(Full, "run XSLT");
        for (database, path) in
            if self.given_uri(reference).is_some() { Vec::new() } else { self.database_paths(reference)? }
        {
            if let Some(document) = database.document(&path)? {
                return Ok(Some(document));
            }
        }
        Ok(None)
    }

    fn collection(&self, reference: Option<Reference<'_>>) -> Result<Sequence> {
        let given = reference.map_or(Some(String::new()), |reference| self.given_uri(reference));
        match given.and_then(|uri| self.given.items(&uri)) {
            Some(items) => crate::convert::to_sequence(items, self),
            None => self.collection_at(reference).map(Sequence::from_iter),
        }
    }

    fn uri_collection(&self, reference: Option<Reference<'_>>) -> Result<Vec<Str>> {
        self.collection_uris(reference)
    }

    fn resource(&self, reference: Reference<'_>) -> Result<Option<Resource>> {
        self.resource_at(reference)
    }

    fn modules(&self, namespace: &str, location: Option<Reference<'_>>) -> Result<Vec<ModuleSource>> {
        self.modules_at(namespace, location)
    }

    fn check_reveals_modules(&self) -> Result<()> {
        self.require_application_or(Permission::Create)
    }

    fn indexed(&self, table: &Rc<tree::Table>) -> Option<Rc<dyn query::Indexed>> {
        self.database_of(table)
    }

    fn set_offline(&self, is_offline: bool) -> bool {
        self.link.set_offline(is_offline)
    }

    fn limit_permission(&self, permission: Permission) {
        self.authority.ceiling.set(permission);
    }

    fn check_option(&self, name: &str, value: &str) -> Result<bool> {
        settings::check_declared(name, value)
    }

    fn with_options(&self, options: &[(&str, &str)], work: &dyn Fn() -> Result<Sequence>) -> Result<Sequence> {
        let outer = self.options();
        let result = options.iter().try_for_each(|(name, value)| self.set_option(name, value)).and_then(|()| work());
        self.options.replace(outer);
        result
    }

    fn dtd_catalogs(&self) -> Option<Vec<String>> {
        let options = self.options().for_import(self.default_import_options()).ok()?;
        options.dtd.then_some(options.catalogs)
    }

    fn enforces_index(&self) -> bool {
        self.options().is_on("enforceindex")
    }

    fn default_stop_words(&self) -> Option<Str> {
        self.options()
            .changed()
            .find(|(name, path)| *name == "stopwords" && !path.is_empty())
            .map(|(_, path)| path.into())
    }

    fn fuzzy_errors(&self) -> u32 {
        let options = self.options();
        options.changed().find(|(name, _)| *name == "lserror").and_then(|(_, errors)| errors.parse().ok()).unwrap_or(0)
    }

    fn now(&self) -> Result<i128> {
        Ok(i128::from(self.now) * 1_000_000)
    }

    /// Not journalled: a deadline asks at every heartbeat.
    fn clock(&self) -> Result<i128> {
        Ok(i128::from(self.link.host().clock()) * 1000)
    }

    fn timezone(&self) -> Timezone {
        self.timezone
    }

    fn random_seed(&self) -> Result<u64> {
        Ok(self.random.borrow_mut().next_u64())
    }

    fn trace(&self, message: &str) -> Result<()> {
        self.link.tell(Service::Trace, message.into())
    }

    fn heartbeat(&self) -> Result<()> {
        self.link.host().heartbeat()
    }

    fn input_limits(&self) -> formats::Limits {
        self.input_limits
    }

    fn fork_join(&self, run: &query::Run, functions: &[query::value::Function]) -> Result<Option<Sequence>> {
        crate::fork::fork_join(self, run, functions)
    }

    fn memory_used(&self) -> usize {
        self.link.host().memory_used()
    }

    fn on_fresh_stack(&self, work: &mut dyn FnMut()) {
        self.link.host().on_fresh_stack(work);
    }
}
