//! `fn:transform`

use std::cell::RefCell;
use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin};
use runtime::types::{Role, SequenceType, convert};
use runtime::value::{Map, MapBuilder};
use runtime::{Item, Sequence};
use tree::Node;
use xdm::{Atomic, Error, QName, Result, Str, bail, error};

use super::processor::PROPERTIES;
use crate::run::{Binding, Transformation};
use crate::{Delivery, Entry, Invocation, PackageLocation, Request, Source, XSL};

pub const FUNCTIONS: &[Builtin] = &[builtin(
    "fn:transform($options as map(*)) as map(*)",
    "Runs an XSLT stylesheet, and gives its results by URI.",
    transform,
)
.impure()];

struct Options<'a>(&'a Map);

impl Options<'_> {
    fn get(&self, name: &str, ty: &str) -> Result<Option<Sequence>> {
        let (Some(value), Some(ty)) = (self.0.option(name), SequenceType::read(ty)) else { return Ok(None) };
        let wrong = |_| error!("XPTY0004", "The option '{name}' must be {ty}, but is {}.", value.describe());
        convert(value.clone(), &ty, &Role::Result(None)).map(Some).map_err(wrong)
    }

    fn item(&self, name: &str, ty: &str) -> Result<Option<Item>> {
        Ok(self.get(name, ty)?.and_then(|value| value.first()))
    }

    fn string(&self, name: &str) -> Result<Option<Str>> {
        self.item(name, "xs:string")?.map(|item| item.string_value()).transpose()
    }

    fn node(&self, name: &str) -> Result<Option<Node>> {
        Ok(self.item(name, "node()")?.and_then(|item| item.as_node().cloned()))
    }

    fn name(&self, name: &str) -> Result<Option<QName>> {
        Ok(if let Some(Item::Atomic(Atomic::QName(name))) = self.item(name, "xs:QName")? { Some(name) } else { None })
    }

    fn flag(&self, name: &str) -> Result<Option<bool>> {
        self.item(name, "xs:boolean")?.map(|item| item.is_true()).transpose()
    }

    fn map(&self, name: &str) -> Result<Option<Map>> {
        Ok(if let Some(Item::Map(map)) = self.item(name, "map(*)")? { Some(map) } else { None })
    }

    fn bindings(&self, name: &str) -> Result<Vec<Binding>> {
        let binding = |(key, value): (&Atomic, &Sequence)| match key {
            Atomic::QName(key) => Ok((*key, value.clone())),
            _ => Err(error!("FOXT0002", "The keys of '{name}' are names, not {key:?}.")),
        };
        self.map(name)?.iter().flat_map(Map::iter).map(binding).collect()
    }

    /// One of this processor's own options, whose name is in the namespace of `xslt:`.
    fn vendor(&self, lexical: &str) -> Result<Sequence> {
        let key = Atomic::QName(QName::predeclared(lexical));
        Ok(self.map("vendor-options")?.and_then(|all| all.get(&key).cloned()).unwrap_or_default())
    }

    fn source(&self, call: &Call<'_>, packages: &[PackageLocation]) -> Result<Source> {
        let own = call.scope.base_uri.clone();
        let given = self
            .string("stylesheet-base-uri")?
            .map(|uri| text::uri::resolve(&uri, own.as_deref().unwrap_or_default()).into());
        let mut all = Vec::new();
        for kind in ["stylesheet", "package"] {
            all.extend(self.string(&format!("{kind}-location"))?.map(|uri| Source::Location(uri, own.clone())));
            all.extend(
                self.string(&format!("{kind}-text"))?.map(|text| Source::Text(text, given.clone().or(own.clone()))),
            );
            all.extend(self.node(&format!("{kind}-node"))?.map(|node| Source::Node(node, given.clone())));
        }
        if let Some(name) = self.string("package-name")?.filter(|_| all.is_empty()) {
            let ranges = self.string("package-version")?;
            let location = crate::declare::listed_package(packages, &name, ranges.as_deref().unwrap_or("*"));
            all.push(Source::Location(location.cloned().unwrap_or(name), own));
        }
        match (all.pop(), all.is_empty()) {
            (Some(source), true) => Ok(source),
            _ => bail!("FOXT0002", "Exactly one option must give the stylesheet: its location, its node or its text."),
        }
    }

    fn packages(&self) -> Result<Vec<PackageLocation>> {
        let package = |item: Item| {
            let Item::Map(map) = &item else {
                bail!("FOXT0002", "Each of xslt:packages is a map, not {}.", item.describe())
            };
            let (Some(name), Some(location)) = (Options(map).string("name")?, Options(map).string("location")?) else {
                bail!("FOXT0002", "Each of xslt:packages has a 'name' and a 'location'.")
            };
            Ok(PackageLocation { name, version: Options(map).string("version")?, location })
        };
        self.vendor("xslt:packages")?.iter().map(package).collect()
    }

    fn entry(&self) -> Result<Entry> {
        let arguments = match self.item("function-params", "array(*)")? {
            Some(Item::Array(array)) => Some(array.iter().cloned().collect()),
            _ => None,
        };
        Ok(
            match (
                self.name("initial-mode")?,
                self.name("initial-template")?,
                self.name("initial-function")?,
                arguments,
            ) {
                (None, None, None, _) => Entry::Default,
                (Some(mode), None, None, _) => Entry::Mode(mode),
                (None, Some(template), None, _) => Entry::Template(template),
                (None, None, Some(function), Some(arguments)) => Entry::Function(function, arguments),
                _ => bail!(
                    "FOXT0002",
                    "Give at most one of an initial mode, an initial template, and a function with its parameters."
                ),
            },
        )
    }

    fn check_processor(&self) -> Result<()> {
        if self.item("xslt-version", "xs:decimal")?.is_some_and(|it| it.as_atomic().is_some_and(|it| it.number() > 3.0))
        {
            bail!("FOXT0001", "This processor has XSLT up to 3.0.");
        }
        for (name, wanted) in self.bindings("requested-properties")? {
            let Some((_, own)) = PROPERTIES.iter().find(|(local, _)| name.is(XSL, local) && *local != "version") else {
                continue;
            };
            let (wanted, flag) = (crate::run::simple_content(wanted, " ")?, crate::source::parse_flag);
            if wanted != *own && (flag(own).is_none() || flag(own) != flag(&wanted)) {
                bail!("FOXT0001", "This processor has '{own}' for {name}, not '{wanted}'.");
            }
        }
        Ok(())
    }

    fn invocation(&self, call: &Call<'_>) -> Result<Invocation> {
        let (source, selection) = (self.node("source-node")?, self.get("initial-match-selection", "item()*")?);
        if source.is_some() && selection.is_some() {
            bail!("FOXT0002", "'source-node' and 'initial-match-selection' exclude each other.");
        }
        let root = source.as_ref().map(Node::root).transpose()?.map(Item::from);
        let resolve =
            |uri: Str| call.scope.base_uri.as_ref().map_or(uri.clone(), |base| text::uri::resolve(&uri, base).into());
        Ok(Invocation {
            entry: self.entry()?,
            selection: selection.or(source.map(Sequence::from)),
            global_context: self.item("global-context-item", "item()")?.or(root),
            params: self.bindings("stylesheet-params")?,
            template_params: self.bindings("template-params")?,
            tunnel_params: self.bindings("tunnel-params")?,
            base_output_uri: self.string("base-output-uri")?.map(resolve),
            delivery: match self.string("delivery-format")?.as_deref() {
                None | Some("document") => Delivery::Document,
                Some("serialized") => Delivery::Serialized,
                Some("raw") => Delivery::Raw,
                Some(other) => bail!("FOXT0002", "The delivery format is document, serialized or raw, not '{other}'."),
            },
            serialization: self.map("serialization-params")?,
            checks_assertions: self.flag("enable-assertions")? == Some(true),
            ..Invocation::default()
        })
    }
}

