//! Content models as DTDs write them: `(title, (p | list)*)`.

use super::{Model, Shape, UNBOUNDED};

impl<T> Model<T> {
    /// `text` is well-formed, and starts with its outermost parenthesis.
    pub fn parse<'a>(mut text: &'a str, leaf: impl Fn(&'a str) -> T) -> Model<T> {
        let (mut model, mut open, mut last) = (Model::new(), Vec::new(), 0);
        while let Some(first) = text.chars().next() {
            let mut length = 1;
            match first {
                '(' => open.push(model.add(open.last().copied(), Shape::Sequence, 1, 1)),
                ')' => last = open.pop().unwrap_or_default(),
                '|' => model.nodes[open.last().copied().unwrap_or_default()].shape = Shape::Choice,
                '?' => model.nodes[last].min = 0,
                '+' => model.nodes[last].max = UNBOUNDED,
                '*' => (model.nodes[last].min, model.nodes[last].max) = (0, UNBOUNDED),
                ',' | '>' | ..=' ' => {}
                _ => {
                    length = text.find(|c| c <= ' ' || "()|,?+*>".contains(c)).unwrap_or(text.len());
                    last = model.add(open.last().copied(), Shape::Leaf(leaf(&text[..length])), 1, 1);
                }
            }
            text = &text[length..];
        }
        model.finish()
    }
}
