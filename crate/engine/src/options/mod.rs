//! The options of a session or a query: what `SET`, `declare option db:…` and pragmas change.

pub mod table;

use formats::options::{flag, pairs};
use formats::{ImportOptions, SerializationParams};
use xdm::{ChangeCase, Result, bail, error};

use self::table::{Definition, Scope, Type};

/// The options that were set, in canonical form. All others have their defaults.
#[derive(Clone, Default, PartialEq)]
pub struct Options(Vec<(&'static str, String)>);

pub fn definition(name: &str) -> Result<Definition> {
    table::find(name).ok_or_else(|| error!("basex:options", "There is no option '{name}'."))
}

pub fn not_here(name: &str) -> xdm::Error {
    /// Beyond this many slips of the hand, another option was not what was meant.
    const MAX_EDITS: usize = 2;
    let written: String = name.chars().take(40).collect::<String>().lower_case();
    let nearest = table::all().map(|option| (strsim::osa_distance(&written, option.name), option.name)).min();
    match nearest {
        Some((1..=MAX_EDITS, meant)) => {
            error!("basex:options", "There is no option '{name}' here. Did you mean '{meant}'?")
        }
        _ => error!("basex:options", "There is no option '{name}' here."),
    }
}

impl Definition {
    /// `value` in canonical form, if the option can have it.
    pub fn check(&self, value: &str) -> Result<String> {
        let name = self.name;
        let checked = match self.ty {
            Type::Flag => flag(name, value).map(|flag| flag.to_string()),
            Type::Number => match value.trim().parse::<i32>() {
                Ok(number) => Ok(number.to_string()),
                Err(_) => bail!("basex:options", "The option '{name}' must be a whole number, not '{value}'."),
            },
            Type::Parameters => parameters(value).map(|_| value.to_owned()),
            _ => Ok(value.to_owned()),
        };
        match self.scope {
            Scope::Import => drop(ImportOptions::default().set(name, value)?),
            Scope::Database => drop(database::Options::default().set(name, value)?),
            _ => {}
        }
        checked.map_err(|error| error.recode("basex:options"))
    }
}

fn parameters(list: &str) -> Result<SerializationParams> {
    let mut params = SerializationParams::default();
    pairs(list).iter().try_for_each(|(name, value)| params.set(name, value))?;
    Ok(params)
}

impl Options {
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let definition = definition(name)?;
        if definition.scope == Scope::Fixed {
            bail!("basex:options", "The option '{name}' belongs to the store, and no session can change it.");
        }
        let value = definition.check(value)?;
        self.0.retain(|(known, _)| *known != definition.name);
        self.0.push((definition.name, value));
        Ok(())
    }

    /// Sets an option from a function's map, where only some are allowed.
    pub fn set_in(&mut self, scopes: &[Scope], name: &str, value: &str) -> Result<()> {
        let is_allowed = |found: Definition| {
            scopes.contains(&found.scope)
                || scopes.contains(&Scope::Import) && matches!(found.name, "intparse" | "addcache")
        };
        if !table::find(name).is_some_and(is_allowed) {
            return Err(not_here(name));
        }
        self.set(name, value)
    }

    /// `name` is in lower case.
    pub fn get(&self, name: &str) -> &str {
        match self.0.iter().find(|(known, _)| *known == name) {
            Some((_, value)) => value,
            None => table::find(name).map_or("", |definition| definition.default),
        }
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name) == "true"
    }

    /// Whether a flag that is on by default was turned off. Unlike [`Options::flag`], it never searches the table.
    pub fn is_off(&self, name: &str) -> bool {
        self.changed().any(|option| option == (name, "false"))
    }

    /// Whether a flag that is off by default was turned on.
    pub fn is_on(&self, name: &str) -> bool {
        self.changed().any(|option| option == (name, "true"))
    }

    pub fn changed(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (*name, &**value))
    }

    /// `SERIALIZER` or `EXPORTER`.
    pub fn parameters(&self, name: &str) -> Result<SerializationParams> {
        parameters(self.changed().find(|(known, _)| *known == name).map_or("", |(_, list)| list))
    }

    /// `options`, changed by the import options among these.
    pub fn for_import(&self, mut options: ImportOptions) -> Result<ImportOptions> {
        self.changed().try_for_each(|(name, value)| options.set(name, value).map(drop))?;
        Ok(options)
    }

    /// `options`, changed by the database options among these. Others call [`crate::Env::database_options`].
    pub(crate) fn for_database(&self, mut options: database::Options) -> Result<database::Options> {
        self.changed().try_for_each(|(name, value)| options.set(name, value).map(drop))?;
        Ok(options)
    }
}
