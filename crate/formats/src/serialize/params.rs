//! The parameters of Serialization 3.1, and those that BaseX adds.

use xdm::{QName, Result, bail, chars, error};

use crate::encoding::Encoding;
use crate::options::{choice, flag, invalid, non_empty};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// BaseX's default: nodes as XML, other items as plain text, one to a line.
    #[default]
    Basex,
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
    Csv,
}

const METHODS: [(&str, Method); 8] = [
    ("xml", Method::Xml),
    ("xhtml", Method::Xhtml),
    ("html", Method::Html),
    ("text", Method::Text),
    ("json", Method::Json),
    ("adaptive", Method::Adaptive),
    ("basex", Method::Basex),
    ("csv", Method::Csv),
];

#[derive(Clone, Debug, PartialEq)]
pub struct SerializationParams {
    pub method: Method,
    pub allow_duplicate_names: bool,
    pub byte_order_mark: Option<bool>,
    pub cdata_section_elements: Vec<QName>,
    pub doctype_public: Option<String>,
    pub doctype_system: Option<String>,
    /// As it was given. See [`SerializationParams::output_encoding`].
    pub encoding: String,
    pub escape_uri_attributes: bool,
    pub html_version: Option<f64>,
    pub include_content_type: bool,
    pub indent: bool,
    pub item_separator: Option<String>,
    pub json_node_output_method: Method,
    pub media_type: Option<String>,
    pub normalization_form: Option<xdm::NormalForm>,
    pub omit_xml_declaration: bool,
    /// The URI of a document with more parameters. Whoever can read documents applies it.
    pub parameter_document: Option<String>,
    pub standalone: Option<bool>,
    pub suppress_indentation: Vec<QName>,
    pub undeclare_prefixes: bool,
    pub character_map: Vec<(char, String)>,
    pub version: Option<String>,
    /// Options of the JSON and CSV methods, as `name=value,name=value`.
    pub json: String,
    pub csv: String,
    /// Characters for each level of indentation.
    pub indents: usize,
    pub tabulator: bool,
    pub newline: &'static str,
    /// The most bytes to write.
    pub limit: Option<usize>,
    /// Whether binary items are written as bytes, and not as their strings.
    pub binary: bool,
    /// Whether the output is that of Serialization 4.0 where 3.1 has another.
    pub is_four: bool,
    pub canonical: bool,
    pub escape_solidus: bool,
    pub json_lines: bool,
    /// It takes the place of `indents` and `tabulator`.
    pub indent_unit: Option<String>,
    pub csv_header: bool,
    pub csv_separator: char,
    pub csv_quote: char,
    /// Text outside the root is no error beside a DOCTYPE or `standalone`. No query can set this.
    pub allows_loose_text: bool,
}

impl Default for SerializationParams {
    fn default() -> SerializationParams {
        SerializationParams {
            method: Method::Basex,
            allow_duplicate_names: false,
            byte_order_mark: None,
            cdata_section_elements: Vec::new(),
            doctype_public: None,
            doctype_system: None,
            encoding: "UTF-8".to_owned(),
            escape_uri_attributes: true,
            html_version: None,
            include_content_type: true,
            indent: false,
            item_separator: None,
            json_node_output_method: Method::Xml,
            media_type: None,
            normalization_form: None,
            omit_xml_declaration: true,
            parameter_document: None,
            standalone: None,
            suppress_indentation: Vec::new(),
            undeclare_prefixes: false,
            character_map: Vec::new(),
            version: None,
            json: String::new(),
            csv: String::new(),
            indents: 2,
            tabulator: false,
            newline: "\n",
            limit: None,
            allows_loose_text: false,
            binary: true,
            is_four: false,
            canonical: false,
            escape_solidus: true,
            json_lines: false,
            indent_unit: None,
            csv_header: false,
            csv_separator: ',',
            csv_quote: '"',
        }
    }
}

