use std::ops::Range;
use std::rc::Rc;

use xdm::{Atomic, Flow, Result, error};

use super::{Item, List, Sequence, Visit};
use crate::types::SequenceType;

#[derive(Clone)]
pub struct Array(Rc<List<Sequence>>);

impl From<Vec<Sequence>> for Array {
    fn from(members: Vec<Sequence>) -> Array {
        Array(Rc::new(members.into()))
    }
}

impl FromIterator<Sequence> for Array {
    fn from_iter<I: IntoIterator<Item = Sequence>>(members: I) -> Array {
        Vec::from_iter(members).into()
    }
}

impl Array {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Counts from 0.
    pub fn get(&self, index: usize) -> Option<&Sequence> {
        self.0.get(index)
    }

    /// The member at an `xs:integer` position that counts from 1.
    pub fn member(&self, position: &Atomic) -> Result<&Sequence> {
        let index = position.as_i64().and_then(|position| usize::try_from(position).ok()?.checked_sub(1));
        index.and_then(|index| self.get(index)).ok_or_else(|| {
            error!("FOAY0001", "Position {} lies outside an array of {} members.", position.to_str(), self.len())
        })
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Sequence> + Clone {
        self.0.iter()
    }

    /// The part of `range` that lies in the array. It shares the members.
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> Array {
        Array(Rc::new(self.0.slice(range)))
    }

    /// It shares the members, and takes logarithmic time.
    #[must_use]
    pub fn concat(&self, next: &Array) -> Array {
        Array(Rc::new(self.0.concat(&next.0)))
    }

    /// Puts `member` at index `at`, before the one that is there or, if it `removes`, in its place. An array that nothing
    /// else holds is edited in place.
    #[must_use]
    pub fn edited(self, at: usize, removes: bool, member: Option<Sequence>) -> Array {
        Array(Rc::new(Rc::unwrap_or_clone(self.0).edited(at, removes, member)))
    }

    /// With a new last member, on the same terms.
    #[must_use]
    pub fn pushed(self, member: Sequence) -> Array {
        Array(Rc::new(Rc::unwrap_or_clone(self.0).pushed(member)))
    }

    #[must_use]
    pub fn reversed(&self) -> Array {
        Array(Rc::new(List::clone(&self.0).reversed()))
    }

    /// Whether all members have this type. A long array remembers that.
    pub fn has_type(&self, ty: &SequenceType) -> Result<bool> {
        self.0.all_have(ty, SequenceType::matches)
    }

    /// Visits the items of the members, and those of the arrays among them, to any depth.
    pub fn flatten(&self, visit: Visit<'_>) -> Flow {
        let mut pending = vec![Item::Array(self.clone())];
        while let Some(item) = pending.pop() {
            let Item::Array(array) = item else {
                visit(item)?;
                continue;
            };
            for member in array.iter().rev() {
                pending.extend(member.clone().into_vec()?.into_iter().rev());
            }
        }
        Ok(())
    }

    pub(super) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn is_same(&self, other: &Array) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}
