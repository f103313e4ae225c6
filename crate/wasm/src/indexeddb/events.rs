//! Waiting for the end of something in the browser.

use std::cell::Cell;
use std::rc::Rc;

use gloo::events::EventListener;
use web_sys::EventTarget;

/// Calls `action` with the name of whichever event comes first, and then removes all the listeners.
pub fn on_first_of(target: &EventTarget, events: &[&'static str], action: impl FnOnce(&str) + 'static) {
    // The listeners hold this, and so keep themselves alive until one of them empties it.
    let waiting = Rc::new(Cell::new(None::<(Vec<EventListener>, Box<dyn FnOnce(&str)>)>));
    let listen = |&event: &&'static str| {
        let waiting = waiting.clone();
        EventListener::new(target, event, move |_| waiting.take().into_iter().for_each(|(_, action)| action(event)))
    };
    waiting.set(Some((events.iter().map(listen).collect(), Box::new(action))));
}
