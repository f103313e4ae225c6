//! The tables of options in `docs/`. A page asks for one with a line `<!-- options: NAME -->`, and the table follows.

use options::{Declaration, Group, Type, api, basex, kit, limits, parsers, sync};

#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// Names as JavaScript writes them.
    Script,
    /// Names as `SET` writes them.
    Command,
    /// Only names, joined where they have the same sentence.
    Reasons,
}

pub struct Table {
    pub name: &'static str,
    groups: &'static [Group],
    style: Style,
}

const fn table(name: &'static str, style: Style, groups: &'static [Group]) -> Table {
    Table { name, groups, style }
}

pub const TABLES: &[Table] = &[
    table("open", Style::Script, &[api::OPEN]),
    table("limits", Style::Script, &[limits::ALL]),
    table("query", Style::Script, &[api::QUERY]),
    table("live", Style::Script, &[api::LIVE]),
    table("execute", Style::Script, &[api::EXECUTE]),
    table("put", Style::Script, &[api::PUT_ALL]),
    table("install", Style::Script, &[api::INSTALL]),
    table("restore", Style::Script, &[api::RESTORE]),
    table("transform", Style::Script, &[api::TRANSFORM]),
    table("validate", Style::Script, &[api::VALIDATE]),
    table("validate-content", Style::Script, &[api::VALIDATE_CONTENT]),
    table("job", Style::Script, &[api::JOB]),
    table("handle", Style::Script, &[api::HANDLE]),
    table("publish", Style::Script, &[kit::PUBLISH]),
    table("reading", Style::Script, &[kit::READING]),
    table("render", Style::Script, &[kit::RENDER]),
    table("sync", Style::Script, &[sync::SYNC]),
    table("keep-in-sync", Style::Script, &[sync::KEEP_IN_SYNC]),
    table("http", Style::Script, &[sync::HTTP]),
    table("git", Style::Script, &[sync::GIT]),
    table("folder", Style::Script, &[sync::FOLDER]),
    table("import", Style::Script, &[basex::IMPORT]),
    table("json", Style::Script, &[parsers::JSON]),
    table("csv", Style::Script, &[parsers::CSV]),
    table("html", Style::Script, &[parsers::HTML]),
    table("text", Style::Script, &[parsers::TEXT]),
    table("database", Style::Command, &[basex::DATABASE]),
    table("session", Style::Command, &[basex::SESSION]),
    table("services", Style::Command, &[basex::SERVICES]),
    table("fixed", Style::Command, &[basex::FIXED]),
    table("unused", Style::Reasons, &[basex::UNUSED, basex::UNUSED_GLOBAL]),
];

impl Table {
    fn name_of(&self, option: &Declaration) -> String {
        let names = [option.name, option.alias].into_iter().filter(|name| !name.is_empty());
        let written = names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" or ");
        if self.style == Style::Script { written } else { written.to_ascii_uppercase().replace(" OR ", " or ") }
    }

    fn rows(&self) -> Vec<String> {
        let options: Vec<&Declaration> = self.groups.iter().flat_map(|group| group.0).collect();
        let (heading, cells): (&[&str], Vec<Vec<String>>) = if self.style == Style::Reasons {
            let alike = options.chunk_by(|a, b| a.sentence == b.sentence);
            let names = |run: &[&Declaration]| run.iter().map(|it| self.name_of(it)).collect::<Vec<_>>().join(", ");
            (&["Options", "Why"], alike.map(|run| vec![names(run), run[0].sentence.to_owned()]).collect())
        } else if options.iter().all(|option| option.default.is_empty()) {
            (&["Option", "Meaning"], options.iter().map(|it| vec![self.name_of(it), it.sentence.to_owned()]).collect())
        } else {
            let row = |it: &&Declaration| vec![self.name_of(it), shown_default(it), it.sentence.to_owned()];
            (&["Option", "Default", "Meaning"], options.iter().map(row).collect())
        };
        let line = |cells: &[String]| format!("| {} |", cells.join(" | ")).replace("|  |", "| |");
        let head = [format!("| {} |", heading.join(" | ")), format!("|{}", "---|".repeat(heading.len()))];
        head.into_iter().chain(cells.iter().map(|row| line(row))).collect()
    }
}

fn shown_default(option: &Declaration) -> String {
    match option.ty {
        _ if option.default.is_empty() => String::new(),
        Type::Number | Type::Bytes => option.default.to_owned(),
        _ => format!("`{}`", option.default),
    }
}

/// The page with each table that it asks for. `note` gets their names.
pub fn filled(page: &str, note: &mut dyn FnMut(&str)) -> String {
    let (mut lines, mut filled) = (page.lines().peekable(), Vec::new());
    while let Some(line) = lines.next() {
        filled.push(line.to_owned());
        let Some(name) = line.strip_prefix("<!-- options: ").and_then(|rest| rest.strip_suffix(" -->")) else {
            continue;
        };
        let table = TABLES.iter().find(|table| table.name == name);
        let table = table.unwrap_or_else(|| panic!("There are no options called '{name}'."));
        lines.next_if_eq(&"");
        while lines.next_if(|line| line.starts_with('|')).is_some() {}
        filled.push(String::new());
        filled.extend(table.rows());
        filled.extend(lines.peek().filter(|line| !line.is_empty()).map(|_| String::new()));
        note(name);
    }
    filled.join("\n") + "\n"
}
