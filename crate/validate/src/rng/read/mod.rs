//! From the trees of a schema's files to an [`Ast`], with the checks of its syntax.

mod grammars;
mod name_classes;
mod syntax;

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Result, Symbol, bail, ns};

use self::syntax::{children, ncname};
use super::ast::{Ast, Attribute, Element, Operator, Tables};
use super::data::Datum;
use super::{ANNOTATIONS, compact};
use crate::files::{File, Reader, not_found};
use crate::prolog::language_of;
use crate::source::Node;
use crate::{Language, MAX_NESTING, TOO_LARGE, too_deep};

/// Files that each refer to the next one twice would double the work with every file.
const MAX_NODES: usize = 500_000;

/// What an element inherits from those around it.
#[derive(Clone)]
struct Context {
    namespace: Symbol,
    library: Symbol,
    base: Rc<str>,
    grammar: Option<usize>,
    depth: usize,
}

struct Scope {
    parent: Option<usize>,
    /// The start has the empty name.
    definitions: HashMap<String, usize>,
}

struct SchemaReader<'a, 'r> {
    reader: &'a mut Reader<'r>,
    tables: Tables,
    scopes: Vec<Scope>,
    trees: HashMap<Rc<str>, Rc<Node>>,
    open_files: Vec<Rc<str>>,
    nodes: usize,
    /// Within a definition that an `include` replaces, references need lead nowhere.
    is_replaced: bool,
}

pub fn read(root: &Rc<Node>, reader: &mut Reader<'_>) -> Result<(Ast, Tables)> {
    let (tables, trees, open_files) = (Tables::default(), HashMap::default(), vec![root.file.clone()]);
    let mut reader =
        SchemaReader { reader, tables, scopes: Vec::new(), trees, open_files, nodes: 0, is_replaced: false };
    let context =
        Context { namespace: Symbol::EMPTY, library: Symbol::EMPTY, base: root.file.clone(), grammar: None, depth: 0 };
    let start = reader.pattern(root, &context)?;
    for definition in reader.tables.definitions.iter().filter(|definition| definition.bodies.is_empty()) {
        match (&definition.node, definition.name.as_str()) {
            (Some(node), "") => return Err(node.fault("The grammar has no start.")),
            (Some(node), name) => return Err(node.fault(format!("There is no definition \"{name}\" in this grammar."))),
            (None, _) => {}
        }
    }
    Ok((start, reader.tables))
}

impl SchemaReader<'_, '_> {
    /// Checks the form of `node`, and gives the context within it.
    fn enter(&mut self, node: &Node, outer: &Context) -> Result<Context> {
        self.nodes += 1;
        if outer.depth == MAX_NESTING {
            return Err(node.place(too_deep()));
        } else if self.nodes > MAX_NODES {
            bail!(TOO_LARGE, "The schema, with all that it includes, has more than the limit of {MAX_NODES} elements.");
        }
        syntax::check(node)?;
        let base = node.attribute_in(ns::XML, "base").map(|base| formats::resolve(&outer.base, base).into());
        Ok(Context {
            namespace: node.raw("ns").map_or(outer.namespace, Symbol::new),
            library: node.raw("datatypeLibrary").map_or(outer.library, Symbol::new),
            base: base.unwrap_or_else(|| outer.base.clone()),
            depth: outer.depth + 1,
            grammar: outer.grammar,
        })
    }

    fn tree(&mut self, file: &File) -> Result<Rc<Node>> {
        if let Some(known) = self.trees.get(&file.location) {
            return Ok(known.clone());
        }
        let is_compact = language_of(&file.bytes) == Some(Language::Compact) || file.location.ends_with(".rnc");
        let root = if is_compact { compact::parse(file, self.reader)? } else { self.reader.tree(file)? };
        self.trees.insert(file.location.clone(), root.clone());
        Ok(root)
    }

    /// Works on the root of the file that `href` names.
    fn in_file<T>(
        &mut self,
        node: &Node,
        context: &Context,
        work: impl FnOnce(&mut Self, &Rc<Node>, &Context) -> Result<T>,
    ) -> Result<T> {
        let address = node.raw("href").filter(|address| !address.contains('#'));
        let address =
            address.ok_or_else(|| node.fault(format!("<{}> must have \"href\", without a \"#\".", node.local())))?;
        let Some(file) = self.reader.open(address, &context.base)? else {
            return Err(node.fault(not_found(&format!("The file '{}'", formats::resolve(&context.base, address)))));
        };
        if self.open_files.contains(&file.location) {
            return Err(node.fault(format!("The file '{}' includes itself.", file.location)));
        }
        let root = self.tree(&file)?;
        self.open_files.push(file.location.clone());
        let result = work(self, &root, &Context { library: Symbol::EMPTY, base: file.location, ..*context });
        self.open_files.pop();
        result
    }

