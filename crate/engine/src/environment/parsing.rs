//! What a parser needs of the engine to follow a reference: loosely named files, and the paths of XPointers.

use std::rc::Rc;

use query::{CompileOptions, Environment, Inputs, Item, Permission, Run, Sequence};
use tree::{Builder, Origin};
use xdm::{ChangeCase, FlowExt, NodeKind, NormalForm, Result, Sink, Symbol, error};

use super::Env;

impl Env {
    /// Windows and macOS ignore case, and macOS takes accents apart.
    pub(super) fn folded_name(&self, name: &str) -> String {
        if name.is_ascii() {
            return name.to_ascii_lowercase();
        }
        self.platform().normalize(name, NormalForm::Nfc).lower_case().to_string()
    }

    /// Tries the spellings that a path most often has on another system. To find any other, a mounted folder of any
    /// size would have to be listed.
    pub(super) fn read_loosely(&self, location: &str) -> Result<Option<Vec<u8>>> {
        let (folder, name) = location.split_at(location.rfind('/').map_or(0, |slash| slash + 1));
        let normal = |form| self.platform().normalize(location, form);
        let lower = format!("{folder}{}", self.folded_name(name));
        for spelling in [normal(NormalForm::Nfc), normal(NormalForm::Nfd), lower, self.folded_name(location)] {
            if spelling != location
                && let Some(found) = self.bytes_at(&spelling)?
            {
                return Ok(Some(found.bytes.to_vec()));
            }
        }
        Ok(None)
    }

    /// See [`formats::Resolver::select`]. The path comes from a document, so it runs with no permission at all.
    pub(super) fn follow_pointer(
        &self,
        write: &dyn Fn(&mut dyn Sink) -> Result<()>,
        path: &str,
        namespaces: &[(Symbol, Symbol)],
    ) -> Result<Vec<usize>> {
        let mut builder = Builder::new();
        builder.start_document()?;
        write(&mut builder)?;
        builder.end_document()?;
        let document = builder.finish(Origin::default())?;
        let mut positions = Vec::new();
        let evaluated = self.limited_to(Permission::None, || {
            let library = Rc::new(query::Library::new(query::functions::ALL));
            let options = CompileOptions { namespaces: namespaces.to_vec(), ..CompileOptions::default() };
            let query = query::compile(&format!("({path})/."), &options, &library, self)?;
            let run = Run::new(Rc::new(self.clone()), library);
            let inputs = Inputs { context: Some(Sequence::from(Item::from(document.clone()))), bindings: Vec::new() };
            let mut take = |item: Item| {
                let node = item.as_node().filter(|node| node.shares_table(&document) && !node.is(NodeKind::Attribute));
                let node = node.ok_or_else(|| error!("XPTY0004", "It selects what cannot be included."))?;
                positions.push(node.pre() as usize);
                Ok(())
            };
            run.instantiate(&query, inputs).each(&run, &mut take).stopped().map(drop)
        });
        evaluated.map(|()| positions).map_err(|cause| match cause.is_catchable() {
            true => error!(formats::MALFORMED, "The XPointer '{path:.80}' cannot be followed. {}", cause.message()),
            false => cause,
        })
    }
}
