//! Problems, and the places that they are at.

use std::fmt::Write;

use xdm::hash::HashMap;
use xdm::{QName, SharedSort};

/// The text of one document's problems. Beyond it, a last problem says that there are more.
const MAX_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problem {
    pub message: String,
    /// From 1, or 0 for a document that was not read from text.
    pub line: u32,
    pub column: u32,
    /// A path such as `/concept/title[2]` or `/concept/@id`.
    pub location: String,
    /// The number of its element in document order, from 1. The document itself is 0.
    pub element: u32,
    pub attribute: Option<QName>,
    /// The document is not well-formed here, and the rest of it was not read.
    pub is_fatal: bool,
}

/// A line and a column.
pub type Position = (u32, u32);

/// A place that outlasts its element, for what can be judged only later.
#[derive(Clone, Copy)]
pub struct Place {
    step: Option<u32>,
    attribute: Option<QName>,
    position: Position,
}

#[derive(Clone, Copy)]
struct Step {
    name: QName,
    /// Among the siblings of this name, from 1.
    index: u32,
    element: u32,
    parent: Option<u32>,
}

struct Open {
    step: Step,
    position: Position,
    /// Its index in `steps`, once a place has needed it.
    kept: Option<u32>,
}

#[derive(Default)]
pub struct Report {
    /// Of the current event.
    pub position: Position,
    problems: Vec<Problem>,
    bytes: usize,
    open: Vec<Open>,
    steps: Vec<Step>,
    /// For a depth and a name: the last parent that had such children, and how many.
    siblings: HashMap<(usize, QName), (u32, u32)>,
    elements: u32,
}

impl Report {
    pub fn enter(&mut self, name: QName) {
        let parent = self.open.last().map_or(0, |open| open.step.element);
        let seen = self.siblings.entry((self.open.len(), name)).or_default();
        *seen = (parent, if seen.0 == parent { seen.1 + 1 } else { 1 });
        self.elements += 1;
        let step = Step { name, index: seen.1, element: self.elements, parent: None };
        self.open.push(Open { step, position: self.position, kept: None });
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The open element at `depth`, where the root is 1.
    pub fn name_at(&self, depth: usize) -> Option<QName> {
        self.open.get(depth.checked_sub(1)?).map(|open| open.step.name)
    }

    /// The name of the current element, as written.
    pub fn element(&self) -> &'static str {
        self.name_at(self.depth()).map_or("", QName::lexical)
    }

    pub fn parent(&self) -> Option<QName> {
        self.name_at(self.depth().saturating_sub(1))
    }

    /// The start tag of the current element, or one of its attributes.
    pub fn place(&mut self, attribute: Option<QName>) -> Place {
        let first_new = self.open.iter().rposition(|open| open.kept.is_some()).map_or(0, |last| last + 1);
        let mut step = first_new.checked_sub(1).and_then(|last| self.open[last].kept);
        for open in &mut self.open[first_new..] {
            self.steps.push(Step { parent: step, ..open.step });
            step = Some(self.steps.len() as u32 - 1);
            open.kept = step;
        }
        Place { step, attribute, position: self.open.last().map_or(self.position, |open| open.position) }
    }

    pub fn at_element(&mut self, message: String) {
        self.at_tag(None, message);
    }

    pub fn at_tag(&mut self, attribute: Option<QName>, message: String) {
        if self.bytes <= MAX_BYTES {
            let place = self.place(attribute);
            self.at(place, message);
        }
    }

    /// At the current event within the current element, such as its end tag.
    pub fn here(&mut self, message: String) {
        self.at_text("", message);
    }

    /// At the first character of `text` that is not whitespace.
    pub fn at_text(&mut self, text: &str, message: String) {
        let step = |(line, column): Position, c| if c == '\n' { (line + 1, 1) } else { (line, column + 1) };
        let space = text.chars().take_while(|c| xdm::chars::is_space(*c) && self.position.0 > 0);
        let position = space.fold(self.position, step);
        if self.bytes <= MAX_BYTES {
            let place = Place { position, ..self.place(None) };
            self.at(place, message);
        }
    }

    pub fn at(&mut self, place: Place, mut message: String) {
        if self.bytes > MAX_BYTES {
            return;
        }
        let location = self.path(place);
        self.bytes += message.len() + location.len();
        if self.bytes > MAX_BYTES {
            message.push_str(" There are too many problems to list; later ones are left out.");
        }
        let element = place.step.map_or(0, |step| self.steps[step as usize].element);
        let (line, column) = place.position;
        self.problems.push(Problem {
            message,
            line,
            column,
            location,
            element,
            attribute: place.attribute,
            is_fatal: false,
        });
    }

    /// "line 3", or a path where there are no lines.
    pub fn describe(&self, place: Place) -> String {
        if place.position.0 > 0 { format!("line {}", place.position.0) } else { self.path(place) }
    }

    fn path(&self, place: Place) -> String {
        let step_at = |index: Option<u32>| index.map(|index| self.steps[index as usize]);
        let steps: Vec<Step> = std::iter::successors(step_at(place.step), |step| step_at(step.parent)).collect();
        let mut path = String::new();
        for step in steps.iter().rev() {
            _ = write!(path, "/{}", step.name.lexical());
            if step.parent.is_some() {
                _ = write!(path, "[{}]", step.index);
            }
        }
        match place.attribute {
            Some(name) => format!("{path}/@{}", name.lexical()),
            None if path.is_empty() => "/".to_owned(),
            None => path,
        }
    }

    pub fn fatal(&mut self, message: String) {
        self.bytes = 0;
        self.here(message);
        self.problems.last_mut().into_iter().for_each(|problem| problem.is_fatal = true);
    }

    /// In the order of the document.
    pub fn take(&mut self) -> Vec<Problem> {
        let mut problems = std::mem::take(&mut self.problems);
        problems.shared_sort_by(|a, b| (a.line, a.column, a.element).cmp(&(b.line, b.column, b.element)));
        problems
    }
}
