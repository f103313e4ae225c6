//! New resources, as commands and the `db:` module name them: nodes, XML in a string, files, folders and URLs.

use std::rc::Rc;

use database::{Collision, File, Store, path};
use formats::ImportOptions;
use formats::loader::{Loader, Piece, Provenance, Source};
use query::{Environment, Permission, Reference};
use tree::Node;
use xdm::{Error, NodeKind, Result, Str, bail};

use super::destination::Destination;
use super::outcome::Outcome;
use super::sources::heritage;
use crate::Env;
use crate::environment::Located;
use crate::options::Options;

const CHUNK_BYTES: u64 = 1 << 20;

enum Content {
    Node(Node),
    /// Stored as it is.
    Binary(Rc<[u8]>),
    Text(Str),
    Bytes(Rc<[u8]>),
    File(Store, File, Provenance),
}

/// One input. An archive becomes many resources.
pub struct Addition {
    path: String,
    content: Content,
    options: Rc<Options>,
    collision: Collision,
    /// What the query that named it may do. It decides whether the parser may read other files.
    ceiling: Permission,
}

/// How inputs are to be added.
pub struct Adding<'a> {
    pub env: &'a Env,
    pub options: Rc<Options>,
    pub collision: Collision,
    pub base_uri: Option<&'a str>,
}

/// As in BaseX, a string is content if it begins like XML, and else a location.
pub fn is_content(input: &str) -> bool {
    input.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}').starts_with('<')
}

fn checked(path: &str) -> Result<String> {
    path::for_resource(path).map_err(|error| error.recode("FODC0007"))
}

/// `path`, or `name` in it if it is a folder.
fn named(path: &str, name: &str) -> Result<String> {
    checked(&if path.is_empty() || path.ends_with(['/', '\\']) { format!("{path}{name}") } else { path.to_owned() })
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

impl Adding<'_> {
    fn addition(&self, path: String, content: Content) -> Addition {
        Addition {
            path,
            content,
            options: self.options.clone(),
            collision: self.collision,
            ceiling: self.env.ceiling(),
        }
    }

    /// Without a path, a document keeps the one that it has.
    pub fn node(&self, node: &Node, path: &str) -> Result<Addition> {
        if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) {
            bail!("FOUP0001", "An attribute or a namespace cannot be stored as a document.");
        }
        let path = match (path, node.path()?, node.root()?.document_uri()?) {
            ("", Some(own), _) => own.to_string(),
            ("", _, Some(uri)) => text::uri::decode(file_name(&uri)).unwrap_or_default(),
            _ => path.to_owned(),
        };
        Ok(self.addition(checked(&path)?, Content::Node(node.clone())))
    }

    pub fn binary(&self, bytes: Rc<[u8]>, path: &str) -> Result<Addition> {
        Ok(self.addition(checked(path)?, Content::Binary(bytes)))
    }

    /// Content to parse. A `charset` overrules what the content declares.
    pub fn bytes(&self, bytes: &[u8], charset: Option<&str>, path: &str) -> Result<Addition> {
        let content = match charset {
            Some(_) => Content::Text(formats::encoding::decode(bytes, charset, self.env)?.into()),
            None => Content::Bytes(bytes.into()),
        };
        Ok(self.addition(checked(path)?, content))
    }

    /// A binary resource from content, a file or a URL.
    pub fn binary_at(&self, input: &str, path: &str) -> Result<Addition> {
        if is_content(input) {
            return self.binary(input.as_bytes().into(), path);
        }
        match self.env.fetch(Reference { uri: input, base: self.base_uri })? {
            Some(resource) => self.binary(resource.bytes, &named(path, file_name(input))?),
            None => bail!("FODC0002", "There is no file '{input}'."),
        }
    }

    /// Content, or a location.
    pub fn string(&self, input: &Str, path: &str) -> Result<Vec<Addition>> {
        if is_content(input) {
            let text = input.substr_using(|text| text.trim_start_matches(|c| c != '<'));
            return Ok(vec![self.addition(checked(path)?, Content::Text(text))]);
        }
        self.env.require(Permission::Create, None)?;
        let reference = Reference { uri: input, base: self.base_uri };
        let (store, files) = match self.env.locate(reference)?.filter(|_| !input.is_empty()) {
            None => bail!("FODC0002", "There is no file or folder '{input}', and XML would begin with '<'."),
            Some(Located::Content(name, found)) => {
                return Ok(vec![self.addition(named(path, &name)?, Content::Bytes(found.bytes))]);
            }
            Some(Located::Files(store, files)) => (store, files),
        };
        let addition = |path, file: &File, how| self.addition(path, Content::File(store.clone(), file.clone(), how));
        let top = &files[0];
        if !top.is_directory() {
            return Ok(vec![addition(named(path, file_name(&top.path))?, top, Provenance::Single)]);
        }
        let below = |file: &File| path::normalize(&format!("{path}/{}", &file.path[top.path.len()..]));
        let files = files.iter().filter(|file| !file.is_directory());
        Ok(files.map(|file| addition(below(file), file, Provenance::Found)).collect())
    }
}

