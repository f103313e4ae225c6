//! Record types, and types that have a name.
//!
//! A record is a map that was coerced to a record type. It remembers that type, and has just its fields, in their order.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use xdm::{Atomic, Edition, QName, Result, Str, bail};

use super::{Extended, ItemType, Rules, SequenceType};
use crate::value::{Map, MapBuilder, Sequence};

pub struct Field {
    pub name: Str,
    pub ty: SequenceType,
}

#[derive(Default)]
pub struct Record {
    name: Option<QName>,
    /// Those of a named record are set after it is made, since they may refer to it.
    fields: RefCell<Rc<Vec<Field>>>,
    /// How often it is on the stack, which a recursive type must watch.
    depth: Cell<u32>,
}

/// A value of a recursive type is coerced by recursion.
const MAX_DEPTH: u32 = 128;

impl Record {
    pub fn new(name: Option<QName>) -> Rc<Record> {
        Rc::new(Record { name, ..Record::default() })
    }

    pub fn define(self: &Rc<Record>, fields: Vec<Field>) -> ItemType {
        self.fields.replace(Rc::new(fields));
        Extended::Record(Some(self.clone())).into()
    }

    pub fn fields(&self) -> Rc<Vec<Field>> {
        self.fields.borrow().clone()
    }

    /// The record with these values of its fields, which have their types. Those that are left out are empty.
    pub fn instance(self: &Rc<Record>, values: Vec<Sequence>) -> Map {
        let (mut map, mut values) = (MapBuilder::default(), values.into_iter());
        for field in self.fields().iter() {
            map.insert(Atomic::String(field.name.clone()), values.next().unwrap_or_default());
        }
        map.finish().of_record(self.clone())
    }

    pub(super) fn nested<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.depth.get() >= MAX_DEPTH {
            bail!("XPDY0130", "Maps that are coerced to {self} may nest at most {MAX_DEPTH} deep.");
        }
        self.depth.set(self.depth.get() + 1);
        let result = work();
        self.depth.set(self.depth.get() - 1);
        result
    }

    /// Answers a question about the type. One that leads back to itself holds, as far as it was followed.
    pub(super) fn guarded(&self, holds: impl FnOnce() -> bool) -> bool {
        const STEP: u32 = 4 * MAX_DEPTH;
        if self.depth.get() >= 2 * STEP {
            return true;
        }
        self.depth.set(self.depth.get() + STEP);
        let holds = holds();
        self.depth.set(self.depth.get() - STEP);
        holds
    }

    pub(super) fn is_subtype_of(&self, other: &Record) -> bool {
        std::ptr::eq(self, other) || {
            let (own, others) = (self.fields(), other.fields());
            let fits = |own: &Field| others.iter().any(|it| it.name == own.name && own.ty.is_subtype_of(&it.ty));
            own.len() == others.len() && self.guarded(|| own.iter().all(fits))
        }
    }

    /// The library's record type of this local name in the `fn` namespace.
    pub fn built_in(local: &str) -> Option<Rc<Record>> {
        thread_local! {
            static KNOWN: RefCell<Vec<Rc<Record>>> = const { RefCell::new(Vec::new()) };
        }
        let name = Some(QName::new(xdm::ns::FN, "fn", local));
        if let Some(known) = KNOWN.with_borrow(|known| known.iter().find(|record| record.name == name).cloned()) {
            return Some(known);
        }
        let stem = local.strip_suffix("-record")?;
        let text = BUILT_IN.lines().find_map(|line| line.strip_prefix(stem)?.strip_prefix(' '))?;
        let record = Record::new(name);
        KNOWN.with_borrow_mut(|known| known.push(record.clone()));
        if const { Edition::Standard.is_included() } {
            let read = SequenceType::read_under(&format!("record({text})"), Rules::Four)?;
            record.fields.replace(read.item.as_record()?.fields());
        }
        Some(record)
    }
}

