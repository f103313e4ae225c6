//! Results as text.

use std::rc::Rc;

use formats::{SerializationParams, Serializer};
use xdm::{Flow, FlowExt, Result, Sink};

use crate::output::{Destination, Output};
use crate::{Instance, Item, Run};

struct Lines {
    serializer: Serializer<'static>,
    has_items: bool,
}

impl Lines {
    fn next(&mut self) -> Result<&mut Serializer<'static>> {
        if std::mem::replace(&mut self.has_items, true) {
            self.serializer.text("\n")?;
        }
        Ok(&mut self.serializer)
    }
}

impl Output for Lines {
    fn item(&mut self, item: Item) -> Flow {
        match &item {
            Item::Node(node) => node.write(self.next()?, tree::Namespaces::Preserve)?,
            Item::Atomic(value) => self.next()?.text(&value.text())?,
            _ => self.next()?.text(&item.sketch())?,
        }
        Ok(())
    }

    fn element(&mut self) -> Result<Destination<'_>> {
        Ok(Destination::Events(self.next()?))
    }
}

pub fn to_string(instance: &Rc<Instance>, run: &Run, params: &SerializationParams) -> Result<String> {
    let mut lines = Lines { serializer: Serializer::new(params, None)?, has_items: false };
    instance.write(run, &mut lines).stopped()?;
    Ok(lines.serializer.finish())
}

/// One item as `fn:trace` shows it.
pub fn adaptive(item: &Item) -> Result<String> {
    let mut lines = Lines { serializer: Serializer::default(), has_items: false };
    lines.item(item.clone()).stopped()?;
    Ok(lines.serializer.finish())
}
