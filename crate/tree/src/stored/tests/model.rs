//! A tree of nested vectors, edited and navigated in the plainest way.

use xdm::{Axis, IdRole, NodeKind, QName, Sink};

use crate::{Builder, Node, Origin, Place};

#[derive(Clone, Debug)]
pub struct Model {
    pub kind: NodeKind,
    pub name: Option<QName>,
    pub value: String,
    pub id: Option<u64>,
    /// Attributes first.
    pub children: Vec<Model>,
}

#[derive(Clone)]
pub enum Edit {
    Insert(Place, Vec<Model>),
    Attribute(Model),
    Delete,
    Replace(Vec<Model>),
    Rename(QName),
    SetValue(String),
}

pub fn random_value(rng: &mut fastrand::Rng) -> String {
    let len = *rng.choice(&[1, 1, 3, 40, 2500, 3500, 3900, 4500]).unwrap();
    format!("{}é", rng.lowercase()).repeat(len * 2 / 3 + 1)
}

pub fn random_name(rng: &mut fastrand::Rng) -> QName {
    let local = format!("n{}", rng.u8(..40));
    if rng.u8(..8) == 0 { QName::new("urn:p", "p", &local) } else { QName::plain(&local) }
}

impl Model {
    pub fn new(kind: NodeKind, name: Option<QName>, value: String) -> Model {
        Model { kind, name, value, id: None, children: Vec::new() }
    }

    pub fn random_attribute(rng: &mut fastrand::Rng) -> Model {
        Model::new(NodeKind::Attribute, Some(QName::plain(&format!("a{}", rng.u64(..)))), random_value(rng))
    }

    pub fn random(rng: &mut fastrand::Rng, levels: u32) -> Model {
        match rng.u8(..if levels == 0 { 4 } else { 9 }) {
            0 => Model::new(NodeKind::Comment, None, random_value(rng)),
            1 => Model::new(NodeKind::ProcessingInstruction, Some(QName::plain("pi")), random_value(rng)),
            2 | 3 => Model::new(NodeKind::Text, None, random_value(rng)),
            _ => {
                let mut element = Model::new(NodeKind::Element, Some(random_name(rng)), String::new());
                (0..rng.u8(..3)).for_each(|_| element.children.push(Model::random_attribute(rng)));
                (0..rng.u8(..5)).for_each(|_| element.children.push(Model::random(rng, levels - 1)));
                element.merge_text();
                element
            }
        }
    }

    pub fn merge_text(&mut self) {
        self.children.retain(|child| child.kind != NodeKind::Text || !child.value.is_empty());
        self.children.dedup_by(|next, first| {
            let merges = first.kind == NodeKind::Text && next.kind == NodeKind::Text;
            if merges {
                first.value.push_str(&next.value);
                first.id = first.id.or(next.id);
            }
            merges
        });
    }

    pub fn write(&self, sink: &mut dyn Sink) {
        match (self.kind, self.name) {
            (NodeKind::Element, Some(name)) => {
                sink.start_element(name).unwrap();
                if !name.prefix().is_empty() {
                    sink.namespace(name.prefix(), name.uri()).unwrap();
                }
                self.children.iter().for_each(|child| child.write(sink));
                sink.end_element()
            }
            (NodeKind::Attribute, Some(name)) => sink.attribute(name, &self.value, IdRole::None),
            (_, Some(target)) => sink.processing_instruction(target, &self.value),
            (NodeKind::Text, _) => sink.text(&self.value),
            _ => sink.comment(&self.value),
        }
        .unwrap();
    }

    pub fn to_node(&self) -> Node {
        let mut builder = Builder::new();
        self.write(&mut builder);
        builder.finish(Origin::default()).unwrap()
    }

