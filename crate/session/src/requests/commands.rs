//! `execute`. The page has a script parsed, and then sends each command as a request of its own.

use std::rc::Rc;

use commands::{self, Invocation, Shell};
use engine::{Env, Value};
use protocol::{Command, Script};
use xdm::Result;

use crate::Session;

pub fn parse(request: &Script) -> Result<Value> {
    Ok(commands::parse(&request.script)?.iter().map(Invocation::to_value).collect())
}

pub fn run(session: &Session, env: &Rc<Env>, command: &Command) -> Result<Value> {
    let mut shell = Shell::new(env.clone(), session.library.clone());
    shell.run(&Invocation::requested(command)?)?;
    Ok(Value::record([
        ("output", String::from_utf8_lossy(&shell.output).as_ref().into()),
        ("session", shell.state.to_value()),
        ("exit", shell.has_exited.into()),
    ]))
}
