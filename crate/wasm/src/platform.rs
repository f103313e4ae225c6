//! Unicode services, on the imports of `www/lib/evaluator/unicode.ts`.

use std::cmp::Ordering;

use wasm_bindgen::prelude::{JsValue, wasm_bindgen};
use xdm::{CollatorOptions, NormalForm, Platform, Ranker, Strength, TextDecoder, Zone};

use crate::host::WorkerHost;

#[wasm_bindgen(raw_module = "xylarium-host")]
extern "C" {
    fn normalize(text: &str, form: &str) -> String;
    fn collator(language: &str, strength: &str, numeric: bool, no_punctuation: bool, upper: Option<bool>) -> JsValue;
    fn compare(collator: &JsValue, a: &str, b: &str) -> i32;
    fn ranks(collator: &JsValue, texts: &str) -> Vec<u32>;
    fn decoder(label: &str) -> JsValue;
    fn decode(decoder: &JsValue, bytes: &[u8], last: bool) -> Option<String>;
    fn zone(name: &str, seconds: f64) -> Option<String>;
}

struct Decoder(JsValue);

impl TextDecoder for Decoder {
    fn decode(&mut self, bytes: &[u8], last: bool, output: &mut String) -> bool {
        decode(&self.0, bytes, last).map(|text| output.push_str(&text)).is_some()
    }
}

fn defined(value: JsValue) -> Option<JsValue> {
    (!value.is_undefined()).then_some(value)
}

fn collator_for(options: &CollatorOptions) -> Option<JsValue> {
    let strength = match options.strength {
        Strength::Base => "base",
        Strength::Accent => "accent",
        Strength::Case => "case",
        Strength::Variant => "variant",
    };
    let CollatorOptions { language, numeric, ignore_punctuation, upper_first, .. } = options;
    defined(collator(language, strength, *numeric, *ignore_punctuation, *upper_first))
}

impl Platform for WorkerHost {
    fn normalize(&self, text: &str, form: NormalForm) -> String {
        let form = match form {
            NormalForm::Nfc => "NFC",
            NormalForm::Nfd => "NFD",
            NormalForm::Nfkc => "NFKC",
            NormalForm::Nfkd => "NFKD",
        };
        if text.is_ascii() { text.to_owned() } else { normalize(text, form) }
    }

    fn collator(&self, options: &CollatorOptions) -> Option<Box<dyn Fn(&str, &str) -> Ordering>> {
        let collator = collator_for(options)?;
        Some(Box::new(move |a, b| compare(&collator, a, b).cmp(&0)))
    }

    fn ranker(&self, options: &CollatorOptions) -> Option<Ranker> {
        let collator = collator_for(options)?;
        // No string has this character.
        Some(Box::new(move |texts| ranks(&collator, &texts.join("\0"))))
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        Some(Box::new(Decoder(defined(decoder(label))?)))
    }

    fn zone(&self, name: &str, unix_seconds: i64) -> Option<Zone> {
        let answer = zone(name, unix_seconds as f64)?;
        let (offset, abbreviation) = answer.split_once(' ')?;
        Some(Zone { offset: offset.parse().ok()?, abbreviation: abbreviation.to_owned() })
    }
}
