//! What the engine asks of the host that keeps the pages, and what it hands to it.

use std::ops::Range;
use std::rc::Rc;

use xdm::Result;

use crate::PageId;

/// A page as it is stored. The host never looks inside.
#[derive(Clone, Debug)]
pub struct SealedPage {
    pub id: PageId,
    pub bytes: Rc<[u8]>,
}

/// How an evaluator reaches stored pages.
pub trait PageSource {
    /// Gives one answer for each number, in order, with `None` for a page that is not there.
    ///
    /// A source that cannot wait notes the numbers and answers [`xdm::Error::not_yet`]. Its host fetches them, passes
    /// each to [`crate::Pager::supply`] and runs the request again. Errors must be fatal.
    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>>;

    /// Whether `read` always answers. If not, all that a request reads stays cached or shelved until it ends.
    fn can_wait(&self) -> bool;

    /// A page that was announced with [`crate::Pager::note_shelved`].
    fn take_from_shelf(&self, _id: PageId) -> Option<Rc<[u8]>> {
        None
    }

    /// No shelved page is needed any more.
    fn clear_shelf(&self) {}

    /// Hands over pages ahead of their commit, so that a transaction keeps within its budget. Later reads must find them.
    /// Called only if the source can wait; other hosts call [`crate::Transaction::take_pages`] between requests.
    fn stage(&self, pages: &[SealedPage]) -> Result<()>;
}

/// All that a transaction asks of the host.
#[derive(Clone, Debug)]
pub struct Commit {
    pub root: Vec<u8>,
    /// The new pages that were not staged.
    pub pages: Vec<SealedPage>,
    /// The page numbers that the transaction used up. Pages staged in this range become part of the store.
    pub numbers: Range<u64>,
    /// Pages that the new generation does not reach, in ascending order.
    pub freed: Vec<PageId>,
}
