//! Options, help, and the session itself.

use engine::options::table::Type;
use engine::{options, properties};
use query::Permission::None as Anyone;
use xdm::{ChangeCase, Result, SharedSort, bail};

use crate::layout::sections;
use crate::syntax::is_keyword;
use crate::{Arguments, Command, Shell, all, command, parse};

pub const COMMANDS: &[Command] = &[
    command("SET option (value…)", Anyone, "Sets an option. Without a value it inverts a flag.", set),
    command(
        "GET (option) (path)",
        Anyone,
        "Shows an option or all of them, or else a document of the opened database.",
        get,
    ),
    command("SHOW OPTIONS (name)", Anyone, "Shows an option, or all of them.", show),
    command("HELP (command…)", Anyone, "Describes the commands, or those that begin with a word.", help),
    command("EXIT", Anyone, "Closes the opened database, and ends the script.", |shell, _| {
        shell.has_exited = true;
        shell.open(None)
    }),
];

fn set(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let (definition, options) = (options::definition(arguments.get("option"))?, &mut shell.state.options);
    match arguments.get("value") {
        "" if definition.ty == Type::Flag => {
            options.set(definition.name, &(!options.flag(definition.name)).to_string())
        }
        value => options.set(definition.name, value),
    }
}

/// BaseX 10 gave the command's name to documents.
fn get(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let path = arguments.optional("path").or(arguments.optional("option"));
    let is_document = |word: &&xdm::Str| {
        arguments.optional("path").is_some() || shell.state.opened.is_some() && options::table::find(word).is_none()
    };
    let Some(path) = path.filter(is_document) else { return show(shell, arguments) };
    let database = shell.opened()?;
    let Some(resource) = database.resources_at(path)?.into_iter().find(|resource| resource.is_document()) else {
        bail!("basex:options", "'{path}' is neither an option nor a document of '{}'.", database.name());
    };
    let params = shell.state.options.parameters("serializer")?;
    let mut serializer = engine::updates::export::serializer(&shell.env, &params)?;
    database.write_document(&resource, &mut serializer)?;
    let text = serializer.finish();
    shell.print(&text)
}

fn show(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let Some(name) = arguments.optional("option").or(arguments.optional("name")) else {
        return shell.print(&sections(&properties::of_options(&shell.env)));
    };
    shell.print(&format!("{}: {}\n", name.upper_case(), shell.state.options.get(options::definition(name)?.name)))
}

fn help(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let words = arguments.get("command");
    let is_asked =
        |it: &&Command| it.keywords().zip(words.split_whitespace()).all(|(keyword, word)| is_keyword(word, keyword));
    let mut entries: Vec<_> = all().filter(is_asked).map(|it| format!("{}\n  {}\n", it.syntax, it.help)).collect();
    entries.shared_sort();
    if entries.is_empty() { Err(parse::unknown(words)) } else { shell.print(&entries.concat()) }
}
