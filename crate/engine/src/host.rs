//! The one way out of the engine, and the journal that makes a request safe to run again.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use pages::{Commit, PageId, PageSource, Pager, SealedPage};
use xdm::{Error, Platform, Result};

use crate::Value;

const READ: &str = "pages:read";
const STAGE: &str = "pages:stage";
const FINISH: &str = "pages:finish";

/// | Service | Argument | Answer |
/// |---|---|---|
/// | `pages:read` | page numbers | bytes or null for each |
/// | `pages:stage` | `[number, bytes]` pairs, which later reads must find | |
/// | `pages:finish` | `{ root, pages, freed, endPage }`: what a write has changed | |
/// | `items` | the next items of an iterated query | comes when the caller wants more |
/// | `chunks` | the next parts of a file for the caller | |
/// | `fetch` | a URL | `{ bytes, type }` |
/// | `fork` | `{ fields, shares }` | the replies to a `fork` request with those fields for each share |
/// | `jobs:…`, `ws:…`, `log:…` | see `www/lib/services/services.ts` | |
/// | `trace` | a message | |
/// | `clock` | | microseconds since 1970 |
/// | `sleep` | milliseconds | comes when they have passed |
pub trait Host {
    fn platform(&self) -> &dyn Platform;

    /// A host that cannot wait starts the work and answers [`Error::not_yet`]. It then passes the answer to
    /// `Session::resume`.
    fn call(&self, service: &str, argument: &Value) -> Result<Value>;

    /// A call that is not waited for. The host keeps calls in order, and fails the request if this one fails.
    fn tell(&self, service: &str, argument: &Value);

    fn can_wait(&self) -> bool;

    /// Called every few thousand steps. A fatal error cancels the request.
    fn heartbeat(&self) -> Result<()> {
        Ok(())
    }

    /// The bytes that are allocated now, if the host counts them.
    fn memory_used(&self) -> usize {
        0
    }

    /// A host that can should run `work` on a new stack.
    fn on_fresh_stack(&self, work: &mut dyn FnMut()) {
        work();
    }
}

/// The error in a host's `{ code, message }`.
pub fn host_error(details: &Value) -> Error {
    let text = |name| details.field(name).as_str().map_or("", |text| text);
    let error = Error::new(text("code"), text("message"));
    if text("code").starts_with("store:") { error.fatal() } else { error }
}

struct Entry {
    service: &'static str,
    argument: Value,
    answer: Result<Value>,
}

enum Awaited {
    Pages(Vec<PageId>),
    Call(&'static str, Value),
}

/// The host as the engine uses it. When a request runs again, its calls get the answers that they had before, so each
/// effect happens once.
pub struct Link {
    host: Rc<dyn Host>,
    journal: RefCell<Vec<Entry>>,
    /// The entries before this one have been replayed in the current run.
    replayed: Cell<usize>,
    awaited: Cell<Option<Awaited>>,
    has_refreshed: Cell<bool>,
}

impl Link {
    pub fn new(host: Rc<dyn Host>) -> Link {
        Link {
            host,
            journal: RefCell::default(),
            replayed: Cell::new(0),
            awaited: Cell::new(None),
            has_refreshed: Cell::new(false),
        }
    }

    /// Calls made directly are not journalled.
    pub fn host(&self) -> &Rc<dyn Host> {
        &self.host
    }

    pub fn call(&self, service: &'static str, argument: Value) -> Result<Value> {
        if let Some(answer) = self.replay(service, &argument) {
            return answer;
        }
        let answer = self.host.call(service, &argument);
        if answer.as_ref().is_err_and(Error::is_not_yet) {
            self.awaited.set(Some(Awaited::Call(service, argument)));
        } else {
            self.record(service, argument, &answer);
        }
        answer
    }

    pub fn tell(&self, service: &'static str, argument: Value) {
        if self.replay(service, &argument).is_none() {
            self.host.tell(service, &argument);
            self.record(service, argument, &Ok(Value::Null));
        }
    }

    fn replay(&self, service: &str, argument: &Value) -> Option<Result<Value>> {
        let mut journal = self.journal.borrow_mut();
        let unused = &mut journal[self.replayed.get()..];
        let index = unused.iter().position(|entry| entry.service == service && entry.argument == *argument)?;
        unused[..=index].rotate_right(1);
        self.replayed.set(self.replayed.get() + 1);
        Some(unused[0].answer.clone())
    }

    fn record(&self, service: &'static str, argument: Value, answer: &Result<Value>) {
        if !self.host.can_wait() {
            self.journal.borrow_mut().insert(self.replayed.get(), Entry { service, argument, answer: answer.clone() });
            self.replayed.set(self.replayed.get() + 1);
        }
    }

    /// Takes the answer that was waited for, and prepares the next run.
    pub fn deliver(&self, answer: Result<Value>, pager: &Pager) -> Result<()> {
        match self.awaited.take() {
            Some(Awaited::Pages(ids)) => {
                ids.into_iter().zip(pages_in(answer)?).for_each(|(id, bytes)| pager.supply(id, bytes));
            }
            Some(Awaited::Call(service, argument)) => self.record(service, argument, &answer),
            None => {}
        }
        self.replayed.set(0);
        Ok(())
    }

    /// True once in a request, however often that runs.
    pub fn is_first_refresh(&self) -> bool {
        !self.has_refreshed.replace(true)
    }

    pub fn end_request(&self) {
        self.has_refreshed.set(false);
        self.journal.take();
        self.replayed.set(0);
    }

    /// Hands over a write. The page commits it once the request has succeeded.
    pub fn finish(&self, commit: Commit) {
        let outcome = Value::record([
            ("root", commit.root.into()),
            ("pages", page_list(&commit.pages)),
            ("freed", commit.freed.iter().map(|id| id.0).collect()),
            ("endPage", commit.numbers.end.into()),
        ]);
        self.host.tell(FINISH, &outcome);
    }
}

fn page_list(pages: &[SealedPage]) -> Value {
    pages.iter().map(|page| Value::List(vec![page.id.0.into(), page.bytes.clone().into()])).collect()
}

fn pages_in(answer: Result<Value>) -> Result<Vec<Option<Rc<[u8]>>>> {
    Ok(answer.map_err(Error::fatal)?.members().iter().map(|page| page.as_bytes().cloned()).collect())
}

impl PageSource for Link {
    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>> {
        let answer = self.host.call(READ, &ids.iter().map(|id| id.0).collect());
        if answer.as_ref().is_err_and(Error::is_not_yet) {
            self.awaited.set(Some(Awaited::Pages(ids.to_vec())));
        }
        pages_in(answer)
    }

    fn can_wait(&self) -> bool {
        self.host.can_wait()
    }

    fn stage(&self, pages: &[SealedPage]) -> Result<()> {
        if self.host.can_wait() {
            self.host.call(STAGE, &page_list(pages)).map_err(Error::fatal)?;
        } else {
            self.host.tell(STAGE, &page_list(pages));
        }
        Ok(())
    }
}
