//! Queries, commands and files to run, with their variables, options and serialization parameters.

use std::rc::Rc;

use commands::{self, Shell};
use engine::element::{attribute, elements, local_name};
use engine::environment::file_uri;
use engine::evaluation::{Evaluation, variable_name};
use engine::options::table;
use engine::repo::is_query_file;
use engine::{Env, SessionState};
use formats::{Chunk, SerializationParams, Serializer};
use query::{CompileOptions, Inputs, Sequence, serialize};
use tree::{Namespaces, Node};
use xdm::{Atomic, AtomicType, NodeKind, Result, Str, bail, error};

use crate::Server;
use crate::http::response::Response;
use crate::http::{Exchange, Fields, body, form, status};

const CODE: &str = "basex:http";

#[derive(Clone, Copy)]
pub enum Kind {
    Query,
    Command,
    Run,
}

pub struct Operation {
    pub action: Option<(Kind, Str)>,
    pub state: SessionState,
    pub params: SerializationParams,
    variables: Fields,
    context: Option<Node>,
}

fn kind_named(name: &str) -> Option<Kind> {
    let kinds = [("query", Kind::Query), ("command", Kind::Command), ("run", Kind::Run)];
    kinds.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, kind)| kind)
}

fn xml_of(nodes: &[Node]) -> Result<String> {
    let mut serializer = Serializer::default();
    nodes.iter().try_for_each(|node| node.write(&mut serializer, Namespaces::Preserve))?;
    Ok(serializer.finish())
}

impl Operation {
    pub fn new(env: &Env) -> Result<Operation> {
        let (state, params) = (env.state(), env.options().parameters("serializer")?);
        Ok(Operation { action: None, state, params, variables: Fields::default(), context: None })
    }

    fn choose(&mut self, kind: Kind, text: Str) -> Result<()> {
        if self.action.replace((kind, text)).is_some() {
            bail!(CODE, "A request may have only one query, command or file to run.");
        }
        Ok(())
    }

    pub fn take_parameters(&mut self, env: &Env, parameters: &Fields) -> Result<()> {
        for (name, values) in &parameters.0 {
            for value in values.atomics()?.iter().map(Atomic::to_str) {
                match kind_named(name) {
                    Some(kind) => self.choose(kind, value)?,
                    None if name == "context" => self.context = Some(body::xml(env, Chunk::Text(&value), None)?),
                    None if SerializationParams::is_parameter(name) => self.params.set(name, &value)?,
                    None if table::find(name).is_some_and(|it| !it.is_global()) => {
                        self.state.options.set(name, &value)?
                    }
                    None => self.variables.add(name.trim_start_matches('$'), form::untyped(&value))?,
                }
            }
        }
        Ok(())
    }

    pub fn take_body(&mut self, env: &Env, exchange: &Exchange) -> Result<()> {
        let document = body::xml(env, Chunk::Bytes(exchange.body()), exchange.content_type().parameter("charset"))?;
        for root in elements(&document)? {
            let name = local_name(&root)?;
            if name == "commands" {
                let script = xml_of(&[root])?.replacen(" xmlns=\"http://basex.org/rest\"", "", 1);
                return self.choose(Kind::Command, script.into());
            }
            let unknown = || error!(CODE, "The body must be <query>, <run>, <command> or <commands>, not <{name}>.");
            let kind = kind_named(name).ok_or_else(unknown)?;
            elements(&root)?.iter().try_for_each(|child| self.take_element(env, kind, child))?;
            if self.action.is_none() {
                bail!(CODE, "<{name}> needs a <text>.");
            }
        }
        Ok(())
    }

    fn take_element(&mut self, env: &Env, kind: Kind, element: &Node) -> Result<()> {
        let name = attribute(element, "name")?;
        let value = element.attribute_value(xdm::QName::plain("value"))?.map_or_else(|| element.string_value(), Ok)?;
        match local_name(element)? {
            "text" => self.choose(kind, value),
            "parameter" => self.params.set(&name, &value),
            "option" => self.state.options.set(&name, &value),
            "variable" => {
                self.variables.add(name.trim_start_matches('$'), typed(env, &value, &attribute(element, "type")?)?)
            }
            "context" => {
                let mut content = element.children()?;
                content.retain(|node| !node.is(NodeKind::Text));
                // The namespace of the envelope is not meant for what it carries.
                let xml = xml_of(&content)?.replace(" xmlns=\"http://basex.org/rest\"", "");
                let xml = xml.replace(" xmlns:rest=\"http://basex.org/rest\"", "");
                body::xml(env, Chunk::Text(&xml), None).map(|document| self.context = Some(document))
            }
            other => bail!(CODE, "<{other}> is none of <text>, <parameter>, <option>, <variable> and <context>."),
        }
    }

