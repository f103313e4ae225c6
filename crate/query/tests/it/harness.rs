use std::cell::{Cell, RefCell};
use std::rc::Rc;

use native_platform::NativePlatform;
use query::{CompileOptions, Environment, Inputs, Library, ModuleSource, Reference, Resource, Run, Sequence};
use tree::{Builder, Node, Origin};
use xdm::{Platform, Result, Str, Timezone, bail, error};

/// The context item of every query.
pub const SHOP: &str = "<shop><item id='a' price='3'><name>fig</name><tag>x</tag><tag>y</tag></item>\
    <item id='b' price='12'><name>pear</name><item id='c' price='7'><name>pip</name></item></item>\
    <order item='b'/><order item='a'/><order item='b'/></shop>";

#[derive(Default)]
pub struct Sandbox {
    pub traces: RefCell<Vec<String>>,
    /// Locations and texts.
    pub modules: Vec<(&'static str, &'static str)>,
    pub heartbeats: Cell<u32>,
}

impl Sandbox {
    /// A query that should stop early and does not is cancelled here, and fails its test.
    const MAX_HEARTBEATS: u32 = 1000;
}

impl Environment for Sandbox {
    fn platform(&self) -> &dyn Platform {
        &NativePlatform
    }

    fn document(&self, reference: Reference<'_>) -> Result<Node> {
        bail!("FODC0002", "There is no document {}.", reference.uri)
    }

    fn collection(&self, _: Option<Reference<'_>>) -> Result<Sequence> {
        bail!("FODC0002", "There is no collection.")
    }

    fn uri_collection(&self, _: Option<Reference<'_>>) -> Result<Vec<Str>> {
        bail!("FODC0002", "There is no collection.")
    }

    fn resource(&self, _: Reference<'_>) -> Result<Option<Resource>> {
        Ok(None)
    }

    fn modules(&self, _: &str, location: Option<Reference<'_>>) -> Result<Vec<ModuleSource>> {
        let found = self.modules.iter().filter(|(uri, _)| location.is_some_and(|location| location.uri == *uri));
        Ok(found.map(|&(uri, text)| ModuleSource { uri: uri.into(), text: text.into() }).collect())
    }

    fn now(&self) -> Result<i128> {
        Ok(0)
    }

    fn clock(&self) -> Result<i128> {
        Ok(i128::from(self.heartbeats.get()) * 1_000_000)
    }

    fn timezone(&self) -> Timezone {
        0
    }

    fn random_seed(&self) -> Result<u64> {
        Ok(1)
    }

    fn trace(&self, message: &str) -> Result<()> {
        self.traces.borrow_mut().push(message.into());
        Ok(())
    }

    fn heartbeat(&self) -> Result<()> {
        self.heartbeats.set(self.heartbeats.get() + 1);
        if self.heartbeats.get() > Sandbox::MAX_HEARTBEATS {
            return Err(error!("xquery:stopped", "The query was stopped.").fatal());
        }
        Ok(())
    }

    fn max_call_depth(&self) -> u32 {
        200
    }
}

thread_local! {
    static LIBRARY: Rc<Library> = Rc::new(query::library_with(&[]));
}

pub fn run_in(sandbox: &Rc<Sandbox>, source: &str, optimize: bool) -> Result<String> {
    let library = LIBRARY.with(Rc::clone);
    let query =
        query::compile(source, &CompileOptions { optimize, ..CompileOptions::default() }, &library, &**sandbox)?;
    let mut builder = Builder::new();
    formats::parse_str(SHOP, &mut builder)?;
    let context = Some(builder.finish(Origin::default())?.into());
    let run = Run::new(sandbox.clone(), library);
    query::serialize::to_string(
        &run.instantiate(&query, Inputs { context, bindings: Vec::new() }),
        &run,
        &Default::default(),
    )
}

/// The items separated by spaces, or the error code.
pub fn outcome(source: &str, optimize: bool) -> String {
    run_in(&Rc::default(), source, optimize).map_or_else(|error| error.code(), |text| text.replace('\n', " "))
}

/// Expects the same [`outcome`] with the optimizer on and off.
#[track_caller]
pub fn check(source: &str, expected: &str) {
    assert_eq!(outcome(source, true), expected, "{source}");
    assert_eq!(outcome(source, false), expected, "not optimized: {source}");
}

pub fn explain(source: &str) -> query::Explanation {
    query::explain(source, &CompileOptions::default(), &LIBRARY.with(Rc::clone), &Sandbox::default()).unwrap()
}
