(:~
 : Turns a resolved tree into HTML.
 :
 : It is safe by construction: the names of all elements and attributes come from this file and types.xqm, a URL is
 : either built from a path or has one of a few schemes, and every id and class starts with "doc-".
 :)
module namespace html = 'urn:xylarium:docs:html';

import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace tables = 'urn:xylarium:docs:tables';
import module namespace types = 'urn:xylarium:docs:types';

declare variable $html:labels := map {
  'note': 'Note', 'tip': 'Tip', 'fastpath': 'Fast path', 'restriction': 'Restriction', 'important': 'Important',
  'remember': 'Remember', 'attention': 'Attention', 'caution': 'Caution', 'notice': 'Notice', 'danger': 'Danger',
  'warning': 'Warning', 'trouble': 'Trouble', 'optional': 'Optional', 'related-links': 'Related information'
};

(:~ The id in HTML for a fragment. :)
declare function html:anchor($fragment as xs:string) as xs:string {
  'doc-' || translate(normalize-space($fragment), ' ', '_')
};

(:~ A URL as it was stored, if it has no scheme or one that cannot run anything. :)
declare function html:safe-url($url as xs:string?) as xs:string? {
  $url ! iri-to-uri(normalize-space())[matches(., '^((https?|ftp|mailto|tel):|[^:/?#]*([/?#]|$))', 'i')]
};

declare %private function html:attributes($element as element(), $page as map(*), $more as xs:string*) as attribute()* {
  attribute class { (local-name($element), $more, $element/@unresolved ! 'unresolved') ! ('doc-' || .) },
  if (not($element/@*)) then ()
  else (
    $element/@id[$page?ids(html:anchor(.)) is $element] ! attribute id { html:anchor(.) },
    $element/@xml:lang ! attribute lang { . },
    $element/@dir[. = ('ltr', 'rtl')],
    $element/@outputclass ! attribute data-outputclass { . },
    $element/@unresolved ! attribute data-unresolved { . }
  )
};

declare %private function html:label($name as xs:string, $page as map(*)) as xs:string {
  util:or($page?labels($name), $html:labels($name))
};

declare %private function html:children($element as element(), $page as map(*)) as node()* {
  $element/node() ! html:node(., $page)
};

(:~ The attributes that make a link. index.ts relies on their order. :)
declare %private function html:address($element as element(), $page as map(*)) as attribute()* {
  let $anchor := $element/@fragment ! html:anchor(.)
  let $hash := $anchor ! ('#' || replace(encode-for-uri(.), '%2F', '/'))
  let $path := util:or($element/@path/string(), $page?path)
  let $is-here := $anchor and $page?sources = $path and map:contains($page?ids, $anchor)
  return
    if ($element/@url)
    then html:safe-url($element/@url) ! (attribute href { . }, attribute rel { 'noopener noreferrer' })
    else if ($element/@path or $anchor) then (
      attribute href { paths:url($page?path, $path)[not($is-here)] || $hash },
      attribute data-path { if ($is-here) then $page?path else $path },
      $anchor ! attribute data-anchor { . },
      $element/@keyscope ! attribute data-keyscope { . }
    )
    else ()
};

(:~ Links cannot nest, so the outermost wins. :)
declare %private function html:link($element as element(), $page as map(*), $content as function(*)) as node()* {
  let $address := html:address($element, $page)[not($page?in-link)]
  return if ($address) then <a>{ $address, $content(map:put($page, 'in-link', true())) }</a> else $content($page)
};

declare %private function html:cross-reference($element as element(), $page as map(*)) as element()+ {
  let $note := $element/@fragment[$page?sources = util:or(../@path, $page?path)] ! $page?ids(html:anchor(.))[self::fn]
  let $address := html:address($element, $page)[not($page?in-link)]
  let $link := element { if ($address) then 'a' else 'span' } {
    $address,
    html:attributes($element, $page, ()),
    $element[self::xref]/desc[1] ! attribute title { dita:text(.) },
    ($element/node() except $element/desc) ! html:node(., map:put($page, 'in-link', true()))
  }
  return
    if ($note) then html:footnote-mark($note, $page)
    else if ($element/self::link) then <div>{ $link, $element/desc ! html:node(., $page) }</div>
    else $link
};

