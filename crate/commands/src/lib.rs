//! BaseX's commands. A command is one [`Command`] in one of the tables of [`ALL`]; its string and XML syntax, its
//! permission check and its help all follow from that entry.

mod backups;
mod databases;
mod general;
mod information;
mod jobs;
mod layout;
mod parse;
mod queries;
mod resources;
mod shell;
mod syntax;
mod testing;
mod users;

use engine::Value;
use query::Permission;
use xdm::{Result, Str};

pub use self::parse::parse;
pub use self::shell::Shell;

const ALL: &[&[Command]] = &[
    databases::COMMANDS,
    resources::COMMANDS,
    backups::COMMANDS,
    information::COMMANDS,
    queries::COMMANDS,
    jobs::COMMANDS,
    users::COMMANDS,
    general::COMMANDS,
];

pub struct Command {
    /// `ADD (TO path) input…`: the keywords, then the parameters. One in parentheses is optional, and one with `…`
    /// takes the rest of the line. In XML the keywords make the element's name, and the parameters are attributes,
    /// except that the one with `…` may be its content.
    syntax: &'static str,
    /// `Read` and `Write` are checked for the opened database.
    permission: Permission,
    help: &'static str,
    body: fn(&mut Shell, &Arguments) -> Result<()>,
}

const fn command(
    syntax: &'static str,
    permission: Permission,
    help: &'static str,
    body: fn(&mut Shell, &Arguments) -> Result<()>,
) -> Command {
    Command { syntax, permission, help, body }
}

fn all() -> impl Iterator<Item = &'static Command> + Clone {
    ALL.iter().flat_map(|table| table.iter())
}

/// By the name of the parameter.
#[derive(Default)]
pub struct Arguments(Vec<(Str, Str)>);

impl Arguments {
    fn optional(&self, name: &str) -> Option<&Str> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    /// One that was left out is empty.
    fn get(&self, name: &str) -> &str {
        self.optional(name).map_or("", |value| value)
    }
}

/// A command with its arguments.
pub struct Invocation {
    command: &'static Command,
    arguments: Arguments,
}

impl Invocation {
    /// The page holds the commands of a script, and sends them back one by one.
    pub fn to_value(&self) -> Value {
        let arguments = self.arguments.0.iter().map(|(name, value)| (name.as_str(), value.clone().into()));
        Value::record([("syntax", self.command.syntax.into()), ("arguments", Value::record(arguments))])
    }

    pub fn requested(protocol::Command { syntax, arguments, .. }: &protocol::Command) -> Result<Invocation> {
        xdm::require_edition!(Standard, "run commands");
        let command = all().find(|command| *syntax == command.syntax).ok_or_else(|| parse::unknown(syntax))?;
        let arguments = protocol::Record::members(arguments).map(|(name, value)| (name.into(), value.into()));
        Ok(Invocation { command, arguments: Arguments(arguments.collect()) })
    }
}