    fn joined(&mut self, operator: Operator, parts: &[&Rc<Node>], parent: &Node, context: &Context) -> Result<Ast> {
        if parts.is_empty() {
            return Err(parent.fault(format!("<{}> must hold a pattern.", parent.local())));
        }
        Ok(Ast::Joined(operator, parts.iter().map(|part| self.pattern(part, context)).collect::<Result<_>>()?))
    }

    fn pattern(&mut self, node: &Rc<Node>, outer: &Context) -> Result<Ast> {
        let (context, parts) = (&self.enter(node, outer)?, &children(node)[..]);
        let optional = |ast| Ast::Joined(Operator::Choice, vec![ast, Ast::Empty]);
        let mut joined = |operator| self.joined(operator, parts, node, context);
        Ok(match node.local() {
            "group" => joined(Operator::Group)?,
            "interleave" => joined(Operator::Interleave)?,
            "choice" => joined(Operator::Choice)?,
            "optional" => optional(joined(Operator::Group)?),
            "oneOrMore" => Ast::OneOrMore(Box::new(joined(Operator::Group)?)),
            "zeroOrMore" => optional(Ast::OneOrMore(Box::new(joined(Operator::Group)?))),
            "list" => Ast::List(Box::new(joined(Operator::Group)?)),
            "mixed" => Ast::Joined(Operator::Interleave, vec![joined(Operator::Group)?, Ast::Text]),
            "empty" => Ast::Empty,
            "text" => Ast::Text,
            "notAllowed" => Ast::NotAllowed,
            "element" => self.element(node, parts, context)?,
            "attribute" => self.attribute(node, parts, context)?,
            "data" | "value" => self.data(node, parts, context)?,
            "ref" => self.reference(ncname(node, "name")?, context.grammar, node)?,
            "parentRef" => {
                self.reference(ncname(node, "name")?, context.grammar.and_then(|own| self.scopes[own].parent), node)?
            }
            "externalRef" => self.in_file(node, context, Self::pattern)?,
            "grammar" => self.grammar(node, context)?,
            other => return Err(node.fault(format!("<{other}> is not a pattern, and one is needed here."))),
        })
    }

    fn element(&mut self, node: &Rc<Node>, parts: &[&Rc<Node>], context: &Context) -> Result<Ast> {
        let (names, parts) = self.names_of(node, parts, context.namespace, context)?;
        let content = self.joined(Operator::Group, parts, node, context)?;
        self.tables.elements.push(Element { names, content, node: node.clone() });
        Ok(Ast::Element(self.tables.elements.len() - 1))
    }

    fn attribute(&mut self, node: &Node, parts: &[&Rc<Node>], context: &Context) -> Result<Ast> {
        let (names, parts) =
            self.names_of(node, parts, node.raw("ns").map(Symbol::new).unwrap_or_default(), context)?;
        let declares = |(uri, local): (Option<Symbol>, Option<Symbol>)| match uri.map(Symbol::as_str) {
            Some("") => local.is_some_and(|local| &*local == "xmlns"),
            uri => uri.is_some_and(|uri| uri == ns::XMLNS.trim_end_matches('/')),
        };
        if names.mentions(&declares) {
            return Err(node.fault("A namespace declaration is not an attribute."));
        }
        let value = match parts {
            [] => Ast::Text,
            [value] => self.pattern(value, context)?,
            [_, second, ..] => return Err(second.fault("An attribute can hold only one pattern.")),
        };
        let default = node.attribute_in(ANNOTATIONS, "defaultValue").map(str::to_owned);
        self.tables.attributes.push(Attribute { names, default });
        Ok(Ast::Attribute(self.tables.attributes.len() - 1, Box::new(value)))
    }

    fn data(&mut self, node: &Node, parts: &[&Rc<Node>], context: &Context) -> Result<Ast> {
        let (parameters, except) = match parts.split_last() {
            Some((last, others)) if last.local() == "except" => {
                let inner = self.enter(last, context)?;
                (others, self.joined(Operator::Choice, &children(last), last, &inner)?)
            }
            _ => (parts, Ast::NotAllowed),
        };
        for parameter in parameters {
            if parameter.local() != "param" {
                return Err(parameter.fault("<data> can hold only <param>, and then one <except>."));
            }
            self.enter(parameter, context).and(ncname(parameter, "name"))?;
        }
        let bindings = || node.bindings.iter().copied().chain([(Symbol::EMPTY, context.namespace)]).collect::<Vec<_>>();
        self.tables.data.push(match (node.local(), node.get("type")) {
            ("value", None) => Datum::value("", "token", &[], node)?,
            ("value", Some(name)) => Datum::value(&context.library, name, &bindings(), node)?,
            _ => Datum::data(
                &context.library,
                ncname(node, "type")?,
                &Vec::from_iter(parameters.iter().map(|node| &***node)),
                node,
            )?,
        });
        Ok(Ast::Data(self.tables.data.len() - 1, Box::new(except)))
    }
}
