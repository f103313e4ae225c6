//! Salted Argon2id hashes.

use std::cell::RefCell;

use argon2::{Algorithm, Argon2, Params, Version};
use query::Environment;
use sha2::{Digest, Sha256};
use tree::Node;
use xdm::{Atomic, Result, bail, error};

use crate::Env;
use crate::element::{Element, attribute, elements};

/// Each hash keeps the costs that it was made with, so these may rise.
const KIBIBYTES: u32 = 19 << 10;
const PASSES: u32 = 2;
const MAX_BYTES: usize = 1024;
const REMEMBERED: usize = 32;

thread_local! {
    /// Basic authentication sends the password with every request, and a request may run many times. So the latest
    /// hashes are kept in memory, by a quick digest of what went into them.
    static RECENT: RefCell<Vec<([u8; 32], [u8; 32])>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, PartialEq)]
pub struct Password {
    kibibytes: u32,
    passes: u32,
    salt: String,
    hash: String,
}

impl Password {
    pub fn new(env: &Env, text: &str) -> Result<Password> {
        if text.len() > MAX_BYTES {
            bail!("user:password", "A password may have at most {MAX_BYTES} bytes.");
        }
        let salt = format!("{:016X}{:016X}", env.random_seed()?, env.random_seed()?);
        let mut password = Password::unmatched(salt);
        password.hash = password.hash_of(text)?;
        Ok(password)
    }

    fn unmatched(salt: String) -> Password {
        Password { kibibytes: KIBIBYTES, passes: PASSES, salt, hash: String::new() }
    }

    fn hash_of(&self, text: &str) -> Result<String> {
        let key: [u8; 32] = Sha256::new().chain_update(&self.salt).chain_update(text).finalize().into();
        let known = RECENT.with_borrow(|recent| recent.iter().find(|(known, _)| *known == key).map(|(_, hash)| *hash));
        let mut hash = known.unwrap_or_default();
        if known.is_none() {
            Params::new(self.kibibytes, self.passes, 1, None)
                .map(|params| Argon2::new(Algorithm::Argon2id, Version::V0x13, params))
                .and_then(|argon| argon.hash_password_into(text.as_bytes(), self.salt.as_bytes(), &mut hash))
                .map_err(|_| error!("user:password", "The password cannot be hashed in the memory that is left."))?;
            RECENT.with_borrow_mut(|recent| {
                recent.insert(0, (key, hash));
                recent.truncate(REMEMBERED);
            });
        }
        Ok(Atomic::HexBinary(hash.into()).to_string())
    }

    /// Differs each time that a password is set, and tells nothing of it.
    pub fn salt(&self) -> &str {
        &self.salt
    }

    pub(super) fn to_element(&self) -> Element {
        let element = Element::new("password").with("algorithm", "argon2id");
        let parts = [Element::new("salt").text(&self.salt), Element::new("hash").text(&self.hash)];
        element.with("memory", self.kibibytes).with("passes", self.passes).children(parts)
    }

    pub(super) fn from_element(element: &Node) -> Result<Password> {
        let number = |name| attribute(element, name).map(|digits| digits.parse().unwrap_or_default());
        let [salt, hash] = &elements(element)?[..] else { return Err(pages::corrupt("a password is malformed")) };
        let (salt, hash) = (salt.string_value()?.to_string(), hash.string_value()?.to_string());
        Ok(Password { kibibytes: number("memory")?, passes: number("passes")?, salt, hash })
    }
}

/// It takes as long without a password, so that the time does not tell which users there are.
pub fn matches(user: &str, password: Option<&Password>, text: &str) -> Result<bool> {
    let password = password.cloned().unwrap_or_else(|| Password::unmatched(format!("{user:>32}")));
    Ok(text.len() <= MAX_BYTES && password.hash_of(text)? == password.hash)
}
