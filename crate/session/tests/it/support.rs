//! A store in memory with the page's part of the protocol, for a host that can wait and for one that cannot.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use engine::{Host, Value};
use native_platform::NativePlatform;
use pages::{Commit, MemoryBackend, PageId, SealedPage};
use protocol::{Context, Request, Service};
use serde::Deserialize;
use session::Session;
use xdm::{Error, Platform, Result};

pub struct TestHost {
    pub backend: Rc<MemoryBackend>,
    pub traces: RefCell<Vec<String>>,
    /// The calls for jobs, the bus and the log, each of which is answered with null.
    pub services: RefCell<Vec<(String, Value)>>,
    /// One for every few thousand steps of a query.
    pub heartbeats: Cell<u64>,
    can_wait: bool,
    /// Only sleeping moves it.
    clock: Cell<i64>,
    answer: Cell<Option<Result<Value>>>,
    outcome: Cell<Option<Value>>,
}

fn sealed(pages: &Value) -> Vec<SealedPage> {
    let page = |pair: &Value| SealedPage {
        id: PageId(pair.members()[0].as_u64().unwrap()),
        bytes: pair.members()[1].as_bytes().unwrap().clone(),
    };
    pages.members().iter().map(page).collect()
}

fn page_ids(list: &Value) -> Vec<PageId> {
    list.members().iter().map(|id| PageId(id.as_u64().unwrap())).collect()
}

impl TestHost {
    fn new(backend: Rc<MemoryBackend>, can_wait: bool) -> Rc<TestHost> {
        let (traces, services, heartbeats, clock, answer, outcome) = Default::default();
        Rc::new(TestHost { backend, traces, services, heartbeats, can_wait, clock, answer, outcome })
    }

    /// Each share goes to a new evaluator, whose traces are not kept.
    fn fork(&self, work: &Value) -> Result<Value> {
        let help = |share: u64| {
            let Value::Record(fields) = work.field("fields") else { panic!("A fork has no fields.") };
            let given = fields.iter().map(|(name, value)| (name.as_str(), value.clone()));
            let own = [("op", "fork".into()), ("share", share.into()), ("root", self.backend.root().into())];
            let (context, request) = message(given.chain(own).collect());
            let helper = TestHost::new(self.backend.clone(), true);
            let reply = Session::new(helper.clone(), 0).serve(&context, &request);
            self.services.borrow_mut().append(&mut helper.services.take());
            reply
        };
        (0..work.field("shares").as_u64().unwrap()).map(help).collect()
    }

    fn answer(&self, service: Service, argument: &Value) -> Result<Value> {
        match service.name() {
            "pages:read" => return Ok(self.backend.pages(&page_ids(argument)).into_iter().collect()),
            "pages:stage" => pages::PageSource::stage(&*self.backend, &sealed(argument))?,
            "pages:finish" => self.outcome.set(Some(argument.clone())),
            "sleep" => self.clock.set(self.clock.get() + 1000 * argument.as_i64().unwrap()),
            "trace" => self.traces.borrow_mut().push(argument.as_str().unwrap().to_string()),
            "log:request" => {}
            "fork" => return self.fork(argument),
            "jobs:eval" | "ws:send" | "log:write" => {
                self.services.borrow_mut().push((service.name().into(), argument.clone()))
            }
            _ => panic!("unexpected service {service:?}"),
        }
        Ok(Value::Null)
    }
}

impl Host for TestHost {
    fn platform(&self) -> &dyn Platform {
        &NativePlatform
    }

    fn call(&self, service: Service, argument: &Value) -> Result<Value> {
        let answer = self.answer(service, argument);
        if self.can_wait {
            return answer;
        }
        self.answer.set(Some(answer));
        Err(Error::not_yet())
    }

    fn tell(&self, service: Service, argument: &Value) {
        self.answer(service, argument).unwrap();
    }

    fn can_wait(&self) -> bool {
        self.can_wait
    }

    fn clock(&self) -> i64 {
        self.clock.get()
    }

    fn heartbeat(&self) -> Result<()> {
        self.heartbeats.set(self.heartbeats.get() + 1);
        Ok(())
    }

    fn memory_limit(&self) -> usize {
        1 << 30
    }
}

pub struct Store {
    pub host: Rc<TestHost>,
    session: Session,
    /// What the last command left.
    state: RefCell<Value>,
}

/// Runs a test in both modes. No page stays cached, so every request has to wait.
pub fn with_store(test: impl Fn(&Store)) {
    with_cache(0, test);
}

pub fn with_cache(cache_bytes: usize, test: impl Fn(&Store)) {
    for can_wait in [true, false] {
        let host = TestHost::new(MemoryBackend::new(), can_wait);
        test(&Store { session: Session::new(host.clone(), cache_bytes), host, state: RefCell::default() });
    }
}

pub type Fields<'a> = Vec<(&'a str, Value)>;

/// The fields are those of the context and of the request that `op` names. Those left out get the page's usual values.
fn message(fields: Fields<'_>) -> (Context, Request) {
    let usual = [("now", 0u32.into()), ("zone", 0u32.into()), ("seed", Vec::<u8>::new().into())];
    let usual: Fields<'_> =
        usual.into_iter().filter(|(name, _)| fields.iter().all(|(other, _)| other != name)).collect();
    let fields = Value::record(fields.into_iter().chain(usual));
    let tagged = Value::record([(fields.string_field("op").unwrap().as_str(), fields.clone())]);
    (Context::deserialize(&fields).unwrap(), Request::deserialize(&tagged).unwrap())
}

