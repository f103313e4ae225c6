//! Commands that describe the store.

use database::{Database, Resource};
use engine::{media_types, properties};
use index::IndexKind;
use modules::db::details::{entries, size_of};
use modules::index::report;
use query::Permission::{Create, None as Anyone, Read};
use xdm::{NodeKind, Result, SharedSort, bail};

use crate::layout::{sections, table};
use crate::{Arguments, Command, Shell, command};

pub const COMMANDS: &[Command] = &[
    command("LIST (name) (path)", Anyone, "Lists the databases, or the resources of one.", list),
    command("DIR (path)", Read, "Lists one folder of the opened database.", dir),
    command("INFO", Create, "Shows the version and all options.", |shell, _| {
        shell.print(&sections(&properties::of_system(&shell.env)))
    }),
    command("INFO DB", Read, "Shows the properties of the opened database.", |shell, _| {
        shell.print(&sections(&properties::of_database(&*shell.opened()?)?))
    }),
    command(
        "INFO INDEX (type)",
        Read,
        "Shows the ELEMNAME, ATTRNAME, TEXT, ATTRIBUTE, TOKEN, FULLTEXT or PATH index, or all of them.",
        indexes,
    ),
    command("INFO STORAGE (start) (end)", Read, "Shows rows of the node table.", storage),
    command(
        "INSPECT",
        Read,
        "Reads the opened database anew, and checks its pages, nodes, paths and indexes.",
        inspect,
    ),
];

const RESOURCE_HEADER: [&str; 4] = ["Input Path", "Type", "Content-Type", "Size"];

fn resource_row(database: &Database, name: &str, resource: &Resource) -> Result<[String; 4]> {
    let kind = modules::db::details::type_of(resource, "raw");
    Ok([name, kind, media_types::of_resource(resource), &size_of(database, resource)?.to_string()].map(str::to_owned))
}

fn list(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let Some(name) = arguments.optional("name") else {
        let row = |name: String| {
            let info = shell.env.database(&name)?.info();
            Ok([name, (info.documents + info.binaries).to_string(), info.size.to_string(), String::new()])
        };
        let readable =
            shell.env.database_names()?.into_iter().filter(|name| shell.env.require(Read, Some(name)).is_ok());
        let rows = readable.map(row).collect::<Result<_>>()?;
        return shell.print(&table(["Name", "Resources", "Size", "Input Path"], rows, "database"));
    };
    shell.env.require(Read, Some(name))?;
    let database = shell.env.database(name)?;
    let mut resources = database.resources(arguments.get("path"))?;
    resources.shared_sort_by(|a, b| a.path.cmp(&b.path));
    let rows = resources.iter().map(|resource| resource_row(&database, &resource.path, resource));
    shell.print(&table(RESOURCE_HEADER, rows.collect::<Result<_>>()?, "Resource"))
}

fn dir(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let database = shell.opened()?;
    let row = |(name, is_folder, resource): &(String, bool, Resource)| match is_folder {
        true => Ok([name, "dir", "", ""].map(str::to_owned)),
        false => resource_row(&database, name, resource),
    };
    let rows = entries(&database, arguments.get("path"))?.iter().map(row).collect::<Result<_>>()?;
    shell.print(&table(RESOURCE_HEADER, rows, "Resource"))
}

fn indexes(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    const ALL: [&str; 7] = ["ELEMNAME", "ATTRNAME", "TEXT", "ATTRIBUTE", "TOKEN", "FULLTEXT", "PATH"];
    let (database, shown) = (shell.opened()?, shell.state.options.get("maxstat").parse().unwrap_or(usize::MAX));
    let section = |name: &str| match name {
        "ELEMNAME" | "TAG" => report::names(&database, NodeKind::Element, shown),
        "ATTRNAME" | "ATTNAME" => report::names(&database, NodeKind::Attribute, shown),
        "TEXT" => report::values(&database, IndexKind::Text, shown),
        "ATTRIBUTE" => report::values(&database, IndexKind::Attribute, shown),
        "TOKEN" => report::values(&database, IndexKind::Token, shown),
        "FULLTEXT" => Ok(full_text(&database)),
        "PATH" => report::paths(&database),
        _ => bail!("basex:command", "The indexes are {}, not '{name}'.", ALL.join(", ")),
    };
    let sections = match arguments.optional("type") {
        Some(name) => vec![section(&name.to_ascii_uppercase())?],
        None => ALL.into_iter().map(section).collect::<Result<_>>()?,
    };
    shell.print(&sections.join("\n"))
}

fn full_text(database: &Database) -> String {
    let options = database.options();
    let line = |(label, name)| format!("- {label}: {}\n", options.get(name).unwrap_or_default());
    let settings = [
        ("Names", "ftinclude"),
        ("Language", "language"),
        ("Stemming", "stemming"),
        ("Case Sensitivity", "casesens"),
        ("Diacritics", "diacritics"),
    ];
    let lines = if options.flag("ftindex") { settings.map(line).concat() } else { "- Not available\n".to_owned() };
    format!("Full-Text Index\n{lines}")
}

fn storage(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let position = |name| match arguments.optional(name).map(|digits| (digits, digits.parse::<u64>())) {
        Some((digits, Err(_))) => bail!("basex:command", "'{digits}' is not the position of a node."),
        other => Ok(other.and_then(|(_, number)| number.ok())),
    };
    let (database, start, end): (_, Option<u64>, Result<_>) = (shell.opened()?, position("start")?, position("end"));
    let mut rows = Vec::new();
    for pre in start.unwrap_or(0)..=end?.or(start).unwrap_or(999) {
        let Some(node) = database.node_at(pre)? else { break };
        let name = node.name()?.map_or("", |name| name.lexical());
        let (kind, content) = match node.kind() {
            NodeKind::Document => ("DOC", node.path()?.unwrap_or_default().to_string()),
            NodeKind::Element => ("ELEM", name.to_owned()),
            NodeKind::Attribute => ("ATTR", format!("{name}=\"{}\"", node.string_value()?)),
            NodeKind::ProcessingInstruction => ("PI", format!("{name} {}", node.string_value()?)),
            NodeKind::Comment => ("COMM", node.string_value()?.to_string()),
            _ => ("TEXT", node.string_value()?.to_string()),
        };
        let distance = node.parent()?.map_or(pre + 1, |parent| pre - u64::from(parent.pre()));
        let (size, attributes) = (u64::from(node.end()?) - pre, node.attributes()?.len() as u64 + 1);
        let numbers =
            [pre, distance, size, attributes, node.id()?.unwrap_or_default(), node.declared_namespaces()?.len() as u64];
        let [pre, distance, size, attributes, id, namespaces] = numbers.map(|number| number.to_string());
        let content = content.chars().take(64).map(|c| if c.is_control() { ' ' } else { c }).collect();
        rows.push([pre, distance, size, attributes, id, namespaces, kind.to_owned(), content]);
    }
    shell.print(&table(["PRE", "DIS", "SIZ", "ATS", "ID", "NS", "KIND", "CONTENT"], rows, ""))
}

/// The first fault ends it with `store:corrupt`.
fn inspect(shell: &mut Shell, _: &Arguments) -> Result<()> {
    shell.env.forget_cached_pages();
    let database = shell.opened()?;
    let (verified, info) = (database.verify()?, database.info());
    shell.print(&format!(
        "Checking main table ({} nodes):\n- {} pages ({} bytes) match their checksums\n\
         - nodes, ids and {} path(s) are consistent\n- the indexes match the nodes\nNo inconsistencies found.\n",
        info.nodes,
        verified.pages.len(),
        verified.bytes,
        info.documents + info.binaries,
    ))
}
