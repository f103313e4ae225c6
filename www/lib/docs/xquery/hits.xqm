(:~ What a reader is told of the sections that a search has found. :)
module namespace hits = 'urn:xylarium:docs:hits';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace divisions = 'urn:xylarium:docs:divisions';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace html = 'urn:xylarium:docs:html';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace roles = 'urn:xylarium:docs:roles';
import module namespace snippets = 'urn:xylarium:docs:snippets';
import module namespace titles = 'urn:xylarium:docs:titles';
import module namespace types = 'urn:xylarium:docs:types';
import module namespace visibility = 'urn:xylarium:docs:visibility';

(:~ What a page does not show where it stands, in DITA and in DocBook. :)
declare variable $hits:unquoted :=
  paths:set(tokenize('desc fn footnote remark refmeta titleabbrev keywordset revhistory'));

declare function hits:heading($section as element()) as element()? {
  util:or($section/*[1][self::*:title or self::dt or self::pt],
    if (books:is-docbook(root($section)/*[1])) then docbook:title-element($section) else titles:element($section))
};

declare %private function hits:kind($element as element(), $is-docbook as xs:boolean) as xs:string {
  if ($is-docbook) then $types:kinds(util:or($docbook:types(local-name($element)), docbook:type($element)))
  else util:or($types:kinds(name($element)), $types:kinds(types:of($element)))
};

(:~ The first block with text in or below some elements. :)
declare %private function hits:lead($elements as element()*, $hit as map(*)) as element()? {
  head(
    for $element in $elements
    where not($element is $hit?heading or $hits:unquoted(local-name($element)))
    where hits:kind($element, $hit?is-docbook) != 'NONE' and visibility:shows($element, $hit?filter)
    return if ($element/text()[normalize-space()]) then $element else hits:lead($element/*, $hit)
  )
};

(:~ Adds the block of the passage, and what to quote: that, or if it is a title or metadata, it and the first text. :)
declare %private function hits:located($hit as map(*)) as map(*) {
  let $around := $hit?passage/ancestor-or-self::*
  let $kinds := $around ! hits:kind(., $hit?is-docbook)
  let $shown := subsequence($around, 1, util:or(head(index-of($kinds, 'NONE')), count($around) + 1) - 1)
  let $block := util:or(util:last(for-each-pair($shown, $kinds,
    function($it, $kind) { $it[not($types:phrases($kind))] })),
    head($around))
  let $label := util:or($hit?heading intersect $around, util:last($around)[count($shown) < count($around)])
  return map:put($hit, 'block', $block)
    => map:put('quoted', if ($label) then ($label, hits:lead($hit?section/*, $hit)) else $block)
};

(:~ The text of what refers to nothing, and so need not be resolved. :)
declare %private function hits:words($element as element(), $is-docbook as xs:boolean) as xs:string* {
  for $node in $element/node()
  return
    if ($node instance of text()) then string($node)
    else if (not($node instance of element()) or $hits:unquoted(local-name($node))) then ()
    else
      let $kind := hits:kind($node, $is-docbook)
      return
        if ($kind = 'NONE') then ()
        else if (local-name($node) = ('menucascade', 'menuchoice')) then string-join($node/* ! normalize-space(), ' > ')
        else if ($types:phrases($kind)) then hits:words($node, $is-docbook)
        else (' ', hits:words($node, $is-docbook), ' ')
};

declare %private function hits:is-plain($elements as element()*, $hit as map(*)) as xs:boolean {
  map:size($hit?filter) = 0 and empty($elements//@keyref) and empty($elements//@conref) and empty($elements//@conkeyref)
    and empty($elements//(*:xref | *:link | *:include | *:keycombo)[not(node()) or self::*:keycombo])
};

declare %private function hits:text($element as element()?, $hit as map(*), $setting as map(*)) as xs:string? {
  if (empty($element)) then ()
  else if ($hit?is-plain)
    then normalize-space(if ($element/*) then string-join(hits:words($element, $hit?is-docbook)) else $element)[.]
  else if ($hit?is-docbook) then dita:text($element/node() ! docbook:resolve(., $setting))[.]
  else dita:text-of($element, $setting)
};

(:~ The id in the HTML of a section. One that has none goes by an element around the passage, or around itself. :)
declare %private function hits:anchor($section as element(), $hit as map(*)) as xs:string? {
  head(
    for $element in ($section, reverse($hit?block/ancestor-or-self::*))
    return
      if ($hit?is-docbook) then divisions:fragment($element)
      else $element/@id ! (if ($element/parent::*) then dita:fragment($element) else string())
  ) ! html:anchor(.)
};

(:~ $mark puts the marks of snippets.xqm into some texts. :)
declare function hits:described($db as xs:string, $found as map(*)*, $mark as function(*), $typed as xs:string*,
    $options as map(*)) as map(*)* {
  let $filter := util:or($options?filter, map {})
  let $all :=
    for $one in $found
    let $hit := hits:located($one => map:put('is-docbook', books:is-docbook(root($one?page)/*[1]))
      => map:put('filter', $filter))
    let $title := if ($hit?section is $hit?page) then $hit?heading else hits:heading($hit?page)
    return map:put($hit, 'title', $title)
      => map:put('is-plain', $title and hits:is-plain(($title, $hit?heading, $hit?quoted), $hit))
  let $keyed := $all[not(?is-plain or ?is-docbook)][reuse:needs-keys((?quoted, ?heading, ?title))]
  let $settings := reuse:settings($db, distinct-values($keyed ! db:path(?page)), $options)
  let $texts :=
    for $hit in $all
    let $setting := $settings($hit?path)
    let $title := util:or(hits:text($hit?title, $hit, $setting), titles:of(root($hit?page)/*[1], $setting))
    return [
      $title,
      if ($hit?section is $hit?page) then $title else string(hits:text($hit?heading, $hit, $setting)),
      string-join($hit?quoted ! hits:text(., $hit, $setting), ' — ')
    ]
  let $marked := $mark($texts ! (?2, ?3))
  let $lower := $typed ! lower-case(.)
  for $hit at $at in $all
  let $in-heading := snippets:marks($marked[2 * $at - 1])
  let $marks := ($in-heading, snippets:marks($marked[2 * $at])) ! lower-case(.)
  (: With FTINLINE a passage runs through a phrase that the filter hides. :)
  where exists($marks) or map:size($filter) = 0
  (: Unless the heading says it all, the page opens at the section that has the best of the text. :)
  let $section :=
    if (count($in-heading) >= count($typed)) then $hit?section
    else $hit?block/ancestor-or-self::*[. is $hit?section or roles:division(.)][1]
  let $inner := $section[not(. is $hit?page)]
  return map:merge((
    map {
      'path': $hit?path, 'title': $texts[$at](1), 'snippet': snippets:html($marked[2 * $at]), 'score': $hit?score,
      'terms': array { distinct-values(($marks, for $word in $lower
        return $word[empty($marks[starts-with(., $word)])])) }
    },
    hits:anchor($section, $hit) ! map:entry('anchor', .),
    (
      if ($inner is $hit?section) then $texts[$at](2)[.]
      else for $heading in $inner ! hits:heading(.)
        return hits:text($heading, map:put($hit, 'is-plain', hits:is-plain($heading, $hit)), $settings($hit?path))
    ) ! map:entry('section', .)
  ))
};
