use std::cell::Cell;
use std::rc::Rc;

use engine::{CompiledQueries, Env, Host, Link, Value};
use pages::Pager;
use query::Library;
use xdm::{Error, Result};

use crate::requests::{self, Upload};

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
}

impl Session {
    pub fn new(host: Rc<dyn Host>, cache_bytes: usize) -> Session {
        let link = Rc::new(Link::new(host));
        let (pager, library) = (Pager::new(link.clone(), cache_bytes), Rc::new(crate::library()));
        let compiled = Rc::new(CompiledQueries::default());
        let web = web::Server::new(library.clone(), compiled.clone());
        Session { link, pager, library, compiled, web, upload: Cell::new(None) }
    }

    /// `requests` lists what can be asked. After "not yet", pass the host's answer to [`Session::resume`].
    pub fn serve(&self, request: &Value) -> Result<Value> {
        if !Upload::goes_on_with(request) {
            self.upload.take();
        }
        self.settle(requests::serve(self, request))
    }

    pub fn resume(&self, request: &Value, answer: Result<Value>) -> Result<Value> {
        let delivered = self.link.deliver(answer, &self.pager).and_then(|()| self.link.host().heartbeat());
        self.settle(delivered.and_then(|()| requests::serve(self, request)))
    }

    pub fn cache_bytes(&self) -> usize {
        self.pager.cache_bytes()
    }

    pub(crate) fn environment(&self, request: &Value) -> Result<Rc<Env>> {
        let env = Env::new(self.link.clone(), &self.pager, request)?;
        web::http::attach(&env, request);
        Ok(Rc::new(env))
    }

    fn settle(&self, outcome: Result<Value>) -> Result<Value> {
        if outcome.as_ref().is_err_and(Error::is_not_yet) {
            return outcome;
        }
        if outcome.is_err() {
            self.upload.take();
        }
        self.link.end_request();
        self.pager.end_request();
        outcome
    }
}
