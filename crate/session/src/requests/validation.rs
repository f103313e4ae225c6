//! `validate`: the problems of some text, a node, stored documents or files.

use engine::validation::{FAULTY, Problem, Validator};
use engine::{Env, convert};
use formats::{Chunk, ImportOptions, Importer, NoFiles, Serializer};
use protocol::{Record, Service, Subject, Validate, Value};
use query::{Environment, Item, Reference};
use tree::{Node, Selector};
use xdm::{Axis, Error, FlowExt, Hint, IdRole, NodeKind, QName, Result, Sink, Symbol, bail, error};

/// The lines of a stored document are found in its text. One with more nodes than this is not written out for that.
const MAX_NODES_FOR_LINES: u32 = 2_000_000;

pub fn serve(env: &Env, request: &Validate) -> Result<Value> {
    xdm::require_edition!(Full, "validate documents");
    let node = if let Subject::Node(node) = &request.subject { Some(bound_node(&node.0, env)?) } else { None };
    let home = request.database.as_deref().or(node.as_ref().and_then(Node::database));
    let mut validator = Validator::new(env, home)?;
    Record::members(&request.options).try_for_each(|(name, value)| validator.options.set(name, value).map(drop))?;
    request.schema.iter().try_for_each(|uri| validator.choose(Reference { uri, base: None }))?;
    validator.check()?;
    let mut found = Vec::new();
    match &request.subject {
        Subject::Content { content, path } => {
            let problems = match content {
                Some(protocol::Chunk::Text(text)) => validator.text(Chunk::Text(text), path),
                Some(bytes) => validator.text(Chunk::Bytes(bytes.as_bytes()), path),
                None => validator.chunks(&|take| from_host(env, take), path),
            };
            found.extend(problems?.iter().map(|problem| describe(problem, None, None)));
        }
        Subject::Node(_) => {
            if let Some(node) = &node {
                found = in_tree(&validator.node(node)?, node)?;
            }
        }
        Subject::Stored(prefix) => found = in_database(env, home.unwrap_or_default(), prefix, &validator)?,
        Subject::Files(paths) => {
            for path in paths {
                let bytes = env.read_file(path)?.ok_or_else(|| error!("FODC0002", "There is no file '{path}'."))?;
                match validator.text(Chunk::Bytes(&bytes), path) {
                    Ok(problems) => found.extend(problems.iter().map(|problem| describe(problem, Some(path), None))),
                    Err(error) => found.push(unvalidated(error, path, None)?),
                }
            }
        }
    }
    Ok(Value::record([("valid", found.is_empty().into()), ("problems", Value::List(found))]))
}

