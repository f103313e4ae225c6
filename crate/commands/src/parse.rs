//! Scripts in string and XML syntax.

use engine::options::table::{self, Type};
use formats::Serializer;
use tree::{Builder, Namespaces, Node, Origin};
use xdm::{Error, Location, NodeKind, Result, Str, error};

use crate::syntax::{Parameter, is_keyword};
use crate::{Arguments, Command, Invocation, all};

const CODE: &str = "basex:command";

/// The whole script is read before any of it runs.
pub fn parse(script: &str) -> Result<Vec<Invocation>> {
    xdm::require_edition!(Standard, "run commands");
    let script = script.trim_start_matches('\u{FEFF}');
    if script.trim_start().starts_with('<') {
        return from_xml(script.trim_start());
    }
    let mut invocations = Vec::new();
    for (text, number) in script.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#')) {
        for part in text.split('\r') {
            let mut line = Line(part.trim());
            while line.has_command() {
                let column = part.trim_end()[..part.trim_end().len() - line.0.len()].chars().count() as u32 + 1;
                invocations
                    .push(line.command().map_err(|error| error.at(Location { module: None, line: number, column }))?);
            }
        }
    }
    Ok(invocations)
}

pub(super) fn unknown(word: &str) -> Error {
    error!(CODE, "There is no command '{word}'. HELP lists them all.")
}

fn misused<'a>(commands: impl Iterator<Item = &'a Command>) -> Error {
    error!(CODE, "Expected: {}", commands.map(|command| command.syntax).collect::<Vec<_>>().join(", or "))
}

/// What is left of a line.
#[derive(Clone, Copy)]
struct Line<'a>(&'a str);

impl<'a> Line<'a> {
    fn has_command(&mut self) -> bool {
        self.0 = self.0.trim_start_matches(|c: char| c == ';' || c.is_whitespace());
        !self.0.is_empty()
    }

    /// Up to a space or a semicolon, or all that is between quotes.
    fn word(&mut self) -> Option<&'a str> {
        let rest = self.0.trim_start();
        if let Some((quoted, after)) = rest.strip_prefix('"').and_then(|rest| rest.split_once('"')) {
            self.0 = after;
            return Some(quoted);
        }
        let (word, after) = rest.split_at(rest.find(|c: char| c == ';' || c.is_whitespace()).unwrap_or(rest.len()));
        self.0 = after;
        Some(word).filter(|word| !word.is_empty())
    }

    fn eat(&mut self, keyword: &str) -> bool {
        let mut after = *self;
        let is_there = after.word().is_some_and(|word| is_keyword(word, keyword));
        if is_there {
            *self = after;
        }
        is_there
    }

    /// To the end of the line, semicolons included, unless the command ends here.
    fn rest(&mut self, unquotes: bool) -> Option<&'a str> {
        let rest = Some(self.0.trim()).filter(|rest| !rest.is_empty() && !rest.starts_with(';'))?;
        self.0 = "";
        Some(rest.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|_| unquotes).unwrap_or(rest))
    }

    fn command(&mut self) -> Result<Invocation> {
        let first = { *self }.word().unwrap_or_default();
        let family =
            all().filter(|command| command.keywords().next().is_some_and(|keyword| is_keyword(first, keyword)));
        let named = family.clone().filter_map(|command| {
            let mut after = *self;
            command.keywords().all(|keyword| after.eat(keyword)).then_some((command, after))
        });
        let Some((command, after)) = named.min_by_key(|(_, after)| after.0.len()) else {
            return Err(if family.clone().next().is_some() { misused(family) } else { unknown(first) });
        };
        *self = after;
        let mut arguments = Arguments::default();
        for parameter in command.parameters() {
            match self.argument(&parameter, &arguments) {
                Some(value) => arguments.0.push((parameter.name.into(), value.into())),
                None if parameter.is_optional => {}
                None => return Err(misused([command].into_iter())),
            }
        }
        if self.word().is_some() { Err(misused(family)) } else { Ok(Invocation { command, arguments }) }
    }

    fn argument(&mut self, parameter: &Parameter, earlier: &Arguments) -> Option<&'a str> {
        // No flag or number has a semicolon, so another command may follow one.
        let is_plain = |option: &Str| table::find(option).is_some_and(|it| matches!(it.ty, Type::Flag | Type::Number));
        if parameter.keyword.is_some_and(|keyword| !self.eat(keyword)) {
            None
        } else if parameter.takes_rest
            && parameter.name != "password"
            && !earlier.optional("option").is_some_and(is_plain)
        {
            self.rest(parameter.name != "query")
        } else {
            self.word()
        }
    }
}

fn from_xml(script: &str) -> Result<Vec<Invocation>> {
    let mut builder = Builder::new();
    formats::parse_str(script, &mut builder).map_err(|error| error.recode(CODE))?;
    let mut elements = elements(&builder.finish(Origin::default())?)?;
    if let [root] = &elements[..]
        && root.name()?.is_some_and(|name| name.is("", "commands"))
    {
        elements = self::elements(root)?;
    }
    elements.iter().map(from_element).collect()
}

fn elements(parent: &Node) -> Result<Vec<Node>> {
    let children = parent.children()?;
    for text in children.iter().filter(|child| child.is(NodeKind::Text)) {
        if let Some(word) = text.string_value()?.split_whitespace().next() {
            return Err(error!(CODE, "Only elements can be commands in XML syntax, not the text '{word}'."));
        }
    }
    Ok(children.into_iter().filter(|child| child.is(NodeKind::Element)).collect())
}

fn from_element(element: &Node) -> Result<Invocation> {
    let name = element.name()?.map(|name| name.to_string()).unwrap_or_default();
    let command = all().find(|command| command.element_name() == name).ok_or_else(|| unknown(&format!("<{name}>")))?;
    let (parameters, mut arguments) = (command.parameters(), Arguments::default());
    let refused = |what: String| error!(CODE, "<{name}> {what}. Its parameters are those of: {}", command.syntax);
    for attribute in element.attributes()? {
        let name = attribute.name()?.map_or("", |name| name.lexical());
        if parameters.iter().all(|parameter| parameter.name != name) {
            return Err(refused(format!("has no attribute '{name}'")));
        }
        arguments.0.push((name.into(), attribute.string_value()?));
    }
    let content = content(element)?;
    match parameters.iter().find(|parameter| parameter.takes_rest && arguments.optional(parameter.name).is_none()) {
        _ if content.trim().is_empty() => {}
        Some(parameter) => arguments.0.push((parameter.name.into(), content)),
        None => return Err(refused("must be empty".to_owned())),
    }
    match parameters.iter().find(|parameter| !parameter.is_optional && arguments.optional(parameter.name).is_none()) {
        Some(missing) => Err(refused(format!("lacks '{}'", missing.name))),
        None => Ok(Invocation { command, arguments }),
    }
}

/// The text of an element, or its content as XML if it has elements.
fn content(element: &Node) -> Result<Str> {
    let children = element.children()?;
    if !children.iter().any(|child| child.is(NodeKind::Element)) {
        return Ok(element.string_value()?.trim().into());
    }
    let mut serializer = Serializer::default();
    children.iter().try_for_each(|child| child.write(&mut serializer, Namespaces::Preserve))?;
    Ok(serializer.finish().trim().into())
}
