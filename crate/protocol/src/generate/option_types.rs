//! The options in TypeScript: an interface, the known names and the defaults of each group.

use std::fmt::Write;

use options::{Declaration, Group, Type, api, basex, globs, kit, limits, sync};

/// An interface's name, the interface that it extends, and its own options.
type Interface = (&'static str, &'static str, Group);

const API: &[Interface] = &[
    ("Cancellation", "", api::CANCELLATION),
    ("OpenOptions", "", api::OPEN),
    ("Limits", "", limits::ALL),
    ("QueryOptions", "", api::QUERY),
    ("LiveOptions", "QueryOptions", api::LIVE),
    ("ExecuteOptions", "", api::EXECUTE),
    ("ExportOptions", "", api::EXPORT),
    ("ImportControls", "", api::PUT_ALL),
    ("InstallOptions", "", api::INSTALL),
    ("BackupOptions", "", api::BACKUP),
    ("RestoreOptions", "", api::RESTORE),
    ("ValidateOptions", "", api::VALIDATE),
    ("ValidateContentOptions", "ValidateOptions", api::VALIDATE_CONTENT),
    ("TransformOptions", "", api::TRANSFORM),
    ("JobOptions", "", api::JOB),
    ("StopOptions", "", api::STOP),
    ("HandleSettings", "", api::HANDLE),
    ("ServiceOptions", "", basex::SERVICES),
];

const KIT: &[Interface] = &[
    ("ReadingOptions", "", kit::READING),
    ("SearchOptions", "ReadingOptions", kit::SEARCH),
    ("RenderOptions", "ReadingOptions", kit::RENDER),
    ("WhereUsedOptions", "", kit::WHERE_USED),
    ("BrokenLinksOptions", "", kit::BROKEN_LINKS),
    ("RootOptions", "", kit::ROOT),
    ("PublicationsOptions", "RootOptions", kit::PUBLICATIONS),
    ("PublishOptions", "", kit::PUBLISH),
    ("MoveOptions", "", kit::MOVE),
];

const SYNC: &[Interface] = &[
    ("SyncOptions", "", sync::SYNC),
    ("KeepInSyncOptions", "SyncOptions", sync::KEEP_IN_SYNC),
    ("HttpOptions", "", sync::HTTP),
    ("GitOptions", "HttpOptions", sync::GIT),
    ("FolderOptions", "", sync::FOLDER),
];

fn names(option: &Declaration) -> impl Iterator<Item = &str> {
    [option.name, option.alias].into_iter().filter(|name| !name.is_empty())
}

fn type_of(option: &Declaration) -> String {
    match option.ty {
        Type::Flag => "boolean".to_owned(),
        Type::Number | Type::Bytes => "number".to_owned(),
        Type::Text | Type::Names | Type::Language => "string".to_owned(),
        Type::Choice(words) => words.iter().map(|word| format!("{word:?}")).collect::<Vec<_>>().join(" | "),
        Type::Parameters | Type::List => "string | Record<string, string | number | boolean>".to_owned(),
        Type::Script(ty) => ty.to_owned(),
    }
}

fn default_of(option: &Declaration) -> String {
    match option.ty {
        Type::Flag => option.default.to_owned(),
        Type::Number | Type::Bytes => option.amount().to_string(),
        _ => format!("{:?}", option.default),
    }
}

/// Links into the docs lead nowhere from an editor.
fn without_links(sentence: &str) -> String {
    let mut plain = sentence.to_owned();
    while let Some((before, after)) = plain.split_once("](") {
        let (start, label) = before.rsplit_once('[').unwrap();
        plain = [start, label, after.split_once(')').unwrap().1].concat();
    }
    plain
}

/// `OpenOptions` becomes `OPEN_OPTIONS`.
fn constant(name: &str) -> String {
    let letters = name.chars().flat_map(|c| [c.is_uppercase().then_some('_'), Some(c.to_ascii_uppercase())]);
    letters.flatten().skip(1).collect()
}

fn interface(script: &mut String, all: &[Interface], &(name, base, Group(own)): &Interface) {
    let extends = if base.is_empty() { String::new() } else { format!(" extends {base}") };
    writeln!(script, "\nexport interface {name}{extends} {{").unwrap();
    for option in own {
        let default = Some(option.default).filter(|it| !it.is_empty()).map(|it| format!(" The default is `{it}`."));
        let mut sentence = without_links(option.sentence) + &default.unwrap_or_default();
        for key in names(option) {
            writeln!(script, "  /** {sentence} */\n  {key:?}?: {};", type_of(option)).unwrap();
            sentence = format!("The same as `{}`.", option.name);
        }
    }
    let inherited = all.iter().filter(|(other, ..)| *other == base).flat_map(|(.., group)| group.0);
    let known: Vec<&str> = own.iter().chain(inherited).flat_map(names).collect();
    writeln!(script, "}}\n/** @internal */\nexport const {} = {known:?};", constant(name)).unwrap();
    let defaults = own.iter().filter(|option| !option.default.is_empty());
    let defaults: Vec<String> = defaults.map(|option| format!("{:?}: {}", option.name, default_of(option))).collect();
    if !defaults.is_empty() {
        let stem = constant(name.trim_end_matches("Options").trim_end_matches("Settings").trim_end_matches('s'));
        let members = defaults.join(", ");
        writeln!(script, "/** @internal */\nexport const {stem}_DEFAULTS = {{ {members} }} as const;").unwrap();
    }
}

fn script(imports: &str, interfaces: &[Interface]) -> String {
    let mut script = format!("{imports}\n");
    interfaces.iter().for_each(|one| interface(&mut script, interfaces, one));
    script
}

pub fn of_api() -> String {
    let imports =
        "import type { Binding, Content, GivenResource, InstallProgress, Progress, XmlNode } from '../api/types.js';";
    let mut script = script(imports, API);
    writeln!(script, "\nexport type Parser = {};", type_of(basex::IMPORT.get("parser"))).unwrap();
    writeln!(script, "\n/** @internal */\nexport const ADMIN = {:?};", options::ADMIN).unwrap();
    let globs = [
        ("archives", globs::ARCHIVES),
        ("json", globs::JSON),
        ("csv", globs::CSV),
        ("html", globs::HTML),
        ("manuals", globs::MANUALS),
    ];
    let globs = globs.map(|(name, list)| format!("{name}: {list:?}")).join(", ");
    writeln!(script, "/** @internal */\nexport const GLOBS = {{ {globs} }};").unwrap();
    script
}

pub fn of_kit() -> String {
    script("import type { Url } from '../docs/types.js';", KIT)
}

pub fn of_sync() -> String {
    let imports = "import type { CredentialsCallback, SyncProgress, SyncStatus } from '../sync/types.js';\n\
                   import type { Parser } from './options.js';";
    script(imports, SYNC)
}
