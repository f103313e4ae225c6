//! What tells a node from those that had its id in another database of the same name.
//!
//! A new database counts its ids from 0, and a copy counts on just as its original does. So a database begins an *era*
//! whenever it takes a name: by being made, copied, renamed or restored. An id and the era in which it was
//! given name one node for good, in every copy that has that node.

use pages::codec::{Put, Reader};
use xdm::Result;

use super::{NodeId, malformed};

/// Eras are exact as JavaScript numbers.
const ERA_BITS: u32 = 53;

/// Beyond this the two oldest become one. That only makes the nodes of earlier results count as gone.
const MAX_PAST: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Era(pub u64);

impl Era {
    pub fn from_time(millis: u64) -> Era {
        Era(millis % (1 << ERA_BITS))
    }

    pub fn from_hash(hash: u64) -> Era {
        Era(hash >> (u64::BITS - ERA_BITS))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lineage {
    current: Era,
    /// The oldest first, each with the first id that it did not give.
    past: Vec<(Era, NodeId)>,
    /// An id below this one may have named another node in an earlier database of this name.
    contested: NodeId,
}

impl Lineage {
    /// The only era of a database that has no record of any.
    pub fn of(current: Era) -> Lineage {
        Lineage { current, ..Lineage::default() }
    }

    /// Differs once the database has been replaced, even by a backup of itself.
    pub fn current(&self) -> Era {
        self.current
    }

    pub fn era_of(&self, id: NodeId) -> Era {
        self.past.iter().find(|(_, end)| id < *end).map_or(self.current, |(era, _)| *era)
    }

    pub fn is_contested(&self, id: NodeId) -> bool {
        id < self.contested
    }

    /// Begins `era` for the ids from `next_id` on. Earlier databases of the name gave the ids below `contested`.
    pub fn begin(&mut self, era: Era, next_id: NodeId, contested: NodeId) {
        if next_id > self.past.last().map_or(0, |(_, end)| *end) {
            self.past.push((self.current, next_id));
        }
        if self.past.len() > MAX_PAST {
            self.past.remove(0);
        }
        (self.current, self.contested) = (era, contested);
    }

    /// If the ids below `next_id` mean here what they meant in `earlier`, those of them that were contested there.
    pub fn contested_after(&self, earlier: &Lineage, next_id: NodeId) -> Option<NodeId> {
        let starts = self.past.iter().chain(&earlier.past).map(|(_, end)| *end).chain([0]);
        starts.filter(|id| *id < next_id).all(|id| self.era_of(id) == earlier.era_of(id)).then_some(earlier.contested)
    }

    pub fn encode(&self, body: &mut Vec<u8>) {
        [self.current.0, self.contested, self.past.len() as u64].into_iter().for_each(|number| body.varint(number));
        self.past.iter().flat_map(|(era, end)| [era.0, *end]).for_each(|number| body.varint(number));
    }

    pub fn decode(reader: &mut Reader<'_>) -> Result<Lineage> {
        let era = |reader: &mut Reader<'_>| match reader.varint()? {
            number if number >> ERA_BITS == 0 => Ok(Era(number)),
            _ => Err(malformed()),
        };
        let (current, contested, mut past) = (era(reader)?, reader.varint()?, Vec::new());
        for _ in 0..reader.count()? {
            past.push((era(reader)?, reader.varint()?));
        }
        Ok(Lineage { current, past, contested })
    }
}
