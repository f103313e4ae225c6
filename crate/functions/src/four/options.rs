//! Maps of options, by the conventions of XQuery 4.0.

use runtime::library::Call;
use runtime::types::{Role, Rules, SequenceType, convert};
use runtime::value::{Function, Item, Map, MapBuilder, Sequence};
use xdm::{Atomic, Result, Str, bail, error};

/// The options that were given, each coerced to its type.
#[derive(Default)]
pub struct Options(Map);

impl Options {
    /// Reads the argument at `index`, if it is a map. `known` has the options as the fields of a record type.
    pub fn read(call: &Call<'_>, index: usize, known: &str) -> Result<Options> {
        Options::read_if(true, call, index, known)
    }

    /// Unless `is_strict`, unknown options are ignored, as by the functions of 3.1.
    pub fn read_if(is_strict: bool, call: &Call<'_>, index: usize, known: &str) -> Result<Options> {
        let Some(given) = call.optional_map(index).filter(|given| !given.is_empty()) else {
            return Ok(Options::default());
        };
        let ty = SequenceType::read_under(&format!("record({known})"), Rules::Four);
        let fields = ty.as_ref().and_then(|ty| ty.item.as_record()).map(|record| record.fields()).unwrap_or_default();
        let mut options = MapBuilder::default();
        for (key, value) in given.iter() {
            match fields.iter().find(|field| key.as_str() == Some(&field.name)) {
                Some(field) => {
                    let wrong =
                        || error!("XPTY0004", "The option {key:?} must be {}, not {}.", field.ty, value.describe());
                    let value = convert(value.clone(), &field.ty, &Role::Argument(None, index as u32));
                    options.insert(
                        key.clone(),
                        value.map_err(|error| if error.code() == "XPTY0004" { wrong() } else { error })?,
                    );
                }
                // A name in a namespace is an option for some other processor.
                None if !is_strict || matches!(key, Atomic::QName(name) if !name.uri().is_empty()) => {}
                None => {
                    let names = Vec::from_iter(fields.iter().map(|field| &*field.name)).join(", ");
                    bail!("XPTY0004", "There is no option {key:?}. The options are {names}.")
                }
            }
        }
        Ok(Options(options.finish()))
    }

    pub fn value(&self, name: &str) -> Sequence {
        self.0.option(name).cloned().unwrap_or_default()
    }

    pub fn atomic(&self, name: &str) -> Option<&Atomic> {
        if let Sequence::One(Item::Atomic(value)) = self.0.option(name)? { Some(value) } else { None }
    }

    pub fn string(&self, name: &str) -> Option<&Str> {
        self.atomic(name)?.as_str()
    }

    pub fn text<'a>(&'a self, name: &str, default: &'a str) -> &'a str {
        self.string(name).map_or(default, |text| text)
    }

    pub fn boolean(&self, name: &str) -> Option<bool> {
        if let Atomic::Boolean(value) = self.atomic(name)? { Some(*value) } else { None }
    }

    /// False unless it is given.
    pub fn flag(&self, name: &str) -> bool {
        self.boolean(name) == Some(true)
    }

    pub fn map(&self, name: &str) -> Option<&Map> {
        if let Sequence::One(Item::Map(map)) = self.0.option(name)? { Some(map) } else { None }
    }

    pub fn function(&self, name: &str) -> Option<Function> {
        self.0.option(name)?.first()?.to_function()
    }

    pub fn all(&self) -> &Map {
        &self.0
    }
}
