//! The jobs of all tabs.

use engine::Value;
use modules::jobs::{details, take_result};
use protocol::Service;
use query::Permission::Admin;
use query::Run;
use query::serialize::sequence_to_string;
use xdm::Result;

use crate::layout::table;
use crate::{Arguments, Command, Shell, command};

pub const COMMANDS: &[Command] = &[
    command("JOBS LIST", Admin, "Lists the jobs that are scheduled, queued, running or cached.", list),
    command("JOBS RESULT id", Admin, "Takes the cached result of a job.", result),
    command("JOBS STOP id", Admin, "Ends a job, cancels its schedule and drops its result.", |shell, arguments| {
        shell.env.link().call(Service::StopJob, Value::from_iter([arguments.get("id")])).map(drop)
    }),
];

fn list(shell: &mut Shell, _: &Arguments) -> Result<()> {
    let jobs = shell.env.link().call(Service::JobDetails, Value::Null)?;
    let rows = jobs.members().iter().map(|job| details::cells(job, &shell.env)).collect::<Result<_>>()?;
    shell.print(&table(details::COLUMNS, rows, "Job"))
}

fn result(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let (items, run) =
        (take_result(&shell.env, arguments.get("id"))?, Run::new(shell.env.clone(), shell.library.clone()));
    shell.print(&sequence_to_string(&items, &run, &shell.env.options().parameters("serializer")?)?)
}
