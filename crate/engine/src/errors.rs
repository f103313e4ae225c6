use std::rc::Rc;

use query::Sequence;
use query::value::Map;
use xdm::{Error, Location, QName, Result};

use crate::link::Handover;
use crate::{Env, Value, convert};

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
    let handover = error.value().and_then(|value| value.downcast_ref::<Handover>());
    let fields = [
        ("code", error.code().into()),
        ("namespace", error.name().uri().as_str().into()),
        ("message", error.message().into()),
        ("path", error.path().into()),
        ("calls", calls.into()),
        ("value", value.into()),
        ("journal", handover.map(|handover| handover.0.clone().packed()).into()),
    ];
    Value::record(fields.into_iter().chain(place(error.location())))
}

/// What a `catch` clause binds, by the local names of its variables. What the error lacks is left out.
pub fn error_map(error: &Error) -> Map {
    let at = error.location();
    let fields: [(&str, Sequence); 8] = [
        ("code", error.name().into()),
        ("description", error.message().into()),
        ("value", error.value().and_then(|value| value.downcast_ref::<Sequence>()).cloned().unwrap_or_default()),
        ("module", at.and_then(|at| at.module.as_deref()).or(error.path()).into()),
        ("line-number", at.map(|at| i64::from(at.line)).into()),
        ("column-number", at.map(|at| i64::from(at.column)).into()),
        ("additional", error.report().into()),
        ("stack-trace", error.report().into()),
    ];
    let present = fields.into_iter().filter(|(_, value)| !value.is_empty());
    present.fold(Map::default(), |map, (name, value)| map.put(name.into(), value))
}

/// The error that another evaluator gave to [`error_value`].
pub fn error_from(details: &Value, env: &Env) -> Result<Error> {
    let text = |name| details.field(name).as_str().map_or("", |text| text);
    let (prefix, local) = text("code").split_once(':').unwrap_or(("", text("code")));
    let mut error = match text("namespace") {
        "" if details.field("namespace").is_null() => Error::new(text("code"), text("message")),
        uri => {
            let prefix = if uri == xdm::ns::ERR { "err" } else { prefix };
            Error::named(QName::new(uri, prefix, local), text("message").into())
        }
    };
    if let (Some(line), Some(column)) = (details.field("line").as_u64(), details.field("column").as_u64()) {
        let module = details.field("module").as_str().cloned();
        error = error.at(Location { module, line: line as u32, column: column as u32 });
    }
    Ok(error.with_value(Rc::new(convert::to_sequence(details.field("value"), env)?)))
}
