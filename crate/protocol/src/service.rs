//! What the engine can ask of its host during a request.

/// What it means to call a service twice, which a request that runs again would do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    /// It changes something, so it must happen once, and a later run must want the same.
    Effect,
    /// It should not be repeated, or its answer may differ the next time. A later run gets the first answer. If that
    /// run asks something else instead, no harm is done.
    Observation,
    /// It can be repeated, and gives the same.
    Lookup,
}

macro_rules! services {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $nature:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Service {
            $($(#[$doc])* $variant,)*
        }

        impl Service {
            pub const ALL: &[Service] = &[$(Service::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Service::$variant => $name,)*
                }
            }

            pub fn nature(self) -> Nature {
                match self {
                    $(Service::$variant => Nature::$nature,)*
                }
            }
        }
    };
}

services! {
    /// Takes page numbers, and gives bytes or null for each.
    ReadPages = "pages:read", Lookup;
    /// Gives the numbers of the stored pages that are neither garbage nor staged.
    ListPages = "pages:list", Lookup;
    /// Takes `[number, bytes]` pairs, which later reads must find.
    StagePages = "pages:stage", Lookup;
    /// Takes `{ root, pages, freed, endPage }`: what a write has changed.
    FinishWrite = "pages:finish", Effect;
    /// Takes the next items of an iterated query, and answers when the caller wants more.
    Items = "items", Effect;
    /// Takes `[turn, wantsAll]`, and gives the next strings or bytes of what is being validated: one or all, and none at its end.
    Content = "content", Lookup;
    /// Takes a URL, and gives `{ bytes, type }`.
    Fetch = "fetch", Observation;
    /// Takes `{ fields, shares }`, and gives the reply to a `fork` request with those fields for each share.
    Fork = "fork", Observation;
    /// Takes a message.
    Trace = "trace", Observation;
    /// Takes the text of an `xsl:message`.
    Message = "message", Observation;
    /// Takes milliseconds, and answers when they have passed.
    Sleep = "sleep", Observation;
    /// Takes `[path, isDeep]`, and gives `{ path, modified, size }` for each entry of a mounted directory.
    ListMounted = "mount:list", Lookup;
    /// Takes `[path, start, end]`, and gives those bytes.
    ReadMounted = "mount:read", Lookup;

    // `www/lib/services/services.ts` has the arguments and answers of the rest.
    StartJob = "jobs:eval", Effect;
    TakeJobResult = "jobs:result", Effect;
    StopJob = "jobs:stop", Effect;
    CurrentJob = "jobs:current", Observation;
    JobDetails = "jobs:details", Observation;
    IsJobFinished = "jobs:finished", Observation;
    WaitForJob = "jobs:wait", Observation;
    PeekAtJob = "jobs:peek", Observation;
    StoredJobs = "jobs:services", Observation;
    ExportServices = "jobs:export-services", Observation;
    StageServices = "jobs:stage-services", Effect;
    RestartServices = "jobs:restart-services", Effect;
    SendMessage = "ws:send", Effect;
    CloseSocket = "ws:close", Effect;
    SetSocketAttribute = "ws:set", Effect;
    SocketIds = "ws:ids", Observation;
    SocketPath = "ws:path", Observation;
    SocketAttribute = "ws:get", Observation;
    WriteLog = "log:write", Observation;
    NoteRequest = "log:request", Observation;
    DeleteLog = "log:delete", Effect;
    LogDays = "log:days", Observation;
    ReadLog = "log:read", Observation;
    ReadCache = "cache:read", Observation;
    ChangeCache = "cache:change", Observation;
    /// A request whose method promises to change nothing.
    HttpGet = "http:get", Observation;
    HttpSend = "http:send", Effect;
    Aes = "crypto:aes", Lookup;
}
