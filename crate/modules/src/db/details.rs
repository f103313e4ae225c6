//! Facts about databases, resources, backups and options.

use database::{Content, Database, Resource, path};
use engine::access::allowed;
use engine::element::Element;
use engine::options::table::{self, Type};
use engine::properties::{self, Section, date_time};
use engine::{Env, media_types};
use query::library::{Builtin, Call, builtin};
use query::value::Map;
use query::{Item, Permission, Sequence};
use xdm::hash::HashSet;
use xdm::{Atomic, ChangeCase, Edition, Result, SharedSort, bail, error};

use super::{database, reader};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("db:system() as element(system)", "The version, and the values of all options.", |call| {
        report("system", &properties::of_system(allowed(call, Permission::Create, None)?))
    })
    .impure(),
    builtin("db:option($name as xs:string) as item()?", "The value of an option.", |call| option(call, call.text(0)))
        .impure(),
    builtin("db:option-map() as map(*)", "The values of all options.", |call| {
        let entry = |definition: table::Definition| Ok((definition.name.into(), option(call, definition.name)?));
        table::all().map(entry).collect::<Result<Map>>().map(Sequence::from)
    })
    .impure()
    .since(Edition::Standard),
    builtin("db:property-map($db as xs:string) as map(*)", "All properties that `db:info` lists.", |call| {
        let all = properties::of_database(&*database(call, 0)?)?.into_iter().flat_map(|section| section.properties);
        Ok(all.fold(Map::default(), |map, (name, value)| map.put(name.into(), value.into())).into())
    })
    .since(Edition::Standard),
    builtin("db:info($db as xs:string) as element(database)", "The properties of a database.", |call| {
        report("database", &properties::of_database(&*database(call, 0)?)?)
    })
    .impure(),
    builtin(
        "db:property($db as xs:string, $name as xs:string) as xs:anyAtomicType",
        "One of the properties that `db:info` lists.",
        property,
    ),
    builtin(
        "db:list-details($db as xs:string := ?, $path as xs:string := ?) as element()*",
        "A `database` element for each database, or a `resource` element for each resource of one.",
        list_details,
    )
    .impure(),
    builtin(
        "db:dir($db as xs:string, $path as xs:string) as element()*",
        "A `dir` or `resource` element for each entry of one folder.",
        dir,
    )
    .impure(),
    builtin(
        "db:backups($db as xs:string := ?) as element(backup)*",
        "The backups of all databases or of one, the newest of each first.",
        backups,
    )
    .impure(),
    builtin("db:type($db as xs:string, $path as xs:string) as xs:string", "`xml`, `binary` or `value`.", |call| {
        Ok(type_of(&existing(call)?, "binary").into())
    }),
    builtin(
        "db:is-xml($db as xs:string, $path as xs:string) as xs:boolean",
        "Whether a path names a document.",
        |call| Ok(database(call, 0)?.resources_at(call.text(1))?.iter().any(Resource::is_document).into()),
    ),
    builtin(
        "db:is-raw($db as xs:string, $path as xs:string) as xs:boolean",
        "Whether a path names a binary resource.",
        |call| Ok(database(call, 0)?.resources_at(call.text(1))?.iter().any(|it| type_of(it, "raw") == "raw").into()),
    ),
    builtin(
        "db:content-type($db as xs:string, $path as xs:string) as xs:string",
        "The media type of a resource, by its suffix.",
        |call| Ok(media_types::of_resource(&existing(call)?).into()),
    ),
];

