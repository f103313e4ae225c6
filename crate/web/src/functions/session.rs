//! BaseX's Session and Sessions Modules.

use engine::Env;
use engine::access::allowed;
use engine::web_sessions::{self, WebSession};
use query::library::{Builtin, Call, builtin};
use query::value::Map;
use query::{Permission, Sequence};
use xdm::{DateTime, Result, error};

use crate::http::{Exchange, log, sessions};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("session:id() as xs:string", "The id of the client's session, which is begun if need be.", |call| {
        Ok(begun(call)?.id.into())
    })
    .impure(),
    builtin(
        "session:client-id() as xs:string?",
        "The id in the client's cookie, whether or not it is valid.",
        |call| Ok(Exchange::of(Env::of(call)?)?.cookies().get(sessions::COOKIE).cloned().unwrap_or_default()),
    ),
    builtin("session:created() as xs:dateTime", "When it began.", |call| time(call, begun(call)?.created)).impure(),
    builtin("session:accessed() as xs:dateTime", "When it was last used, to the minute.", |call| {
        time(call, begun(call)?.accessed)
    })
    .impure(),
    builtin("session:names() as xs:string*", "The names of its attributes.", |call| names(call, own(call)?)).impure(),
    builtin("session:get($name as xs:string, $default as item()* := ?) as item()*", "An attribute.", |call| {
        get(call, own(call)?, 0)
    })
    .impure(),
    builtin(
        "session:set($name as xs:string, $value as item()*) as empty-sequence()",
        "Sets an attribute to a copy of any value but a function.",
        |call| set(call, Some(begun(call)?), 0, "session:set"),
    )
    .impure(),
    builtin("session:delete($name as xs:string) as empty-sequence()", "Removes an attribute.", |call| {
        set(call, own(call)?, 0, "session:set")
    })
    .impure(),
    builtin("session:close() as empty-sequence()", "Ends the session.", |call| close(call, own(call)?)).impure(),
    builtin("sessions:ids() as xs:string*", "The ids of all sessions.", |call| {
        Ok(web_sessions::all(allowed(call, Permission::Admin, None)?)?.into_iter().map(|session| session.id).collect())
    })
    .impure(),
    builtin("sessions:created($id as xs:string) as xs:dateTime", "When a session began.", |call| {
        time(call, named(call)?.created)
    })
    .impure(),
    builtin(
        "sessions:accessed($id as xs:string) as xs:dateTime",
        "When a session was last used, to the minute.",
        |call| time(call, named(call)?.accessed),
    )
    .impure(),
    builtin("sessions:names($id as xs:string) as xs:string*", "The names of a session's attributes.", |call| {
        names(call, Some(named(call)?))
    })
    .impure(),
    builtin(
        "sessions:get($id as xs:string, $name as xs:string, $default as item()* := ?) as item()*",
        "An attribute of a session.",
        |call| get(call, Some(named(call)?), 1),
    )
    .impure(),
    builtin(
        "sessions:set($id as xs:string, $name as xs:string, $value as item()*) as empty-sequence()",
        "Sets an attribute of a session.",
        |call| set(call, Some(named(call)?), 1, "sessions:set"),
    )
    .impure(),
    builtin(
        "sessions:delete($id as xs:string, $name as xs:string) as empty-sequence()",
        "Removes an attribute of a session.",
        |call| set(call, Some(named(call)?), 1, "sessions:set"),
    )
    .impure(),
    builtin("sessions:close($id as xs:string) as empty-sequence()", "Ends a session.", |call| {
        close(call, Some(named(call)?))
    })
    .impure(),
];

fn own(call: &Call<'_>) -> Result<Option<WebSession>> {
    sessions::current(Env::of(call)?)
}

fn begun(call: &Call<'_>) -> Result<WebSession> {
    own(call)?.map_or_else(|| sessions::begin(Env::of(call)?), Ok)
}

fn named(call: &Call<'_>) -> Result<WebSession> {
    let session = web_sessions::find(allowed(call, Permission::Admin, None)?, call.text(0))?;
    session.ok_or_else(|| error!("sessions:not-found", "There is no session '{}'.", call.text(0)))
}

fn time(call: &Call<'_>, millis: u64) -> Result<Sequence> {
    Ok(DateTime::from_instant(i128::from(millis) * 1_000_000, call.run().timezone())?.into())
}

fn attributes(call: &Call<'_>, session: Option<WebSession>) -> Result<Map> {
    let env = Env::of(call)?;
    Ok(session.map(|mut session| session.attributes(env).clone()).unwrap_or_default())
}

fn names(call: &Call<'_>, session: Option<WebSession>) -> Result<Sequence> {
    Ok(attributes(call, session)?.iter().map(|(name, _)| name.clone()).collect())
}

/// The name is the argument at `index`, and the default follows it.
fn get(call: &Call<'_>, session: Option<WebSession>, index: usize) -> Result<Sequence> {
    Ok(attributes(call, session)?.option(call.text(index)).cloned().unwrap_or_else(|| call.sequence(index + 1)))
}

/// Without a value after the name, it removes the attribute.
fn set(call: &Call<'_>, session: Option<WebSession>, index: usize, code: &str) -> Result<Sequence> {
    if let Some(mut session) = session {
        let (name, attributes) = (call.text(index).into(), session.attributes(Env::of(call)?));
        *attributes = match call.has(index + 1) {
            true => attributes.put(name, call.sequence(index + 1)),
            false => attributes.remove(&name),
        };
        session.save(Env::of(call)?).map_err(|error| error.recode(code))?;
    }
    if [log::ID, log::DBA].contains(&call.text(index)) { note_user(call) } else { Ok(Sequence::Empty) }
}

/// The `sessions:` functions also work without a request.
fn note_user(call: &Call<'_>) -> Result<Sequence> {
    let env = Env::of(call)?;
    Exchange::of(env).map_or(Ok(()), |_| log::note_user(env)).map(|()| Sequence::Empty)
}

fn close(call: &Call<'_>, session: Option<WebSession>) -> Result<Sequence> {
    session.map_or(Ok(()), |session| web_sessions::end(Env::of(call)?, &session.id)).and_then(|()| note_user(call))
}
