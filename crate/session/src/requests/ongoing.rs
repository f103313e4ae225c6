//! Work that spans requests, so that the host takes in what one has written before the next writes more.
//!
//! Each reply is `{ done, result }`. Until it is done, the page sends `more`.

use std::rc::Rc;

use engine::environment::Given;
use engine::updates::destination::stage_if_full;
use engine::{Env, Value};
use pages::Task;
use protocol::Context;
use query::Environment;
use xdm::{Result, error};

use crate::Session;

pub enum Turn {
    GoesOn(Value),
    Done(Value),
}

/// Takes the next turn. After "not yet" it is called again, and goes on where it stopped.
pub type Ongoing = Box<dyn FnMut() -> Result<Turn>>;

/// Work that writes. A turn ends when it has pages to stage.
pub fn writing(env: Rc<Env>, mut task: Task<'static, Value>) -> Ongoing {
    Box::new(move || {
        while !env.writer()?.transaction().is_over_budget() {
            env.heartbeat()?;
            if let Some(result) = task.advance(env.store().pages().pager())? {
                return env.finish().map(|()| Turn::Done(result));
            }
        }
        stage_if_full(&env).map(|()| Turn::GoesOn(Value::Null))
    })
}

pub fn start(session: &Session, context: &Context, start: &dyn Fn(Rc<Env>) -> Result<Ongoing>) -> Result<Value> {
    let ongoing = session.ongoing.take().map_or_else(|| start(session.environment(context, Given::default())?), Ok)?;
    take_turn(session, ongoing)
}

pub fn more(session: &Session) -> Result<Value> {
    take_turn(session, session.ongoing.take().ok_or_else(|| error!("store:aborted", "The work has ended."))?)
}

fn take_turn(session: &Session, mut ongoing: Ongoing) -> Result<Value> {
    let turn = ongoing();
    if turn.as_ref().map_or_else(xdm::Error::is_not_yet, |turn| matches!(turn, Turn::GoesOn(_))) {
        session.ongoing.set(Some(ongoing));
    }
    let (is_done, result) = match turn? {
        Turn::GoesOn(result) => (false, result),
        Turn::Done(result) => (true, result),
    };
    Ok(Value::record([("done", is_done.into()), ("result", result)]))
}
