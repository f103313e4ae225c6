//! The functions of the RESTXQ specification, and BaseX's `rest:init`.

use engine::Env;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use xdm::{Atomic, Result};

use crate::http::Exchange;
use crate::http::restxq::wadl;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("rest:base-uri() as xs:anyURI", "The URL at which the application is served.", |call| {
        Ok(Atomic::AnyUri(base(call)?.into()).into())
    }),
    builtin("rest:uri() as xs:anyURI", "The URL of the request, without its query.", |call| {
        Ok(Atomic::AnyUri(without_query(call)?.0.into()).into())
    }),
    builtin("rest:wadl() as element()", "The paths, methods and parameters of all functions, in WADL.", |call| {
        wadl::describe(Env::of(call)?, call.run(), base(call)?)?.build().map(Sequence::from)
    })
    .impure(),
    builtin(
        "rest:init($update as xs:boolean := ?) as empty-sequence()",
        "Has nothing to do: a changed module is noticed at once.",
        |_| Ok(Sequence::Empty),
    ),
];

/// The URL, and the end of it that the application's paths are matched against.
fn without_query<'a>(call: &Call<'a>) -> Result<(&'a str, &'a str)> {
    let request = &Exchange::of(Env::of(call)?)?.request;
    Ok((request.url.split('?').next().unwrap_or_default(), &request.path))
}

fn base<'a>(call: &Call<'a>) -> Result<&'a str> {
    without_query(call).map(|(url, path)| url.strip_suffix(path).unwrap_or(url))
}
