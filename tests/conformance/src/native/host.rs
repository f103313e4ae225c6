//! What a case's query can reach: the resources that it declares, and the files of the suite.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use formats::{Chunk, ImportOptions, Importer, Resolver};
use native_platform::NativePlatform;
use query::value::Sequence;
use query::{Environment, ModuleSource, Reference, Resource};
use serde_json::Value;
use tree::{Builder, Node, Origin};
use xdm::{Platform, Result, Str, TextDecoder, Timezone, error};

use super::{list, text};
use crate::catalog::SUITE_URI;

pub struct Suite {
    root: PathBuf,
    /// By URI and file. Many cases share a few large documents.
    documents: RefCell<HashMap<(String, String), Node>>,
    /// What `fn:put` has written, which never reaches the suite's folder.
    written: RefCell<HashMap<String, Vec<u8>>>,
}

impl Suite {
    pub fn new(root: PathBuf) -> Suite {
        Suite { root, documents: RefCell::default(), written: RefCell::default() }
    }

    pub fn write(&self, uri: &str, bytes: Vec<u8>) {
        self.documents.borrow_mut().retain(|(known, _), _| known != uri);
        self.written.borrow_mut().insert(uri.trim_start_matches(SUITE_URI).to_owned(), bytes);
    }

    fn bytes(&self, file: &str) -> Option<Vec<u8>> {
        self.written.borrow().get(file).cloned().or_else(|| std::fs::read(self.root.join(file)).ok())
    }
}

pub struct Host {
    pub suite: Rc<Suite>,
    pub request: Value,
    /// The results of the queries that fill collections.
    pub items: RefCell<HashMap<String, Sequence>>,
}

fn absolute(reference: Reference<'_>) -> String {
    reference.base.map_or_else(|| reference.uri.to_owned(), |base| text::uri::resolve(reference.uri, base))
}

impl Host {
    fn declared(&self, kind: &str, uri: &str) -> Option<&Value> {
        list(&self.request[kind]).iter().find(|entry| entry["uri"] == uri)
    }

    fn file(&self, uri: &str) -> Option<String> {
        match self.declared("resources", uri) {
            Some(resource) => Some(text(&resource["file"]).to_owned()),
            None => text::uri::decode(uri.strip_prefix(SUITE_URI)?),
        }
    }

    fn declared_collection(&self, reference: Option<Reference<'_>>) -> Result<&Value> {
        let uri = reference.map(absolute).unwrap_or_default();
        self.declared("collections", &uri).ok_or_else(|| error!("FODC0002", "There is no collection '{uri}'."))
    }
}

impl Resolver for Host {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.file(location).and_then(|file| self.suite.bytes(&file)))
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        NativePlatform.decoder(label)
    }
}

impl Environment for Host {
    fn platform(&self) -> &dyn Platform {
        &NativePlatform
    }

    fn document(&self, reference: Reference<'_>) -> Result<Node> {
        let uri = absolute(reference);
        let missing = || error!("FODC0002", "There is no document {uri}.");
        let key = (uri.clone(), self.file(&uri).ok_or_else(missing)?);
        if let Some(document) = self.suite.documents.borrow().get(&key) {
            return Ok(document.clone());
        }
        let (bytes, mut builder, mut options) =
            (self.suite.bytes(&key.1).ok_or_else(missing)?, Builder::new(), ImportOptions::default());
        options.set("dtd", "true")?;
        let parsed =
            Importer::new(options).parse(&format!("{SUITE_URI}{}", key.1), Chunk::Bytes(&bytes), self, &mut builder);
        parsed.map_err(|error| error.recode("FODC0002"))?;
        let document = builder.finish(Origin {
            base_uri: Some(uri.as_str().into()),
            document_uri: Some(uri.into()),
            ..Origin::default()
        })?;
        self.suite.documents.borrow_mut().insert(key, document.clone());
        Ok(document)
    }

    fn collection(&self, reference: Option<Reference<'_>>) -> Result<Sequence> {
        let collection = self.declared_collection(reference)?;
        let members =
            list(&collection["members"]).iter().map(|uri| self.document(Reference { uri: text(uri), base: None }));
        let mut computed =
            list(&collection["queries"]).iter().filter_map(|query| self.items.borrow().get(text(query)).cloned());
        computed.try_fold(members.collect::<Result<Sequence>>()?, Sequence::concat)
    }

    fn uri_collection(&self, reference: Option<Reference<'_>>) -> Result<Vec<Str>> {
        Ok(list(&self.declared_collection(reference)?["members"]).iter().map(|uri| text(uri).into()).collect())
    }

    fn resource(&self, reference: Reference<'_>) -> Result<Option<Resource>> {
        let uri = absolute(reference);
        let property = |name: &str| Some(self.declared("resources", &uri)?[name].as_str()?.to_owned());
        let resource = |bytes: Vec<u8>| Resource {
            bytes: bytes.into(),
            encoding: property("encoding"),
            media_type: property("mediaType"),
        };
        Ok(self.read(&uri)?.map(resource))
    }

    fn modules(&self, namespace: &str, location: Option<Reference<'_>>) -> Result<Vec<ModuleSource>> {
        let (location, modules) = (location.map(absolute), list(&self.request["modules"]));
        let mut found = Vec::from_iter(
            modules.iter().filter(|module| location.is_some() && module["location"].as_str() == location.as_deref()),
        );
        if found.is_empty() {
            found.extend(modules.iter().filter(|module| module["namespace"] == namespace));
        }
        let source = |module: &Value| {
            let file = text(&module["file"]);
            let uri = module["location"].as_str().map_or_else(|| format!("{SUITE_URI}{file}"), str::to_owned);
            Some(ModuleSource { uri: uri.into(), text: (&*String::from_utf8_lossy(&self.suite.bytes(file)?)).into() })
        };
        Ok(found.into_iter().filter_map(source).collect())
    }

    fn now(&self) -> Result<i128> {
        Ok(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i128 * 1_000_000)
    }

    fn timezone(&self) -> Timezone {
        0
    }

    fn default_stop_words(&self) -> Option<Str> {
        self.declared("resources", "##default").map(|_| "##default".into())
    }

    fn random_seed(&self) -> Result<u64> {
        Ok(self.now()? as u64)
    }

    fn trace(&self, _message: &str) -> Result<()> {
        Ok(())
    }

    fn variables(&self) -> Vec<(Str, Str)> {
        [("QTTEST", "42"), ("QTTEST2", "other"), ("QTTESTEMPTY", "")]
            .map(|(name, value)| (name.into(), value.into()))
            .into()
    }
}
