//! All that a query can reach outside itself.

use std::any::Any;
use std::rc::Rc;

use index::{Indexes, Summary};
use tree::{Node, Table};
use xdm::{Platform, Result, Str, Timezone};

use crate::value::Sequence;

/// A URI as the query wrote it, and the static base URI to resolve it against. The environment resolves it, since
/// `doc('notes/a.xml')` may name a database path instead.
#[derive(Clone, Copy, Debug)]
pub struct Reference<'a> {
    pub uri: &'a str,
    pub base: Option<&'a str>,
}

/// Bytes, with what is known of them.
#[derive(Clone)]
pub struct Resource {
    pub bytes: Rc<[u8]>,
    pub encoding: Option<String>,
    pub media_type: Option<String>,
}

/// The text of a library module.
pub struct ModuleSource {
    /// Its location, which is also its base URI. One location is loaded once.
    pub uri: Str,
    pub text: Str,
}

/// What a stored database knows about its nodes.
pub trait Indexed {
    fn indexes(&self) -> &Indexes;

    fn summary(&self) -> Result<Rc<Summary>>;

    fn document_count(&self) -> u64;
}

/// One environment serves one run, and gives the same nodes each time it is asked for them.
///
/// Any method that returns a `Result` may answer "not yet". Function modules outside this crate reach their own
/// services by downcasting it.
pub trait Environment: Any {
    fn platform(&self) -> &dyn Platform;

    /// `fn:doc`. A document that is missing or malformed is FODC0002.
    fn document(&self, reference: Reference<'_>) -> Result<Node>;

    /// The document that [`Environment::document`] would give, if that is one in a database.
    fn stored_document(&self, _reference: Reference<'_>) -> Result<Option<Node>> {
        Ok(None)
    }

    /// `fn:collection`; no reference asks for the default collection.
    fn collection(&self, reference: Option<Reference<'_>>) -> Result<Sequence>;

    fn uri_collection(&self, reference: Option<Reference<'_>>) -> Result<Vec<Str>>;

    /// The content behind `fn:unparsed-text` and its kin, or `None` if there is none.
    fn resource(&self, reference: Reference<'_>) -> Result<Option<Resource>>;

    /// The modules for an `import module`: those at one location hint, or without one those known for the namespace.
    /// None at all is XQST0059 to the caller.
    fn modules(&self, namespace: &str, location: Option<Reference<'_>>) -> Result<Vec<ModuleSource>>;

    /// Fails unless the query may see more of a library module than importing it shows: a plan, comments, what is private.
    fn check_reveals_modules(&self) -> Result<()> {
        Ok(())
    }

    /// The database whose nodes are in `table`.
    fn indexed(&self, _table: &Rc<Table>) -> Option<Rc<dyn Indexed>> {
        None
    }

    /// Nanoseconds since 1970. A run that is repeated after "not yet" gets the same answers in the same order.
    fn now(&self) -> Result<i128>;

    /// Like [`Environment::now`], which may stand still during a run. This one goes on, and need not be repeatable.
    fn clock(&self) -> Result<i128> {
        self.now()
    }

    fn timezone(&self) -> Timezone;

    /// Repeatable like [`Environment::now`], and cryptographic: no draw tells anything of another.
    fn random_seed(&self) -> Result<u64>;

    fn trace(&self, message: &str) -> Result<()>;

    fn variables(&self) -> Vec<(Str, Str)> {
        Vec::new()
    }

    /// Called every few thousand steps. A fatal error cancels the query.
    fn heartbeat(&self) -> Result<()> {
        Ok(())
    }

    /// The bounds on what `fn:parse-xml` and its kin accept.
    fn input_limits(&self) -> formats::Limits {
        formats::Limits::default()
    }

    /// The bytes that are allocated now, if the host counts them.
    fn memory_used(&self) -> usize {
        0
    }

    /// The catalogs for `fn:parse-xml`, if it may read external DTDs and entities. By default a string that is parsed
    /// cannot make the query read a file.
    fn dtd_catalogs(&self) -> Option<Vec<String>> {
        None
    }

    /// `ENFORCEINDEX`: use an index that can answer, even where a scan looks cheaper.
    fn enforces_index(&self) -> bool {
        false
    }

    /// `STOPWORDS`: the URI of the list that `using stop words default` means. Without one the list is empty.
    fn default_stop_words(&self) -> Option<Str> {
        None
    }

    /// `LSERROR`: the errors that `using fuzzy` allows in a word. 0 leaves it to the length of the word.
    fn fuzzy_errors(&self) -> u32 {
        0
    }

    /// Refuses a `db:` option or pragma that is not known, or its value. Tells whether it has an effect.
    fn check_option(&self, _name: &str, _value: &str) -> Result<bool> {
        Ok(false)
    }

    /// Runs `work` while these `db:` options hold.
    fn with_options(&self, _options: &[(&str, &str)], work: &dyn Fn() -> Result<Sequence>) -> Result<Sequence> {
        work()
    }

    /// Calls the functions in parallel and joins their results, if the host can.
    fn fork_join(&self, _run: &crate::Run, _functions: &[crate::value::Function]) -> Result<Option<Sequence>> {
        Ok(None)
    }
    /// `xquery:eval` allows no more than this from now on, until it is called again.
    fn limit_permission(&self, _permission: crate::Permission) {}

    /// While this is set, nothing may reach the network. Gives the earlier setting.
    fn set_offline(&self, _is_offline: bool) -> bool {
        false
    }

    /// How deeply function calls may nest.
    fn max_call_depth(&self) -> u32 {
        10_000
    }

    /// Called at every [`crate::Run::CALLS_PER_STACK`]th nested call. A host that can should run `work` on
    /// a new stack.
    fn on_fresh_stack(&self, work: &mut dyn FnMut()) {
        work();
    }
}
