//! Finding nodes through a value index. As in BaseX, values longer than `MAXLEN` are not found this way.

use std::ops::Bound::Included;

use index::IndexKind;
use memchr::memmem::Finder;
use pages::Find;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use xdm::{QName, Result, Str, Symbol};

use super::database;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "db:text($db as xs:string, $values as xs:string*) as text()*",
        "The text nodes that have one of the values, from the text index.",
        |call| by_value(call, IndexKind::Text),
    ),
    builtin(
        "db:attribute($db as xs:string, $values as xs:string*, $name as xs:string := ?) as attribute()*",
        "The attributes that have one of the values, from the attribute index.",
        |call| by_value(call, IndexKind::Attribute),
    ),
    builtin(
        "db:token($db as xs:string, $tokens as xs:string*, $name as xs:string := ?) as attribute()*",
        "The attributes that contain one of the tokens, from the token index.",
        |call| by_value(call, IndexKind::Token),
    ),
    builtin(
        "db:text-range($db as xs:string, $min as xs:string, $max as xs:string) as text()*",
        "The text nodes whose value lies between two strings, both included, from the text index.",
        |call| by_range(call, IndexKind::Text),
    ),
    builtin(
        "db:attribute-range($db as xs:string, $min as xs:string, $max as xs:string, $name as xs:string := ?) \
         as attribute()*",
        "The attributes whose value lies between two strings, both included, from the attribute index.",
        |call| by_range(call, IndexKind::Attribute),
    ),
    builtin(
        "db:attribute-containing($db as xs:string, $parts as xs:string*, $names as xs:string*) as attribute()*",
        "The attributes with one of the names whose value, however long, contains one of the parts. It reads the whole \
         attribute index, or scans if that lacks a name.",
        by_part,
    ),
];

/// The optional name argument. An error means that no attribute can have that name.
fn name(call: &Call<'_>, index: usize) -> Result<Option<QName>, ()> {
    call.string(index).map(|name| call.scope.resolve_name(name, Symbol::EMPTY).map_err(drop)).transpose()
}

fn strings(call: &Call<'_>, index: usize) -> Result<Vec<Str>> {
    call.sequence(index).iter().map(|item| item.string_value()).collect()
}

fn by_part(call: &Call<'_>) -> Result<Sequence> {
    let (database, parts) = (database(call, 0)?, strings(call, 1)?);
    let names = strings(call, 2)?;
    let names: Vec<QName> = names.iter().filter_map(|name| call.scope.resolve_name(name, Symbol::EMPTY).ok()).collect();
    let finders = parts.iter().map(|part| Finder::new(part.as_str()));
    let finders: Vec<_> = finders.map(|finder| move |bytes: &[u8]| finder.find(bytes)).collect();
    let parts: Vec<Find<'_>> = finders.iter().map(|find| find as Find<'_>).collect();
    Ok(database.indexes().find_attributes(&parts, &names)?.into_iter().collect())
}

fn by_value(call: &Call<'_>, kind: IndexKind) -> Result<Sequence> {
    let (database, name) = (database(call, 0)?, name(call, 2));
    let indexes = database.indexes();
    let values = strings(call, 1)?;
    let can_match = |value: &&str| name.is_ok() && indexes.settings.is_key(kind, value);
    let values: Vec<&str> = values.iter().map(Str::as_str).filter(can_match).collect();
    Ok(indexes.find(kind, &values, name.unwrap_or_default())?.into_iter().collect())
}

fn by_range(call: &Call<'_>, kind: IndexKind) -> Result<Sequence> {
    let (database, range) = (database(call, 0)?, (Included(call.text(1)), Included(call.text(2))));
    let nodes = match name(call, 3) {
        Ok(name) => database.indexes().find_keys(kind, range, name)?,
        Err(()) => database.indexes().find(kind, &[], None)?,
    };
    Ok(nodes.into_iter().collect())
}
