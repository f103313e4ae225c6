//! The character entities of well-known DTDs, for documents whose DTD is not at hand.

use std::rc::Rc;

use super::{Entity, Replacement};
use crate::html::references;
use crate::xml::files::ExternalId;

const PUBLIC_PREFIXES: &[&str] = &[
    "-//OASIS//DTD DocBook",
    "-//OASIS//DTD Simplified DocBook",
    "-//OASIS//DTD DITA",
    "-//OASIS//ENTITIES DocBook",
    "-//Norman Walsh//DTD DocB",
    "-//KDE//DTD DocBook",
    "-//W3C//DTD XHTML",
    "-//W3C//DTD HTML",
    "-//W3C//DTD MathML",
    "-//W3C//ENTITIES",
    "-//WAPFORUM//DTD XHTML",
    "-//NLM//DTD",
    "-//TEI",
    "-//Netscape Communications//DTD RSS",
    "-//ISBN 0-9673008-1-9//DTD OEB",
    "+//ISBN 0-9673008-1-9//DTD OEB",
    "ISO 8879",
    "ISO 9573",
];

const SYSTEM_PARTS: &[&str] = &[
    "oasis-open.org/docbook/",
    "docbook.org/xml/",
    "w3.org/TR/xhtml",
    "w3.org/MarkUp/DTD/xhtml",
    "w3.org/Math/DTD/",
    "w3.org/2003/entities/",
];

/// The names of ISO 8879 that HTML does not have. Each is followed by its character.
const ISO_ONLY: &str = "\
    darr2⇊ larr2⇇ lrarr2⇆ rlarr2⇄ rlhar2⇌ lrhar2⇋ rarr2⇉ drarr↘ dlarr↙ uarr2⇈ sbsol﹨ vprime′ cupre≼ gsdot⋗ ldot⋖ \
    samalg∐ ang90∟ epsisϵ thetasθ phisϕ agrα AgrΑ bgrβ BgrΒ ggrγ GgrΓ dgrδ DgrΔ egrε EgrΕ zgrζ ZgrΖ eegrη EEgrΗ thgrθ \
    THgrΘ igrι IgrΙ kgrκ KgrΚ lgrλ LgrΛ mgrμ MgrΜ ngrν NgrΝ xgrξ XgrΞ ogrο OgrΟ pgrπ PgrΠ rgrρ RgrΡ sgrσ SgrΣ sfgrς \
    tgrτ TgrΤ ugrυ UgrΥ phgrφ PHgrΦ khgrχ KHgrΧ psgrψ PSgrΨ ohgrω OHgrΩ aacgrά AacgrΆ eacgrέ EacgrΈ eeacgrή EEacgrΉ \
    idigrϊ IdigrΪ iacgrί IacgrΊ idiagrΐ oacgrό OacgrΌ udigrϋ UdigrΫ uacgrύ UacgrΎ udiagrΰ ohacgrώ OHacgrΏ";

pub(super) fn declares_characters(id: &ExternalId) -> bool {
    id.public.as_ref().is_some_and(|public| PUBLIC_PREFIXES.iter().any(|prefix| public.starts_with(prefix)))
        || SYSTEM_PARTS.iter().any(|part| id.system.contains(part))
}

pub(super) fn entity(name: &str) -> Option<Rc<Entity>> {
    // ISO's bold Greek letters, such as `b.alpha`, are plain ones in DocBook's DTD.
    let plain = name.strip_prefix("b.").unwrap_or(name);
    let of_iso = |entry: &'static str| {
        entry.strip_prefix(plain).filter(|rest| rest.starts_with(|c: char| !c.is_ascii())).map(String::from)
    };
    let characters = references::characters_of(plain).or_else(|| ISO_ONLY.split(' ').find_map(of_iso))?;
    // The text is parsed again, and some entities stand for `<` or `&`.
    let text: String = characters.replace('&', "&#38;").replace('<', "&#60;");
    Some(Rc::new(Entity { name: name.into(), replacement: Replacement::Text(text.into()), declared_outside: true }))
}
