(:~
 : Turns a resolved tree into HTML.
 :
 : It is safe by construction: the names of all elements and attributes come from this file, types.xqm and
 : foreign.xqm, a URL is either built from a path or has one of a few schemes, and every id and class starts with "doc-".
 :)
module namespace html = 'urn:xylarium:docs:html';

import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace labels = 'urn:xylarium:docs:labels';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace tables = 'urn:xylarium:docs:tables';
import module namespace types = 'urn:xylarium:docs:types';

declare variable $html:notes := paths:set(tokenize(
  'note tip fastpath restriction important remember attention caution notice danger warning trouble'
));

(:~ The label for each part of a task. :)
declare variable $html:task-labels := map {
  'prereq': 'prereq', 'context': 'context', 'steps': 'steps', 'steps-unordered': 'steps', 'steps-informal': 'steps',
  'result': 'result', 'tasktroubleshooting': 'tasktroubleshooting', 'example': 'task-example', 'postreq': 'postreq'
};

(:~ The attributes of a resolved tree that any element may have, with their names in HTML. :)
declare variable $html:attribute-names := map {
  'id': 'id', 'xml:lang': 'lang', 'dir': 'dir', 'tip': 'title', 'outputclass': 'data-outputclass',
  'unresolved': 'data-unresolved', 'flag-color': 'data-flag-color', 'flag-backcolor': 'data-flag-backcolor'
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
  if (not($element/@*) and empty($more)) then attribute class { 'doc-' || local-name($element) }
  else (
    attribute class {
      (
        local-name($element), $more, $element/@unresolved ! 'unresolved', $element/@classes ! tokenize(.),
        $element/@flagged ! ('flagged', tokenize(.) ! ('flag-' || .))
      ) ! ('doc-' || .)
    },
    for $attribute in $element/@*
    for $name in $html:attribute-names(name($attribute))
    return
      switch ($name)
        case 'id' return
          let $anchor := html:anchor($attribute)
          return attribute id { $anchor }[$page?ids($anchor) is $element]
        case 'dir' return $attribute[. = ('ltr', 'rtl')]
        default return attribute { $name } { $attribute }
  )
};

declare %private function html:label($text as xs:string) as element() {
  <strong class="doc-label">{ $text }</strong>
};

declare %private function html:children($element as element(), $page as map(*)) as node()* {
  $element/node() ! html:node(., $page)
};

(:~ The attributes that make a link. urls.ts relies on their order. :)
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
    $element[self::xref][not(@tip)]/desc[1] ! attribute title { dita:text(.) },
    ($element/node() except $element/desc) ! html:node(., map:put($page, 'in-link', true()))
  }
  return
    if ($note) then html:footnote-mark($note, $page)
    else if ($element/self::link) then <div>{ $link, $element/desc ! html:node(., $page) }</div>
    else $link
};

(:~ The attributes that lead to an image or the like, in the order that urls.ts relies on. :)
declare %private function html:source($element as element()?, $name as xs:string, $page as map(*)) as attribute()* {
  if ($element/@path)
  then (attribute { $name } { paths:url($page?path, $element/@path) }, attribute data-path { $element/@path })
  else html:safe-url($element/@url) ! attribute { $name } { . }
};

declare %private function html:size($element as element()) as attribute()* {
  $element/(@width, @height)[matches(., '^[0-9]+(px)?$')] ! attribute { name() } { replace(., 'px', '') }
};

declare %private function html:image($element as element(), $page as map(*)) as element() {
  <img>{
    html:source($element, 'src', $page),
    html:safe-url($element/@url) ! attribute referrerpolicy { 'no-referrer' },
    attribute alt { util:or(dita:text($element/node())[.], $element/@alt) },
    html:attributes($element, $page, 'break'[$element/@placement = 'break']),
    html:size($element)
  }</img>
};

