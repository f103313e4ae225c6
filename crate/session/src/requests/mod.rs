//! Serves each [`Request`].

mod backups;
mod commands;
mod databases;
mod downloads;
mod entries;
mod files;
mod group;
mod iteration;
mod jobs;
mod ongoing;
mod packs;
mod query;
mod replica;
mod rescue;
mod transform;
mod upload;
mod validation;

use std::rc::Rc;

use engine::Env;
use engine::environment::Given;
use protocol::{Context, Output, Place, Request, Value};
use web::{http, socket};
use xdm::Result;

use self::files::Form;
pub(crate) use self::iteration::Windows;
pub(crate) use self::ongoing::Ongoing;
pub(crate) use self::upload::Upload;
use crate::Session;

pub(crate) fn serve(session: &Session, context: &Context, request: &Request) -> Result<Value> {
    let run_with = |given: Given, work: &dyn Fn(&Rc<Env>) -> Result<Value>| {
        let env = session.environment(context, given)?;
        let result = work(&env)?;
        env.finish().map(|()| result)
    };
    let run = |work: &dyn Fn(&Rc<Env>) -> Result<Value>| run_with(Given::default(), work);
    let start = |work: &dyn Fn(Rc<Env>) -> Result<Ongoing>| ongoing::start(session, context, work);
    match request {
        // These two keep their state while they wait, and start their runs themselves.
        Request::Import(import) => upload::serve(session, context, import),
        Request::Query(query) if query.output == Output::Batches => iteration::serve(session, context, query),

        Request::Query(query) => run_with(query::given(query), &|env| query::serve(session, env, query)),
        Request::Script(script) => commands::parse(script),
        Request::Command(command) => {
            run_with(Given::new(None, &command.resources), &|env| commands::run(session, env, command))
        }
        Request::Job(job) => run(&|env| jobs::run(session, env, job)),
        Request::JobOrder(order) => run(&|env| jobs::order(env, order)),
        Request::JobResult(result) => jobs::result(result),
        Request::Fork(fork) => run_with(Given::new(fork.database.as_deref(), &fork.resources), &|env| {
            fork.http.iter().for_each(|request| http::attach(env, request));
            engine::fork::serve(&session.library, &session.compiled, env, fork)
        }),
        Request::Http(request) => run(&|env| http::serve(&session.web, env, request)),
        Request::Login(login) => run(&|env| http::login(&session.web, env, login)),
        Request::Settle(settle) => run(&|env| env.settle(&settle.changes).map(|()| Value::Null)),
        Request::Socket(event) => run(&|env| socket::serve(&session.web, env, event)),

        Request::Databases(_) => run(&|env| env.database_names().map(Value::from_iter)),
        Request::Create(new) => run(&|env| databases::create(env, new)),
        Request::Ensure(new) => run(&|env| databases::ensure(env, new)),
        Request::Drop(named) => run(&|env| databases::drop(env, &named.database)),
        Request::Info(named) => run(&|env| databases::info(env, &named.database)),
        Request::Get(place) => run(&|env| get(env, place, Form::Text)),
        Request::GetBytes(place) => run(&|env| get(env, place, Form::Bytes)),
        Request::Paths(Place { database: None, path }) => run(&|env| files::paths(env, path)),
        Request::Paths(Place { database: Some(name), path }) => run(&|env| databases::paths(env, name, path)),
        Request::Delete(place) => run(&|env| delete(env, place)),
        Request::Group(group) => run(&|env| group::serve(env, group)),
        Request::Rename(rename) => run(&|env| databases::rename(env, rename)),
        Request::Validate(request) => {
            run_with(Given::new(None, &request.resources), &|env| validation::serve(env, request))
        }

        Request::Changes(changes) => run(&|env| replica::changes(env, changes)),
        Request::Sources(selected) => run(&|env| replica::sources(env, selected)),
        Request::Parsing(selected) => run(&|env| replica::parsing(env, selected)),
        Request::Discard(selected) => run(&|env| replica::discard(env, selected)),
        Request::Notes(selected) => run(&|env| replica::notes(env, selected)),
        Request::NoteKeys(keys) => run(&|env| replica::note_keys(env, keys)),
        Request::PutNotes(notes) => run(&|env| replica::put_notes(env, notes)),

        Request::Backups(backups) => start(&|env| backups::serve(env, &backups.action)),
        Request::Archive(named) => start(&|env| downloads::database(&env, &named.database)),
        Request::DownloadBackup(backup) => start(&|env| downloads::backup(&env, &backup.name)),
        Request::Pack(named) => start(&|env| downloads::pack(&env, &named.database)),
        Request::Export(export) => start(&|env| downloads::export(env, export)),
        Request::StoreBackup(backup) => start(&|env| Ok(rescue::backup(&env, backup))),
        Request::Repair(_) => start(&rescue::repair),
        Request::More(_) => ongoing::more(session),
    }
}

fn delete(env: &Env, Place { database, path }: &Place) -> Result<Value> {
    match database {
        Some(name) => databases::delete(env, name, path),
        None => files::delete(env, path),
    }
}

fn get(env: &Env, Place { database, path }: &Place, form: Form) -> Result<Value> {
    match database {
        Some(name) => databases::get(env, name, path, form),
        None => files::get(env, path, form),
    }
}
