//! Talks to a driver process, one line of JSON each way, so that a crash or an endless loop costs one case.
//!
//! A driver is started with the suite's folder and prints one line when it is ready. A request has:
//!
//! | Field | Meaning |
//! |---|---|
//! | `steps` | Queries to run in order. The last gives the result |
//! | `baseUri` | Their static base URI, or null |
//! | `version` | `3.1` or `4.0`, for the modules that declare none |
//! | `bindings` | `{ name, query }`. The empty name is the context item |
//! | `mutable` | `{ name, file }`: bound documents that a step may update. The first is the context of later steps |
//! | `resources` | `{ uri, file, encoding, mediaType }`. Files are paths from the suite's folder |
//! | `collections` | `{ uri, members, queries }`: the URIs of resources, and queries that give further items |
//! | `modules` | `{ namespace, location, file }` |
//! | `serialize` | Null, or default parameters with which to serialize the result too |
//! | `probes` | `{ id, query }`: queries over `$result` and `$serialized` that give a string. A single item is their context too |
//!
//! The reply has the answers `result` (a short form of it, for messages), `serialized`, and `probes` by id.
//! An answer is `{ value }` or `{ code, message }`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use serde_json::Value;

use crate::{Result, home};

const TIME_LIMIT: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Engine {
    #[default]
    Native,
    Package,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Native => "native",
            Engine::Package => "package",
        }
    }
}

pub struct Driver<'a> {
    engine: Engine,
    root: &'a Path,
    process: Option<Process>,
}

struct Process {
    child: Child,
    input: ChildStdin,
    lines: Receiver<String>,
}

impl<'a> Driver<'a> {
    pub fn new(engine: Engine, root: &'a Path) -> Driver<'a> {
        Driver { engine, root, process: None }
    }

    /// Gives the reply, or the reason that the case got none. Fails if no driver can be started.
    pub fn run(&mut self, request: &Value) -> Result<std::result::Result<Value, String>> {
        let mut process = self.process.take().map_or_else(|| self.start(), Ok)?;
        let sent = process.input.write_all(format!("{request}\n").as_bytes());
        let line =
            sent.map_err(|_| RecvTimeoutError::Disconnected).and_then(|()| process.lines.recv_timeout(TIME_LIMIT));
        Ok(match line {
            Ok(line) => {
                self.process = Some(process);
                serde_json::from_str(&line).map_err(|error| format!("the reply is not JSON: {error}"))
            }
            Err(RecvTimeoutError::Timeout) => Err(format!("no answer in {} s", TIME_LIMIT.as_secs())),
            Err(RecvTimeoutError::Disconnected) => Err("the engine crashed".to_owned()),
        })
    }

    fn start(&self) -> Result<Process> {
        let (program, argument) = match self.engine {
            Engine::Native => (std::env::current_exe()?, "--serve".into()),
            Engine::Package => ("node".into(), home().join("package-driver.js")),
        };
        let mut child =
            Command::new(program).arg(argument).arg(self.root).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or("The driver has no pipes.")?;
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(|line| line.ok()).try_for_each(|line| sender.send(line))
        });
        let process = Process { child, input, lines };
        process
            .lines
            .recv_timeout(TIME_LIMIT)
            .map_err(|_| format!("The {} driver did not start.", self.engine.name()))?;
        Ok(process)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both fail only if the process has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