(:~ It never starts by itself. :)
declare %private function html:media($element as element(), $page as map(*)) as element()+ {
  element { if ($element/self::video) then 'video' else 'audio' } {
    html:source($element[self::video]/video-poster[1], 'poster', $page),
    attribute controls { }, attribute preload { 'none' },
    html:attributes($element, $page, ()), html:size($element),
    $element/@alt[normalize-space()] ! attribute aria-label { . },
    ($element, $element/media-source)[@path or @url] ! <source>{ html:source(., 'src', $page) }</source>,
    $element/media-track ! <track>{
      html:source(., 'src', $page), @srclang, @kind[. = ('subtitles', 'captions', 'descriptions', 'chapters')],
      attribute label { dita:text(.) }
    }</track>,
    $element/fallback ! html:children(., $page)
  },
  $element/desc ! html:node(., $page)
};

declare %private function html:footnote-number($note as element(), $page as map(*)) as xs:integer {
  count($page?notes[. << $note]) + 1
};

declare %private function html:footnote-mark($note as element(), $page as map(*)) as element() {
  let $number := html:footnote-number($note, $page)
  let $mark := string(util:or($note/@callout, $number))
  let $anchor := $page?footnotes || $number
  return <sup class="doc-fn-mark">{
    if ($page?in-link) then $mark else <a href="#{ $anchor }" data-path="{ $page?path }" data-anchor="{ $anchor }">{ $mark }</a>
  }</sup>
};

declare %private function html:footnotes($page as map(*)) as element()? {
  <ol class="doc-footnotes">{
    for $note at $number in $page?notes
    return <li id="{ $page?footnotes }{ $number }">
      <div>{ html:attributes($note, $page, ()), html:children($note, $page) }</div>
    </li>
  }</ol>[*]
};

