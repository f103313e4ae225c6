//! Commands on the resources of the opened database.

use database::Collision;
use engine::updates::input::{self, Adding};
use modules::db::content::read_binary;
use modules::db::write::documents_below;
use query::Permission::{Read, Write};
use xdm::{Result, bail};

use crate::{Arguments, Command, Shell, command};

pub const COMMANDS: &[Command] = &[
    command("ADD (TO path) input…", Write, "Adds XML, a file, a folder or a URL.", |shell, arguments| {
        add(shell, arguments, shell.env.collision())
    }),
    command(
        "PUT path input…",
        Write,
        "Stores a document, in place of the resource at its path.",
        |shell, arguments| add(shell, arguments, Collision::Replace),
    ),
    command(
        "REPLACE path input…",
        Write,
        "The older form of PUT. It also deletes the documents in a folder of that path.",
        replace,
    ),
    command("BINARY PUT path input…", Write, "Stores a binary resource from a file or a URL.", |shell, arguments| {
        store(shell, arguments, Collision::Replace)
    }),
    command("STORE (TO path) input…", Write, "The older form of BINARY PUT.", |shell, arguments| {
        store(shell, arguments, shell.env.binary_collision())
    }),
    command("BINARY GET path", Read, "Gives a binary resource.", retrieve),
    command("RETRIEVE path", Read, "The older name of BINARY GET.", retrieve),
    command("DELETE path", Write, "Deletes a resource or a folder.", |shell, arguments| {
        shell.writer()?.delete(shell.opened()?.name(), &[arguments.get("path")]).map(drop)
    }),
    command("RENAME path newpath", Write, "Moves a resource or a folder.", |shell, arguments| {
        let (from, to) = (arguments.get("path"), arguments.get("newpath"));
        shell.writer()?.rename(shell.opened()?.name(), from, to, shell.env.collision()).map(drop)
    }),
];

impl Shell {
    pub(super) fn adding(&self, collision: Collision) -> Adding<'_> {
        Adding { env: &self.env, options: self.env.options(), collision, base_uri: self.base_uri.as_deref() }
    }
}

fn add(shell: &mut Shell, arguments: &Arguments, collision: Collision) -> Result<()> {
    let (database, _) = (shell.opened()?, shell.writer()?);
    let additions = shell.adding(collision).string(&arguments.get("input").into(), arguments.get("path"))?;
    input::load(&shell.env, database.name(), &Vec::from_iter(&additions))
}

fn replace(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let (database, path) = (shell.opened()?, arguments.get("path"));
    if database::path::normalize(path).is_empty() {
        bail!("db:target", "A resource cannot take the place of the whole database.");
    }
    if database.resource(path)?.is_some_and(|old| !old.is_document()) && !input::is_content(arguments.get("input")) {
        return store(shell, arguments, Collision::Replace);
    }
    let below = documents_below(&database, path)?;
    shell.writer()?.delete(database.name(), &below.iter().map(String::as_str).collect::<Vec<_>>())?;
    add(shell, arguments, Collision::Replace)
}

fn store(shell: &mut Shell, arguments: &Arguments, collision: Collision) -> Result<()> {
    let (database, _) = (shell.opened()?, shell.writer()?);
    let addition = shell.adding(collision).binary_at(arguments.get("input"), arguments.get("path"))?;
    input::load(&shell.env, database.name(), &[&addition])
}

fn retrieve(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let bytes = read_binary(&*shell.opened()?, arguments.get("path"))?;
    shell.output.extend(bytes);
    Ok(())
}
