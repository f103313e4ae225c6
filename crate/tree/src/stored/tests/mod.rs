mod model;

use std::rc::Rc;

use model::{Edit, Flat, Model, random_name, random_value};
use pages::{MemoryBackend, PageKind, Pager, Transaction, Walk};
use xdm::{Axis, NodeKind, Result};

use super::{Appender, Replaced, RowData, StoredRows, TableState};
use crate::{Edits, Node, Place, Selector, Table};

const AXES: [Axis; 12] = [
    Axis::Child,
    Axis::Descendant,
    Axis::DescendantOrSelf,
    Axis::Attribute,
    Axis::Itself,
    Axis::FollowingSibling,
    Axis::Following,
    Axis::Parent,
    Axis::Ancestor,
    Axis::AncestorOrSelf,
    Axis::PrecedingSibling,
    Axis::Preceding,
];

struct Harness {
    rng: fastrand::Rng,
    backend: Rc<MemoryBackend>,
    pager: Pager,
    state: TableState,
    documents: Vec<Model>,
    greatest_height: u8,
}

impl Harness {
    fn rows(&self) -> Rc<StoredRows> {
        Rc::new(StoredRows::new(self.backend.snapshot(&self.pager).unwrap().pages().clone(), self.state, "d"))
    }

    /// Runs a step on a cold cache that cannot wait, so that it is cut short and run again at each read.
    fn commit(&mut self, step: impl Fn(&Transaction, Rc<StoredRows>) -> Result<TableState>) {
        let transaction = self.backend.begin(&self.pager).unwrap();
        if self.rng.u8(..6) == 0 {
            self.pager.clear();
            self.backend.set_can_wait(false);
        }
        let rows = || Rc::new(StoredRows::new(transaction.view(), self.state, "d"));
        let state = self.backend.run(&self.pager, || transaction.atomically(|| step(&transaction, rows()))).unwrap();
        self.backend.set_can_wait(true);
        self.backend.snapshot(&self.pager).unwrap().top().into_iter().for_each(|top| transaction.free(top));
        let links: Vec<_> = state.root.into_iter().chain(state.locator.0).collect();
        let top = transaction.write(PageKind::Database, &links, &[]).unwrap();
        self.backend.apply(&transaction.commit(Some(top)));
        self.backend.collect();
        let first_new_id = std::mem::replace(&mut self.state, state).next_id;
        self.compare(first_new_id);
    }

