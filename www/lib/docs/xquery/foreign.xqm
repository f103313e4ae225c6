(:~
 : MathML and SVG that are safe in a page. Only listed elements and attributes are copied, and none of them can run
 : anything, hold HTML or reach out of the drawing. These are the only elements of a resolved tree with a namespace.
 :)
module namespace foreign = 'urn:xylarium:docs:foreign';

import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

declare variable $foreign:mathml := 'http://www.w3.org/1998/Math/MathML';
declare variable $foreign:svg := 'http://www.w3.org/2000/svg';

declare variable $foreign:tokens := paths:set(tokenize('mi mn mo ms mtext'));
declare variable $foreign:layouts := paths:set(tokenize(
  'math mrow mfrac msqrt mroot msub msup msubsup munder mover munderover mmultiscripts mprescripts none mtable mtr mtd
  mspace mstyle mpadded mphantom merror menclose'
));
declare variable $foreign:math-attributes := paths:set(tokenize(
  'display displaystyle scriptlevel mathvariant mathsize mathcolor mathbackground linethickness form fence separator
  stretchy symmetric largeop movablelimits lspace rspace minsize maxsize accent accentunder width height depth voffset
  columnspan rowspan columnalign rowalign notation alttext dir'
));

(:~ The operators of content MathML that stand between their operands. :)
declare variable $foreign:infixes := map {
  'plus': '+', 'minus': '−', 'times': '×', 'divide': '/', 'power': '^', 'eq': '=', 'neq': '≠', 'lt': '&lt;', 'gt': '>',
  'leq': '≤', 'geq': '≥'
};

declare variable $foreign:shapes := paths:set(tokenize(
  'svg g defs symbol use path rect circle ellipse line polyline polygon text tspan textPath title desc image switch marker
  linearGradient radialGradient stop pattern clipPath mask filter feBlend feColorMatrix feComposite feDropShadow feFlood
  feGaussianBlur feMerge feMergeNode feOffset'
));
declare variable $foreign:properties := paths:set(tokenize(
  'fill fill-opacity fill-rule stroke stroke-width stroke-opacity stroke-linecap stroke-linejoin stroke-miterlimit
  stroke-dasharray stroke-dashoffset opacity color display visibility font-family font-size font-style font-weight
  text-anchor text-decoration dominant-baseline baseline-shift letter-spacing word-spacing stop-color stop-opacity
  flood-color flood-opacity clip-path clip-rule mask filter marker-start marker-mid marker-end paint-order vector-effect'
));
declare variable $foreign:geometry := paths:set(tokenize(
  'x y x1 y1 x2 y2 cx cy r rx ry fx fy dx dy d points width height viewBox preserveAspectRatio transform rotate offset
  textLength lengthAdjust startOffset pathLength gradientUnits gradientTransform spreadMethod patternUnits
  patternContentUnits patternTransform clipPathUnits maskUnits maskContentUnits filterUnits markerUnits markerWidth
  markerHeight refX refY orient in in2 result mode operator type values stdDeviation systemLanguage'
));

declare function foreign:is-root($element as element()) as xs:boolean {
  local-name($element) = ('math', 'svg') and namespace-uri($element) = ('', $foreign:mathml, $foreign:svg)
};

declare %private function foreign:math-element($name as xs:string, $content as item()*) as element() {
  element { QName($foreign:mathml, $name) } { $content }
};

declare %private function foreign:fenced($open as xs:string, $items as element()*, $signs as xs:string*,
    $close as xs:string) as element() {
  let $sign := function($text) { foreign:math-element('mo', $text)[$text] }
  return foreign:math-element('mrow', (
    $sign($open),
    for $item at $at in $items
    return ($sign(util:or($signs[$at - 1], $signs[last()]))[$at > 1], $item),
    $sign($close)
  ))
};

(:~ Browsers know only the core of MathML, and would run the parts of anything else together. :)
declare %private function foreign:math($element as element()) as element()* {
  let $name := local-name($element)
  let $attributes := $element/@*[$foreign:math-attributes(name())]
  let $inner := $element/* ! foreign:math(.)
  return
    if ($foreign:tokens($name)) then foreign:math-element($name, ($attributes, string($element)))
    else if ($foreign:layouts($name)) then foreign:math-element($name, ($attributes, $inner))
    else switch ($name)
      case 'annotation' case 'annotation-xml' case 'script' case 'style' case 'maligngroup' case 'malignmark' return ()
      case 'semantics' case 'maction' return head($inner)
      case 'mlabeledtr' return foreign:math-element('mtr', (tail($inner), head($inner)))
      case 'mfenced' return foreign:fenced(
        util:or($element/@open, '('), $inner,
        string-to-codepoints(replace(util:or($element/@separators, ','), '\s', '')) ! codepoints-to-string(.),
        util:or($element/@close, ')')
      )
      case 'cn' return foreign:math-element('mn',
        string-join($element/text() ! normalize-space(), if ($element/@type = 'rational') then '/' else ' '))
      case 'ci' case 'csymbol' return foreign:math-element('mi', string($element))
      case 'apply' return
        let $sign := $foreign:infixes(local-name($element/*[1]))[count($inner) > 2]
        return
          if ($sign) then foreign:fenced('(', tail($inner), $sign, ')')
          else foreign:math-element('mrow', (head($inner), foreign:fenced('(', tail($inner), ',', ')')))
      default return
        if ($inner) then foreign:fenced('', $inner, ' ', '')
        else foreign:math-element('mtext', util:or(normalize-space($element)[.], $name))
};

(:~ The properties in the declarations of a style, each with its last value. :)
declare %private function foreign:declared($styles as xs:string*) as map(*) {
  map:merge(
    for $declaration in $styles ! tokenize(., ';')
    let $name := normalize-space(substring-before($declaration, ':'))
    where $foreign:properties($name)
    return map:entry($name, normalize-space(replace(substring-after($declaration, ':'), '!important', ''))),
    map { 'duplicates': 'use-last' }
  )
};

(:~ The declarations of a drawing's style sheets by selector. Only a lone name, class or id is ever looked up. :)
declare %private function foreign:rules($svg as element()) as map(*) {
  map:merge(
    for $rule in $svg//*:style ! tokenize(replace(., '/\*.*?\*/', '', 's'), '\}')
    for $selector in tokenize(substring-before($rule, '{'), ',')
    return map:entry(normalize-space($selector), substring-after($rule, '{')),
    map { 'duplicates': 'combine' }
  )
};