declare %private function html:image($element as element(), $page as map(*)) as element() {
  <img>{
    if ($element/@path)
    then (attribute src { paths:url($page?path, $element/@path) }, attribute data-path { $element/@path })
    else html:safe-url($element/@url) ! (attribute src { . }, attribute referrerpolicy { 'no-referrer' }),
    attribute alt { util:or(dita:text($element/node())[.], $element/@alt) },
    html:attributes($element, $page, 'break'[$element/@placement = 'break']),
    $element/(@width, @height)[matches(., '^[0-9]+(px)?$')] ! attribute { name() } { replace(., 'px', '') }
  }</img>
};

declare %private function html:footnote-number($note as element(), $page as map(*)) as xs:integer {
  count($page?notes[. << $note]) + 1
};

declare %private function html:footnote-mark($note as element(), $page as map(*)) as element() {
  let $number := html:footnote-number($note, $page)
  let $mark := string(util:or($note/@callout, $number))
  return <sup class="doc-fn-mark">{
    if ($page?in-link) then $mark else <a href="#doc--fn-{ $number }">{ $mark }</a>
  }</sup>
};

declare %private function html:footnotes($page as map(*)) as element()? {
  <ol class="doc-footnotes">{
    for $note at $number in $page?notes
    return <li id="doc--fn-{ $number }">
      <div>{ html:attributes($note, $page, ()), html:children($note, $page) }</div>
    </li>
  }</ol>[*]
};

declare %private function html:title($element as element(), $page as map(*)) as element() {
  let $level := count($element/ancestor::*[types:kind(.) = ('TOPIC', 'section')])
  let $outer := $element/parent::* ! types:kind(.)
  let $name :=
    if ($outer = ('TOPIC', 'section')) then 'h' || min((6, $level + count($element/preceding-sibling::title[1])))
    else if ($outer = 'figure') then 'figcaption'
    else 'div'
  return element { $name } { html:attributes($element, $page, ()), html:children($element, $page) }
};

declare %private function html:note($element as element(), $page as map(*)) as element() {
  let $type := util:or($element/@type/string()[map:contains($html:labels, .)], 'note')
  let $label := util:or($element[@type = 'other']/@othertype, html:label($type, $page))
  return <aside role="note">{
    html:attributes($element, $page, ('note'[not($element/self::note)], 'note-' || $type)),
    <strong class="doc-label">{ $label || ':' }</strong>[not($element/title)], text { ' ' },
    html:children($element, $page)
  }</aside>
};

declare %private function html:rows($rows as element()*, $group as element(), $is-head as xs:boolean, $page as map(*))
    as element()* {
  let $heading-column := if ($group/(., ..)/@rowheader = 'firstcol') then 1
    else tables:count($group/@keycol, count($group/self::choicetable))
  return for-each-pair($rows, tables:layout($rows, $group), function($row, $cells) {
    <tr>{
      html:attributes($row, $page, ()),
      for $cell in $cells?*
      let $entry := $cell?entry
      return element { if ($is-head or $entry/@type = 'th' or $cell?column = $heading-column) then 'th' else 'td' } {
        $cell?columns[. > 1] ! attribute colspan { . },
        $cell?rows[. > 1] ! attribute rowspan { . },
        $entry ! (
          html:attributes(., $page, (@align, @valign)[matches(., '^(left|right|center|justify|top|middle|bottom)$')]
            ! ('align-' || .)),
          html:children(., $page)
        )
      }
    }</tr>
  })
};

