//! What the HTML and XHTML methods must know about elements and attributes.

pub(super) const SVG: &str = "http://www.w3.org/2000/svg";
pub(super) const MATHML: &str = "http://www.w3.org/1998/Math/MathML";

fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed.eq_ignore_ascii_case(name))
}

pub(super) fn is_void(name: &str, html5: bool) -> bool {
    lists("area base br col embed hr img input link meta param", name)
        || lists(if html5 { "keygen source track wbr" } else { "basefont frame isindex" }, name)
}

/// Whitespace beside such an element shows.
pub(super) fn is_inline(name: &str) -> bool {
    const INLINE: &str = "a abbr acronym applet area audio b basefont bdi bdo big br button canvas cite code data \
        datalist del dfn em embed font i iframe img input ins kbd label map mark math meter noscript object output \
        picture progress q ruby s samp select slot small span strike strong sub sup svg template textarea time tt u \
        var video wbr";
    lists(INLINE, name) || name.contains('-')
}

/// Whitespace inside such an element shows.
pub(super) fn is_formatted(name: &str) -> bool {
    lists("pre script style title textarea", name)
}

pub(super) fn is_raw_text(name: &str) -> bool {
    lists("script style", name)
}

pub(super) fn is_boolean_attribute(name: &str) -> bool {
    const BOOLEAN: &str = "allowfullscreen async autofocus autoplay checked compact controls declare default defer \
        disabled formnovalidate hidden inert ismap itemscope loop multiple muted nohref nomodule noresize noshade \
        novalidate nowrap open playsinline readonly required reversed scoped seamless selected typemustmatch";
    lists(BOOLEAN, name)
}

pub(super) fn is_uri_attribute(element: &str, attribute: &str) -> bool {
    let elements = match attribute.to_ascii_lowercase().as_str() {
        "action" => "form",
        "archive" | "classid" | "data" => "object",
        "background" => "body",
        "cite" => "blockquote del ins q",
        "codebase" => "applet object",
        "datasrc" => "button div input object select span table textarea",
        "for" => "script",
        "formaction" => "button input",
        "href" => "a area base link",
        "icon" => "command",
        "longdesc" => "frame iframe img",
        "manifest" => "html",
        "name" => "a",
        "poster" => "video",
        "profile" => "head",
        "src" => "audio embed frame iframe img input script source track video",
        "usemap" => "img input object",
        _ => return false,
    };
    lists(elements, element)
}
