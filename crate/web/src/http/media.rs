//! Media types, and other headers that have their form.

#[derive(Clone)]
pub struct MediaType {
    /// `text/html`, in lower case.
    pub essence: String,
    pub parameters: Vec<(String, String)>,
}

impl MediaType {
    pub fn parse(text: &str) -> MediaType {
        MediaType::separated(text, ';')
    }

    pub fn separated(text: &str, separator: char) -> MediaType {
        let mut is_quoted = false;
        let mut parts = text.split(|c| {
            is_quoted ^= c == '"';
            c == separator && !is_quoted
        });
        let essence = parts.next().unwrap_or_default().trim().to_ascii_lowercase();
        let parameter = |part: &str| {
            let (name, value) = part.split_once('=')?;
            Some((name.trim().to_ascii_lowercase(), value.trim().trim_matches('"').to_owned()))
        };
        MediaType { essence, parameters: parts.filter_map(parameter).collect() }
    }

    pub fn list(text: &str) -> impl Iterator<Item = MediaType> {
        text.split(',').map(MediaType::parse).filter(|ty| !ty.essence.is_empty())
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    /// `q` or `qs`, in thousandths.
    pub fn quality(&self, name: &str) -> u32 {
        self.parameter(name).and_then(xdm::parse_double).map_or(1000, |it| (it.min(1.0) * 1000.0) as u32)
    }

    /// 2 for a full type, 1 for `text/*`, and 0 for `*/*`.
    pub fn precision(&self) -> u32 {
        2u32.saturating_sub(self.essence.matches('*').count() as u32)
    }

    /// Either may have wildcards.
    pub fn overlaps(&self, other: &MediaType) -> bool {
        self.essence.split('/').zip(other.essence.split('/')).all(|(a, b)| a == b || a == "*" || b == "*")
    }

    /// The value of the option `PARSER` that makes XML of such content.
    pub fn parser(&self) -> Option<&'static str> {
        Some(match self.essence.as_str() {
            "application/xml" | "text/xml" => "xml",
            "application/json" => "json",
            "text/csv" | "text/comma-separated-values" => "csv",
            "text/html" => "html",
            "text/plain" => "text",
            other if other.ends_with("+xml") || other.ends_with("/xml-external-parsed-entity") => "xml",
            other if other.ends_with("+json") => "json",
            _ => return None,
        })
    }

    /// The parameters, as the options of that parser.
    pub fn parser_options(&self) -> Vec<String> {
        let options = self.parameters.iter().filter(|(name, _)| name != "charset");
        options.map(|(name, value)| format!("{name}={}", value.replace(',', ",,"))).collect()
    }
}
