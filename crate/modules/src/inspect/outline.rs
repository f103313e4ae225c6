//! Declarations with their comments. A compiled query keeps neither comments nor parameter names, so they are read
//! from its source again.

use std::rc::Rc;

use query::ir::{self, Annotation};
use query::types::SequenceType;
use query::value::Function;
use query::{Environment, Instance};
use syntax::ast::DeclarationKind;
use xdm::{QName, Result, Str, Symbol, chars};

/// The parts of an xqDoc comment as tag and text. What precedes the first tag is the `description`.
pub type Comment = Vec<(String, String)>;

/// A function or a variable.
pub struct Declaration {
    pub name: Option<QName>,
    pub is_external: bool,
    pub annotations: Vec<Annotation>,
    pub comment: Comment,
    /// `None` for a variable. A built-in or inline function has no parameter names.
    pub parameters: Option<Vec<(Option<String>, SequenceType)>>,
    pub ty: SequenceType,
}

pub struct Module {
    /// The prefix and namespace of a library module.
    pub library: Option<(String, String)>,
    pub comment: Comment,
    pub imports: Vec<String>,
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub declarations: Vec<Declaration>,
}

/// Parses each source once.
pub struct Outliner<'a> {
    environment: &'a dyn Environment,
    parsed: Vec<(Str, ParameterNames)>,
}

/// For each function of a source, by its offset.
type ParameterNames = Vec<(u32, Vec<String>)>;

impl<'a> Outliner<'a> {
    pub fn new(environment: &'a dyn Environment) -> Outliner<'a> {
        Outliner { environment, parsed: Vec::new() }
    }

    /// An imported module is not the query's to read.
    fn comment_in(&self, module: &ir::Module, offset: u32) -> Result<Comment> {
        if module.uri.is_some() {
            self.environment.check_reveals_modules()?;
        }
        Ok(comment_before(&module.source, offset))
    }

    fn parameter_names(&mut self, module: &ir::Module, offset: u32) -> Result<Vec<String>> {
        let known = self.parsed.iter().position(|(source, _)| Str::shallow_eq(source, &module.source));
        if known.is_none() {
            let prolog = syntax::parse_module(&module.source, None)?.prolog;
            let functions = prolog.iter().filter_map(|declaration| match &declaration.kind {
                DeclarationKind::Function(signature, _) => {
                    Some((declaration.at, signature.parameters.iter().map(|each| each.name.text.to_owned()).collect()))
                }
                _ => None,
            });
            self.parsed.push((module.source.clone(), functions.collect()));
        }
        let (_, functions) = &self.parsed[known.unwrap_or(self.parsed.len() - 1)];
        Ok(functions.iter().find(|(at, _)| *at == offset).map(|(_, names)| names.clone()).unwrap_or_default())
    }

    pub fn function(&mut self, function: &Function) -> Result<Declaration> {
        let (mut names, mut comment) = (Vec::new().into_iter(), Comment::new());
        if let Some((module, offset)) = function.as_closure().map(|closure| closure.source()) {
            (names, comment) = (self.parameter_names(module, offset)?.into_iter(), self.comment_in(module, offset)?);
        }
        Ok(Declaration {
            name: function.name(),
            is_external: false,
            annotations: function.annotations().to_vec(),
            comment,
            parameters: Some(function.signature().params.iter().map(|ty| (names.next(), ty.clone())).collect()),
            ty: function.signature().result.clone(),
        })
    }

    /// The variables and then the functions of one module, or of all.
    pub fn declarations(&mut self, instance: &Rc<Instance>, only: Option<&ir::Module>) -> Result<Vec<Declaration>> {
        let (query, mut declarations) = (instance.query(), Vec::new());
        let is_wanted = |module: &ir::Module| only.is_none_or(|only| std::ptr::eq(only, module));
        for variable in query.globals() {
            let module = &query.modules()[variable.at.module as usize];
            let comment = self.comment_in(module, variable.at.offset)?;
            declarations.extend(is_wanted(module).then(|| Declaration {
                name: Some(variable.name),
                is_external: variable.is_external,
                annotations: variable.annotations.clone(),
                comment,
                parameters: None,
                ty: variable.declared.clone().unwrap_or(SequenceType::ANY),
            }));
        }
        for function in instance.functions() {
            if function.as_closure().is_some_and(|closure| is_wanted(closure.source().0)) {
                declarations.push(self.function(&function)?);
            }
        }
        Ok(declarations)
    }

    /// The module that `instance` was compiled from.
    pub fn module(&mut self, instance: &Rc<Instance>) -> Result<Module> {
        let module = &instance.query().modules()[0];
        let parsed = syntax::parse_module(&module.source, None)?;
        let imports = parsed.prolog.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::ModuleImport { namespace, .. } => Some(namespace.text.to_string()),
            _ => None,
        });
        let head =
            parsed.library.as_ref().and_then(|(prefix, _)| module.source.get(..prefix.at as usize)?.rfind("module"));
        Ok(Module {
            library: parsed.library.as_ref().map(|(prefix, uri)| (prefix.text.to_owned(), uri.text.to_string())),
            comment: head.map(|offset| comment_before(&module.source, offset as u32)).unwrap_or_default(),
            imports: imports.collect(),
            namespaces: module.scope.namespaces.clone(),
            declarations: self.declarations(instance, Some(module))?,
        })
    }
}

/// The text of the comment that ends `source`, with what precedes it. Comments nest.
fn last_comment(source: &str) -> Option<(&str, &str)> {
    let (inside, mut depth) = (chars::trim(source).strip_suffix(":)")?, 1);
    let start = inside.as_bytes().windows(2).rposition(|pair| {
        depth += i32::from(pair == b":)") - i32::from(pair == b"(:");
        depth == 0
    })?;
    Some((&inside[..start], &inside[start + 2..]))
}

fn comment_before(source: &str, offset: u32) -> Comment {
    let comments =
        std::iter::successors(source.get(..offset as usize).and_then(last_comment), |(rest, _)| last_comment(rest));
    let Some(text) = comments.filter_map(|(_, text)| text.strip_prefix('~')).next() else { return Comment::new() };
    let mut parts = vec![("description".to_owned(), String::new())];
    for line in text.lines().map(chars::trim).map(|line| chars::trim(line.strip_prefix(':').unwrap_or(line))) {
        match (line.strip_prefix('@'), parts.last_mut()) {
            (Some(tagged), _) => {
                let (tag, text) = tagged.split_once(chars::is_space).unwrap_or((tagged, ""));
                parts.push((tag.to_owned(), text.to_owned()));
            }
            (None, Some((_, text))) => text.extend(["\n", line]),
            (None, None) => {}
        }
    }
    let trimmed = parts.into_iter().map(|(tag, text)| (tag, chars::trim(&text).to_owned()));
    trimmed.filter(|(tag, text)| !text.is_empty() || tag != "description").collect()
}
