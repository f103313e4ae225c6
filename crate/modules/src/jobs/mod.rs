//! The `jobs` module, also under its newer prefix `job`. The host keeps and runs the jobs.

pub mod details;
pub mod order;
pub mod peek;

use engine::access::allowed;
use engine::errors::error_from;
use engine::{Env, Value, parcel};
use protocol::Service;
use query::functions::xquery::{self, Options};
use query::library::{Builtin, Call, builtin};
use query::value::Map;
use query::{Permission, Sequence};
use xdm::{Atomic, Result};

macro_rules! functions {
    ($($signature:literal, $doc:literal, $body:expr;)*) => {
        &[
            $(builtin(concat!("jobs:", $signature), $doc, $body).impure(),)*
            $(builtin(concat!("job:", $signature), "As in the `jobs` module.", $body).impure(),)*
            builtin("job:remove($id as xs:string, $options as map(*)? := ?) as empty-sequence()", "As `jobs:stop`.", stop)
                .impure(),
        ]
    };
}

pub const FUNCTIONS: &[Builtin] = functions! {
    "eval($query as xs:anyAtomicType, $bindings as map(*)? := ?, $options as map(*)? := ?) as xs:string",
    "Queues or schedules a query, or the file at an `xs:anyURI`, and gives its id.", eval;
    "current() as xs:string", "The id of this query among the jobs.", current;
    "list() as xs:string*", "The ids of the jobs that are scheduled, queued, running or cached, in all tabs.", list;
    "list-details($id as xs:string := ?) as element(job)*", "Describes those jobs, or one of them.", list_details;
    "finished($id as xs:string) as xs:boolean", "Whether a job has finished. An unknown one has.", finished;
    "result($id as xs:string) as item()*", "Takes the cached result of a job, or raises its cached error.", result;
    "wait($id as xs:string) as empty-sequence()", "Waits until a job has finished.", wait;
    "stop($id as xs:string, $options as map(*)? := ?) as empty-sequence()",
    "Ends a job, cancels its schedule and drops its result. With the option `service` it is no longer stored.", stop;
    "services() as element(job)*", "The stored services.", services;
};

fn ask(call: &Call<'_>, service: Service, argument: Value) -> Result<Value> {
    allowed(call, Permission::Admin, None)?.link().call(service, argument)
}

fn eval(call: &Call<'_>) -> Result<Sequence> {
    start(call, &Options::new(call.optional_map(2), order::OPTIONS)?, false)
}

/// The first two arguments are the query and its bindings. If the job `replies`, its result goes to the socket.
pub fn start(call: &Call<'_>, options: &Options<'_>, replies: bool) -> Result<Sequence> {
    // The job runs as the same user, but outside any restrictions of `xquery:eval`.
    call.run().require(Permission::Admin)?;
    let ((text, context), inputs) = (xquery::source(call, options)?, xquery::inputs(call)?);
    let variables = inputs.bindings.into_iter().map(|(name, value)| (Atomic::QName(name), value));
    let bindings: Map = variables.chain(inputs.context.map(|value| ("".into(), value))).collect();
    let mut fields = order::read(options, !bindings.is_empty())?;
    if !bindings.is_empty() {
        fields.push(("parcel", parcel::pack(&bindings.into(), "basex:function", &|| call.run().step())?));
    }
    fields.extend([("text", text.into()), ("baseUri", context.base_uri.into()), ("replies", replies.into())]);
    let env = allowed(call, if replies { Permission::None } else { Permission::Admin }, None)?;
    Ok(env.link().call(Service::StartJob, Value::record(fields))?.as_str().cloned().into())
}

fn current(call: &Call<'_>) -> Result<Sequence> {
    Ok(Env::of(call)?.link().call(Service::CurrentJob, Value::Null)?.as_str().cloned().into())
}

fn list(call: &Call<'_>) -> Result<Sequence> {
    ask(call, Service::JobDetails, Value::Null)?.members().iter().map(|job| job.string_field("id").cloned()).collect()
}

fn list_details(call: &Call<'_>) -> Result<Sequence> {
    let jobs = ask(call, Service::JobDetails, call.string(0).cloned().into())?;
    jobs.members().iter().map(|job| details::job(job, Env::of(call)?)).collect()
}

fn finished(call: &Call<'_>) -> Result<Sequence> {
    Ok(ask(call, Service::IsJobFinished, call.text(0).into())?.is_true().into())
}

fn result(call: &Call<'_>) -> Result<Sequence> {
    take_result(allowed(call, Permission::Admin, None)?, call.text(0))
}

pub fn take_result(env: &Env, id: &str) -> Result<Sequence> {
    outcome_of(env, &env.link().call(Service::TakeJobResult, id.into())?)
}

fn outcome_of(env: &Env, outcome: &Value) -> Result<Sequence> {
    match (outcome.field("error"), outcome.field("parcel")) {
        (Value::Null, Value::Bytes(items)) => parcel::unpack(items, env),
        (Value::Null, _) => Ok(Sequence::Empty),
        (error, _) => Err(error_from(error, env)?),
    }
}

fn wait(call: &Call<'_>) -> Result<Sequence> {
    ask(call, Service::WaitForJob, call.text(0).into()).map(|_| Sequence::Empty)
}

fn stop(call: &Call<'_>) -> Result<Sequence> {
    let is_service = Options::new(call.optional_map(1), &["service"])?.flag("service")?;
    ask(call, Service::StopJob, Value::List(vec![call.text(0).into(), is_service.into()])).map(|_| Sequence::Empty)
}

fn services(call: &Call<'_>) -> Result<Sequence> {
    ask(call, Service::StoredJobs, Value::Null)?.members().iter().map(details::service).collect()
}