fn transform(call: &Call<'_>) -> Result<Sequence> {
    let options = Options(call.map(0)?);
    options.check_processor()?;
    let (mut packages, mut invocation) = (options.packages()?, options.invocation(call)?);
    if let Some((outer, _)) = Transformation::within(call) {
        packages.extend_from_slice(&outer.stylesheet.packages);
    }
    let request = Request {
        casts_params: false,
        source: options.source(call, &packages)?,
        params: options.bindings("static-params")?,
        packages,
    };
    let [messages, warnings]: [Rc<RefCell<Vec<Item>>>; 2] = Default::default();
    let reports = options.vendor("xslt:report")?.is_true()?;
    if reports || options.flag("enable-messages")? == Some(false) {
        let (messages, warnings) = (messages.clone(), warnings.clone());
        invocation.on_message = Some(Rc::new(move |message| {
            messages.borrow_mut().extend(reports.then(|| message.clone().into()));
            Ok(())
        }));
        invocation.on_warning = Some(Rc::new(move |warning| {
            warnings.borrow_mut().extend(reports.then(|| warning.into()));
            Ok(())
        }));
    }
    // A stylesheet that is not there is a fault of the options, and any other has its own code.
    let recode = |error: Error| {
        if error.code() == "XTSE0165" && error.location().is_none() { error.recode("FOXT0002") } else { error }
    };
    let results = crate::transform(call.run(), &crate::compile(call.run(), &request).map_err(recode)?, invocation)?;
    let (finish, mut all) =
        (options.item("post-process", "function(*)")?.and_then(|it| it.to_function()), MapBuilder::default());
    for result in results.principal.into_iter().chain(results.documents) {
        let key = result.uri.unwrap_or_else(|| "output".into());
        let value = match &finish {
            Some(finish) => finish.call(call.run(), vec![key.clone().into(), result.value])?,
            None => result.value,
        };
        all.insert(Atomic::String(key), value);
    }
    for (name, items) in [("xslt:messages", messages), ("xslt:warnings", warnings)].into_iter().filter(|_| reports) {
        all.insert(Atomic::QName(QName::predeclared(name)), items.take().into());
    }
    Ok(all.finish().into())
}
