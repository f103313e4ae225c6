//! The Request Module of EXQuery, as BaseX has it.

use engine::Env;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use xdm::{Atomic, Result};

use crate::http::{Exchange, Fields, log};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("request:method() as xs:string", "The method of the request.", |call| {
        Ok(exchange(call)?.request.method.as_str().into())
    }),
    builtin("request:scheme() as xs:string", "The scheme of its URL.", |call| {
        Ok(exchange(call)?.request.scheme.as_str().into())
    }),
    builtin("request:hostname() as xs:string", "The host of its URL.", |call| {
        Ok(exchange(call)?.request.hostname.as_str().into())
    }),
    builtin("request:port() as xs:integer", "The port of its URL, or that of the scheme.", |call| {
        Ok(i64::from(exchange(call)?.request.port).into())
    }),
    builtin("request:path() as xs:string", "The path of its URL, as it was sent.", |call| {
        exchange(call).map(|it| format!("{}{}", it.request.base.as_str(), it.request.path.as_str()).into())
    }),
    builtin("request:query() as xs:string?", "What follows the `?` in its URL.", |call| {
        Ok(exchange(call)?.request.query.as_deref().into())
    }),
    builtin("request:uri() as xs:anyURI", "Its whole URL.", |call| {
        Ok(Atomic::AnyUri(exchange(call)?.request.url.as_str().into()).into())
    }),
    builtin(
        "request:context-path() as xs:string",
        "The path at which the application is served, or an empty string.",
        |call| Ok(exchange(call)?.request.base.as_str().into()),
    ),
    builtin("request:address() as xs:string", "The server's IP address. Without a server, 127.0.0.1.", |call| {
        Ok(exchange(call)?.request.address.as_str().into())
    }),
    builtin("request:remote-hostname() as xs:string", "The client's IP address: no name is looked up.", |call| {
        Ok(exchange(call)?.request.remote_address.as_str().into())
    }),
    builtin("request:remote-address() as xs:string", "The client's IP address. Without a server, 127.0.0.1.", |call| {
        Ok(exchange(call)?.request.remote_address.as_str().into())
    }),
    builtin("request:remote-port() as xs:integer", "The client's port. Without a server, 0.", |call| {
        Ok(i64::from(exchange(call)?.request.remote_port).into())
    }),
    builtin("request:parameter-names() as xs:string*", "The names of the query and form parameters.", |call| {
        parameters(call).map(|it| it.names())
    })
    .impure(),
    builtin(
        "request:parameter($name as xs:string, $default as item()* := ?) as item()*",
        "The values of a query or form parameter. Uploads are a map from file names to content.",
        |call| value(call, &parameters(call)?, call.text(0)),
    )
    .impure(),
    builtin("request:parameter-map() as map(*)", "All query and form parameters.", |call| {
        parameters(call).map(|it| it.to_map())
    })
    .impure(),
    builtin("request:header-names() as xs:string*", "The names of the headers, in lower case.", |call| {
        Ok(exchange(call)?.headers().names())
    }),
    builtin(
        "request:header($name as xs:string, $default as xs:string := ?) as xs:string*",
        "A header, by its name in any case.",
        |call| value(call, &exchange(call)?.headers(), &call.text(0).to_ascii_lowercase()),
    ),
    builtin("request:header-map() as map(*)", "All headers.", |call| Ok(exchange(call)?.headers().to_map())),
    builtin("request:cookie-names() as xs:string*", "The names of the cookies.", |call| {
        Ok(exchange(call)?.cookies().names())
    }),
    builtin("request:cookie($name as xs:string, $default as xs:string := ?) as xs:string?", "A cookie.", |call| {
        value(call, &exchange(call)?.cookies(), call.text(0))
    }),
    builtin("request:cookie-map() as map(*)", "All cookies.", |call| Ok(exchange(call)?.cookies().to_map())),
    builtin("request:attribute-names() as xs:string*", "The names of the attributes.", |call| {
        Ok(exchange(call)?.attributes.borrow().names())
    })
    .impure(),
    builtin(
        "request:attribute($name as xs:string, $default as item()* := ?) as item()*",
        "What request:set-attribute has kept under a name.",
        |call| value(call, &exchange(call)?.attributes.borrow(), call.text(0)),
    )
    .impure(),
    builtin("request:attribute-map() as map(*)", "All attributes.", |call| {
        Ok(exchange(call)?.attributes.borrow().to_map())
    })
    .impure(),
    builtin(
        "request:set-attribute($name as xs:string, $value as item()*) as empty-sequence()",
        "Keeps a value until the request ends, across checks, forwards and error handlers. The log shows `id` as the user.",
        |call| {
            let (env, exchange) = (Env::of(call)?, exchange(call)?);
            exchange.attributes.borrow_mut().set(call.text(0), call.sequence(1));
            // A query that a client sends must not choose the name under which it is logged.
            if call.text(0) == log::ID && env.speaks_for_application() {
                exchange.named_user.replace(call.item(1).cloned());
                log::note_user(env)?;
            }
            Ok(Sequence::Empty)
        },
    )
    .impure(),
];

fn exchange<'a>(call: &Call<'a>) -> Result<&'a Exchange> {
    Exchange::of(Env::of(call)?)
}

fn parameters(call: &Call<'_>) -> Result<Fields> {
    let exchange = exchange(call)?;
    let mut fields = exchange.query()?;
    exchange.form()?.0.into_iter().try_for_each(|(name, values)| fields.add(&name, values)).map(|()| fields)
}

fn value(call: &Call<'_>, fields: &Fields, name: &str) -> Result<Sequence> {
    Ok(fields.get(name).cloned().unwrap_or_else(|| call.sequence(1)))
}
