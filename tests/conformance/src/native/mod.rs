//! The driver that runs the query crate in this process.

mod host;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use formats::SerializationParams;
use query::runtime::{Inputs, Instance, Run};
use query::value::Sequence;
use query::{CompileOptions, compile};
use serde_json::{Map, Value, json};
use xdm::{Atomic, QName, Result, Str, ns};

use self::host::{Host, Suite};

/// Room for the deepest recursion that the engine allows, in an unoptimized build too.
const STACK_BYTES: usize = 1 << 30;

pub fn serve(root: PathBuf) -> crate::Result<()> {
    let serve = move || -> crate::Result<()> {
        let (suite, library) = (Rc::new(Suite::new(root)), Rc::new(query::library_with(modules::ALL)));
        println!("ready");
        for line in std::io::stdin().lines() {
            let host = Rc::new(Host {
                suite: suite.clone(),
                request: serde_json::from_str(&line?)?,
                items: RefCell::default(),
            });
            println!("{}", Session { run: Run::new(host.clone(), library.clone()), host }.reply());
        }
        Ok(())
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(serve)?.join().map_err(|_| "The engine panicked.")?
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn answer(result: &Result<String>) -> Value {
    match result {
        Ok(value) => json!({ "value": value }),
        Err(error) => {
            let code = if &*error.name().uri() == ns::ERR { error.code() } else { error.name().expanded() };
            json!({ "code": code, "message": error.message() })
        }
    }
}

struct Session {
    host: Rc<Host>,
    run: Run,
}

impl Session {
    fn reply(&self) -> Value {
        let (request, last_step) = (&self.host.request, self.prepare());
        let instance = || last_step.clone().and_then(|(query, inputs)| self.instantiate(query, inputs));
        let evaluated = instance().and_then(|instance| instance.evaluate(&self.run));
        let result = match evaluated.and_then(|result| self.apply_updates(&mut Inputs::default()).map(|()| result)) {
            Ok(result) => result,
            Err(error) => return json!({ "result": answer(&Err(error.clone())), "serialized": answer(&Err(error)) }),
        };
        let serialized = match request["serialize"].as_object() {
            Some(defaults) => instance().and_then(|instance| self.serialize(&instance, defaults)),
            None => Ok(String::new()),
        };
        let bindings = vec![
            (QName::plain("result"), result.clone()),
            (QName::plain("serialized"), Atomic::from(serialized.as_deref().unwrap_or_default()).into()),
        ];
        let context = (result.len() == 1).then(|| result.clone());
        let probe = |probe: &Value| {
            let value =
                self.evaluate(text(&probe["query"]), Inputs { context: context.clone(), bindings: bindings.clone() });
            let string =
                value.and_then(|value| value.iter().map(|item| Ok(item.string_value()?.to_string())).collect());
            (text(&probe["id"]).to_owned(), answer(&string))
        };
        let sketch = Vec::from_iter(result.iter().take(20).map(|item| item.sketch())).join(", ");
        json!({
            "result": { "value": format!("({sketch})") },
            "serialized": answer(&serialized),
            "probes": Map::from_iter(list(&request["probes"]).iter().map(probe)),
        })
    }

    /// Sets up the environment and runs all steps but the last, which it gives with its inputs.
    fn prepare(&self) -> Result<(&str, Inputs)> {
        let (request, mut inputs) = (&self.host.request, Inputs::default());
        for query in list(&request["collections"]).iter().flat_map(|collection| list(&collection["queries"])) {
            let items = self.evaluate(text(query), Inputs::default())?;
            self.host.items.borrow_mut().insert(text(query).to_owned(), items);
        }
        for binding in list(&request["bindings"]) {
            let (name, value) = (text(&binding["name"]), self.evaluate(text(&binding["query"]), Inputs::default())?);
            match name.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
                _ if name.is_empty() => inputs.context = Some(value),
                Some((uri, local)) => inputs.bindings.push((QName::new(uri, "", local), value)),
                None => inputs.bindings.push((QName::plain(name), value)),
            }
        }
        let Some((last, earlier)) = list(&request["steps"]).split_last() else { return Ok(("", inputs)) };
        for step in earlier {
            self.evaluate(text(step), inputs.clone())?;
            self.apply_updates(&mut inputs)?;
            let first = QName::plain(text(&request["mutable"][0]["name"]));
            let source = inputs.bindings.iter().find(|(name, _)| *name == first);
            inputs.context = source.map(|(_, document)| document.clone()).or(inputs.context);
        }
        Ok((text(last), inputs))
    }

    /// Binds the updated trees in the place of the old ones.
    fn apply_updates(&self, inputs: &mut Inputs) -> Result<()> {
        let updates = self.run.updates().finish()?;
        for edits in updates.edits {
            let (old, new) = (Sequence::from(edits.table().node(0)?), edits.apply_to_copy()?);
            let values = inputs.bindings.iter_mut().map(|(_, value)| value).chain(&mut inputs.context);
            values.filter(|value| value.is_same(&old)).for_each(|value| *value = new.clone().into());
        }
        for put in updates.puts {
            let bytes = query::serialize::sequence_to_bytes(&put.node.clone().into(), &self.run, &put.params)?;
            self.host.suite.write(&put.absolute_uri(), bytes);
        }
        Ok(())
    }

    fn instantiate(&self, source: &str, inputs: Inputs) -> Result<Rc<Instance>> {
        let options = CompileOptions {
            base_uri: self.host.request["baseUri"].as_str().map(Str::from),
            variables: inputs.bindings.iter().map(|(name, _)| *name).collect(),
            version: xdm::Version::named(text(&self.host.request["version"])).unwrap_or_default(),
            ..CompileOptions::default()
        };
        Ok(self.run.instantiate(&compile(source, &options, self.run.library(), &*self.host)?, inputs))
    }

    fn evaluate(&self, source: &str, inputs: Inputs) -> Result<Sequence> {
        self.instantiate(source, inputs)?.evaluate(&self.run)
    }

    fn serialize(&self, instance: &Rc<Instance>, defaults: &Map<String, Value>) -> Result<String> {
        let mut params = SerializationParams::default();
        defaults.iter().try_for_each(|(name, value)| params.set(name, text(value)))?;
        query::serialize::to_string(instance, &self.run, &params)
    }
}