    /// What stands in this node's place after the edits, which name their targets by id.
    pub fn edited(mut self, edits: &[(u64, Edit)]) -> Vec<Model> {
        let own: Vec<Edit> =
            edits.iter().filter(|(id, _)| Some(*id) == self.id).map(|(_, edit)| edit.clone()).collect();
        let inserted = |wanted: Place| {
            own.iter().flat_map(move |edit| match edit {
                Edit::Insert(place, content) if *place == wanted => content.clone(),
                _ => Vec::new(),
            })
        };
        let children = std::mem::take(&mut self.children).into_iter().flat_map(|child| child.edited(edits));
        let (mut attributes, children): (Vec<_>, Vec<_>) =
            children.partition(|child| child.kind == NodeKind::Attribute);
        let mut children: Vec<_> = inserted(Place::First).chain(children).chain(inserted(Place::Last)).collect();
        let (mut stays, mut replacement) = (true, Vec::new());
        for edit in own.iter().cloned() {
            match edit {
                Edit::Insert(..) => {}
                Edit::Attribute(attribute) => attributes.push(attribute),
                Edit::Delete => stays = false,
                Edit::Replace(content) => {
                    stays = false;
                    replacement.extend(content);
                }
                Edit::Rename(name) => self.name = Some(name),
                Edit::SetValue(value) if self.kind == NodeKind::Element => {
                    children = vec![Model::new(NodeKind::Text, None, value)];
                }
                Edit::SetValue(value) => self.value = value,
            }
        }
        self.children = [attributes, children].concat();
        self.merge_text();
        inserted(Place::Before).chain(replacement).chain(stays.then_some(self)).chain(inserted(Place::After)).collect()
    }

    pub fn text(&self) -> String {
        match self.kind {
            NodeKind::Document | NodeKind::Element => {
                let has_text = |child: &&Model| matches!(child.kind, NodeKind::Element | NodeKind::Text);
                self.children.iter().filter(has_text).map(Model::text).collect()
            }
            _ => self.value.clone(),
        }
    }

    pub fn each_mut(&mut self, visit: &mut dyn FnMut(&mut Model)) {
        visit(self);
        self.children.iter_mut().for_each(|child| child.each_mut(visit));
    }
}

/// Every node in document order, with the positions of its ancestors, outermost first.
pub struct Flat<'a>(pub Vec<(&'a Model, Vec<usize>)>);

impl<'a> Flat<'a> {
    pub fn new(documents: &'a [Model]) -> Flat<'a> {
        let mut flat = Flat(Vec::new());
        documents.iter().for_each(|document| flat.add(document, &[]));
        flat
    }

    fn add(&mut self, node: &'a Model, ancestors: &[usize]) {
        let below = [ancestors, &[self.0.len()]].concat();
        self.0.push((node, ancestors.to_vec()));
        node.children.iter().for_each(|child| self.add(child, &below));
    }

    /// Straight from the definitions.
    pub fn axis(&self, from: usize, axis: Axis) -> Vec<usize> {
        let (origin, above) = &self.0[from];
        let is_on_axis = |at: &usize| {
            let (at, (node, its_above)) = (*at, &self.0[*at]);
            let is_attribute = node.kind == NodeKind::Attribute;
            let is_descendant = its_above.contains(&from) && !is_attribute;
            let in_same_tree = its_above.first().unwrap_or(&at) == above.first().unwrap_or(&from) && !is_attribute;
            let is_sibling = its_above == above && in_same_tree && origin.kind != NodeKind::Attribute;
            match axis {
                Axis::Itself => at == from,
                Axis::Child => its_above.last() == Some(&from) && !is_attribute,
                Axis::Attribute => its_above.last() == Some(&from) && is_attribute,
                Axis::Descendant => is_descendant,
                Axis::DescendantOrSelf => is_descendant || at == from,
                Axis::Parent => above.last() == Some(&at),
                Axis::Ancestor => above.contains(&at),
                Axis::AncestorOrSelf => above.contains(&at) || at == from,
                Axis::FollowingSibling => is_sibling && at > from,
                Axis::PrecedingSibling => is_sibling && at < from,
                Axis::Following => in_same_tree && at > from && !is_descendant,
                Axis::Preceding => in_same_tree && at < from && !above.contains(&at),
            }
        };
        let mut found: Vec<usize> = (0..self.0.len()).filter(is_on_axis).collect();
        if axis.is_reverse() {
            found.reverse();
        }
        found
    }
}
