//! IDs and the references to them, which all three languages have.

use xdm::hash::HashMap;
use xdm::{QName, Str};

use crate::report::{Place, Report};
use crate::words::quoted;

#[derive(Default)]
pub struct Ids {
    defined: HashMap<Str, Place>,
    /// The references whose ID had not come yet.
    forward: Vec<(Str, Place)>,
}

impl Ids {
    pub fn define(&mut self, id: &str, attribute: Option<QName>, report: &mut Report) {
        let place = report.place(attribute);
        if let Err(taken) = self.defined.try_insert(id.into(), place) {
            let first = report.describe(*taken.entry.get());
            report.at(place, format!("The ID {} is already used at {first}. An ID must be unique.", quoted(id)));
        }
    }

    pub fn refer(&mut self, id: &str, attribute: Option<QName>, report: &mut Report) {
        if !self.defined.contains_key(id) {
            self.forward.push((id.into(), report.place(attribute)));
        }
    }

    pub fn finish(&mut self, report: &mut Report) {
        for (id, place) in self.forward.drain(..).filter(|(id, _)| !self.defined.contains_key(id)) {
            report.at(place, format!("No element has the ID {}, which is referred to here.", quoted(&id)));
        }
    }
}