/// BaseX has had two words for a binary resource.
pub fn type_of(resource: &Resource, binary: &'static str) -> &'static str {
    match resource.content {
        Content::Document(_) => "xml",
        _ if resource.is_value() => "value",
        _ => binary,
    }
}

fn existing(call: &Call<'_>) -> Result<Resource> {
    let missing = || error!("FODC0002", "There is no resource '{}' in '{}'.", call.text(1), call.text(0));
    database(call, 0)?.resource(call.text(1))?.ok_or_else(missing)
}

fn report(root: &str, sections: &[Section]) -> Result<Sequence> {
    let property = |(name, value): &(&str, Atomic)| Element::new(name).text(&properties::shown(name, value));
    let section = |section: &Section| {
        Element::new(&section.title.lower_case().replace(' ', "")).children(section.properties.iter().map(property))
    };
    Element::new(root).children(sections.iter().map(section)).build().map(Sequence::from)
}

fn option(call: &Call<'_>, name: &str) -> Result<Sequence> {
    let Some(definition) = table::find(name) else { bail!("db:option", "There is no option '{name}'.") };
    let options = Env::of(call)?.options();
    let value = options.get(definition.name);
    if definition.ty == Type::Parameters || definition.name.ends_with("parser") && definition.name != "parser" {
        let pairs = formats::options::pairs(value).into_iter();
        return Ok(pairs.map(|(name, value)| (Atomic::from(name), Sequence::from(value))).collect::<Map>().into());
    }
    Ok(properties::typed(&definition, value).into())
}

fn property(call: &Call<'_>) -> Result<Sequence> {
    let mut all = properties::of_database(&*database(call, 0)?)?.into_iter().flat_map(|section| section.properties);
    match all.find(|(name, _)| *name == call.text(1)) {
        Some((_, value)) => Ok(value.into()),
        None => bail!("db:property", "A database has no property '{}'.", call.text(1)),
    }
}

/// The nodes of a document, or the bytes of a binary resource.
pub fn size_of(database: &Database, resource: &Resource) -> Result<u64> {
    match (resource.content, database.documents_of(std::slice::from_ref(resource))?.pop()) {
        (Content::Binary(blob), _) => Ok(blob.len),
        (_, document) => document.map_or(Ok(0), |document| Ok((document.end()? - document.pre()).into())),
    }
}

fn described(resource: &Resource) -> Result<Element> {
    let element = Element::new("resource").with("raw", type_of(resource, "raw") == "raw");
    Ok(if resource.is_value() { element.with("type", "value") } else { element }
        .with("content-type", media_types::of_resource(resource))
        .with("modified-date", date_time(resource.stored)?))
}

fn list_details(call: &Call<'_>) -> Result<Sequence> {
    if call.has(0) {
        let database = database(call, 0)?;
        let details = |it: &Resource| described(it)?.with("size", size_of(&database, it)?).text(&it.path).build();
        return database.resources(call.text(1))?.iter().map(details).collect();
    }
    let env = reader(call)?;
    let details = |name: &String| {
        let info = env.database(name)?.info();
        let element = Element::new("database").with("resources", info.documents + info.binaries);
        element
            .with("modified-date", date_time(info.modified)?)
            .with("size", info.size)
            .with("path", "")
            .text(name)
            .build()
    };
    env.database_names()?.iter().map(details).collect()
}

/// The entries of one folder by name: a resource, or for a folder the first resource in it.
pub fn entries(database: &Database, folder: &str) -> Result<Vec<(String, bool, Resource)>> {
    let (folder, mut seen, mut entries) = (path::normalize(folder), HashSet::default(), Vec::new());
    for resource in database.resources(&folder)?.into_iter().filter(|resource| resource.path != folder) {
        let rest = resource.path[folder.len()..].trim_start_matches('/');
        let (name, is_folder) = rest.split_once('/').map_or((rest, false), |(name, _)| (name, true));
        if !is_folder || seen.insert(name.to_owned()) {
            entries.push((name.to_owned(), is_folder, resource));
        }
    }
    Ok(entries)
}

fn dir(call: &Call<'_>) -> Result<Sequence> {
    let element = |(name, is_folder, resource): (String, bool, Resource)| {
        let element = match resource.content {
            _ if is_folder => Element::new("dir").with("modified-date", date_time(resource.stored)?),
            Content::Binary(blob) => described(&resource)?.with("size", blob.len),
            Content::Document(_) => described(&resource)?,
        };
        element.text(&name).build().map(Item::from)
    };
    entries(&*database(call, 0)?, call.text(1))?.into_iter().map(element).collect()
}

fn backups(call: &Call<'_>) -> Result<Sequence> {
    let store = allowed(call, Permission::Create, None)?.store();
    let mut backups = if call.has(0) { store.backups(call.text(0))? } else { store.all_backups()? };
    backups.shared_sort_by(|a, b| a.database().cmp(b.database()).then(b.name().cmp(a.name())));
    let element = |backup: &database::Backup| {
        let element = Element::new("backup").with("database", backup.database()).with("date", backup.date());
        let element = element.with("size", store.backup_info(backup)?.size);
        element.with("comment", store.backup_comment(backup)?).text(backup.name()).build()
    };
    backups.iter().map(element).collect()
}
