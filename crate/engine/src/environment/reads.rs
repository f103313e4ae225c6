//! What a request has read, so that a live query or a compiled one can tell whether it is out of date.

use database::Touched;
use xdm::{Result, Str};
use xxhash_rust::xxh64::xxh64;

use super::Env;
use crate::Value;

#[derive(Clone, PartialEq)]
pub(super) enum Subject {
    Store,
    Names,
    Database(Str),
    File(Str),
    /// All that is below a path of the file area.
    Folder(Str),
}

/// Subjects, each with a stamp that differs once the subject has changed.
#[derive(Clone, Default)]
pub struct Reads(Vec<(Subject, Value)>);

impl Env {
    pub(super) fn note(&self, subject: Subject) {
        let mut subjects = self.subjects.borrow_mut();
        if !subjects.iter().rev().any(|known| *known == subject) {
            subjects.push(subject);
        }
    }

    /// A page is never written twice, so its number tells versions apart.
    fn stamp(&self, subject: &Subject) -> Result<Value> {
        Ok(match subject {
            Subject::Store => self.snapshot.top().map(|top| top.id().0).into(),
            Subject::Names => self.store.database_names()?.into_iter().collect(),
            Subject::Database(name) => self.store.database_version(name)?.map(|page| page.0).into(),
            Subject::File(path) => self.store.file(path)?.map(|file| file.version()).into(),
            Subject::Folder(path) => {
                let add = |sum, file: &database::File| xxh64(file.path.as_bytes(), sum ^ file.version());
                Value::of_bits(self.store.files(path)?.iter().fold(0, add))
            }
        })
    }

    /// The same view of the store, with nothing read yet.
    pub fn untracked(&self) -> Env {
        Env { subjects: Default::default(), ..self.clone() }
    }

    /// All that was read so far.
    pub fn reads(&self) -> Result<Reads> {
        let subjects = self.subjects.borrow().clone();
        subjects
            .into_iter()
            .map(|subject| Ok((subject.clone(), self.stamp(&subject)?)))
            .collect::<Result<_>>()
            .map(Reads)
    }

    pub fn is_current(&self, reads: &Reads) -> Result<bool> {
        for (subject, stamp) in &reads.0 {
            if self.stamp(subject)? != *stamp {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Counts an earlier request's reads as this one's.
    pub fn adopt(&self, reads: &Reads) {
        reads.0.iter().for_each(|(subject, _)| self.note(subject.clone()));
    }
}

impl Reads {
    /// A commit matters only if it has [`Touched`] a part whose name starts with one of these.
    pub fn parts(&self) -> Value {
        let part = |(subject, _): &(Subject, Value)| match subject {
            Subject::Store => String::new(),
            Subject::Names => Touched::DATABASES.to_owned(),
            Subject::Database(name) => Touched::database(name),
            Subject::File(_) | Subject::Folder(_) => Touched::FILES.to_owned(),
        };
        self.0.iter().map(part).collect()
    }

    pub fn to_value(&self) -> Value {
        let read = |(subject, stamp): &(Subject, Value)| {
            let (kind, name): (&str, Value) = match subject {
                Subject::Store => ("store", Value::Null),
                Subject::Names => ("names", Value::Null),
                Subject::Database(name) => ("database", name.clone().into()),
                Subject::File(path) => ("file", path.clone().into()),
                Subject::Folder(path) => ("folder", path.clone().into()),
            };
            Value::List(vec![kind.into(), name, stamp.clone()])
        };
        self.0.iter().map(read).collect()
    }

    pub fn from_value(value: &Value) -> Option<Reads> {
        let Value::List(reads) = value else { return None };
        let read = |read: &Value| {
            let [kind, name, stamp] = read.members() else { return None };
            let subject = match kind.as_str()?.as_str() {
                "names" => Subject::Names,
                "database" => Subject::Database(name.as_str()?.clone()),
                "file" => Subject::File(name.as_str()?.clone()),
                "folder" => Subject::Folder(name.as_str()?.clone()),
                _ => Subject::Store,
            };
            Some((subject, stamp.clone()))
        };
        reads.iter().map(read).collect::<Option<_>>().map(Reads)
    }
}
