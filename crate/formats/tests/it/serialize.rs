use formats::{SerializationParams, Serializer, parse_str};

/// `settings` has `name=value` words. `expected` is the output or an error code.
#[track_caller]
fn check(settings: &str, xml: &str, expected: &str) {
    let run = || -> xdm::Result<String> {
        let mut params = SerializationParams::default();
        settings
            .split_whitespace()
            .map(|word| word.split_once('=').unwrap())
            .try_for_each(|(k, v)| params.set(k, v))?;
        let mut output = Serializer::new(&params, None)?;
        parse_str(xml, &mut output)?;
        Ok(output.finish())
    };
    assert_eq!(run().unwrap_or_else(|error| error.code()), expected.replace('`', "\""));
}

#[test]
fn indentation_leaves_mixed_content_alone() {
    check(
        "indent=yes",
        "<!--c--><r><a><b>t</b></a><p><i><j/></i>x</p></r>",
        "<!--c-->\n<r>\n  <a>\n    <b>t</b>\n  </a>\n  <p><i><j/></i>x</p>\n</r>",
    );
    check(
        "indent=yes tabulator=yes indents=1 suppress-indentation=a",
        "<r><a><b/></a></r>",
        "<r>\n\t<a><b/></a>\n</r>",
    );
    check("indent=yes", "<r xml:space='preserve'><a><b/></a></r>", "<r xml:space=`preserve`><a><b/></a></r>");
}

#[test]
fn characters_are_escaped_as_the_encoding_needs() {
    check("", "<r a='&#9;&quot;&#x85;'>&#13;&#x2028;—£\"</r>", "<r a=`&#x9;&quot;&#x85;`>&#xD;&#x2028;—£`</r>");
    check(
        "encoding=ascii cdata-section-elements=c",
        "<c a='é'>é]]&gt;</c>",
        "<c a=`&#xE9;`>&#xE9;<![CDATA[]]]]><![CDATA[>]]></c>",
    );
    check("encoding=ascii", "<é/>", "SERE0008");
    check("use-character-maps=a=<b>", "<a a='a'>a&lt;</a>", "<a a=`<b>`><b>&lt;</a>");
}

#[test]
fn html_and_text() {
    let page = "<html><head><meta charset='x'/></head><a href='é' checked='checked'/><br/><script>&lt;</script></html>";
    check(
        "method=html html-version=5",
        page,
        "<!DOCTYPE html><html><head><meta http-equiv=`Content-Type` \
        content=`text/html; charset=UTF-8`></head><a href=`%C3%A9` checked></a><br><script><</script></html>",
    );
    check(
        "method=xhtml",
        "<p xmlns='http://www.w3.org/1999/xhtml'><br/><b/></p>",
        "<p xmlns=`http://www.w3.org/1999/xhtml`><br /><b></b></p>",
    );
    check("method=text", "<r a='x'>&amp;<!--c--><b>c</b></r>", "&c");
}

#[test]
fn wrong_parameters() {
    check("indent=maybe", "<r/>", "SEPM0016");
    check("colour=red", "<r/>", "SEPM0017");
    check("standalone=yes", "<r/>", "SEPM0009");
    check("undeclare-prefixes=yes", "<r/>", "SEPM0010");
    check("encoding=x", "<r/>", "SESU0007");
}
