//! How the synchronous engine and its worker take turns. These cross the boundary as numbers.

/// How the engine waits for the answer of a service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waiting {
    /// It does not: the request unwinds, and runs again when the answer is there.
    RunAgain,
    /// With JavaScript Promise Integration.
    Suspend,
    /// A thread in Node can.
    Block,
}

/// What the worker says at a heartbeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    GoOn,
    /// Suspend for a moment, so that a cancellation can arrive.
    Pause,
    Cancelled,
    TimedOut,
}

impl Waiting {
    /// In the order of their numbers.
    pub const ALL: [Waiting; 3] = [Waiting::RunAgain, Waiting::Suspend, Waiting::Block];
}

impl Verdict {
    /// In the order of their numbers.
    pub const ALL: [Verdict; 4] = [Verdict::GoOn, Verdict::Pause, Verdict::Cancelled, Verdict::TimedOut];
}