/// Each line has a name without its ending `-record`, and the fields.
const BUILT_IN: &str = if Edition::Standard.is_included() {
    "\
array-sort-key key as (fn(item()*) as xs:anyAtomicType*)?, collation as xs:string?, order as enum('ascending', 'descending')?
attribute-conversion-plan type as enum('integer', 'decimal', 'double', 'boolean', 'string', 'skip')?
captured-group value as xs:string, position as xs:integer, nr as xs:integer, name as xs:string?
compiled-regex pattern as xs:string, flags as xs:string, matches as fn(xs:string) as xs:boolean, \
tokenize as fn(xs:string) as xs:string*, replace as fn(xs:string, item()?) as xs:string, \
analyze-string as fn(xs:string) as element(fn:analyze-string-result), \
matching-segments as fn(xs:string) as fn:matching-segment-record*
dateTime year as xs:integer?, month as xs:integer?, day as xs:integer?, hours as xs:integer?, minutes as xs:integer?, \
seconds as xs:decimal?, timezone as xs:dayTimeDuration?
division quotient as xs:decimal, remainder as xs:decimal
element-conversion-plan layout as enum('empty', 'empty-plus', 'simple', 'simple-plus', 'list', 'list-plus', 'record', \
'sequence', 'mixed', 'xml', 'error', 'deep-skip')?, child as xs:string?, \
type as enum('integer', 'decimal', 'double', 'boolean', 'string')?
load-xquery-module variables as map(xs:QName, item()*), functions as map(xs:QName, map(xs:integer, fn(*)))
location system-id as xs:anyURI?, public-id as xs:string?, line-number as xs:positiveInteger?, \
column-number as xs:positiveInteger?
matching-segment substring as xs:string, position as xs:integer, groups as map((xs:integer | xs:string), fn:captured-group-record)
parsed-csv-structure columns as xs:string*, column-index as map(xs:string, xs:integer)?, rows as array(xs:string)*, \
get as fn(xs:positiveInteger, (xs:positiveInteger | xs:string)) as xs:string
random-number-generator number as xs:double, next as fn() as fn:random-number-generator-record, \
permute as fn(item()*) as item()*
schema-type name as xs:QName?, is-simple as xs:boolean, base-type as fn() as fn:schema-type-record?, \
primitive-type as (fn() as fn:schema-type-record)?, \
variety as enum('atomic', 'list', 'union', 'empty', 'simple', 'element-only', 'mixed')?, \
members as (fn() as fn:schema-type-record*)?, simple-content-type as (fn() as fn:schema-type-record)?, \
matches as (fn(xs:anyAtomicType) as xs:boolean)?, constructor as (fn(xs:anyAtomicType?) as xs:anyAtomicType*)?
sort-key key as (fn(item()) as xs:anyAtomicType*)?, collation as xs:string?, order as enum('ascending', 'descending')?
uri-structure uri as xs:string?, scheme as xs:string?, absolute as xs:boolean?, hierarchical as xs:boolean?, \
authority as xs:string?, userinfo as xs:string?, host as xs:string?, port as xs:integer?, path as xs:string?, \
query as xs:string?, fragment as xs:string?, path-segments as xs:string*, \
query-parameters as map(xs:string, xs:string*)?, filepath as xs:string?"
} else {
    // The signatures of the functions that this edition lacks still name them.
    "array-sort-key \nattribute-conversion-plan \ncompiled-regex \ndateTime \ndivision \nelement-conversion-plan \n\
     load-xquery-module \nlocation \nmatching-segment \nparsed-csv-structure \nrandom-number-generator \n\
     schema-type \nsort-key \nuri-structure "
};

impl PartialEq for Record {
    fn eq(&self, other: &Record) -> bool {
        let is_same = |(own, other): (&Field, &Field)| own.name == other.name && own.ty == other.ty;
        let (own, others) = (self.fields(), other.fields());
        let are_anonymous = self.name.or(other.name).is_none();
        std::ptr::eq(self, other) || are_anonymous && own.len() == others.len() && own.iter().zip(&*others).all(is_same)
    }
}

impl Display for Record {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.name {
            return name.fmt(f);
        }
        let field = |Field { name, ty }: &Field| {
            let quote = if xdm::chars::is_ncname(name) { "" } else { "\"" };
            if ty.is_any() { format!("{quote}{name}{quote}") } else { format!("{quote}{name}{quote} as {ty}") }
        };
        write!(f, "record({})", Vec::from_iter(self.fields().iter().map(field)).join(", "))
    }
}

impl Map {
    /// The value of a key, as a lookup gives it: a record refuses a key that is none of its fields.
    #[inline]
    pub fn look_up(&self, key: &Atomic) -> Result<Option<&Sequence>> {
        match (self.get(key), self.record()) {
            (None, Some(record)) => Err(no_field(record, key)),
            (found, _) => Ok(found),
        }
    }
}

#[cold]
fn no_field(record: &Record, key: &Atomic) -> xdm::Error {
    xdm::error!("XPTY0004", "{record} has no field {key:?}.")
}

/// The declared types that one module can name.
#[derive(Default)]
pub struct NamedTypes {
    pub visible: RefCell<Vec<(QName, ItemType)>>,
    /// The module's own records.
    pub records: RefCell<Vec<Rc<Record>>>,
}

impl NamedTypes {
    pub fn get(&self, name: QName) -> Option<ItemType> {
        self.visible.borrow().iter().find(|(known, _)| *known == name).map(|(_, ty)| ty.clone())
    }
}

impl Drop for NamedTypes {
    /// A recursive record holds itself, and would never be freed.
    fn drop(&mut self) {
        self.records.take().iter().for_each(|record| drop(record.fields.take()));
    }
}
