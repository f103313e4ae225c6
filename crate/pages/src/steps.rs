//! Work of any size in little memory, also for a host that cannot wait.
//!
//! Such a host runs a request again after each "not yet", so all that the request has read must stay cached. Long work
//! is instead an `async` function made of [`step`]s. Only the step that was told "not yet" runs again, and the pages of
//! the steps before it are let go. Nothing else is ever awaited, and a [`Task`] is the whole runtime.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use xdm::{Error, Result};

use crate::Pager;

/// Runs `work`, and again after each "not yet". The pages that it has read stay at hand until the next step begins.
pub async fn step<T>(mut work: impl FnMut() -> Result<T>) -> Result<T> {
    let mut has_paused = false;
    poll_fn(|context| {
        if !std::mem::replace(&mut has_paused, true) {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        match work() {
            Err(error) if error.is_not_yet() => Poll::Pending,
            outcome => Poll::Ready(outcome),
        }
    })
    .await
}

/// Set when a task stops between two steps, and not for an answer.
#[derive(Default)]
struct CanGoOn(AtomicBool);

impl Wake for CanGoOn {
    fn wake(self: Arc<CanGoOn>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Work that is under way. After "not yet", call the same method again. After its result or any other error, drop it.
pub struct Task<'a, T> {
    work: Pin<Box<dyn Future<Output = Result<T>> + 'a>>,
    can_go_on: Arc<CanGoOn>,
}

impl<'a, T> Task<'a, T> {
    pub fn new(work: impl Future<Output = Result<T>> + 'a) -> Task<'a, T> {
        Task { work: Box::pin(work), can_go_on: Arc::default() }
    }

    fn poll(&mut self) -> Result<Option<T>> {
        match self.work.as_mut().poll(&mut Context::from_waker(&Waker::from(self.can_go_on.clone()))) {
            Poll::Ready(outcome) => outcome.map(Some),
            Poll::Pending if self.can_go_on.0.swap(false, Ordering::Relaxed) => Ok(None),
            Poll::Pending => Err(Error::not_yet()),
        }
    }

    /// Takes one step. Gives the result if that was the last.
    pub fn advance(&mut self, pager: &Pager) -> Result<Option<T>> {
        self.poll().inspect(|_| pager.end_step())
    }

    /// For a caller that starts anew after "not yet". No page is let go, so that it finds them all then.
    pub fn at_once(mut self) -> Result<T> {
        loop {
            if let Some(result) = self.poll()? {
                return Ok(result);
            }
        }
    }
}

/// Where a task puts the bytes of a file.
#[derive(Clone, Default)]
pub struct Output(Rc<RefCell<Vec<u8>>>);

impl Output {
    pub fn write(&self, bytes: &[u8]) {
        self.0.borrow_mut().extend_from_slice(bytes);
    }

    pub fn take(&self) -> Vec<u8> {
        self.0.take()
    }
}

/// A file that is written as it is asked for.
pub struct Download {
    pager: Pager,
    /// `None` once all is written.
    task: Option<Task<'static, ()>>,
    output: Output,
}

impl Download {
    /// A caller hears from the download after this many steps, even if they wrote little.
    const STEPS_PER_CHUNK: usize = 1024;

    pub fn new<F: Future<Output = Result<()>> + 'static>(pager: &Pager, write: impl FnOnce(Output) -> F) -> Download {
        let output = Output::default();
        Download { pager: pager.clone(), task: Some(Task::new(write(output.clone()))), output }
    }

    /// Up to about `size` more bytes, or `None` at the end. After "not yet", call it again.
    pub fn next_chunk(&mut self, size: usize) -> Result<Option<Vec<u8>>> {
        let Some(task) = &mut self.task else { return Ok(None) };
        for _ in 0..Download::STEPS_PER_CHUNK {
            if task.advance(&self.pager)?.is_some() {
                self.task = None;
                break;
            }
            if self.output.0.borrow().len() >= size {
                break;
            }
        }
        Ok(Some(self.output.take()))
    }

    pub fn has_ended(&self) -> bool {
        self.task.is_none()
    }
}
