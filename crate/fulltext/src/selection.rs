//! How the phrases of a query combine.

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub min: i64,
    pub max: i64,
}

impl Bounds {
    pub const ALL: Bounds = Bounds { min: i64::MIN, max: i64::MAX };

    #[inline]
    pub fn contains(self, number: i64) -> bool {
        self.min <= number && number <= self.max
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Words,
    Sentences,
    Paragraphs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    Ordered,
    Window(i64, Unit),
    Distance(Bounds, Unit),
    Same(Unit),
    Different(Unit),
    AtStart,
    AtEnd,
    EntireContent,
}

impl Filter {
    /// Whether the filters around this one see its match as one stretch of text.
    pub(crate) fn joins(self) -> bool {
        matches!(self, Filter::Window(..) | Filter::Distance(..))
    }

    pub(crate) fn unit(self) -> Unit {
        match self {
            Filter::Window(_, unit) | Filter::Distance(_, unit) | Filter::Same(unit) | Filter::Different(unit) => unit,
            _ => Unit::Words,
        }
    }
}

/// Negation is pushed inward as it is built, so that no match has to list what it excludes.
#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    /// An index into [`crate::Query::phrases`].
    Phrase(usize),
    And(Vec<Selection>),
    /// Without operands it never matches.
    Or(Vec<Selection>),
    /// This many different matches of the operand, together.
    AtLeast(Box<Selection>, u64),
    /// One match of no words, if the operand has no more matches than this within the reach of the filters around it.
    AtMost(Box<Selection>, u64),
    MildNot(Box<[Selection; 2]>),
    Filter(Box<Selection>, Filter),
    Weight(Box<Selection>, f64),
}

impl Selection {
    pub const NOTHING: Selection = Selection::Or(Vec::new());

    #[must_use]
    pub fn negated(self) -> Selection {
        let all = |operands: Vec<Selection>| operands.into_iter().map(Selection::negated).collect();
        match self {
            Selection::And(operands) => Selection::Or(all(operands)),
            Selection::Or(operands) => Selection::And(all(operands)),
            Selection::AtLeast(_, 0) => Selection::NOTHING,
            Selection::AtLeast(operand, count) => Selection::AtMost(operand, count - 1),
            Selection::AtMost(operand, 0) => *operand,
            Selection::AtMost(operand, count) => Selection::AtLeast(operand, count + 1),
            Selection::Weight(operand, weight) => Selection::Weight(Box::new(operand.negated()), weight),
            other => Selection::AtMost(Box::new(other), 0),
        }
    }

    /// `occurs … times`
    #[must_use]
    pub fn times(self, Bounds { min, max }: Bounds) -> Selection {
        let (operand, least) = (Box::new(self), min.max(0) as u64);
        match max {
            _ if max < min.max(0) => Selection::NOTHING,
            i64::MAX => Selection::AtLeast(operand, least),
            _ => {
                Selection::And(vec![Selection::AtLeast(operand.clone(), least), Selection::AtMost(operand, max as u64)])
            }
        }
    }

    #[must_use]
    pub fn filtered(self, filter: Filter) -> Selection {
        Selection::Filter(Box::new(self), filter)
    }

    /// `None` if nothing is left.
    pub(crate) fn without(&self, is_dropped: &dyn Fn(usize) -> bool) -> Option<Selection> {
        let rest = || {
            let rest: Vec<_> = self.operands().iter().filter_map(|operand| operand.without(is_dropped)).collect();
            (!rest.is_empty() || self.operands().is_empty()).then_some(rest)
        };
        match self {
            Selection::Phrase(phrase) if is_dropped(*phrase) => None,
            Selection::And(_) => rest().map(Selection::And),
            Selection::Or(_) => rest().map(Selection::Or),
            Selection::Filter(operand, filter) => Some(Selection::Filter(operand.without(is_dropped)?.into(), *filter)),
            _ => Some(self.clone()),
        }
    }

    pub(crate) fn operands(&self) -> &[Selection] {
        match self {
            Selection::Phrase(_) => &[],
            Selection::And(operands) | Selection::Or(operands) => operands,
            Selection::MildNot(pair) => &**pair,
            Selection::AtLeast(operand, _)
            | Selection::AtMost(operand, _)
            | Selection::Filter(operand, _)
            | Selection::Weight(operand, _) => std::slice::from_ref(operand),
        }
    }

    /// Whether `test` holds for this selection or one inside it.
    pub(crate) fn any(&self, test: &mut dyn FnMut(&Selection) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }
}
