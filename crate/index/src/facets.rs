//! Statistics of the values on each path and under each name.
//!
//! A deletion cannot be taken out of a minimum or a list of categories, so these are not stored: a scan derives them.

use tree::PagedRows;
use tree::stored::RowData;
use xdm::hash::HashMap;
use xdm::{NodeKind, QName, Result, chars};

use crate::Indexes;
use crate::summary_delta::SummaryDelta;

/// The narrowest type that all values have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueType {
    Integer,
    Double,
    String,
}

impl ValueType {
    pub fn name(self) -> &'static str {
        ["integer", "double", "string"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Values {
    pub value_type: ValueType,
    /// Meaningful for numbers.
    pub min: f64,
    pub max: f64,
    /// The distinct values with their counts, as they were met. `None` if there are too many, or one is too long or
    /// only whitespace.
    pub categories: Option<Vec<(String, u64)>>,
}

#[derive(Clone, Debug)]
pub struct Facet {
    pub kind: NodeKind,
    pub name: Option<QName>,
    pub count: u64,
    pub values: Option<Values>,
    /// Whether no node of it has an element as a child.
    pub is_leaf: bool,
    /// Indexes into [`Facets::paths`].
    pub children: Vec<usize>,
}

/// Both lists are in document order of the first node.
#[derive(Debug, Default)]
pub struct Facets {
    /// The first is the path of the documents, unless the database has none.
    pub paths: Vec<Facet>,
    /// Elements, with the values of their text nodes, and attributes.
    pub names: Vec<Facet>,
}

struct Limits {
    categories: usize,
    len: usize,
}

impl Facet {
    fn new(kind: NodeKind, name: Option<QName>) -> Facet {
        Facet { kind, name, count: 0, values: None, is_leaf: true, children: Vec::new() }
    }

    fn add_value(&mut self, value: &str, limits: &Limits) {
        let trimmed = chars::trim(value);
        let is_numeric = |c: char| c.is_ascii_digit() || matches!(c, '+' | '-' | '.' | 'e' | 'E');
        let number = trimmed.chars().all(is_numeric).then(|| xdm::parse_double(trimmed)).flatten();
        let value_type = match number {
            Some(_) if trimmed.parse::<i64>().is_ok() => ValueType::Integer,
            Some(_) => ValueType::Double,
            None => ValueType::String,
        };
        let (min, max, categories) = (f64::INFINITY, f64::NEG_INFINITY, Some(Vec::new()));
        let values = self.values.get_or_insert(Values { value_type, min, max, categories });
        // As in BaseX, empty values after the first leave the type as it is.
        if !value.is_empty() {
            values.value_type = values.value_type.max(value_type);
        }
        let is_blank = trimmed.is_empty() && !value.is_empty();
        if let Some(number) = number {
            (values.min, values.max) = (values.min.min(number), values.max.max(number));
        }
        let Some(categories) = &mut values.categories else { return };
        match categories.iter().position(|(known, _)| known == value) {
            Some(at) => categories[at].1 += 1,
            None if is_blank || categories.len() >= limits.categories || value.len() > limits.len => {
                values.categories = None
            }
            None => categories.push((value.to_owned(), 1)),
        }
    }
}

impl Indexes {
    /// Reads every row. `max_categories` is `MAXCATS`.
    pub fn facets(&self, max_categories: usize) -> Result<Facets> {
        let limits = Limits { categories: max_categories, len: self.settings.max_len };
        let (mut steps, mut facets, mut by_name) = (SummaryDelta::default(), Facets::default(), HashMap::default());
        // For each path, its entry in `names`.
        let mut name_of: Vec<Option<usize>> = Vec::new();
        self.rows.visit(0..self.rows.row_count(), &mut |row: &RowData<'_>| {
            let Facets { paths, names } = &mut facets;
            let path = steps.enter(row.kind, row.name, row.depth, 1);
            let (name, parent) = (steps.steps[path].name, steps.steps[path].parent.map(|parent| parent as usize));
            if path == paths.len() {
                paths.push(Facet::new(row.kind, name));
                parent.into_iter().for_each(|parent| paths[parent].children.push(path));
                name_of.push(name.map(|name| {
                    *by_name.entry((row.kind, name.lexical())).or_insert_with(|| {
                        names.push(Facet::new(row.kind, Some(name)));
                        names.len() - 1
                    })
                }));
            }
            paths[path].count += 1;
            name_of[path].into_iter().for_each(|own| names[own].count += 1);
            let parent_name = parent.and_then(|parent| name_of[parent]);
            match row.kind {
                NodeKind::Document => {}
                NodeKind::Element => {
                    parent.into_iter().for_each(|parent| paths[parent].is_leaf = false);
                    parent_name.into_iter().for_each(|parent| names[parent].is_leaf = false);
                }
                _ => {
                    paths[path].add_value(row.value, &limits);
                    let owner = if row.kind == NodeKind::Text { parent_name } else { name_of[path] };
                    owner.into_iter().for_each(|owner| names[owner].add_value(row.value, &limits));
                }
            }
            Ok(())
        })?;
        Ok(facets)
    }
}
