//! The `ws` module: the sockets of all tabs.

use engine::socket_id::socket_of;
use engine::{Env, Link, Value, parcel};
use formats::{Method, SerializationParams};
use modules::jobs;
use protocol::Service;
use query::functions::xquery::Options;
use query::library::{Builtin, Call, builtin};
use query::serialize::sequence_to_string;
use query::{Item, Permission, Run, Sequence};
use xdm::{Result, Str, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("ws:id() as xs:string", "The socket that a handler, or a job that it started, acts for.", |call| {
        current(call).map(Sequence::from)
    })
    .impure(),
    builtin("ws:ids() as xs:string*", "The ids of all sockets, in all tabs.", |call| {
        Ok(link(call)?
            .call(Service::SocketIds, Value::Null)?
            .members()
            .iter()
            .filter_map(Value::as_str)
            .cloned()
            .collect())
    })
    .impure(),
    builtin("ws:path($id as xs:string) as xs:string", "The path that a socket is connected to.", |call| {
        Ok(link(call)?.call(Service::SocketPath, call.text(0).into())?.as_str().cloned().into())
    })
    .impure(),
    builtin("ws:close($id as xs:string) as empty-sequence()", "Closes a socket, with code 1000.", |call| {
        link(call)?.call(Service::CloseSocket, call.text(0).into()).map(|_| Sequence::Empty)
    })
    .impure(),
    builtin(
        "ws:send($message as item(), $ids as xs:string*) as empty-sequence()",
        "Sends to these sockets: a binary item as bytes, a map or an array as JSON, and anything else as its text.",
        |call| send(call, ("to", call.sequence(1).atomics()?.iter().map(|id| id.to_str()).collect())),
    )
    .impure(),
    builtin(
        "ws:broadcast($message as item()) as empty-sequence()",
        "Sends to all sockets but the current one.",
        |call| send(call, ("except", current(call).ok().into())),
    )
    .impure(),
    builtin("ws:emit($message as item()) as empty-sequence()", "Sends to all sockets.", |call| {
        send(call, ("to", Value::Null))
    })
    .impure(),
    builtin(
        "ws:eval($query as xs:anyAtomicType, $bindings as map(*)? := ?, $options as map(*)? := ?) as xs:string",
        "Starts a job whose result goes to the current socket. The options are `base-uri` and `id`.",
        |call| {
            let options = Options::new(call.optional_map(2), &["base-uri", "id"])?;
            current(call).and_then(|_| jobs::start(call, &options, true))
        },
    )
    .impure(),
    builtin(
        "ws:get($id as xs:string, $name as xs:string, $default as item()* := ?) as item()*",
        "An attribute of a socket.",
        |call| match link(call)?.call(Service::SocketAttribute, Value::from_iter([call.text(0), call.text(1)]))? {
            Value::Bytes(value) => parcel::unpack(&value, Env::of(call)?),
            _ => Ok(call.sequence(2)),
        },
    )
    .impure(),
    builtin(
        "ws:set($id as xs:string, $name as xs:string, $value as item()*) as empty-sequence()",
        "Sets an attribute of a socket. Nodes are copied.",
        |call| set(call, parcel::pack(&call.sequence(2), "ws:set", &|| call.run().step())?),
    )
    .impure(),
    builtin(
        "ws:delete($id as xs:string, $name as xs:string) as empty-sequence()",
        "Deletes an attribute of a socket.",
        |call| set(call, Value::Null),
    )
    .impure(),
];

pub fn message(item: &Item, run: &Run, params: &SerializationParams) -> Result<Value> {
    if let Some(bytes) = item.as_atomic().and_then(|atomic| atomic.as_bytes()) {
        return Ok(bytes.clone().into());
    }
    let items = Sequence::from(item.clone());
    Ok(match item {
        Item::Map(_) | Item::Array(_) => {
            sequence_to_string(&items, run, &SerializationParams { method: Method::Json, ..params.clone() })?
        }
        _ => sequence_to_string(&items, run, params)?,
    }
    .into())
}

/// The one way to the sockets. They belong to the application, whichever user's request its code is serving.
fn link<'a>(call: &Call<'a>) -> Result<&'a Link> {
    let env = Env::of(call)?;
    env.require_application_or(Permission::Admin).map(|()| env.link())
}

fn current(call: &Call<'_>) -> Result<Str> {
    socket_of(call.run()).ok_or_else(|| error!("ws:not-found", "This query does not act for a socket."))
}

fn send(call: &Call<'_>, receivers: (&str, Value)) -> Result<Sequence> {
    let params = SerializationParams::default();
    let messages = call.sequence(0).iter().map(|item| message(&item, call.run(), &params)).collect::<Result<_>>()?;
    link(call)?.tell(Service::SendMessage, Value::record([("messages", messages), receivers]))?;
    Ok(Sequence::Empty)
}

fn set(call: &Call<'_>, value: Value) -> Result<Sequence> {
    link(call)?
        .call(Service::SetSocketAttribute, Value::List(vec![call.text(0).into(), call.text(1).into(), value]))
        .map(|_| Sequence::Empty)
}
