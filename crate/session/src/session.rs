use std::cell::Cell;
use std::rc::Rc;

use engine::environment::Given;
use engine::{CompiledQueries, Env, Host, Link};
use pages::Pager;
use protocol::{Context, Request, Value};
use query::Library;
use xdm::{Error, Result};

use crate::requests::{self, Ongoing, Upload, Windows};

/// What an evaluator keeps from one request to the next. It serves one at a time, and owns no state of the store:
/// each request brings the root that it reads, and a write brings its page numbers too.
pub struct Session {
    pub(crate) link: Rc<Link>,
    pub(crate) pager: Pager,
    pub(crate) library: Rc<Library>,
    pub(crate) compiled: Rc<CompiledQueries>,
    pub(crate) web: web::Server,
    /// An import spans several requests.
    pub(crate) upload: Cell<Option<Upload>>,
    /// So do a download, a repair and the copying of a backup.
    pub(crate) ongoing: Cell<Option<Ongoing>>,
    /// An iteration spans the waits of one.
    pub(crate) windows: Cell<Option<Windows>>,
}

impl Session {
    pub fn new(host: Rc<dyn Host>, cache_bytes: usize) -> Session {
        let link = Rc::new(Link::new(host));
        let (pager, library) = (Pager::new(link.clone(), cache_bytes), Rc::new(crate::library()));
        let compiled = Rc::new(CompiledQueries::default());
        let web = web::Server::new(library.clone(), compiled.clone());
        let (upload, ongoing, windows) = Default::default();
        Session { link, pager, library, compiled, web, upload, ongoing, windows }
    }

    /// After "not yet", pass the host's answer to [`Session::resume`].
    pub fn serve(&self, context: &Context, request: &Request) -> Result<Value> {
        if !Upload::goes_on_with(request) {
            self.upload.take();
        }
        if !matches!(request, Request::More(_)) {
            self.ongoing.take();
        }
        self.link.begin_request(context);
        self.settle(requests::serve(self, context, request))
    }

    pub fn resume(&self, context: &Context, request: &Request, answer: Result<Value>) -> Result<Value> {
        let delivered = self.link.deliver(answer, &self.pager).and_then(|()| self.link.host().heartbeat());
        self.settle(delivered.and_then(|()| requests::serve(self, context, request)))
    }

    pub fn cache_bytes(&self) -> usize {
        self.pager.cache_bytes()
    }

    /// Begins a run of the request.
    pub(crate) fn environment(&self, context: &Context, given: Given) -> Result<Rc<Env>> {
        Env::new(self.link.clone(), &self.pager, context, given).map(Rc::new)
    }

    /// Says that no step which may run again needs the pages that were read so far.
    pub(crate) fn release_pages(&self) {
        self.pager.end_request();
    }

    fn settle(&self, outcome: Result<Value>) -> Result<Value> {
        if outcome.as_ref().is_err_and(Error::is_not_yet) {
            return outcome;
        }
        if outcome.is_err() {
            self.upload.take();
            self.ongoing.take();
        }
        self.windows.take();
        self.release_pages();
        self.link.end_request(outcome)
    }
}