declare %private function foreign:target($shape as element(), $prefix as xs:string) as attribute()* {
  for $href in head($shape/@*:href)
  return
    if (not($shape/self::*:image)) then attribute href { '#' || $prefix || substring($href, 2) }[starts-with($href, '#')]
    else if (matches($href, '^data:image/(png|jpeg|gif|webp);base64,')) then attribute href { $href }
    else
      (: The order is the one that urls.ts looks for. :)
      for $path in try { references:path($href) } catch * { }
      return (attribute href { paths:url(db:path($shape), $path) }, attribute data-path { $path })
};

(:~ Styles become attributes, which need no leave from a Content Security Policy. :)
declare %private function foreign:shape($shape as element(), $prefix as xs:string, $rules as map(*)) as element()? {
  let $name := switch (local-name($shape)) case 'a' return 'g' default return local-name($shape)
  let $selectors := ($name, tokenize($shape/@class) ! ('.' || .), $shape/@id ! ('#' || .))
  let $values := map:merge((
    foreign:declared(($selectors ! $rules(.), $shape/@style)),
    $shape/@*[$foreign:properties(name()) or $foreign:geometry(name())] ! map:entry(name(), string())
  ))
  where $foreign:shapes($name)
  return element { QName($foreign:svg, $name) } {
    foreign:target($shape, $prefix),
    $shape/@id ! attribute id { $prefix || . },
    map:for-each($values, function($property, $value) {
      let $id := replace($value, '^\s*url\(\s*["'']?#([\w.:\-]+)["'']?\s*\).*$', '$1')
      return
        if ($id != $value) then attribute { $property } { 'url(#' || $prefix || $id || ')' }
        else attribute { $property } { $value }[not(matches($value, '(url|src|image|image-set)\s*\(|\\', 'i'))]
    }),
    if ($name = ('title', 'desc')) then string($shape)
    else $shape/node() ! (
      if (self::*) then foreign:shape(., $prefix, $rules) else self::text()[$name = ('text', 'tspan', 'textPath', 'g')]
    )
  }
};

(:~ A safe copy of a math or svg element, unless nothing is left of it. :)
declare function foreign:clean($root as element()) as element()? {
  if ($root/self::*:math) then foreign:math($root)[*]
  else
    let $prefix := 'doc--svg-' || count($root/preceding::*) || '-' || count($root//*) || '-'
    return foreign:shape($root, $prefix, foreign:rules($root))[*]
};

(:~ The same for a stored file, whether it is a document or bytes. :)
declare function foreign:file($db as xs:string, $path as xs:string?, $id as xs:string?) as element()? {
  let $root := util:or(paths:root($db, $path), try { parse-xml(paths:text($db, $path))/* } catch err:FODC0006 { })
  let $part := if ($id) then $root/descendant-or-self::*[@id = $id] else $root
  return head($part/descendant-or-self::*[foreign:is-root(.)]) ! foreign:clean(.)
};

(:~ A clean formula on one line, or the words of a drawing. :)
declare function foreign:text($element as element()) as xs:string {
  let $parts := $element/* ! foreign:text(.)
  let $terms := $parts ! (if (matches(., '^[\w.]*$')) then . else '(' || . || ')')
  return
    if (namespace-uri($element) = $foreign:svg) then string-join($element//text(), ' ')
    else switch (local-name($element))
      case 'mfrac' return ' ' || string-join($terms, '/')
      case 'msup' case 'mover' return string-join($terms, '^')
      case 'msub' case 'munder' return string-join($terms, '_')
      case 'msubsup' case 'munderover' return $terms[1] || '_' || $terms[2] || '^' || $terms[3]
      case 'msqrt' return '√(' || string-join($parts) || ')'
      case 'mroot' return $terms[1] || '^(1/' || $terms[2] || ')'
      case 'mtr' return string-join($parts, ', ')
      case 'mtable' return string-join($parts, '; ')
      case 'mphantom' return ''
      default return if ($element/*) then string-join($parts) else string($element)
};
