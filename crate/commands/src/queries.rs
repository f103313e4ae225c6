//! Commands that run queries and scripts.

use engine::environment::absolute;
use engine::evaluation::Evaluation;
use engine::repo;
use query::Permission::{Admin, Create, None as Anyone, Read};
use query::{CompileOptions, Inputs, Reference};
use xdm::{QName, Result, Str, bail, chars};

use crate::layout::table;
use crate::{Arguments, Command, Shell, command, testing};

pub const COMMANDS: &[Command] = &[
    command("XQUERY query…", Anyone, "Runs a query.", |shell, arguments| {
        shell.query(arguments.get("query"), shell.base_uri.clone(), Inputs::default())
    }),
    command("FIND keywords…", Read, "Finds the elements that have these names or words.", find),
    command("RUN file", Create, "Runs a query file, or a script if its suffix is .bxs, as one transaction.", run),
    command("EXECUTE input…", Anyone, "Runs a script as one transaction.", |shell, arguments| {
        shell.run_script(arguments.get("input"), shell.base_uri.clone())
    }),
    command(
        "TEST path",
        Admin,
        "Runs the %unit:test functions of a module, or of all those in a folder.",
        testing::test,
    ),
    command("REPO INSTALL path", Create, "Installs a library module or an EXPath package.", |shell, arguments| {
        repo::install(&shell.env, shell.reference(arguments.get("path")))
    }),
    command("REPO DELETE name", Create, "Deletes a module or a package.", |shell, arguments| {
        repo::delete(&shell.env, arguments.get("name"))
    }),
    command("REPO LIST", Create, "Lists the installed modules and packages.", |shell, _| {
        let rows =
            repo::list(&shell.env.files()?)?.into_iter().map(|it| [it.name, it.version, it.kind.into(), it.path]);
        shell.print(&table(["Name", "Version", "Type", "Path"], rows.collect(), "package"))
    }),
];

impl Shell {
    pub(super) fn reference<'a>(&'a self, uri: &'a str) -> Reference<'a> {
        Reference { uri, base: self.base_uri.as_deref() }
    }

    fn query(&mut self, text: &str, base_uri: Option<Str>, inputs: Inputs) -> Result<()> {
        let variables = inputs.bindings.iter().map(|(name, _)| *name).collect();
        let options = CompileOptions { base_uri, variables, ..self.env.compile_options() };
        let query = query::compile(text, &options, &self.library, &*self.env)?;
        let evaluation = Evaluation::start(&self.env, &self.library, &query, inputs)?;
        let shows_plan = self.env.options().is_on("queryinfo");
        if shows_plan {
            evaluation.run().record_notes();
        }
        let mut result = evaluation.serialize(&self.env.options().parameters("serializer")?)?;
        if shows_plan {
            let mut explanation = query::explain(text, &options, &self.library, &*self.env)?;
            let rewrites: String = explanation.rewrites.iter().map(|rewrite| format!("- {rewrite}\n")).collect();
            explanation.add_notes(evaluation.run());
            result += &format!("\n\nRewrites:\n{rewrites}\nPlan:\n{}", explanation.plan);
        }
        self.print(&result)
    }

    pub(super) fn read_text(&self, location: &str) -> Result<String> {
        let Some(file) = self.env.fetch(self.reference(location))? else {
            bail!("FODC0002", "There is no file '{location}'.")
        };
        formats::encoding::decode(&file.bytes, file.encoding.as_deref(), &*self.env).map_err(|it| it.in_path(location))
    }
}

fn run(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let location = arguments.get("file");
    let (text, uri) = (shell.read_text(location)?, Some(absolute(shell.reference(location)).into()));
    let result = match location.ends_with(".bxs") {
        true => shell.run_script(&text, uri),
        false => shell.query(&text, uri, Inputs::default()),
    };
    result.map_err(
        |error| if error.location().is_some_and(|at| at.module.is_some()) { error } else { error.in_path(location) },
    )
}

/// `word` is a name or a word in a text, and `@word` the same for attributes. `=text` and `@=text` must be equal, and
/// `~word` similar. What begins with a slash is a query.
fn find(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let keywords = arguments.get("keywords");
    shell.opened()?;
    if keywords.starts_with(['/', '\\']) {
        return shell.query(keywords.trim_start_matches('\\'), None, Inputs::default());
    }
    let quoted = |(index, part): (usize, &str)| match index % 2 {
        0 => part.split_whitespace().map(str::to_owned).collect(),
        _ => vec![part.to_owned()],
    };
    let (mut inputs, mut named, mut predicates) = (Inputs::default(), String::new(), String::new());
    for (index, term) in keywords.split('"').enumerate().flat_map(quoted).enumerate() {
        let (axis, step, term) = term.strip_prefix('@').map_or(("*:", "text()", &*term), |term| ("@", "@*", term));
        let (test, word) = match term.split_at_checked(1) {
            Some(("=", text)) => (format!("= $term{index}"), text),
            Some(("~", word)) => (format!("contains text {{ $term{index} }} using fuzzy"), word),
            _ => (format!("contains text {{ $term{index} }}"), term),
        };
        if chars::is_ncname(term) {
            named += &format!("//{axis}{term} | ");
        }
        predicates += &format!("[{step} {test}]");
        inputs.bindings.push((QName::plain(&format!("term{index}")), word.into()));
    }
    shell.query(&format!("{named}//*{predicates}"), None, inputs)
}