(:~ The number before a title. DocBook brings its own, and DITA's figures and tables are counted on the page. :)
declare %private function html:number($title as element(), $page as map(*)) as element()? {
  let $outer := $title/..
  let $name := if ($outer/(self::fig | self::equation-figure)) then 'figure' else 'table'
  let $counted := $page?counted($name)
  let $label := util:or($title/@label, $outer[. intersect $counted]
    ! labels:numbered($name, string(count($counted[. << $outer]) + 1), $page))
  return $label ! <span class="doc-number">{ . || '. ' }</span>
};

declare %private function html:heading($element as element(), $below as xs:integer) as xs:string {
  'h' || min((6, $below + count($element/ancestor::*[types:kind(.) = ('TOPIC', 'section')])))
};

declare %private function html:title($element as element(), $page as map(*)) as element() {
  let $outer := $element/parent::* ! types:kind(.)
  let $name :=
    if ($outer = ('TOPIC', 'section')) then html:heading($element, count($element/preceding-sibling::title[1]))
    else if ($outer = 'figure') then 'figcaption'
    else 'div'
  return element { $name } {
    html:attributes($element, $page, ()), html:number($element, $page), html:children($element, $page)
  }
};

(:~ The heading of a part of a task that has no title. :)
declare %private function html:task-label($element as element(), $page as map(*)) as element()? {
  for $name in $html:task-labels(local-name($element))[$page?task-labels]
  where $element/parent::taskbody and not($element/(title | @spectitle)) and $element/(* | text()[normalize-space()])
  return element { html:heading($element, 1) } { attribute class { 'doc-title doc-task-label' }, labels:of($name, $page) }
};

declare %private function html:note($element as element(), $page as map(*)) as element() {
  let $type := util:or($element/@type/string()[$html:notes(.)], 'note')
  let $label := util:or($element[@type = 'other']/@othertype, labels:of($type, $page))
  return <aside role="note">{
    html:attributes($element, $page, ('note'[not($element/self::note)], 'note-' || $type)),
    html:label($label || ':')[not($element/title)], text { ' ' },
    html:children($element, $page)
  }</aside>
};

(:~ The topics below come first, then the neighbours in the map, then all else. :)
declare %private function html:related($element as element(), $page as map(*)) as node()* {
  (: A topic that is in the map twice gets its links twice. :)
  let $links := util:ddo(
    for $link in $element//link[not(ancestor::linklist)]
    group by $same := string-join($link/(@role, @url, @path, @fragment), '#') || dita:text($link)
    return head($link)
  )
  let $as := function($roles) { $links[ancestor-or-self::*[@role][1]/@role = $roles] }
  let $family := ('parent', 'previous', 'next')
  let $others := util:ddo(
    for $link in $links except $as(('child', $family))
    group by $target := string-join($link/(@url, @path, @fragment), '#') || dita:text($link)
    return head($link)
  )
  return (
    <ul class="doc-child-links">{ $as('child') ! <li>{ html:node(., $page) }</li> }</ul>[*],
    <div class="doc-family-links">{
      for $role in $family, $link in $as($role)
      return <div>{ html:label(labels:of($role, $page) || ': '), html:node($link, $page)/*[1] }</div>
    }</div>[*],
    html:label(labels:of('related-links', $page))[$others],
    ($others, $element//linklist[not(ancestor::linklist)]) ! html:node(., $page)
  )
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
  let $usual := ($group/self::choicetable ! ('option', 'description'),
    tables:properties($group) ! (if (. = 'propdesc') then 'description' else substring(., 5)))
  let $head := $parts('thead') ! (if (self::thead) then * else .)
  return <table>{
    html:attributes($group, $page, ()),
    util:or($title, $group/title[1]) ! <caption>{
      html:attributes(., $page, ()), html:number(., $page), html:children(., $page)
    }</caption>,
    <thead>{
      util:or(html:rows($head, $group, true(), $page), <tr>{ $usual ! <th>{ labels:of(., $page) }</th> }</tr>[*])
    }</thead>[*],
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
  let $is-item := function($node) {
    if ($kind = 'dl') then exists($node/(self::dlentry | self::dlhead | self::plentry))
    else $node/self::* ! types:kind(.) = 'li'
  }
  let $nodes := $list/node()[self::* or normalize-space()]
  let $type := $list/@numeration ! attribute type { . }
  let $start := util:or($list/@start, $list/@outputclass[matches(., '^start-[0-9]{1,6}$')] ! substring(., 7))
  return
    if (every $node in $nodes satisfies $is-item($node))
    then element { $kind } {
      html:attributes($list, $page, ()), $type, $start ! attribute start { . }, $nodes ! html:node(., $page)
    }
    else <div>{
      html:attributes($list, $page, ()),
      for tumbling window $run in $nodes start $first previous $before when not($is-item($first) and $is-item($before))
      return
        if (not($is-item($first))) then html:node($first, $page)
        else element { $kind } {
          $type,
          attribute start { count($first/preceding-sibling::*[$is-item(.)]) + xs:integer(util:or($start, 1)) }[$kind = 'ol'],
          $run ! html:node(., $page)
        }
    }</div>
};

(:~ A group of a syntax diagram, as a synopsis writes it. :)
declare %private function html:syntax($group as element(), $page as map(*)) as node()* {
  let $parts := $group/* except $group/(title | repsep)
  let $sign := switch (name($group)) case 'groupchoice' return ' | ' case 'groupcomp' return '' default return ' '
  let $braces := $group[self::groupchoice][$parts[2]][not(@importance = 'optional')]
  return (
    $group/title ! html:node(., $page),
    text { '{'[$braces] }, util:intersperse($parts ! html:node(., $page), text { $sign }), text { '}'[$braces] },
    $group/repsep ! text { normalize-space() || '...' }
  )
};

(:~ The signs that an element stands for beside its content. :)
declare %private function html:signed($element as element(), $page as map(*)) as node()* {
  let $content := function() { html:children($element, $page) }
  let $between := function($before, $after) { text { $before }, $content(), text { $after } }
  return
    switch (local-name($element))
      case 'xmlelement' return $between('&lt;', '>')
      case 'xmlatt' return $between('@', '')
      case 'xmlpi' return $between('&lt;?', '?>')
      case 'textentity' return $between('&amp;', ';')
      case 'parameterentity' return $between('%', ';')
      case 'numcharref' return $between('&amp;#', ';')
      case 'tm' return $between('', util:or(map { 'reg': '®', 'service': '℠' }(string($element/@tmtype)), '™'))
      case 'menucascade' return (
        $element/*[1][self::flag] ! html:node(., $page),
        util:intersperse($element/*[not(self::flag)] ! html:node(., $page), text { ' > ' }),
        $element/*[position() > 1][self::flag] ! html:node(., $page)
      )
      case 'groupchoice' case 'groupseq' case 'groupcomp' case 'syntaxdiagram' case 'synblk' case 'fragment' return
        if ($element/@classes) then $content() else html:syntax($element, $page)
      case 'equation-number' return
        if (normalize-space($element)) then $between(' (', ')')
        else text { ' (' || count($element/preceding::equation-number) + 1 || ')' }
      case 'step' case 'substep' return (
        $element[@importance = 'optional'] ! html:label(labels:of('optional', $page) || ': '), $content()
      )
      case 'related-links' return html:related($element, $page)
      case 'object' return util:or($content()[normalize-space()], text { $element/(@url, @path) })
      default return $content()
};

declare variable $html:signed := paths:set(tokenize(
  'xmlelement xmlatt xmlpi textentity parameterentity numcharref tm menucascade groupchoice groupseq groupcomp
  syntaxdiagram synblk fragment equation-number step substep related-links object'
));

declare %private function html:content($element as element(), $page as map(*)) as node()* {
  if (map:contains($html:signed, local-name($element))) then html:signed($element, $page)
  else (
    $element[parent::taskbody] ! html:task-label(., $page), $element/@spectitle ! html:label(string()),
    html:children($element, $page)
  )
};

declare %private function html:node($node as node(), $page as map(*)) as node()* {
  if ($node instance of text() or namespace-uri($node)) then $node
  else
    let $kind := types:kind($node)
    return
      switch ($kind)
        case 'TITLE' return html:title($node, $page)
        case 'NOTE' return html:note($node, $page)
        case 'LINK' return html:cross-reference($node, $page)
        case 'IMAGE' return html:image($node, $page)
        case 'TABLE' case 'GRID' return html:table($node, $page)
        case 'MEDIA' return html:media($node, $page)
        case 'ul' case 'ol' case 'dl' return (html:task-label($node, $page), html:list($node, $kind, $page))
        (: One that is referred to shows only where it is. :)
        case 'FOOTNOTE' return html:footnote-mark($node, $page)[not($node/@id = $page?cited)]
        default return element {
          switch ($kind)
            case 'TOPIC' return 'section'
            (: A parser would end a paragraph at the first block, and move the parts of a table that stray. :)
            case 'p' return if ($node//*[types:is-block(.)][not(ancestor::fn[1] >> $node)]) then 'div' else 'p'
            case 'div' return if ($node/self::dlentry[not(parent::dl)]) then 'dl' else 'div'
            case 'thead' case 'tbody' case 'tfoot' case 'tr' case 'td' return 'div'
            default return $kind
        } {
          html:attributes($node, $page, ()),
          if ($node/@path or $node/@url or $node/@fragment) then html:link($node, $page, html:content($node, ?))
          else if ($node/@importance = 'optional' and $node/ancestor::*[self::syntaxdiagram or self::synph])
          then (text { '[' }, html:content($node, $page), text { ']' })
          else html:content($node, $page)
        }
};

(:~ The HTML for the resolved tree of the document at a path. It is well-formed XML too. :)
declare function html:page($resolved as node()*, $path as xs:string, $setting as map(*)) as xs:string {
  let $tree := <dita>{ $resolved }</dita>
  let $top := util:or($tree[count(node()) = 1]/*[self::dita or types:kind(.) = 'TOPIC'], $tree)
  let $page := map {
    'path': $path,
    'sources': ($path, distinct-values($tree//@source)),
    'labels': $setting?labels,
    'task-labels': $setting?task-labels,
    'counted': map {
      'figure': $tree[$setting?counts]//(fig | equation-figure)[title],
      'table': $tree[$setting?counts]//(table | simpletable)[title]
    },
    (: The pages of one DocBook file share its path, so the id of a footnote says which it is on. :)
    'footnotes': html:anchor(string($top[$setting?page]/@id ! (. || '-'))) || '-fn-',
    'ids': map:merge(($tree//@id[not(../@borrowed)], $tree//@id[../@borrowed]) ! map:entry(html:anchor(.), ..)),
    'notes': $tree//(fn | synnote),
    'cited': $tree//xref[@type = 'fn']/@fragment
  }
  return serialize(
    <article>{
      html:attributes($top, $page, ()), $setting?page-key ! attribute data-page { . },
      html:children($top, $page), html:footnotes($page)
    }</article>,
    map {
      'method': 'xhtml', 'html-version': 5, 'omit-xml-declaration': true(), 'indent': false(),
      'escape-uri-attributes': false()
    }
  )
};
