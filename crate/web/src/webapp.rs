//! The modules under `webapp/`, whose annotations bind their functions to sockets and to HTTP requests.

use std::cell::RefCell;
use std::rc::Rc;

use engine::Env;
use engine::environment::{Reads, file_uri};
use query::ir::Annotation;
use query::value::Function;
use query::{CompileOptions, Inputs, Instance, Query, Run};
use xdm::{Error, QName, Result, Str, error};

use crate::Server;

const FOLDER: &str = "webapp";
const EXTENSIONS: [&str; 6] = [".xq", ".xqm", ".xqy", ".xql", ".xqu", ".xquery"];
/// A folder that holds a file of this name is skipped.
const IGNORE: &str = ".ignore";

pub struct WebModule {
    /// In the file area.
    pub path: String,
    pub text: Str,
    /// A module that does not compile has no functions.
    pub query: Result<Rc<Query>>,
    /// Those that it declares itself, with annotations.
    pub functions: Vec<WebFunction>,
    /// It, or a module that it imports, names the header `Authorization`.
    pub reads_credentials: bool,
}

pub struct WebFunction {
    pub parameters: Vec<QName>,
    pub annotations: Vec<Annotation>,
    pub is_updating: bool,
    index: usize,
}

impl WebFunction {
    /// `instance` is one of its module's query.
    pub fn of(&self, instance: &Rc<Instance>) -> Function {
        instance.functions().swap_remove(self.index)
    }
}

struct Loaded {
    options: CompileOptions,
    /// The state of the store in which it was last found current.
    checked: Reads,
    paths: Vec<String>,
    /// The modules, and what they import.
    files: Reads,
    modules: Rc<[WebModule]>,
}

#[derive(Default)]
pub(crate) struct WebModules(RefCell<Option<Rc<Loaded>>>);

/// In the order of their paths. They are compiled again when one of them, or one that they import, has changed.
pub fn modules(server: &Server, env: &Env) -> Result<Rc<[WebModule]>> {
    let options = env.compile_options();
    let known = server.webapp.0.borrow().clone().filter(|known| known.options == options);
    if let Some(known) = &known
        && env.is_current(&known.checked)?
    {
        return Ok(known.modules.clone());
    }
    // Listing counts as reading the whole store, so it is kept apart from what the modules read.
    let (listing, reading) = (env.untracked(), Rc::new(env.untracked()));
    let paths = module_paths(&listing)?;
    let (modules, files) = match known {
        Some(known) if known.paths == paths && env.is_current(&known.files)? => {
            (known.modules.clone(), known.files.clone())
        }
        _ => {
            // All users share the result, so it must not depend on who asks first.
            let loaded = paths.iter().filter_map(|path| load(server, &reading, path, &options).transpose());
            (env.loading_code(|| loaded.collect::<Result<Rc<[_]>>>())?, reading.reads()?)
        }
    };
    let loaded = Loaded { options, checked: listing.reads()?, paths, files, modules: modules.clone() };
    server.webapp.0.replace(Some(Rc::new(loaded)));
    Ok(modules)
}

fn module_paths(env: &Env) -> Result<Vec<String>> {
    let files = env.store().files(FOLDER)?.into_iter().filter(|file| !file.is_directory());
    let paths: Vec<String> = files.map(|file| file.path).collect();
    let ignored: Vec<_> =
        paths.iter().filter_map(|path| path.strip_suffix(IGNORE)).filter(|it| it.ends_with('/')).collect();
    let is_module = |path: &&String| {
        EXTENSIONS.iter().any(|extension| path.to_ascii_lowercase().ends_with(extension))
            && !ignored.iter().any(|folder| path.starts_with(folder))
    };
    Ok(paths.iter().filter(is_module).cloned().collect())
}

/// Gives nothing for a file without annotations.
fn load(server: &Server, env: &Rc<Env>, path: &str, options: &CompileOptions) -> Result<Option<WebModule>> {
    let Some(bytes) = env.read_file(path)?.filter(|bytes| bytes.contains(&b'%')) else { return Ok(None) };
    let text = Str::from(String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}'));
    let options = CompileOptions { base_uri: Some(file_uri(path).into()), ..options.clone() };
    let compile = |text: &str| query::compile(text, &options, &server.library, &**env);
    // Declarations without a module declaration or a body are a module too.
    let without_body = |error: Error| match error.code().as_str() {
        "XPST0003" => {
            compile(&format!("{text}\n()")).map_err(|other| if other.code() == "XPST0003" { error } else { other })
        }
        _ => Err(error),
    };
    let query = match str::from_utf8(&bytes) {
        Ok(_) => compile(&text).or_else(without_body),
        Err(_) => Err(error!("XQST0059", "The module is not encoded in UTF-8.")),
    };
    let functions = match &query {
        Ok(query) => annotated(&Run::new(env.clone(), server.library.clone()).instantiate(query, Inputs::default())),
        Err(error) if error.is_catchable() => Vec::new(),
        Err(error) => return Err(error.clone()),
    };
    let reads_credentials =
        query.as_ref().is_ok_and(|query| query.modules().iter().any(|module| names_authorization(&module.source)));
    let query = query.map_err(|error| error.in_path(path));
    Ok(Some(WebModule { path: path.into(), text, query, functions, reads_credentials }))
}

/// As a string of its own or in a lookup, and not as a word of a sentence.
fn names_authorization(source: &str) -> bool {
    let source = source.to_ascii_lowercase();
    ["'authorization'", "\"authorization\"", "?authorization"].iter().any(|spelling| source.contains(spelling))
}

fn annotated(instance: &Rc<Instance>) -> Vec<WebFunction> {
    let described = |(index, function): (usize, &Function)| {
        let closure = function.as_closure().filter(|it| it.source().0.uri.is_none() && !it.annotations().is_empty())?;
        let (parameters, annotations) = (closure.parameters().to_vec(), closure.annotations().to_vec());
        Some(WebFunction { parameters, annotations, is_updating: function.is_updating(), index })
    };
    instance.functions().iter().enumerate().filter_map(described).collect()
}
