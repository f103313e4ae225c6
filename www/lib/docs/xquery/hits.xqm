(:~ What a reader is told of the sections that a search has found. :)
module namespace hits = 'urn:xylarium:docs:hits';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace divisions = 'urn:xylarium:docs:divisions';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace html = 'urn:xylarium:docs:html';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace roles = 'urn:xylarium:docs:roles';
import module namespace snippets = 'urn:xylarium:docs:snippets';
import module namespace titles = 'urn:xylarium:docs:titles';
import module namespace types = 'urn:xylarium:docs:types';
import module namespace visibility = 'urn:xylarium:docs:visibility';

declare %private function hits:is-docbook($node as node()) as xs:boolean {
  books:is-docbook(root($node)/*[1])
};

declare function hits:heading($section as element()) as element()? {
  util:or($section/*[1][self::*:title or self::dt or self::pt],
    if (hits:is-docbook($section)) then docbook:title-element($section) else titles:element($section))
};

declare %private function hits:kind($element as element(), $is-docbook as xs:boolean) as xs:string {
  $types:kinds(if ($is-docbook) then docbook:type($element) else types:of($element))
};

declare %private function hits:block($node as node(), $is-docbook as xs:boolean) as element() {
  util:or($node/ancestor-or-self::*[not($types:phrases(hits:kind(., $is-docbook)))][1], $node/ancestor-or-self::*[1])
};

declare %private function hits:is-rendered($node as node(), $is-docbook as xs:boolean) as xs:boolean {
  not($node/ancestor-or-self::*[hits:kind(., $is-docbook) = 'NONE'])
};

(:~ What to quote: the block of the passage, or if that is a title or metadata, it and the first text of the section. :)
declare %private function hits:blocks($hit as map(*), $heading as element()?, $filter as map(*)) as element()* {
  let $is-docbook := hits:is-docbook($hit?page)
  let $is-in-heading := function($node) { $node/ancestor-or-self::*[. is $heading or self::*:refmeta] }
  let $passage := $hit?passage
  return
    if (not($is-in-heading($passage)) and hits:is-rendered($passage, $is-docbook)) then hits:block($passage, $is-docbook)
    else (
      if ($is-in-heading($passage)) then $heading else $passage/ancestor-or-self::*[1],
      head($hit?section//text()[normalize-space()][not($is-in-heading(.))][hits:is-rendered(., $is-docbook)]
        [visibility:shows(.., $filter)]) ! hits:block(., $is-docbook)
    )
};

declare %private function hits:text($element as element()?, $setting as map(*)) as xs:string? {
  if (not($element/* or $element/@conref or $element/@conkeyref)) then $element ! normalize-space()[.]
  else if (hits:is-docbook($element)) then dita:text($element/node() ! docbook:resolve(., $setting))[.]
  else dita:text-of($element, $setting)
};

(:~ The id in the HTML of a section. One that has none goes by an element around the passage, or around itself. :)
declare %private function hits:anchor($section as element(), $passage as node()) as xs:string? {
  let $is-docbook := hits:is-docbook($section)
  let $fragment := if ($is-docbook) then divisions:fragment#1 else function($element) { $element[@id] ! dita:fragment(.) }
  return util:or(
    $fragment($section),
    head(reverse(hits:block($passage, $is-docbook)/ancestor-or-self::*)[hits:is-rendered(., $is-docbook)] ! $fragment(.))
  ) ! html:anchor(.)
};

declare function hits:described($db as xs:string, $found as map(*)*, $mark as function(*), $typed as xs:string*,
    $options as map(*)) as map(*)* {
  let $filter := util:or($options?filter, map {})
  let $all :=
    for $hit in $found
    let $heading := hits:heading($hit?section)
    return map:merge(($hit, map { 'heading': $heading, 'blocks': hits:blocks($hit, $heading, $filter) }))
  let $keyed := $all[reuse:needs-keys((?blocks, ?heading, hits:heading(?page))) and not(hits:is-docbook(?page))]
  let $settings := reuse:settings($db, distinct-values($keyed ! db:path(?page)), $options)
  for $hit in $all
  let $path := db:path($hit?page)
  let $setting := $settings($path)
  let $title :=
    if ($hit?page/parent::*) then util:or(hits:text(hits:heading($hit?page), $setting), titles:of(root($hit?page)/*[1], $setting))
    else titles:of($hit?page, $setting)
  let $heading := $mark(if ($hit?section is $hit?page) then $title else string(hits:text($hit?heading, $setting)))
  let $quoted := $mark(string-join($hit?blocks ! hits:text(., $setting), ' — '))
  let $marks := snippets:marks(($heading, $quoted))
  (: A page that is found by its text alone opens at the section that has the best of it. :)
  let $section :=
    if (exists(snippets:marks($heading))) then $hit?section
    else $hit?passage/ancestor-or-self::*[. is $hit?section or roles:division(.)][1]
  (: With FTINLINE a passage runs through a phrase that the filter hides. :)
  where exists($marks) or map:size($filter) = 0
  return map:merge((
    map {
      'path': $path, 'title': $title, 'snippet': snippets:html($quoted), 'score': $hit?score,
      'terms': array {
        let $lower := $marks ! lower-case(.)
        return distinct-values(($lower, $typed ! lower-case(.)[let $word := . return not($lower[starts-with(., $word)])]))
      }
    },
    hits:anchor($section, $hit?passage) ! map:entry('anchor', .),
    $section[not(. is $hit?page)] ! hits:text(hits:heading(.), $setting) ! map:entry('section', .)
  ))
};
