//! EXPath packages: ZIP files with a descriptor, each unpacked into a folder of the repository.

use std::rc::Rc;

use database::Store;
use formats::archive::Archive;
use query::Environment;
use tree::{Builder, Node, Origin};
use xdm::{NodeKind, QName, Result, bail, error};

use super::{Installed, ROOT};
use crate::Env;

const DESCRIPTOR: &str = "expath-pkg.xml";

pub struct Package {
    pub folder: String,
    name: String,
    version: String,
    /// Namespaces, and the files of their modules from the package's content folder.
    modules: Vec<(String, String)>,
    dependencies: Vec<String>,
    content: String,
}

fn children(parent: &Node, local: &str) -> Result<Vec<Node>> {
    let mut found = Vec::new();
    for child in parent.children()?.into_iter().filter(|child| child.is(NodeKind::Element)) {
        found.extend(child.name()?.is_some_and(|name| &*name.local() == local).then_some(child));
    }
    Ok(found)
}

impl Package {
    fn parse(descriptor: &[u8]) -> Result<Package> {
        let mut builder = Builder::new();
        formats::parse_bytes(descriptor, &mut builder).map_err(|error| error.recode("repo:parse"))?;
        let lacks = |what: &str| error!("repo:descriptor", "The descriptor of the package lacks '{what}'.");
        let root = children(&builder.finish(Origin::default())?, "package")?.pop().ok_or_else(|| lacks("package"))?;
        let attribute = |node: &Node, name| Ok(node.attribute_value(QName::plain(name))?.map(|text| text.to_string()));
        let required = |name| -> Result<String> { attribute(&root, name)?.ok_or_else(|| lacks(name)) };
        let text = |node: &Node, name| -> Result<String> {
            Ok(children(node, name)?.pop().ok_or_else(|| lacks(name))?.string_value()?.trim().to_owned())
        };
        let module = |node: &Node| Ok((text(node, "namespace")?, text(node, "file")?));
        let (name, version) = (required("name")?, required("version")?);
        let dependencies = children(&root, "dependency")?;
        Ok(Package {
            folder: format!("{name}-{version}").replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "-"),
            modules: children(&root, "xquery")?.iter().map(module).collect::<Result<_>>()?,
            dependencies: dependencies
                .iter()
                .filter_map(|it| attribute(it, "package").transpose())
                .collect::<Result<_>>()?,
            content: required("abbrev")?,
            name,
            version,
        })
    }

    pub fn installed(&self) -> Installed {
        Installed { name: self.name.clone(), version: self.version.clone(), kind: "EXPath", path: self.folder.clone() }
    }

    pub fn version_numbers(&self) -> Vec<u32> {
        self.version.split('.').map(|part| part.parse().unwrap_or_default()).collect()
    }

    pub fn files_of(&self, namespace: &str) -> Vec<String> {
        let modules = self.modules.iter().filter(|(known, _)| known == namespace);
        modules.map(|(_, file)| format!("{ROOT}/{}/{}/{file}", self.folder, self.content)).collect()
    }
}

pub fn all(area: &Store) -> Result<Vec<Package>> {
    let mut packages = Vec::new();
    for file in area.files(ROOT)? {
        let [_, folder, DESCRIPTOR] = file.path.split('/').collect::<Vec<_>>()[..] else { continue };
        let mut package =
            Package { folder: folder.to_owned(), ..Package::parse(&area.read_file_range(&file, 0..u64::MAX)?)? };
        // Earlier drafts of the specification named the content folder after the package.
        if area.file(&format!("{ROOT}/{folder}/content"))?.is_some() {
            "content".clone_into(&mut package.content);
        }
        packages.push(package);
    }
    Ok(packages)
}

pub fn install(env: &Env, bytes: Rc<[u8]>) -> Result<()> {
    let (mut archive, mut files) = (Archive::open(bytes, "", &env.input_limits())?, Vec::new());
    while let Some(entry) = archive.next_entry()? {
        files.push((entry.path()?, archive.read_to_end()?));
    }
    let Some((_, descriptor)) = files.iter().find(|(path, _)| path == DESCRIPTOR) else {
        bail!("repo:parse", "The package has no {DESCRIPTOR}.")
    };
    let (package, others) = (Package::parse(descriptor)?, all(&env.files()?)?);
    if let Some(missing) = package.dependencies.iter().find(|name| others.iter().all(|other| other.name != **name)) {
        bail!("repo:not-found", "The package needs '{missing}', which is not installed.");
    }
    for other in others.iter().filter(|other| other.name != package.name) {
        if let Some((namespace, _)) =
            package.modules.iter().find(|(namespace, _)| !other.files_of(namespace).is_empty())
        {
            bail!("repo:installed", "The module {namespace} is installed already, in '{}'.", other.name);
        }
    }
    let (writer, folder) = (env.writer()?, format!("{ROOT}/{}", package.folder));
    writer.delete_file(&folder)?;
    files.iter().try_for_each(|(path, bytes)| writer.put_file(&format!("{folder}/{path}"), bytes))
}

/// Refuses to delete the last version of a package that another needs.
pub fn check_unneeded(area: &Store, deleted: &[Installed]) -> Result<()> {
    let mut staying = all(area)?;
    staying.retain(|package| deleted.iter().all(|gone| gone.path != package.folder));
    for gone in deleted.iter().filter(|gone| staying.iter().all(|package| package.name != gone.name)) {
        if let Some(user) = staying.iter().find(|package| package.dependencies.contains(&gone.name)) {
            bail!("repo:delete", "The package '{}' needs '{}'.", user.name, gone.name);
        }
    }
    Ok(())
}
