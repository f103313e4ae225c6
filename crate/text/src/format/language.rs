//! Numbers in words and the names in dates, for the languages that BaseX has.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    English,
    German,
}

#[rustfmt::skip]
impl Language {
    pub fn months(self) -> &'static [&'static str; 12] {
        match self {
            Language::English => &["January", "February", "March", "April", "May", "June", "July", "August",
                "September", "October", "November", "December"],
            Language::German => &["Januar", "Februar", "März", "April", "Mai", "Juni", "Juli", "August", "September",
                "Oktober", "November", "Dezember"],
        }
    }

    pub fn weekdays(self) -> &'static [&'static str; 7] {
        match self {
            Language::English => &["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"],
            Language::German => &["Montag", "Dienstag", "Mittwoch", "Donnerstag", "Freitag", "Samstag", "Sonntag"],
        }
    }
}

impl Language {
    pub fn from_tag(tag: &str) -> Option<Language> {
        match &*tag.trim().split('-').next()?.to_ascii_lowercase() {
            "en" | "" => Some(Language::English),
            "de" => Some(Language::German),
            _ => None,
        }
    }

    pub fn era(self, is_common: bool) -> &'static str {
        [["BC", "AD"], ["v. Chr.", "n. Chr."]][self as usize][usize::from(is_common)]
    }

    /// What follows the ASCII `digits` of an ordinal number.
    pub fn ordinal_suffix(self, digits: &str) -> &'static str {
        match (self, digits.as_bytes()) {
            (Language::German, _) => ".",
            (_, [.., b'1', _]) => "th",
            (_, [.., b'1']) => "st",
            (_, [.., b'2']) => "nd",
            (_, [.., b'3']) => "rd",
            _ => "th",
        }
    }

    /// In lower case. `ordinal` holds the ending that the picture asks for, such as `-er`, or is empty.
    pub fn words(self, number: u64, ordinal: Option<&str>) -> String {
        match (self, ordinal) {
            (Language::English, None) => english(number),
            (Language::English, Some(_)) => {
                let endings =
                    "one:first two:second three:third five:fifth eight:eighth nine:ninth twelve:twelfth y:ieth";
                with_ending(english(number), endings, "th")
            }
            (Language::German, None) => with_ending(german(number), "ein:eins", ""),
            (Language::German, Some(ending)) => {
                let regular = if (1..20).contains(&(number % 100)) || number == 0 { "t" } else { "st" };
                let endings = "ein:erst drei:dritt sieben:siebt acht:acht onen:onst arden:ardst arde:ardst";
                with_ending(german(number), endings, regular) + ending.strip_prefix('-').unwrap_or("e")
            }
        }
    }
}

/// Applies the first of the `old:new` endings that fits, or else appends `regular`.
fn with_ending(words: String, irregular: &str, regular: &str) -> String {
    let mut endings = irregular.split(' ').filter_map(|pair| pair.split_once(':'));
    endings.find_map(|(old, new)| Some([words.strip_suffix(old)?, new].concat())).unwrap_or_else(|| words + regular)
}

fn nth(list: &'static str, index: u64) -> &'static str {
    list.split(' ').nth(index as usize).unwrap_or_default()
}

/// Splits a number from 100 at its largest named power of ten: hundred is 0, thousand 1, million 2.
fn split(number: u64) -> (u64, u64, u64) {
    let power = number.ilog10() / 3;
    let unit = if power == 0 { 100 } else { 1000_u64.pow(power) };
    (number / unit, power.into(), number % unit)
}

fn english(number: u64) -> String {
    const SMALL: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen \
        fifteen sixteen seventeen eighteen nineteen";
    const TENS: &str = "twenty thirty forty fifty sixty seventy eighty ninety";
    let (head, joint, rest) = match number {
        ..20 => return nth(SMALL, number).to_owned(),
        20..100 => (nth(TENS, number / 10 - 2).to_owned(), "-", number % 10),
        _ => {
            let (count, power, rest) = split(number);
            let unit = nth("hundred thousand million billion trillion quadrillion quintillion", power);
            (format!("{} {unit}", english(count)), if rest < 100 { " and " } else { " " }, rest)
        }
    };
    if rest == 0 { head } else { head + joint + &english(rest) }
}

fn german(number: u64) -> String {
    const SMALL: &str = "null ein zwei drei vier fünf sechs sieben acht neun zehn elf zwölf dreizehn vierzehn \
        fünfzehn sechzehn siebzehn achtzehn neunzehn";
    const TENS: &str = "zwanzig dreißig vierzig fünfzig sechzig siebzig achtzig neunzig";
    match (number, number % 10) {
        (..20, _) => nth(SMALL, number).to_owned(),
        (..100, 0) => nth(TENS, number / 10 - 2).to_owned(),
        (..100, ones) => format!("{}und{}", nth(SMALL, ones), nth(TENS, number / 10 - 2)),
        _ => {
            let (count, power, rest) = split(number);
            let unit = nth("hundert tausend million milliarde billion billiarde trillion", power);
            let (head, joint) = match (count, power) {
                (_, ..2) => (german(count) + unit, ""),
                (1, _) => (format!("eine {unit}"), " "),
                _ => (format!("{} {}en", german(count), unit.trim_end_matches('e')), " "),
            };
            if rest == 0 { head } else { head + joint + &german(rest) }
        }
    }
}
