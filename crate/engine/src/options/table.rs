//! Every option of BaseX. `docs/basex.md` says what each does here.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Flag,
    Number,
    Text,
    /// Serialization parameters.
    Parameters,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// How input is chosen and parsed. `db:add` takes these too.
    Import,
    /// A new database keeps it.
    Database,
    /// It changes how queries or commands run.
    Session,
    /// Accepted, and without effect.
    Unused,
    /// One of BaseX's global options, which `SET` accepts and a query cannot declare.
    Global,
    /// One of BaseX's global options that has a counterpart here, which no session can change.
    Fixed,
}

pub struct Definition {
    pub name: &'static str,
    pub ty: Type,
    pub scope: Scope,
    pub default: &'static str,
}

/// `name=default`, in groups. The type follows from the default.
const GROUPS: [(Scope, &str); 6] = [
    (
        Scope::Import,
        "addarchives=true addraw=false archivename=false catfile= chop=false createfilter=*.xml csvparser= dtd=false \
         encoding= htmlparser= jsonparser= parser=xml skipcorrupt=false stripns=false textparser= xinclude=true",
    ),
    (
        Scope::Database,
        "attrinclude= attrindex=true autooptimize=false casesens=false diacritics=false ftinclude= ftindex=false \
         ftinline= language=en maxcats=100 maxlen=96 splitsize=0 stemming=false stopwords= textinclude= \
         textindex=true tokeninclude= tokenindex=false updindex=false",
    ),
    (
        Scope::Session,
        "bindings= checkstrings=true defaultdb=false enforceindex=false exporter= lserror=0 mainmem=false maxstat=30 mixupdates=false \
         queryinfo=false runquery=true serialize=true serializer= uniquepaths=true withdb=true writeback=false",
    ),
    (
        Scope::Unused,
        "addcache=false autoflush=true compplan=true copynode=true createonly=false dotcompact=false dotplan=false \
         forcecreate=false fullplan=false inlinelimit=50 intparse=false runs=1 \
         tailcalls=256 unrolllimit=5 wrapjava=some xmlplan=false",
    ),
    (
        Scope::Global,
        "debug=false fairlock=false gzip=false host=localhost httplocal=false ignorecert=false ignorehostname=false \
         keepalive=600 lang=English langkey=false langkeys=false nonproxyhosts= parserestxq=3 password= port=1984 \
         proxyhost= proxyport=0 serverhost= serverport=1984 stopport=8985 user= \
         cachetimeout=3600 log=true logmsgmaxlen=1000 logtrace=true timeout=0",
    ),
    (
        Scope::Fixed,
        "authmethod=Basic dbpath= logpath=.logs parallel=8 repopath=/repo restpath= restxqerrors=true restxqpath= \
         webpath=/webapp",
    ),
];

pub fn all() -> impl Iterator<Item = Definition> {
    GROUPS.iter().flat_map(|&(scope, entries)| {
        entries.split(' ').filter_map(|entry| entry.split_once('=')).map(move |(name, default)| {
            let ty = match default {
                "true" | "false" => Type::Flag,
                _ if default.starts_with(|c: char| c.is_ascii_digit()) => Type::Number,
                _ if matches!(name, "serializer" | "exporter") => Type::Parameters,
                _ => Type::Text,
            };
            Definition { name, ty, scope, default }
        })
    })
}

/// By its name, or its newer name, in any case.
pub fn find(name: &str) -> Option<Definition> {
    let name = match &*name.to_ascii_lowercase() {
        "stripws" => "chop",
        "catalog" => "catfile",
        _ => name,
    };
    all().find(|definition| definition.name.eq_ignore_ascii_case(name))
}

impl Definition {
    pub fn is_global(&self) -> bool {
        matches!(self.scope, Scope::Global | Scope::Fixed)
    }
}