/// Input that cannot be parsed has another code in an updating function than in `fn:doc`.
pub(super) fn as_update_error(error: Error) -> Error {
    if error.code() == formats::MALFORMED { error.recode("FOUP0002") } else { error }
}

/// Adds them all in one import, and traces what it leaves out.
pub fn load(env: &Env, database: &str, additions: &[&Addition]) -> Result<()> {
    load_sparing(env, database, additions, &[])?.trace(env)
}

/// None of the new resources takes the place of another of them, nor of one at a path of `spared`.
pub fn load_sparing(env: &Env, database: &str, additions: &[&Addition], spared: &[String]) -> Result<Outcome> {
    if additions.is_empty() {
        return Ok(Outcome::default());
    }
    let before = env.writer()?.store().database(database)?;
    let kept = before.options();
    let mut import = env.writer()?.import(database)?;
    import.keep_all();
    // One loader reads a DTD once for all its documents.
    let mut loaders: Vec<(&Options, Loader)> = Vec::new();
    for Addition { path, content, options, collision, ceiling } in additions {
        env.heartbeat()?;
        let (source, first) = match content {
            Content::Node(node) => {
                let heritage = heritage(env, node, &before, path, *collision == Collision::Replace)?;
                import.add_heir(path, node, *collision, heritage)?;
                continue;
            }
            Content::Binary(bytes) => {
                import.add_binary(path, bytes, *collision)?;
                continue;
            }
            Content::Text(text) => (Source::new(path, Provenance::Single), Some(Piece::Text(text.to_string()))),
            Content::Bytes(bytes) => (Source::new(path, Provenance::Single), Some(Piece::Bytes(bytes.to_vec()))),
            Content::File(_, file, how) => (Source { base: Some(file.path.clone()), ..Source::new(path, *how) }, None),
        };
        let index = loaders.iter().rposition(|(known, _)| **known == **options).unwrap_or(loaders.len());
        if index == loaders.len() {
            let loader = Loader::new(options.for_import(kept_import_options(env, kept)?)?);
            loaders.push((options, loader.keeping_sources(kept.flag("sources"))));
        }
        let (_, loader) = &mut loaders[index];
        let mut target = Destination { env, import: &mut import, collision: *collision, stages: false };
        let mut take = |piece| {
            loader.push(piece);
            env.limited_to(*ceiling, || loader.run(env, &mut target))
        };
        [Piece::Start(source)].into_iter().chain(first).try_for_each(&mut take)?;
        if let Content::File(store, file, _) = content {
            for start in (0..file.size()).step_by(CHUNK_BYTES as usize) {
                take(Piece::Bytes(store.read_file_range(file, start..start + CHUNK_BYTES)?))?;
                env.heartbeat()?;
            }
        }
        take(Piece::End)?;
        // Only the entries of one archive can need each other: other files are found in the file area.
        env.limited_to(*ceiling, || loader.finish(env, &mut target))?;
    }
    if let Some(path) = spared.iter().find(|path| import.would_replace(path)) {
        bail!("db:conflict", "The query renames a resource to '{path}', and also stores one there.");
    }
    let outcome = Outcome::of(&mut Vec::from_iter(loaders.iter_mut().map(|(_, loader)| loader)), &import)?;
    import.finish().map(|()| outcome)
}

/// The parsing options that a database was given as its defaults.
pub fn kept_import_options(env: &Env, kept: &database::Options) -> Result<ImportOptions> {
    let mut options = env.default_import_options();
    kept.iter().try_for_each(|(name, value)| options.set(name, value).map(drop))?;
    Ok(options)
}
