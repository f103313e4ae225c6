//! `unique`, `key` and `keyref`, followed as the elements go by.

use xdm::QName;
use xdm::hash::HashMap;

use super::components::{Category, Constraint, Schema};
use crate::report::{Place, Report};
use crate::simple::Value;
use crate::words::quoted;

type Key = Box<[Value]>;

/// The value of an attribute or element, and its text for messages.
pub type Typed = (Value, String);

/// What an element gives to a field.
pub enum Held {
    Value(Typed),
    Nil,
    /// Its value is wrong, which has been reported.
    Invalid,
    Elements,
}

/// A constraint at one element that declares it.
struct Scope {
    constraint: usize,
    depth: usize,
    keys: HashMap<Key, Place>,
    references: Vec<(Key, String, Place)>,
    /// For a keyref, the keys from elements below. `false` marks one that two of them have, which is then neither's.
    from_below: HashMap<Key, bool>,
}

#[derive(Default)]
struct Field {
    held: Option<Held>,
    /// The depth of the open element that will give it.
    awaited: Option<usize>,
    matches: usize,
}

/// An open element that a selector has chosen.
struct Target {
    scope: usize,
    depth: usize,
    fields: Vec<Field>,
}

#[derive(Default)]
pub struct Identities {
    scopes: Vec<Scope>,
    targets: Vec<Target>,
}

impl Identities {
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.scopes.is_empty()
    }

    /// Tells whether a field may want the element's attributes.
    pub fn enter(&mut self, declared: &[usize], schema: &Schema, report: &Report) -> bool {
        let depth = report.depth();
        for &constraint in declared {
            let (keys, from_below) = (HashMap::default(), HashMap::default());
            self.scopes.push(Scope { constraint, depth, keys, references: Vec::new(), from_below });
        }
        for (index, scope) in self.scopes.iter().enumerate() {
            let Constraint { selector, fields, .. } = &schema.constraints[scope.constraint];
            if selector.iter().any(|path| path.reaches(scope.depth, report)) {
                self.targets.push(Target {
                    scope: index,
                    depth,
                    fields: fields.iter().map(|_| Field::default()).collect(),
                });
            }
        }
        !self.targets.is_empty()
    }

    /// Tells whether a field wants the element's value.
    pub fn offer(&mut self, attributes: &[(QName, Option<Typed>)], schema: &Schema, report: &Report) -> bool {
        let mut is_wanted = false;
        for target in &mut self.targets {
            let constraint = &schema.constraints[self.scopes[target.scope].constraint];
            for (field, (_, paths)) in target.fields.iter_mut().zip(&constraint.fields) {
                let reached =
                    || paths.iter().filter(|path| path.reaches(target.depth, report)).map(|path| path.attribute);
                if reached().any(|attribute| attribute.is_none()) {
                    (field.awaited, field.matches, is_wanted) = (Some(report.depth()), field.matches + 1, true);
                }
                for (_, typed) in
                    attributes.iter().filter(|(name, _)| reached().flatten().any(|test| test.passes(*name)))
                {
                    (field.held, field.matches) =
                        (Some(typed.clone().map_or(Held::Invalid, Held::Value)), field.matches + 1);
                }
            }
        }
        is_wanted
    }

    pub fn leave(&mut self, held: &dyn Fn() -> Held, is_nillable: bool, schema: &Schema, report: &mut Report) {
        let depth = report.depth();
        for target in &mut self.targets {
            let is_key = schema.constraints[self.scopes[target.scope].constraint].category == Category::Key;
            for field in target.fields.iter_mut().filter(|field| field.awaited == Some(depth)) {
                (field.held, field.awaited) = (Some(if is_key && is_nillable { Held::Nil } else { held() }), None);
            }
        }
        while let Some(target) = self.targets.pop_if(|target| target.depth == depth) {
            let scope = &mut self.scopes[target.scope];
            scope.record(target.fields, &schema.constraints[scope.constraint], report);
        }
        let first = self.scopes.iter().rposition(|scope| scope.depth < depth).map_or(0, |last| last + 1);
        if first < self.scopes.len() {
            let ended = self.scopes.split_off(first);
            ended.iter().for_each(|scope| self.close(scope, &ended, schema, report));
        }
    }

    /// `ended` are all the scopes of its element.
    fn close(&mut self, scope: &Scope, ended: &[Scope], schema: &Schema, report: &mut Report) {
        let Category::KeyRef(key) = schema.constraints[scope.constraint].category else {
            let refers = |outer: &&mut Scope| {
                schema.constraints[outer.constraint].category == Category::KeyRef(scope.constraint)
            };
            for outer in self.scopes.iter_mut().filter(refers) {
                for key in scope.keys.keys() {
                    outer.from_below.entry(key.clone()).and_modify(|is_usable| *is_usable = false).or_insert(true);
                }
            }
            return;
        };
        let own = ended.iter().find(|other| other.constraint == key);
        for (value, text, place) in &scope.references {
            if !own.is_some_and(|own| own.keys.contains_key(value)) && scope.from_below.get(value) != Some(&true) {
                let (key, keyref) =
                    (schema.constraints[key].name.local(), schema.constraints[scope.constraint].name.local());
                report.at(*place, format!("The key \"{key}\" has no value {text}, which \"{keyref}\" refers to here."));
            }
        }
    }
}

impl Scope {
    fn record(&mut self, fields: Vec<Field>, constraint: &Constraint, report: &mut Report) {
        let (name, is_key) = (constraint.name.local(), constraint.category == Category::Key);
        let (mut key, mut texts) = (Vec::with_capacity(fields.len()), Vec::new());
        for (field, (path, _)) in fields.into_iter().zip(&constraint.fields) {
            let fault = match field.held {
                _ if field.matches > 1 => "at most one",
                Some(Held::Value((value, text))) => {
                    key.push(value);
                    texts.push(quoted(&text));
                    continue;
                }
                Some(Held::Elements) => "a simple type for",
                Some(Held::Nil) if is_key => "a value that cannot be nil for",
                None if is_key => "a value for",
                _ => continue,
            };
            report.at_element(format!(
                "<{}> must have {fault} \"{path}\", because of the constraint \"{name}\".",
                report.element()
            ));
        }
        if key.len() < constraint.fields.len() {
            return;
        }
        let (place, text) = (report.place(None), texts.join(", "));
        if matches!(constraint.category, Category::KeyRef(_)) {
            self.references.push((key.into(), text, place));
        } else if let Err(taken) = self.keys.try_insert(key.into(), place) {
            let first = report.describe(*taken.entry.get());
            report.at(
                place,
                format!("The value {text} is already used at {first}. The constraint \"{name}\" wants it unique."),
            );
        }
    }
}
