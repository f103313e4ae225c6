//! Lists of stop words and thesauri. Each is read once in a run.

use std::cell::RefCell;
use std::rc::Rc;

use fulltext::Thesaurus;
use ir::full_text::Place;
use runtime::{Reference, Run};
use tree::{Node, Selector};
use xdm::hash::HashMap;
use xdm::{Axis, NodeKind, Result, Str, Symbol, error};

type Loaded<T> = RefCell<HashMap<Place, T>>;

fn once<T: Clone + 'static>(run: &Run, place: &Place, load: impl FnOnce(Reference<'_>) -> Result<T>) -> Result<T> {
    let loaded = run.state::<Loaded<T>>();
    let known = loaded.borrow().get(place).cloned();
    let value = known.map_or_else(|| load(Reference { uri: &place.0, base: place.1.as_deref() }), Ok)?;
    loaded.borrow_mut().insert(place.clone(), value.clone());
    Ok(value)
}

/// Words separated by white space.
pub(super) fn stop_words(run: &Run, place: &Place) -> Result<Str> {
    once(run, place, |reference| {
        let resource = run.environment().resource(reference).map_err(|error| error.recode("FTST0008"))?;
        let resource = resource.ok_or_else(|| error!("FTST0008", "There is no file '{}' with stop words.", place.0))?;
        Ok(String::from_utf8_lossy(&resource.bytes).trim_start_matches('\u{feff}').into())
    })
}

pub(super) fn thesaurus(run: &Run, place: &Place) -> Result<Rc<Thesaurus>> {
    once(run, place, |reference| {
        read_thesaurus(&run.environment().document(reference).map_err(|error| error.recode("FTST0018"))?).map(Rc::new)
    })
}

/// Reads the W3C's format, in any namespace: an `entry` has a `term` and `synonym`s. A `synonym` has a `term`, a
/// `relationship`, and perhaps `synonym`s of its own.
pub fn read_thesaurus(root: &Node) -> Result<Thesaurus> {
    let named = |local| Selector::local(NodeKind::Element, Symbol::new(local));
    let (terms, relationships, mut thesaurus) = (named("term"), named("relationship"), Thesaurus::default());
    let child = |parent: &Node, name| parent.first(Axis::Child, name)?.map(|child| child.string_value()).transpose();
    for synonym in root.collect(Axis::Descendant, &named("synonym"))? {
        let term = synonym.parent()?.map_or(Ok(None), |parent| child(&parent, &terms))?;
        if let Some((term, related)) = term.zip(child(&synonym, &terms)?) {
            thesaurus.add(term.trim(), &child(&synonym, &relationships)?.unwrap_or_default(), related.trim());
        }
    }
    Ok(thesaurus)
}