    pub fn perform(self, server: &Server, env: &Rc<Env>, kind: Kind, text: &Str) -> Result<Response> {
        match kind {
            Kind::Query => self.query(server, env, text, None),
            Kind::Command => self.commands(server, env, text, None),
            Kind::Run => {
                form::check_descends(text)?;
                let path = database::path::for_file(&format!("webapp/{text}"))?;
                // XML and JSON are queries too, whose result is their own content.
                let is_code = is_query_file(&path.to_ascii_lowercase()) || path.ends_with(".bxs");
                let found = if is_code { env.loading_code(|| env.read_file(&path)) } else { env.read_file(&path) };
                let bytes = found?.ok_or_else(|| status(404, format!("There is no file '{path}'.")))?;
                env.enter_application();
                let (source, uri) = (formats::encoding::decode(&bytes, None, &**env)?, Some(file_uri(&path).into()));
                match path.ends_with(".bxs") {
                    true => self.commands(server, env, &source, uri),
                    false => self.query(server, env, &source.into(), uri),
                }
            }
        }
    }

    fn query(self, server: &Server, env: &Rc<Env>, text: &Str, base_uri: Option<Str>) -> Result<Response> {
        let mut inputs = Inputs { context: self.context.map(Sequence::from), bindings: Vec::new() };
        for (name, values) in self.variables.0 {
            inputs.bindings.push((variable_name(&name, &[])?, values));
        }
        let variables = inputs.bindings.iter().map(|(name, _)| *name).collect();
        let options = CompileOptions { base_uri, variables, ..env.compile_options() };
        let query = server.compiled.get(text, options, &server.library, env)?;
        let evaluation = Evaluation::start(env, &server.library, &query, inputs)?;
        let params = serialize::declared(&query, &**env, &self.params)?;
        let items = Sequence::gather(|visit| Ok(evaluation.each(visit)?))?;
        Response::of(&items, evaluation.run(), &params)
    }

    /// All of them are one transaction.
    fn commands(mut self, server: &Server, env: &Rc<Env>, script: &str, base_uri: Option<Str>) -> Result<Response> {
        let mut shell = Shell::new(env.clone(), server.library.clone());
        let binding = |(name, _): &(Str, _)| format!("{name}={}", self.variables.text(name)).replace(',', ",,");
        if !self.variables.0.is_empty() {
            shell.state.options.set("bindings", &self.variables.0.iter().map(binding).collect::<Vec<_>>().join(","))?;
        }
        shell.base_uri = base_uri;
        for invocation in commands::parse(script)? {
            if !shell.has_exited {
                shell.run(&invocation)?;
            }
        }
        shell.open(None)?;
        self.params.media_type.get_or_insert_with(|| "text/plain".to_owned());
        match str::from_utf8(&shell.output) {
            Ok(text) => Response::text(text, &self.params),
            Err(_) => Ok(Response::new(200, "application/octet-stream", shell.output)),
        }
    }
}

fn typed(env: &Env, value: &str, ty: &str) -> Result<Sequence> {
    match (ty, ty.strip_prefix("xs:").and_then(AtomicType::from_local).filter(|ty| !ty.is_abstract())) {
        ("", _) => Ok(form::untyped(value)),
        ("empty-sequence()", _) => Ok(Sequence::Empty),
        ("document-node()", _) => body::xml(env, Chunk::Text(value), None).map(Sequence::from),
        ("element()" | "node()", _) => elements(&body::xml(env, Chunk::Text(value), None)?).map(Sequence::from_iter),
        (_, Some(ty)) => Atomic::from(value).cast(ty, None).map(Sequence::from),
        _ => bail!("XPST0051", "A variable cannot have the type '{ty}'."),
    }
}
