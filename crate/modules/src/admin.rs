//! The `admin` module: the log.

use engine::access::allowed;
use engine::element::Element;
use engine::{Value, log};
use protocol::Service;
use query::library::{Builtin, Call, builtin};
use query::{Permission, Sequence};
use xdm::{Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "admin:logs($date as xs:string := ?, $merge as xs:boolean := ?) as element()*",
        "The days that the log has, or the entries of one. With `$merge`, a request and its outcome are one entry.",
        logs,
    )
    .impure(),
    builtin(
        "admin:write-log($message as xs:string, $type as xs:string := ?) as empty-sequence()",
        "Writes an entry to the log. The type is `INFO` by default.",
        |call| {
            let kind = if call.has(1) { call.text(1) } else { "INFO" };
            if kind.is_empty() || kind.contains(char::is_whitespace) {
                bail!("admin:type", "The type of a log entry is one word, not '{kind}'.");
            }
            let entry = log::Entry { kind, message: call.text(0), ..log::Entry::default() };
            log::write(allowed(call, Permission::Admin, None)?, &entry);
            Ok(Sequence::Empty)
        },
    )
    .impure(),
    builtin("admin:delete-logs($date as xs:string) as empty-sequence()", "Deletes the log of a past day.", |call| {
        ask(call, Service::DeleteLog, call.text(0).into()).map(|_| Sequence::Empty)
    })
    .impure(),
    builtin(
        "admin:sessions() as element(session)*",
        "The clients of BaseX's own protocol, of which there are never any.",
        |call| allowed(call, Permission::Admin, None).map(|_| Sequence::Empty),
    )
    .impure(),
];

fn ask(call: &Call<'_>, service: Service, argument: Value) -> Result<Value> {
    allowed(call, Permission::Admin, None)?.link().call(service, argument)
}

#[derive(Default)]
struct Line<'a> {
    time: &'a str,
    address: &'a str,
    user: &'a str,
    kind: &'a str,
    message: String,
    ms: &'a str,
}

impl Line<'_> {
    fn parse(line: &str) -> Line<'_> {
        let mut fields = line.split('\t');
        let [time, address, user, kind, message, ms] = std::array::from_fn(|_| fields.next().unwrap_or_default());
        Line { time, address, user, kind, message: message.to_owned(), ms: ms.trim_end_matches(" ms") }
    }

    fn element(&self) -> Element {
        let entry = Element::new("entry").with("time", self.time).with("address", self.address);
        let entry = entry.with("user", self.user).with("type", self.kind).text(&self.message);
        if self.ms.is_empty() { entry } else { entry.with("ms", self.ms) }
    }
}

fn logs(call: &Call<'_>) -> Result<Sequence> {
    if !call.has(0) {
        let file = |day: &Value| {
            let size = day.field("size").as_u64().unwrap_or_default();
            Element::new("file").with("size", size).text(day.string_field("day")?).build()
        };
        return ask(call, Service::LogDays, Value::Null)?.members().iter().map(file).collect();
    }
    let text = ask(call, Service::ReadLog, call.text(0).into())?;
    let lines = text.as_str().map_or("", |text| text).lines().map(Line::parse);
    let lines = if call.boolean(1) == Some(true) { merged(lines) } else { lines.collect() };
    lines.iter().map(|line| call.run().step().and_then(|()| line.element().build())).collect()
}

/// An outcome belongs to the last request from its address that has none yet.
fn merged<'a>(lines: impl Iterator<Item = Line<'a>>) -> Vec<Line<'a>> {
    let (mut merged, mut open) = (Vec::<Line<'_>>::new(), Vec::<usize>::new());
    for line in lines {
        let is_outcome = !line.ms.is_empty() || line.kind.parse::<u16>().is_ok();
        match is_outcome.then(|| open.iter().rposition(|index| merged[*index].address == line.address)).flatten() {
            Some(position) => {
                let request = &mut merged[open.remove(position)];
                (request.kind, request.user, request.ms) = (line.kind, line.user, line.ms);
                if !line.message.is_empty() && line.message != request.message {
                    request.message += &format!("; {}", line.message);
                }
            }
            None => {
                open.extend((line.kind == "REQUEST").then_some(merged.len()));
                merged.push(line);
            }
        }
    }
    merged
}
