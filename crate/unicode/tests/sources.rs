//! The packed tables against their sources, for every character.

#![expect(clippy::disallowed_methods, reason = "they are what is compared with")]

use unicode::{Categories, ChangeCase};
use unicode_properties::{GeneralCategoryGroup as Group, UnicodeGeneralCategory};

#[test]
fn cases_are_those_of_the_standard_library() {
    for c in '\0'..=char::MAX {
        let text = format!("{c}Σ a{c}Σ aΣ{c} aΣ{c}a");
        assert_eq!(text.lower_case(), text.to_lowercase(), "{c:?}");
        assert_eq!(c.to_string().upper_case(), c.to_uppercase().to_string(), "{c:?}");
    }
}

#[test]
fn categories_are_those_of_their_crate() {
    let groups =
        [(Categories::LETTERS, Group::Letter), (Categories::MARKS, Group::Mark), (Categories::NUMBERS, Group::Number)];
    for c in '\0'..=char::MAX {
        assert!(Categories::of(&[c.general_category()]).contains(c), "{c:?}");
        let group = groups.iter().find(|(categories, _)| categories.contains(c)).map(|(_, group)| *group);
        assert_eq!(group, groups.iter().map(|(_, group)| *group).find(|it| *it == c.general_category_group()), "{c:?}");
    }
}

#[test]
fn blocks_are_those_of_their_crate() {
    let mut blocks: Vec<_> = ('\0'..=char::MAX).filter_map(unicode_blocks::find_unicode_block).collect();
    blocks.dedup();
    for block in blocks {
        assert_eq!(
            unicode::block(&block.name().replace(' ', "")),
            Some(block.start()..=block.end()),
            "{}",
            block.name()
        );
    }
    assert_eq!(unicode::block(""), None);
    assert_eq!(unicode::block("Basic Latin"), None);
}