(:~ A tgroup, a simple table, or a table with the rows of HTML. :)
declare %private function html:grid($group as element(), $title as element()?, $page as map(*)) as element() {
  let $parts := function($kind) { $group/*[types:kind(.) = $kind] }
  let $head := $parts('thead') ! (if (self::thead) then * else .)
  return <table>{
    html:attributes($group, $page, ()),
    util:or($title, $group/title[1]) ! <caption>{ html:attributes(., $page, ()), html:children(., $page) }</caption>,
    <thead>{ html:rows($head, $group, true(), $page) }</thead>[*],
    <tbody>{ html:rows($parts('tbody')/* | $parts('tr'), $group, false(), $page) }</tbody>[*],
    <tfoot>{ html:rows($parts('tfoot')/*, $group, false(), $page) }</tfoot>[*]
  }</table>
};

declare %private function html:table($table as element(), $page as map(*)) as element() {
  if (not($table/tgroup)) then html:grid($table, (), $page)
  else <div>{
    html:attributes($table, $page, ()),
    ($table/* except $table/(title[1], tgroup)) ! html:node(., $page),
    for $group at $at in $table/tgroup
    return html:grid($group, $table/title[1][$at = 1], $page)
  }</div>
};

(:~ What is not an item stands between two lists, and the second counts on. :)
declare %private function html:list($list as element(), $kind as xs:string, $page as map(*)) as element()* {
  let $is-item := function($node) { $node/self::* ! types:kind(.) = 'li' }
  let $nodes := $list/node()[self::* or normalize-space()]
  return
    if (every $node in $nodes satisfies $is-item($node))
    then element { $kind } { html:attributes($list, $page, ()), $nodes ! html:node(., $page) }
    else <div>{
      html:attributes($list, $page, ()),
      for tumbling window $run in $nodes start $first previous $before when not($is-item($first) and $is-item($before))
      return
        if (not($is-item($first))) then html:node($first, $page)
        else element { $kind } {
          attribute start { count($first/preceding-sibling::*[$is-item(.)]) + 1 }[$kind = 'ol'],
          $run ! html:node(., $page)
        }
    }</div>
};

(:~ The signs that an element stands for beside its content. :)
declare %private function html:content($element as element(), $page as map(*)) as node()* {
  let $content := html:children($element, $page)
  let $between := function($before, $after) { text { $before }, $content, text { $after } }
  return
    switch (local-name($element))
      case 'xmlelement' return $between('&lt;', '>')
      case 'xmlatt' return $between('@', '')
      case 'xmlpi' return $between('&lt;?', '?>')
      case 'textentity' return $between('&amp;', ';')
      case 'parameterentity' return $between('%', ';')
      case 'numcharref' return $between('&amp;#', ';')
      case 'tm' return $between('', util:or(map { 'reg': '®', 'service': '℠' }(string($element/@tmtype)), '™'))
      case 'menucascade' return util:intersperse($content[self::*], text { ' > ' })
      case 'groupchoice' return util:intersperse($content[self::*], text { ' | ' })
      case 'step' case 'substep' return (
        $element[@importance = 'optional']
          ! <strong class="doc-label">{ html:label('optional', $page) || ': ' }</strong>,
        $content
      )
      case 'related-links' return (
        <strong class="doc-label">{ html:label('related-links', $page) }</strong>[$element/(link, linkpool)], $content
      )
      case 'object' return util:or($content[normalize-space()], text { $element/(@url, @path) })
      default return ($element/@spectitle ! <strong class="doc-label">{ string() }</strong>, $content)
};

declare %private function html:node($node as node(), $page as map(*)) as node()* {
  if ($node instance of text()) then $node
  else
    let $kind := types:kind($node)
    return
      switch ($kind)
        case 'TITLE' return html:title($node, $page)
        case 'NOTE' return html:note($node, $page)
        case 'LINK' return html:cross-reference($node, $page)
        case 'IMAGE' return html:image($node, $page)
        case 'TABLE' case 'GRID' return html:table($node, $page)
        case 'ul' case 'ol' return html:list($node, $kind, $page)
        (: One that is referred to shows only where it is. :)
        case 'FOOTNOTE' return html:footnote-mark($node, $page)[not($node/@id = $page?cited)]
        default return element {
          switch ($kind)
            case 'TOPIC' return 'section'
            (: A parser would end a paragraph at the first block, and move the parts of a table that stray. :)
            case 'p' return if ($node//*[types:is-block(.)][not(ancestor::fn[1] >> $node)]) then 'div' else 'p'
            case 'thead' case 'tbody' case 'tfoot' case 'tr' case 'td' return 'div'
            default return $kind
        } {
          html:attributes($node, $page, ()),
          if ($node/(@path, @url, @fragment)) then html:link($node, $page, html:content($node, ?))
          else html:content($node, $page)
        }
};

(:~ The HTML for the resolved tree of the document at a path. It is well-formed XML too. :)
declare function html:page($resolved as node()*, $path as xs:string, $labels as map(*)?) as xs:string {
  let $tree := <dita>{ $resolved }</dita>
  let $top := util:or($tree[count(node()) = 1]/*[self::dita or types:kind(.) = 'TOPIC'], $tree)
  let $page := map {
    'path': $path,
    'sources': ($path, distinct-values($tree//@source)),
    'labels': util:or($labels, map {}),
    'ids': map:merge(($tree//@id[not(../@borrowed)], $tree//@id[../@borrowed]) ! map:entry(html:anchor(.), ..)),
    'notes': $tree//(fn | synnote),
    'cited': $tree//xref[@type = 'fn']/@fragment
  }
  return serialize(
    <article>{ html:attributes($top, $page, ()), html:children($top, $page), html:footnotes($page) }</article>,
    map {
      'method': 'xhtml', 'html-version': 5, 'omit-xml-declaration': true(), 'indent': false(),
      'escape-uri-attributes': false()
    }
  )
};
