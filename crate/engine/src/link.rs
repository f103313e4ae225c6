//! The host as the engine uses it. However often a request runs, it sees the same time and the same random numbers, its
//! calls get the answers that they had before, and each effect happens once.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use database::Touched;
use pages::{Commit, PageId, PageSource, Pager, SealedPage};
use protocol::{Context, Nature, Service, Value, wire};
use xdm::{Error, Result, error};
use xxhash_rust::xxh64::xxh64;

use crate::Host;
use crate::journal::{Call, Journal, diverged};

/// What a request answers when it turns out to write. The page then sends it again with the write lock.
pub const NEEDS_WRITE: &str = "store:needs-write";

/// The part of the memory that a journal may take while it is not known to be needed.
const JOURNAL_SHARE: usize = 4;

/// What a request takes from the outside once, before it starts.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// Milliseconds since 1970.
    pub now: u64,
    /// Minutes east of UTC.
    pub zone: i64,
    pub seed: [u8; 32],
}

/// The items of an iterated query that the caller has got.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Handed {
    pub count: u64,
    digest: u64,
}

impl Handed {
    pub fn add(&mut self, item: &Value) {
        *self = Handed { count: self.count + 1, digest: xxh64(&wire::encode(item), self.digest) };
    }
}

/// The value of an error [`NEEDS_WRITE`], which the page passes to the run with the lock.
pub struct Handover(pub Value);

enum Awaited {
    Pages(Vec<PageId>),
    Call(Call),
    Items,
}

/// What belongs to one request, through all its runs.
#[derive(Default)]
struct Ongoing {
    moment: Moment,
    journal: Journal,
    handed: Handed,
    holds_write_lock: bool,
    has_refreshed: bool,
    /// A stylesheet is running.
    is_offline: bool,
}

pub struct Link {
    host: Rc<dyn Host>,
    request: RefCell<Ongoing>,
    awaited: Cell<Option<Awaited>>,
}

fn seed_in(bytes: &[u8]) -> [u8; 32] {
    std::array::from_fn(|index| bytes.get(index).copied().unwrap_or_default())
}

impl Link {
    pub fn new(host: Rc<dyn Host>) -> Link {
        Link { host, request: RefCell::default(), awaited: Cell::new(None) }
    }

    /// Calls made directly are not journalled.
    pub fn host(&self) -> &Rc<dyn Host> {
        &self.host
    }

    pub fn begin_request(&self, context: &Context) {
        let moment = Moment { now: context.now, zone: context.zone as i64, seed: seed_in(&context.seed) };
        let mut request = Ongoing { moment, holds_write_lock: context.first_page.is_some(), ..Ongoing::default() };
        if let Some([now, zone, seed, count, digest, entries]) = context.journal.as_ref().map(|it| it.0.members()) {
            let seed = seed_in(seed.as_bytes().map_or(&[], |bytes| bytes));
            request.moment = Moment { now: now.as_u64().unwrap_or(0), zone: zone.as_i64().unwrap_or(0), seed };
            request.handed = Handed { count: count.as_u64().unwrap_or(0), digest: digest.bits() };
            request.journal = Journal::from_value(entries);
        }
        self.request.replace(request);
    }

    pub(crate) fn begin_run(&self) -> Moment {
        let mut request = self.request.borrow_mut();
        request.journal.rewind();
        request.moment
    }

    /// Fails if the run has left out an effect that an earlier one had.
    pub fn end_run(&self) -> Result<()> {
        self.request.borrow().journal.check_end()
    }

    /// Adds to [`NEEDS_WRITE`] what the next run must know. If nobody has seen this run, the next starts afresh, and so
    /// has the time at which it got the lock.
    pub fn end_request(&self, outcome: Result<Value>) -> Result<Value> {
        let Ongoing { moment, journal, handed, .. } = self.request.take();
        match outcome {
            Err(error) if error.code() == NEEDS_WRITE && (!journal.is_empty() || handed.count > 0) => {
                if journal.is_incomplete() {
                    let message = "The query began to write after it had fetched more than could be kept for a run with \
                        the write lock. Make it updating, or run it in a transaction.";
                    return Err(error!("store:rerun", "{message}").fatal());
                }
                let moment = [moment.now.into(), moment.zone.into(), moment.seed.to_vec().into()];
                let rest = [handed.count.into(), Value::of_bits(handed.digest), journal.to_value()];
                Err(error.with_value(Rc::new(Handover(Value::List([moment, rest].concat())))))
            }
            outcome => outcome,
        }
    }

    /// A request that holds the lock and never unwinds has no further run, and needs no journal unless it came with one.
    fn is_last_run(&self) -> bool {
        self.host.can_wait() && self.request.borrow().holds_write_lock
    }

    fn once(&self, call: Call, act: &dyn Fn() -> Result<Value>) -> Result<Value> {
        let replayed = self.request.borrow_mut().journal.replay(call);
        if let Some(answer) = replayed {
            return answer;
        }
        let answer = act();
        let can_wait = self.host.can_wait();
        if answer.as_ref().is_err_and(Error::is_not_yet) {
            self.awaited.set(Some(Awaited::Call(call)));
        } else if !(self.is_last_run() || can_wait && call.nature == Nature::Lookup) {
            let journal = &mut self.request.borrow_mut().journal;
            journal.record(call, answer.clone());
            if can_wait {
                journal.limit(self.host.memory_limit() / JOURNAL_SHARE);
            }
        }
        answer
    }

