//! Follows includes, imports and redefinitions, and lists the top-level definitions of all the files.

use std::rc::Rc;

use formats::resolve;
use xdm::hash::HashMap;
use xdm::{QName, Result, Symbol, ns};

use super::part::{Part, SchemaDocument};
use super::syntax::Syntax;
use crate::files::{File, Reader, not_found};
use crate::source::Node;
use crate::words::namespace;

/// Stands in for the schema of `xml:lang` and its kin, which many schemas import from the W3C's site.
const XML_ATTRIBUTES: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://www.w3.org/XML/1998/namespace">
<attribute name="lang"><simpleType><union memberTypes="language"><simpleType>
<restriction base="string"><enumeration value=""/></restriction></simpleType></union></simpleType></attribute>
<attribute name="space"><simpleType>
<restriction base="NCName"><enumeration value="default"/><enumeration value="preserve"/></restriction></simpleType></attribute>
<attribute name="base" type="anyURI"/><attribute name="id" type="ID"/>
<attributeGroup name="specialAttrs">
<attribute ref="xml:base"/><attribute ref="xml:lang"/><attribute ref="xml:space"/><attribute ref="xml:id"/></attributeGroup>
</schema>"#;

/// The kinds of definition that each have names of their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Notation,
}

impl Space {
    fn of(part: &Part) -> Option<Space> {
        Some(match part.local() {
            "simpleType" | "complexType" => Space::Type,
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            "notation" => Space::Notation,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        ["type", "element", "attribute", "group", "attribute group", "notation"][self as usize]
    }
}

pub struct Definition {
    pub space: Space,
    pub part: Part,
    /// The definition that it redefines.
    pub previous: Option<usize>,
}

#[derive(Default)]
pub struct Definitions {
    pub all: Vec<Definition>,
    pub by_name: HashMap<(Space, QName), usize>,
    /// See [`Schema::missing`](super::Schema::missing).
    pub missing: String,
}

struct Loader<'a, 'r> {
    reader: &'a mut Reader<'r>,
    syntax: Syntax,
    trees: HashMap<Rc<str>, Rc<Node>>,
    documents: Vec<Rc<SchemaDocument>>,
    definitions: Definitions,
    /// Each `redefine` with the file that it names.
    redefinitions: Vec<(Part, Rc<str>)>,
}

/// `root` is the tree of the first file.
pub fn load(files: &[File], root: Rc<Node>, reader: &mut Reader<'_>) -> Result<Definitions> {
    let syntax = Syntax::new();
    syntax.check(&root)?;
    let trees = HashMap::from_iter([(files[0].location.clone(), root)]);
    let mut loader = Loader {
        reader,
        syntax,
        trees,
        documents: Vec::new(),
        definitions: Definitions::default(),
        redefinitions: Vec::new(),
    };
    for file in files {
        let root = loader.tree(file)?;
        loader.add(target_of(&root), root);
    }
    let (mut next, mut wants_xml) = (0, false);
    while let Some(document) = loader.documents.get(next).cloned() {
        for part in (Part { node: document.root.clone(), document }).parts() {
            wants_xml |= part.get("namespace") == Some(ns::XML);
            match Space::of(&part) {
                Some(space) => loader.definitions.define(space, part)?,
                None => loader.follow(part)?,
            }
        }
        next += 1;
        if next == loader.documents.len()
            && wants_xml
            && !loader.documents.iter().any(|known| &*known.target == ns::XML)
        {
            let root = loader.tree(&File { location: ns::XML.into(), bytes: XML_ATTRIBUTES.into() })?;
            loader.add(target_of(&root), root);
        }
    }
    // A file is found after the one that redefines it, and its own redefinitions come first.
    for (index, (redefine, file)) in loader.redefinitions.iter().enumerate().rev() {
        let rivals = loader.redefinitions[index + 1..].iter().filter(|(_, other)| other == file);
        let rivals: Vec<Part> = rivals.flat_map(|(other, _)| other.parts()).collect();
        redefine.parts().try_for_each(|part| loader.definitions.redefine(part, &rivals))?;
    }
    Ok(loader.definitions)
}

fn target_of(root: &Node) -> Symbol {
    Symbol::new(root.get("targetNamespace").unwrap_or_default())
}

impl Loader<'_, '_> {
    fn tree(&mut self, file: &File) -> Result<Rc<Node>> {
        if let Some(known) = self.trees.get(&file.location) {
            return Ok(known.clone());
        }
        let root = self.reader.tree(file)?;
        self.syntax.check(&root)?;
        self.trees.insert(file.location.clone(), root.clone());
        Ok(root)
    }

    fn add(&mut self, target: Symbol, root: Rc<Node>) {
        if !self.documents.iter().any(|known| known.target == target && Rc::ptr_eq(&known.root, &root)) {
            self.documents.push(Rc::new(SchemaDocument { root, target }));
        }
    }

    fn follow(&mut self, part: Part) -> Result<()> {
        let (is_import, address) = (part.local() == "import", part.get("schemaLocation"));
        let wanted =
            if is_import { Symbol::new(part.get("namespace").unwrap_or_default()) } else { part.document.target };
        if is_import && wanted == target_of(&part.document.root) {
            return Err(part.fault(format!("A file for {} cannot import it. Use <include>.", namespace(wanted))));
        }
        let mut file = address.map(|address| self.reader.open(address, &part.file)).transpose()?.flatten();
        if file.is_none()
            && is_import
            && let Some(listed) = self.reader.importer.look_up(&wanted, &self.reader.tracker)?
        {
            file = self.reader.read(&listed)?;
        }
        let Some(file) = file else {
            let what = match address {
                _ if &*wanted == ns::XML => return Ok(()),
                Some(address) => format!("The file '{}'", resolve(&part.file, address)),
                None => return Ok(()),
            };
            if part.parts().next().is_some() {
                return Err(part.fault(not_found(&what)));
            }
            // The specification lets a schema do without a file, for as long as nothing in it is needed.
            self.definitions.missing.push_str(&format!(" {}", not_found(&what)));
            return Ok(());
        };
        let root = self.tree(&file)?;
        let found = target_of(&root);
        if found != wanted && (is_import || !found.is_empty()) {
            let (file, found, wanted) = (&file.location, namespace(found), namespace(wanted));
            return Err(part.fault(format!("'{file}' is a schema for {found}, but one for {wanted} is needed here.")));
        }
        self.add(wanted, root);
        if part.local() == "redefine" {
            self.redefinitions.push((part, file.location));
        }
        Ok(())
    }
}

impl Definitions {
    fn define(&mut self, space: Space, part: Part) -> Result<()> {
        if let Some(first) = self.by_name.insert((space, part.global_name()), self.all.len()) {
            return Err(twice(space, &part, &self.all[first].part));
        }
        self.all.push(Definition { space, part, previous: None });
        Ok(())
    }

    /// `rivals` redefine the same file.
    fn redefine(&mut self, part: Part, rivals: &[Part]) -> Result<()> {
        let (space, name) = (Space::of(&part).unwrap_or(Space::Type), part.global_name());
        let previous = self.by_name.insert((space, name), self.all.len());
        let Some(original) =
            previous.map(|previous| &self.all[previous].part).filter(|old| old.local() == part.local())
        else {
            return Err(part.fault(format!("There is no <{}> \"{}\" to redefine.", part.local(), name.local())));
        };
        if Rc::ptr_eq(&original.document, &part.document)
            || rivals.iter().any(|rival| Rc::ptr_eq(&rival.node, &original.node))
        {
            return Err(twice(space, &part, original));
        }
        self.all.push(Definition { space, part, previous });
        Ok(())
    }
}

fn twice(space: Space, part: &Part, first: &Part) -> xdm::Error {
    let (noun, name, line) = (space.noun(), part.global_name().local(), first.position.0);
    let file = if first.file == part.file { String::new() } else { format!(" of '{}'", first.file) };
    part.fault(format!("The {noun} \"{name}\" is already defined, at line {line}{file}."))
}