/// A request that cannot wait starts again after each answer, so it asks for all at once.
fn from_host(env: &Env, take: &mut dyn FnMut(Chunk<'_>) -> Result<bool>) -> Result<()> {
    let wants_all = !env.link().host().can_wait();
    for turn in 0_u64.. {
        let chunks = env.link().call(Service::Content, Value::List(vec![turn.into(), wants_all.into()]))?;
        for chunk in chunks.members() {
            let bytes = || Chunk::Bytes(chunk.as_bytes().map_or(&[], |bytes| bytes));
            if !take(chunk.as_str().map_or_else(bytes, |text| Chunk::Text(text)))? {
                return Ok(());
            }
        }
        if wants_all || chunks.members().is_empty() {
            break;
        }
    }
    Ok(())
}

fn bound_node(value: &Value, env: &Env) -> Result<Node> {
    match convert::to_sequence(value, env)?.iter().next() {
        Some(Item::Node(node)) => Ok(node),
        _ => bail!("input:type", "This is neither content nor a node."),
    }
}

fn in_database(env: &Env, name: &str, prefix: &str, validator: &Validator<'_>) -> Result<Vec<Value>> {
    let database = env.database(name)?;
    let (mut found, mut first_fault, mut has_verdict) = (Vec::new(), None, false);
    for resource in database.resources(prefix)?.iter().filter(|resource| resource.is_document()) {
        env.heartbeat()?;
        let write = |sink: &mut dyn Sink| database.write_document(resource, sink);
        let outcome = validator.events(&write, &resource.path);
        has_verdict |= outcome.is_ok();
        if outcome.as_ref().is_ok_and(Vec::is_empty) {
            continue;
        }
        let Some(document) = database.documents_of(std::slice::from_ref(resource))?.pop() else { continue };
        match outcome {
            Ok(mut problems) => {
                if document.end()? - document.pre() <= MAX_NODES_FOR_LINES {
                    add_lines(&mut problems, &write, env)?;
                }
                found.extend(in_tree(&problems, &document)?);
            }
            Err(error) => {
                first_fault.get_or_insert_with(|| error.clone().in_path(&resource.path));
                found.push(unvalidated(error, &resource.path, document.id()?)?);
            }
        }
    }
    first_fault.filter(|_| !has_verdict).map_or(Ok(found), Err)
}

/// One document that names a faulty schema must not hide the problems of the others.
fn unvalidated(error: Error, path: &str, id: Option<u64>) -> Result<Value> {
    if error.code() != FAULTY {
        return Err(error.in_path(path));
    }
    let place = error.path().zip(error.location()).map(|(file, at)| format!(" ({file}, line {})", at.line));
    let message = format!("The document was not validated. {}{}", error.message(), place.unwrap_or_default());
    let fields =
        [("message", message.into()), ("code", FAULTY.into()), ("location", "/".into()), ("path", path.into())];
    Ok(Value::record(fields.into_iter().chain(id.map(|id| ("id", id.into())))))
}

fn describe(problem: &Problem, path: Option<&str>, id: Option<u64>) -> Value {
    let known = |number: u32| Some(number).filter(|number| *number > 0).into();
    let fields = [
        ("message", problem.message.as_str().into()),
        ("line", known(problem.line)),
        ("column", known(problem.column)),
        ("location", problem.location.as_str().into()),
        ("path", path.into()),
        ("id", id.into()),
    ];
    Value::record(fields.into_iter().filter(|(_, value): &(_, Value)| !value.is_null()))
}

/// The problems with the path and the id of their nodes, if `root` is stored.
fn in_tree(problems: &[Problem], root: &Node) -> Result<Vec<Value>> {
    let path = root.path()?;
    let mut elements: xdm::hash::HashMap<u32, Node> =
        problems.iter().map(|problem| (problem.element, root.clone())).collect();
    if path.is_some() && !problems.is_empty() {
        let mut number = 0;
        let visit = &mut |element: Node| {
            number += 1;
            elements.entry(number).and_modify(|wanted| *wanted = element);
            Ok(())
        };
        root.walk(Axis::DescendantOrSelf, &Selector::kind(NodeKind::Element), visit).stopped()?;
    }
    let with_id = |problem: &Problem| {
        let element = &elements[&problem.element];
        let attribute =
            problem.attribute.map(|name| element.first(Axis::Attribute, &Selector::named(NodeKind::Attribute, name)));
        let id = attribute.transpose()?.flatten().as_ref().unwrap_or(element).id()?;
        Ok(describe(problem, path.as_deref(), id))
    };
    problems.iter().map(with_id).collect()
}

/// Gives each problem the place of its element in the text that `get` returns.
fn add_lines(problems: &mut [Problem], write: &dyn Fn(&mut dyn Sink) -> Result<()>, env: &Env) -> Result<()> {
    let (mut serializer, mut starts) = (Serializer::default().keeping_doctype(), Starts::default());
    write(&mut serializer)?;
    let options = ImportOptions { for_validator: true, xinclude: false, ..env.default_import_options() };
    // A stored document may have several roots, and then its later problems stay without lines.
    _ = Importer::new(options).parse("", Chunk::Text(&serializer.finish()), &NoFiles, &mut starts);
    for problem in problems {
        let index = (problem.element as usize).checked_sub(1);
        (problem.line, problem.column) =
            index.map_or((1, 1), |index| starts.all.get(index).copied().unwrap_or_default());
    }
    Ok(())
}

/// The line and column of each element.
#[derive(Default)]
struct Starts {
    position: (u32, u32),
    all: Vec<(u32, u32)>,
}

macro_rules! ignore {
    ($($event:ident($($type:ty),*);)*) => {$(
        fn $event(&mut self, $(_: $type),*) -> Result<()> {
            Ok(())
        }
    )*};
}

impl Sink for Starts {
    fn hint(&mut self, hint: Hint) {
        if let Hint::At { line, column } = hint {
            self.position = (line, column);
        }
    }

    fn start_element(&mut self, _: QName) -> Result<()> {
        self.all.push(self.position);
        Ok(())
    }

    ignore! {
        start_document();
        end_document();
        namespace(Symbol, Symbol);
        attribute(QName, &str, IdRole);
        end_element();
        text(&str);
        comment(&str);
        processing_instruction(QName, &str);
    }
}