    fn append(&mut self, count: u32, width: u32) {
        let mut added = Vec::new();
        for _ in 0..count {
            let mut document = Model::new(NodeKind::Document, None, format!("{}.xml", self.rng.u32(..)));
            (0..width).for_each(|_| document.children.push(Model::random(&mut self.rng, 5)));
            document.merge_text();
            added.push(document);
        }
        self.documents.extend(added.clone());
        self.commit(|transaction, rows| {
            let mut appender = Appender::new(transaction.clone(), rows.state, |_: &RowData<'_>| Ok(()));
            for document in &added {
                appender.open_document(&document.value)?;
                document.children.iter().for_each(|child| child.write(&mut appender));
                appender.close_document()?;
            }
            appender.finish(&rows)
        });
    }

    fn random_edit(&mut self, kind: NodeKind) -> Edit {
        let rng = &mut self.rng;
        let content: Vec<Model> = (0..rng.u8(..3)).map(|_| Model::random(rng, 2)).collect();
        let value = if rng.u8(..3) == 0 { String::new() } else { random_value(rng) };
        match (kind, rng.u8(..9)) {
            (NodeKind::Document, 0) => Edit::Delete,
            (NodeKind::Document, _) | (NodeKind::Element, 0 | 1) => {
                Edit::Insert(if rng.bool() { Place::First } else { Place::Last }, content)
            }
            (NodeKind::Element, 2) => Edit::Rename(random_name(rng)),
            (NodeKind::Element, 3) => Edit::Attribute(Model::random_attribute(rng)),
            (_, 4) => Edit::SetValue(value),
            (_, 5 | 6) => Edit::Delete,
            (NodeKind::Attribute, _) => Edit::Replace(vec![Model::random_attribute(rng)]),
            (_, 7) => Edit::Replace(content),
            _ => Edit::Insert(if rng.bool() { Place::Before } else { Place::After }, content),
        }
    }

    /// Edits that lie close together, so that they meet.
    fn random_edits(&mut self) -> Vec<(u64, Edit)> {
        let flat = Flat::new(&self.documents).0;
        let (first, spread) = (self.rng.usize(..flat.len()), *self.rng.choice(&[1, 4, 30, 1000]).unwrap());
        let mut pick = |_| flat[(first + self.rng.usize(..spread)) % flat.len()].0;
        let targets: Vec<_> = (0..8).map(&mut pick).map(|node| (node.id.unwrap(), node.kind)).collect();
        targets.into_iter().map(|(id, kind)| (id, self.random_edit(kind))).collect()
    }

    fn edit(&mut self, edits: &[(u64, Edit)]) {
        let documents = std::mem::take(&mut self.documents);
        self.documents = documents.into_iter().flat_map(|document| document.edited(edits)).collect();
        self.commit(|transaction, rows| {
            let table = Table::paged(rows.clone());
            let mut batch = Edits::new(table.clone());
            let nodes = |content: &[Model]| content.iter().map(Model::to_node).collect::<Vec<Node>>();
            for (id, edit) in edits {
                let target = table.node(rows.position(*id)?.unwrap())?;
                match edit {
                    Edit::Insert(place, content) => batch.insert(&target, *place, &nodes(content)),
                    Edit::Attribute(attribute) => batch.insert(&target, Place::Last, &[attribute.to_node()]),
                    Edit::Delete if target.is(NodeKind::Document) => batch.remove_document(&target),
                    Edit::Delete => batch.delete(&target),
                    Edit::Replace(content) => batch.replace(&target, &nodes(content)),
                    Edit::Rename(name) => batch.rename(&target, *name),
                    Edit::SetValue(value) => batch.set_value(&target, value.into()),
                }?;
            }
            let (state, replaced) = rows.apply(transaction, &batch)?;
            let new = StoredRows::new(transaction.view(), state, "d");
            let old_ids = ids_outside(&rows, &replaced, |it| &it.old)?;
            assert_eq!(old_ids, ids_outside(&new, &replaced, |it| &it.new)?);
            Ok(state)
        });
    }

    fn compare(&mut self, first_new_id: u64) {
        let rows = self.rows();
        let table = Table::paged(rows.clone());
        pages::Task::new(rows.verify()).at_once().unwrap();
        self.greatest_height = self.greatest_height.max(rows.root().map_or(0, |root| root.branch.height));
        let mut pre = 0;
        for document in &mut self.documents {
            document.each_mut(&mut |model| {
                let node = table.node(pre).unwrap();
                let id = node.id().unwrap().unwrap();
                assert!(model.id.map_or(id >= first_new_id, |kept| kept == id), "{model:?} has id {id}");
                assert_eq!(rows.position(id).unwrap(), Some(pre));
                assert_eq!((node.kind(), node.name().unwrap()), (model.kind, model.name));
                assert!(node.string_value().unwrap() == model.text());
                if let Some(name) = model.name.filter(|name| !name.prefix().is_empty()) {
                    assert!(node.namespaces().unwrap().contains(&(name.prefix(), name.uri())));
                }
                (model.id, pre) = (Some(id), pre + 1);
            });
        }
        assert_eq!(table.row_count(), pre);
        let live = (0..self.state.next_id + 2).filter(|id| rows.position(*id).unwrap().is_some()).count();
        assert_eq!(live, pre as usize);
        self.compare_axes(&table);
        let flat = Flat::new(&self.documents).0;
        let documents: Vec<u32> = (0..pre).filter(|pre| flat[*pre as usize].1.is_empty()).collect();
        assert_eq!(rows.documents().unwrap(), documents);

        let snapshot = self.backend.snapshot(&self.pager).unwrap();
        let mut walk = Walk::new(snapshot.top().unwrap());
        let links = std::iter::from_fn(|| walk.next(snapshot.pages()).unwrap());
        let reached: usize = links.map(|(link, _)| 1 + link.spare().iter().count()).sum();
        assert_eq!(reached, self.backend.page_ids().len(), "a page leaked");
    }

    fn compare_axes(&mut self, table: &Rc<Table>) {
        let flat = Flat::new(&self.documents);
        for _ in 0..flat.0.len().min(4) {
            let (from, name) = (self.rng.usize(..flat.0.len()), random_name(&mut self.rng));
            let node = table.node(from as u32).unwrap();
            for axis in AXES {
                let found = |selector| node.collect(axis, &selector).unwrap().into_iter().map(|node| node.pre as usize);
                let mut expected = flat.axis(from, axis);
                assert_eq!(found(Selector::ANY).collect::<Vec<_>>(), expected, "{axis:?} from {from}");
                expected.retain(|at| flat.0[*at].0.name == Some(name));
                assert_eq!(found(Selector::named(NodeKind::Element, name)).collect::<Vec<_>>(), expected);
            }
            compare_descents(&node);
            // Trees in memory have no column of levels, and so take the other way through a leaf.
            let root = node.root().unwrap().id().unwrap();
            for model in &self.documents.iter().find(|model| model.id == root).unwrap().children {
                if let Some(last) = model.to_node().collect(Axis::Descendant, &Selector::ANY).unwrap().last() {
                    compare_descents(last);
                }
            }
        }
    }
}

/// From each ancestor, the path to a node gives in one pass what it gives step by step, with names and without.
fn compare_descents(node: &Node) {
    let line = node.collect(Axis::AncestorOrSelf, &Selector::ANY).unwrap();
    for (levels, has_names) in (1..line.len()).flat_map(|levels| [(levels, true), (levels, false)]) {
        let selector = |node: &Node| match node.name().unwrap().filter(|_| has_names) {
            Some(name) => Selector::named(node.kind(), name),
            None => Selector::kind(node.kind()),
        };
        let selectors: Vec<_> = line[..levels].iter().rev().map(selector).collect();
        let Some(tests) = selectors.iter().map(Selector::as_child_test).collect::<Option<Vec<_>>>() else {
            assert!(node.is(NodeKind::Attribute));
            continue;
        };
        let expected = selectors.iter().fold(vec![line[levels].clone()], |nodes, selector| {
            nodes.iter().flat_map(|node| node.collect(Axis::Child, selector).unwrap()).collect()
        });
        let mut found = Vec::new();
        let mut add = |node| {
            found.push(node);
            Ok(())
        };
        assert!(line[levels].descend(&tests, &mut add).is_ok());
        assert!(found == expected && found.contains(node), "{levels} levels down to row {}", node.pre);
    }
}

fn ids_outside(
    rows: &StoredRows,
    replaced: &[Replaced],
    side: fn(&Replaced) -> &std::ops::Range<u32>,
) -> Result<Vec<u64>> {
    let outside = (0..rows.state.row_count).filter(|pre| !replaced.iter().any(|it| side(it).contains(pre)));
    outside.map(|pre| crate::PagedRows::node_id(rows, pre)).collect()
}

/// `XYLARIUM_SEEDS=100` makes a long run.
#[test]
fn random_edits_match_a_simple_tree() {
    for seed in 0..std::env::var("XYLARIUM_SEEDS").map_or(1, |seeds| seeds.parse().unwrap()) {
        let backend = MemoryBackend::new();
        let (pager, rng) = (Pager::new(backend.clone(), 64 << 20), fastrand::Rng::with_seed(seed));
        let (state, documents) = Default::default();
        let mut harness = Harness { rng, backend, pager, state, documents, greatest_height: 0 };
        harness.append(2, 14);
        for round in 0..80 {
            if round % 10 == 0 || harness.documents.is_empty() {
                harness.append(1 + round % 3, round % 4);
            }
            let edits = harness.random_edits();
            harness.edit(&edits);
        }
        assert!(seed > 0 || harness.greatest_height >= 3);
        while let Some(document) = harness.documents.first() {
            harness.edit(&[(document.id.unwrap(), Edit::Delete)]);
        }
        assert_eq!((harness.state.root, harness.state.locator.0), (None, None));
    }
}