    pub fn call(&self, service: Service, argument: Value) -> Result<Value> {
        // A job and a fork run elsewhere, and could fetch there.
        if const { xdm::Edition::Full.is_included() }
            && self.request.borrow().is_offline
            && ["fetch", "http:send", "jobs:eval", "fork"].contains(&service.name())
        {
            xdm::bail!("xslt:network", "A stylesheet cannot reach the network, nor start work that could.");
        }
        self.once(call_of(service, &argument), &|| {
            self.request.borrow().journal.check_progress()?;
            self.host.call(service, &argument)
        })
    }

    pub(crate) fn set_offline(&self, is_offline: bool) -> bool {
        std::mem::replace(&mut self.request.borrow_mut().is_offline, is_offline)
    }

    pub fn tell(&self, service: Service, argument: Value) -> Result<()> {
        let tell = || {
            self.host.tell(service, &argument);
            Ok(Value::Null)
        };
        self.once(call_of(service, &argument), &tell).map(drop)
    }

    /// A reading that a query can see, and must see again in a later run.
    fn measured(&self, gauge: &str, read: &dyn Fn() -> i64) -> i64 {
        let call = Call { digest: xxh64(gauge.as_bytes(), 0), nature: Nature::Observation };
        self.once(call, &|| Ok(read().into())).ok().and_then(|value| value.as_i64()).unwrap_or_default()
    }

    /// Microseconds since 1970.
    pub fn clock(&self) -> i64 {
        self.measured("clock", &|| self.host.clock())
    }

    pub fn memory_used(&self) -> i64 {
        self.measured("memory", &|| self.host.memory_used() as i64)
    }

    /// Gives the caller the next items of an iterated query. They have gone even if this says "not yet".
    pub fn hand_over(&self, items: Vec<Value>) -> Result<()> {
        let handed = &mut self.handed();
        items.iter().for_each(|item| handed.add(item));
        self.request.borrow_mut().handed = *handed;
        let answer = self.host.call(Service::Items, &Value::List(items));
        if answer.as_ref().is_err_and(Error::is_not_yet) {
            self.awaited.set(Some(Awaited::Items));
        }
        answer.map(drop)
    }

    pub fn handed(&self) -> Handed {
        self.request.borrow().handed
    }

    /// Fails unless a later run has made the same items.
    pub fn check_handed(&self, made_again: Handed) -> Result<()> {
        if made_again == self.handed() { Ok(()) } else { Err(diverged()) }
    }

    /// What a helper of a fork has done, for [`Link::inherit`].
    pub(crate) fn journal(&self) -> Value {
        self.request.borrow().journal.to_value()
    }

    pub(crate) fn inherit(&self, journal: &Value, is_redone: bool) -> Result<()> {
        self.request.borrow_mut().journal.inherit(journal, is_redone)
    }

    /// Takes the answer that was waited for.
    pub fn deliver(&self, answer: Result<Value>, pager: &Pager) -> Result<()> {
        match self.awaited.take() {
            Some(Awaited::Pages(ids)) => {
                for (id, page) in ids.into_iter().zip(answer.map_err(Error::fatal)?.members()) {
                    if page.is_true() { pager.note_shelved(id) } else { pager.supply(id, page.as_bytes().cloned()) }
                }
            }
            Some(Awaited::Call(call)) => self.request.borrow_mut().journal.record_awaited(call, answer),
            Some(Awaited::Items) => drop(answer?),
            None => {}
        }
        Ok(())
    }

    /// True once in a request, however often that runs.
    pub(crate) fn is_first_refresh(&self) -> bool {
        !std::mem::replace(&mut self.request.borrow_mut().has_refreshed, true)
    }

    /// Hands over a write. The page commits it once the request has succeeded.
    pub(crate) fn finish(&self, commit: Commit, touched: Touched) {
        let outcome = Value::record([
            ("root", commit.root.into()),
            ("pages", page_list(&commit.pages)),
            ("freed", commit.freed.iter().map(|id| id.0).collect()),
            ("touched", touched.parts().map_or(Value::Null, Value::from_iter)),
            ("endPage", commit.numbers.end.into()),
        ]);
        self.host.tell(Service::FinishWrite, &outcome);
    }
}

fn call_of(service: Service, argument: &Value) -> Call {
    Call { digest: xxh64(&wire::encode(argument), service as u64), nature: service.nature() }
}

fn page_list(pages: &[SealedPage]) -> Value {
    pages.iter().map(|page| Value::List(vec![page.id.0.into(), page.bytes.clone().into()])).collect()
}

fn pages_in(answer: Result<Value>) -> Result<Vec<Option<Rc<[u8]>>>> {
    Ok(answer.map_err(Error::fatal)?.members().iter().map(|page| page.as_bytes().cloned()).collect())
}

impl PageSource for Link {
    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>> {
        let answer = self.host.call(Service::ReadPages, &ids.iter().map(|id| id.0).collect());
        if answer.as_ref().is_err_and(Error::is_not_yet) {
            self.awaited.set(Some(Awaited::Pages(ids.to_vec())));
        }
        pages_in(answer)
    }

    fn can_wait(&self) -> bool {
        self.host.can_wait()
    }

    fn take_from_shelf(&self, id: PageId) -> Option<Rc<[u8]>> {
        self.host.take_from_shelf(id.0).map(Into::into)
    }

    fn clear_shelf(&self) {
        self.host.clear_shelf();
    }

    fn stage(&self, pages: &[SealedPage]) -> Result<()> {
        if self.host.can_wait() {
            self.host.call(Service::StagePages, &page_list(pages)).map_err(Error::fatal)?;
        } else {
            self.host.tell(Service::StagePages, &page_list(pages));
        }
        Ok(())
    }
}