impl SerializationParams {
    /// Fails with `SEPM0017` if there is no such parameter, and with `SEPM0016` if it cannot have this value.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.set_in_scope(name, value, &|prefix| xdm::ns::predeclared(prefix).map(str::to_owned))
    }

    /// Whether Serialization 4.0 brought the parameter. In a map, 3.1 ignores it.
    pub fn is_added(name: &str) -> bool {
        name.starts_with("csv-")
            || name.starts_with("indent-")
            || matches!(name, "canonical" | "escape-solidus" | "json-lines" | "line-ending")
    }

    pub fn is_parameter(name: &str) -> bool {
        !matches!(SerializationParams::default().assign(name, "", &|_| None), Ok(false))
    }

    /// As [`set`](Self::set). `namespace` gives the URI of a prefix in a list of element names, or of none.
    pub fn set_in_scope(&mut self, name: &str, value: &str, namespace: &dyn Fn(&str) -> Option<String>) -> Result<()> {
        match self.assign(name, value, namespace) {
            Ok(true) => Ok(()),
            Ok(false) => bail!("SEPM0017", "'{name}' is not a serialization parameter."),
            Err(error) if error.code() == "XPTY0004" => Err(error.recode("SEPM0016")),
            Err(error) => Err(error),
        }
    }

    fn assign(&mut self, name: &str, value: &str, namespace: &dyn Fn(&str) -> Option<String>) -> Result<bool> {
        let token = chars::trim(value);
        let method = |choices| choice(name, token.strip_prefix("Q{}").unwrap_or(token), choices);
        let names = || chars::tokens(value).map(|token| element_name(name, token, namespace)).collect::<Result<_>>();
        let integer = || token.parse::<i64>().map_err(|_| invalid(name, value, "an integer"));
        match name {
            "method" => self.method = method(&METHODS)?,
            "json-node-output-method" => self.json_node_output_method = method(&METHODS[..4])?,
            "allow-duplicate-names" => self.allow_duplicate_names = flag(name, value)?,
            "byte-order-mark" => self.byte_order_mark = Some(flag(name, value)?),
            "escape-uri-attributes" => self.escape_uri_attributes = flag(name, value)?,
            "include-content-type" => self.include_content_type = flag(name, value)?,
            "indent" => self.indent = flag(name, value)?,
            "omit-xml-declaration" => self.omit_xml_declaration = flag(name, value)?,
            "undeclare-prefixes" => self.undeclare_prefixes = flag(name, value)?,
            "tabulator" => self.tabulator = flag(name, value)?,
            "binary" => self.binary = flag(name, value)?,
            "standalone" => self.standalone = if token == "omit" { None } else { Some(flag(name, value)?) },
            "cdata-section-elements" => self.cdata_section_elements = names()?,
            "suppress-indentation" => self.suppress_indentation = names()?,
            "doctype-public" if value.contains(|c: char| !c.is_ascii() || "\"<>&[]\\^`{|}~".contains(c)) => {
                return Err(invalid(name, value, "the characters of a public identifier"));
            }
            "doctype-system" if value.contains('"') && value.contains('\'') => {
                return Err(invalid(name, value, "one kind of quote"));
            }
            "doctype-public" => self.doctype_public = non_empty(value),
            "doctype-system" => self.doctype_system = non_empty(value),
            "encoding" => token.clone_into(&mut self.encoding),
            "html-version" => {
                let decimal = xdm::parse_double(token).filter(|_| !token.contains(char::is_alphabetic));
                self.html_version = Some(decimal.ok_or_else(|| invalid(name, value, "a decimal"))?);
            }
            "item-separator" => self.item_separator = Some(value.to_owned()),
            "media-type" => self.media_type = non_empty(value),
            "normalization-form" => self.normalization_form = normal_form(token)?,
            "parameter-document" => self.parameter_document = non_empty(value),
            "use-character-maps" => {
                let entry = |(from, to): (String, String)| Some((from.parse().ok()?, to));
                let entries: Option<_> = crate::options::pairs(value).into_iter().map(entry).collect();
                self.character_map = entries.ok_or_else(|| invalid(name, value, "character=string, ..."))?;
            }
            "version" => self.version = non_empty(value),
            "json" => value.clone_into(&mut self.json),
            "csv" => value.clone_into(&mut self.csv),
            "indents" => self.indents = integer()?.clamp(0, 64) as usize,
            "limit" => self.limit = integer()?.try_into().ok(),
            "canonical" => self.canonical = flag(name, value)?,
            "escape-solidus" => self.escape_solidus = flag(name, value)?,
            "json-lines" => self.json_lines = flag(name, value)?,
            "csv-header" => self.csv_header = flag(name, value)?,
            // It allows line breaks between attributes, and demands none.
            "indent-attributes" => _ = flag(name, value)?,
            "indent-unit" => {
                let unit = Some(value.replace("\\t", "\t"))
                    .filter(|unit| unit.len() <= 64 && unit.trim_matches([' ', '\t']).is_empty());
                self.indent_unit = Some(unit.ok_or_else(|| invalid(name, value, "spaces and tabs"))?);
            }
            "csv-separator" | "csv-quote-character" => {
                let one = value.parse().ok().filter(|c| !matches!(c, '\n' | '\r'));
                let target = if name == "csv-separator" { &mut self.csv_separator } else { &mut self.csv_quote };
                *target = one.ok_or_else(|| invalid(name, value, "one character that is no line break"))?;
            }
            "newline" | "line-ending" => {
                let line_ends = [("\\n", "\n"), ("\\r", "\r"), ("\\r\\n", "\r\n")];
                self.newline = choice(name, &value.replace('\n', "\\n").replace('\r', "\\r"), &line_ends)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn output_encoding(&self) -> Result<Encoding> {
        let supported = "UTF-8, UTF-16, UTF-32, US-ASCII, ISO-8859-1 or windows-1252";
        Encoding::from_label(&self.encoding)
            .ok_or_else(|| error!("SESU0007", "Output cannot be encoded as '{}'. Use {supported}.", self.encoding))
    }

    /// Serialized text as the bytes of a file.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let encoding = self.output_encoding()?;
        let needs_mark = encoding.width() > 1 && !self.encoding.ends_with(['e', 'E']);
        if encoding.is_unicode() && self.byte_order_mark.unwrap_or(needs_mark) {
            return encoding.encode(&format!("\u{FEFF}{text}"));
        }
        encoding.encode(text)
    }

    /// The media type that was set, or that of the method.
    pub fn content_type(&self) -> &str {
        self.media_type.as_deref().unwrap_or(match self.method {
            Method::Xml | Method::Basex | Method::Adaptive => "application/xml",
            Method::Xhtml | Method::Html => "text/html",
            Method::Text | Method::Csv => "text/plain",
            Method::Json => "application/json",
        })
    }

    /// The text for one level.
    pub fn indentation(&self) -> String {
        self.indent_unit.clone().unwrap_or_else(|| (if self.tabulator { "\t" } else { " " }).repeat(self.indents))
    }

    /// The version of HTML that the HTML and XHTML methods write.
    pub(super) fn requested_html_version(&self) -> Option<f64> {
        let fallback = self.version.as_ref().filter(|_| self.method == Method::Html);
        self.html_version.or_else(|| fallback.map(|version| xdm::parse_double(version).unwrap_or_default()))
    }

    /// Checks the parameters against each other.
    pub(super) fn validate(&self) -> Result<()> {
        let version = self.version.as_deref().unwrap_or("1.0");
        if let Some(html) = self.requested_html_version().filter(|html| ![4.0, 4.01, 5.0].contains(html))
            && matches!(self.method, Method::Html | Method::Xhtml)
        {
            bail!("SESU0013", "HTML {html} is not supported. Use 4.0, 4.01 or 5.0.");
        }
        if self.csv_separator == self.csv_quote {
            bail!("SEPM0016", "The separator and the quote of CSV must differ.")
        } else if matches!(self.method, Method::Html | Method::Text | Method::Json | Method::Csv) {
            Ok(())
        } else if !matches!(version, "1.0" | "1.1") {
            bail!("SESU0013", "XML {version} is not supported. Use 1.0 or 1.1.")
        } else if self.omit_xml_declaration && self.standalone.is_some() {
            bail!("SEPM0009", "'standalone' needs the XML declaration. Set 'omit-xml-declaration' to no.")
        } else if self.omit_xml_declaration && version != "1.0" && self.doctype_system.is_some() {
            bail!("SEPM0009", "XML {version} with a DOCTYPE needs the XML declaration.")
        } else if self.undeclare_prefixes && version == "1.0" {
            bail!("SEPM0010", "XML 1.0 cannot undeclare prefixes.")
        } else {
            Ok(())
        }
    }
}

fn normal_form(name: &str) -> Result<Option<xdm::NormalForm>> {
    Ok(Some(match name {
        "none" => return Ok(None),
        "NFC" => xdm::NormalForm::Nfc,
        "NFD" => xdm::NormalForm::Nfd,
        "NFKC" => xdm::NormalForm::Nfkc,
        "NFKD" => xdm::NormalForm::Nfkd,
        _ => bail!("SESU0011", "The normalization form '{name}' is not supported. Use NFC, NFD, NFKC, NFKD or none."),
    }))
}

fn element_name(parameter: &str, token: &str, namespace: &dyn Fn(&str) -> Option<String>) -> Result<QName> {
    let name = match token.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        Some((uri, local)) => chars::is_ncname(local).then(|| QName::new(uri, "", local)),
        None => chars::split_qname(token).and_then(|(prefix, local)| {
            let uri = namespace(prefix).or_else(|| prefix.is_empty().then(String::new))?;
            Some(QName::new(&uri, prefix, local))
        }),
    };
    name.ok_or_else(|| invalid(parameter, token, "names whose prefixes are declared"))
}