pub fn tagged(tag: &str, value: impl Into<Value>) -> Value {
    Value::record([(tag, value.into())])
}

/// One request of an import.
pub fn import(start: Value, pieces: Vec<Value>, last: bool) -> Fields<'static> {
    vec![("op", "import".into()), ("start", start), ("pieces", Value::List(pieces)), ("last", last.into())]
}

impl Store {
    fn send(&self, mut fields: Fields<'_>, lease: Option<&std::ops::Range<u64>>) -> Result<Value> {
        fields.push(("root", self.host.backend.root().into()));
        fields.push(("firstPage", lease.map(|lease| lease.start).into()));
        fields.push(("endPage", lease.map(|lease| lease.end).into()));
        fields.push(("session", self.state.borrow().clone()));
        let (context, request) = message(fields);
        let mut outcome = self.session.serve(&context, &request);
        while outcome.as_ref().is_err_and(Error::is_not_yet) {
            outcome = self.session.resume(&context, &request, self.host.answer.take().unwrap());
        }
        outcome
    }

    /// Takes the write lock if the engine asks for it.
    pub fn request(&self, mut fields: Fields<'_>) -> Result<Value> {
        match self.send(fields.clone(), None) {
            Err(error) if error.code() == "store:needs-write" => {
                fields.push(("journal", engine::error_value(&error).field("journal").clone()));
                self.write(vec![fields])
            }
            outcome => outcome,
        }
    }

    /// Commits the requests together, and gives the result of the last.
    pub fn write(&self, requests: Vec<Fields<'_>>) -> Result<Value> {
        let backend = &self.host.backend;
        let lease = backend.reserve();
        let result = requests.into_iter().try_fold(Value::Null, |_, fields| self.send(fields, Some(&lease)));
        if let Some(outcome) = self.host.outcome.take().filter(|_| result.is_ok()) {
            backend.apply(&Commit {
                root: outcome.field("root").as_bytes().unwrap().to_vec(),
                pages: sealed(outcome.field("pages")),
                numbers: lease.start..outcome.field("endPage").as_u64().unwrap(),
                freed: page_ids(outcome.field("freed")),
            });
        }
        backend.collect();
        result
    }

    pub fn create(&self, database: &str) {
        self.request(vec![("op", "create".into()), ("database", database.into())]).unwrap();
    }

    /// Each piece goes in a request of its own. Without a database the entries go to the file area.
    pub fn put(&self, database: Option<&str>, options: Fields<'_>, entries: &[(&str, &str)]) -> Result<Value> {
        let into = [("database", database.into()), ("options", Value::record(options)), ("single", false.into())];
        let start = if database.is_some() { tagged("database", Value::record(into)) } else { "files".into() };
        let pieces = entries.iter().flat_map(|(path, content)| {
            let chunks = content.as_bytes().chunks(content.len() / 3 + 1);
            let chunks = chunks.map(|chunk| tagged("chunk", tagged("bytes", chunk.to_vec())));
            [tagged("start", tagged("path", *path))].into_iter().chain(chunks).chain(["end".into()])
        });
        let middle = pieces.map(|piece| import(Value::Null, vec![piece], false));
        let ends = [import(start, Vec::new(), false), import(Value::Null, Vec::new(), true)];
        self.write([ends[0].clone()].into_iter().chain(middle).chain([ends[1].clone()]).collect())
    }

    pub fn query(&self, output: &str, text: &str, mut more: Fields<'_>) -> Result<Value> {
        more.extend([("op", "query".into()), ("output", output.into()), ("text", text.into())]);
        self.request(more)
    }

    pub fn execute(&self, script: &str) -> Result<String> {
        let mut output = String::new();
        for command in self.request(vec![("op", "script".into()), ("script", script.into())])?.members() {
            let parts = ["syntax", "arguments"].map(|name| (name, command.field(name).clone()));
            let reply = self.request([("op", "command".into())].into_iter().chain(parts).collect())?;
            self.state.replace(reply.field("session").clone());
            output += reply.string_field("output")?;
            if reply.field("exit").is_true() {
                break;
            }
        }
        Ok(output)
    }

    /// The store is sound, and the backend holds no other page.
    pub fn verify(&self) {
        let backend = &self.host.backend;
        backend.collect();
        let snapshot = backend.snapshot(&pages::Pager::new(backend.clone(), 1 << 20)).unwrap();
        assert_eq!(database::Store::open(&snapshot).verify().unwrap().pages, backend.page_ids());
    }

    /// Changes a byte in each stored page that holds `text`.
    pub fn damage_page_with(&self, text: &[u8]) {
        let backend = &self.host.backend;
        for id in backend.page_ids() {
            let mut bytes = backend.pages(&[id]).remove(0).unwrap().to_vec();
            if let Some(at) = bytes.windows(text.len()).position(|window| window == text) {
                bytes[at] ^= 1;
                backend.damage(id, Some(bytes.into()));
            }
        }
    }

    /// `expected` is the serialized result, or an error code in brackets.
    #[track_caller]
    pub fn check(&self, text: &str, expected: &str) {
        match self.query("text", text, Vec::new()) {
            Ok(result) => assert_eq!(result.as_str().unwrap().as_str(), expected, "{text}"),
            Err(error) => assert_eq!(format!("[{}]", error.code()), expected, "{text}: {error}"),
        }
    }
}
