use query::Sequence;
use xdm::{Error, Location};

use crate::{Value, convert};

fn place(location: Option<&Location>) -> [(&'static str, Value); 3] {
    [
        ("line", location.map(|at| at.line).into()),
        ("column", location.map(|at| at.column).into()),
        ("module", location.and_then(|at| at.module.clone()).into()),
    ]
}

/// The fields of a `XylariumError`.
pub fn error_value(error: &Error) -> Value {
    let call = |site: &xdm::CallSite| {
        Value::record([("function", site.function.as_str().into())].into_iter().chain(place(Some(&site.location))))
    };
    let calls = (!error.stack().is_empty()).then(|| error.stack().iter().map(call).collect::<Value>());
    // A value that has no counterpart, or lies in pages that are not at hand, must not hide the error.
    let items = error.value().and_then(|value| value.downcast_ref::<Sequence>()).filter(|items| !items.is_empty());
    let value = items.and_then(|items| convert::to_list(items, &|| Ok(())).ok());
    let fields = [
        ("code", error.code().into()),
        ("namespace", error.name().uri().as_str().into()),
        ("message", error.message().into()),
        ("path", error.path().into()),
        ("calls", calls.into()),
        ("value", value.into()),
    ];
    Value::record(fields.into_iter().chain(place(error.location())))
}
