//! Commands on whole databases and their indexes.

use database::path;
use engine::environment::{Located, Opened, file_path};
use engine::options::Options;
use engine::updates::{export, input};
use query::Permission::{Create, None as Anyone, Write};
use query::Reference;
use xdm::{Result, Str, bail};

use crate::shell::matching;
use crate::{Arguments, Command, Shell, command};

pub const COMMANDS: &[Command] = &[
    command(
        "CREATE DB name (input…)",
        Create,
        "Makes a database in place of any of that name, from XML, a file, a folder or a URL, and opens it.",
        |shell, arguments| create(shell, arguments.get("name"), arguments.optional("input")),
    ),
    command("OPEN name (path)", Anyone, "Makes the documents of a database, or of a folder in it, the context.", open),
    command("CHECK input", Anyone, "Opens the database that is named after the input, or else makes it.", check),
    command("CLOSE", Anyone, "Closes the opened database.", |shell, _| shell.open(None)),
    command("DROP DB name", Create, "Drops the databases that match a glob.", drop_databases),
    command("ALTER DB name newname", Create, "Renames a database, in place of any of the new name.", alter),
    command("COPY name newname", Create, "Copies a database, in place of any of the new name.", |shell, arguments| {
        shell.writer()?.copy_database(arguments.get("name"), arguments.get("newname"))
    }),
    command("EXPORT path", Create, "Writes the resources of the opened database to a folder.", |shell, arguments| {
        let folder = file_path(Reference { uri: arguments.get("path"), base: None })?;
        export::to_folder(&shell.env, &*shell.opened()?, &folder, &shell.state.options.parameters("exporter")?)
    }),
    command("CREATE INDEX type", Write, "Builds the TEXT, ATTRIBUTE, TOKEN or FULLTEXT index.", |shell, arguments| {
        set_index(shell, arguments, true)
    }),
    command("DROP INDEX type", Write, "Drops the TEXT, ATTRIBUTE, TOKEN or FULLTEXT index.", |shell, arguments| {
        set_index(shell, arguments, false)
    }),
    command("OPTIMIZE", Write, "Does nothing more: indexes are always current.", |shell, _| shell.opened().map(drop)),
    command("OPTIMIZE ALL", Write, "Builds all indexes anew. Node ids stay.", |shell, _| {
        let database = shell.opened()?;
        shell.writer()?.rebuild_indexes(database.name(), database.options())
    }),
    command("FLUSH", Write, "Does nothing more: every commit is durable.", |shell, _| shell.opened().map(drop)),
];

fn create(shell: &mut Shell, name: &str, content: Option<&Str>) -> Result<()> {
    path::check_database_name(name)?;
    let mut options = shell.env.database_options(&shell.state.options, Default::default())?;
    let is_temporary = shell.state.options.is_on("mainmem");
    if is_temporary {
        if shell.env.find_database(name)?.is_some_and(|database| !database.options().flag("mainmem")) {
            bail!("db:conflict", "'{name}' is a lasting database, which one made under MAINMEM cannot replace.");
        }
        options.keep("mainmem", "true".to_owned())?;
    }
    let path = match content {
        Some(content) if input::is_content(content) => format!("{name}.{}", shell.state.options.get("parser")),
        _ => String::new(),
    };
    let adding = shell.adding(shell.env.collision());
    let additions = content.map(|content| adding.string(content, &path)).transpose()?.unwrap_or_default();
    shell.open(None)?;
    shell.writer()?.create(name, &options)?;
    input::load(&shell.env, name, &Vec::from_iter(&additions))?;
    shell.open(Some(Opened { is_temporary, ..Opened::whole(name) }))
}

fn open(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let name = arguments.get("name");
    path::check_database_name(name)?;
    shell.env.require(query::Permission::Read, Some(name))?;
    shell.env.database(name)?;
    shell.open(Some(Opened { path: arguments.get("path").into(), ..Opened::whole(name) }))
}

/// A file or folder that is newer than the database is read again.
fn check(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let location = Str::from(arguments.get("input"));
    let file = location.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let name = file.rsplit_once('.').filter(|_| shell.env.find_database(file).is_ok_and(|found| found.is_none()));
    let name = name.map_or(file, |(stem, _)| stem);
    let existing = shell.env.find_database(name)?;
    let is_remote = text::uri::scheme(&location).is_some_and(|scheme| scheme != "file");
    let reference = Reference { uri: &location, base: shell.base_uri.as_deref() };
    let modified = match if is_remote || !shell.env.may(Create, None) { None } else { shell.env.locate(reference)? } {
        Some(Located::Files(_, files)) => files.iter().map(|file| file.modified).max(),
        _ => None,
    };
    if existing.is_some_and(|database| modified <= Some(database.info().modified)) {
        shell.env.require(query::Permission::Read, Some(name))?;
        return shell.open(Some(Opened::whole(name)));
    }
    shell.env.require(Create, Some(name))?;
    create(shell, name, (is_remote || modified.is_some()).then_some(&location))
}

fn drop_databases(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    for name in matching(arguments.get("name"), shell.env.database_names()?)? {
        shell.env.require(Create, Some(&name))?;
        shell.writer()?.drop_database(&name)?;
        shell.state.opened.take_if(|opened| opened.database == name);
    }
    Ok(())
}

fn alter(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let (from, to) = (arguments.get("name"), arguments.get("newname"));
    shell.writer()?.rename_database(from, to)?;
    if let Some(opened) = shell.state.opened.as_mut().filter(|opened| opened.database == from) {
        opened.database = to.into();
    }
    Ok(())
}

/// A new index takes the options that concern it from the session.
fn set_index(shell: &mut Shell, arguments: &Arguments, is_on: bool) -> Result<()> {
    let (flag, adopted): (_, &[&str]) = match &*arguments.get("type").to_ascii_uppercase() {
        "TEXT" => ("textindex", &["textinclude"]),
        "ATTRIBUTE" => ("attrindex", &["attrinclude"]),
        "TOKEN" => ("tokenindex", &["tokeninclude"]),
        "FULLTEXT" => ("ftindex", &["ftinclude", "language", "stemming", "casesens", "diacritics", "stopwords"]),
        other => bail!("basex:command", "The indexes are TEXT, ATTRIBUTE, TOKEN and FULLTEXT, not '{other}'."),
    };
    let database = shell.opened()?;
    let mut changes = Options::default();
    changes.set(flag, &is_on.to_string())?;
    for name in adopted.iter().filter(|_| is_on) {
        changes.set(name, shell.state.options.get(name))?;
    }
    let options = shell.env.database_options(&changes, database.options().clone())?;
    shell.writer()?.set_options(database.name(), &options)
}
