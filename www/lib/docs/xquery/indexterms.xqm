(:~ The index of a map or a book, as a resolved tree. :)
module namespace indexterms = 'urn:xylarium:docs:indexterms';

import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace divisions = 'urn:xylarium:docs:divisions';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace labels = 'urn:xylarium:docs:labels';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace types = 'urn:xylarium:docs:types';

declare namespace xi = 'http://www.w3.org/2001/XInclude';

(: A row has the levels of a term, each with its text and what it is sorted by, and where it leads or what to see. :)

declare %private function indexterms:level($text as xs:string, $sort as xs:string?) as map(*)? {
  $text[.] ! map {
    'text': .,
    'key': replace(lower-case(normalize-unicode(util:or($sort[.], .), 'NFD')), '^[^\p{L}\p{N}]+(.)|\p{Mn}', '$1')
  }
};

declare %private function indexterms:is-shown($element as element(), $setting as map(*)) as xs:boolean {
  map:size($setting?filter) = 0 or (every $outer in $element/ancestor-or-self::* satisfies maps:passes($outer, $setting?filter))
};

declare %private function indexterms:dita-rows($term as element(), $above as map(*)*, $link as element(),
    $setting as map(*)) as map(*)* {
  let $text := function($element) { dita:text($element/node() ! dita:resolve(., $setting)) }
  let $whole := function($see) { string-join($see/descendant-or-self::*[. is $see or self::indexterm] ! $text(.), ', ') }
  let $levels := ($above, indexterms:level($text($term), head($term/(index-sort-as | sort-as) ! string(util:or(@value, .)))))
  where maps:passes($term, $setting?filter) and count($levels) > count($above)
  return (
    map { 'levels': $levels, 'link': $link }[not($term/(indexterm | index-see))],
    $term/index-see ! map { 'levels': $levels, 'see': $whole(.) },
    $term/index-see-also ! map { 'levels': $levels, 'see-also': $whole(.) },
    $term/indexterm ! indexterms:dita-rows(., $levels, $link, $setting)
  )
};

(:~ The rows of the topics that some entries of the contents lead to. :)
declare function indexterms:of-topics($entries as element(entry)*, $setting as map(*)) as map(*)* {
  for $entry in $entries[@path]
  group by $path := string($entry/@path)
  for $term in paths:root($setting?db, $path)//indexterm[parent::*[not(starts-with(name(), 'index'))]]
  where indexterms:is-shown($term, $setting)
  let $topic := $term/ancestor::*[types:is-topic(.)][1][parent::*[not(self::dita)] or preceding-sibling::*]
  let $link := <xref path="{ $path }">{
    head($entry)/@keyscope,
    $topic/@id ! attribute fragment { . },
    util:or($topic ! dita:title(., $setting), string(head($entry)/@title))
  }</xref>
  return indexterms:dita-rows($term, (), $link, $setting)
};

(:~ The rows of an element of a book, and of all that it includes. :)
declare function indexterms:of-book($element as element(), $setting as map(*), $seen as element()*) as map(*)* {
  let $text := function($part) { dita:text($part/node() ! docbook:resolve(., $setting)) }
  for $found in ($element//*:indexterm | $element//xi:include)[indexterms:is-shown(., $setting)] except $seen
  return
    if ($found/self::xi:include)
    then divisions:expand($found, $setting, ()) ! indexterms:of-book(., $setting, ($seen, $found))
    else
      let $levels := $found/(*:primary, *:secondary, *:tertiary) ! indexterms:level($text(.), @sortas)
      let $division := util:or(divisions:nearest($found, divisions:is-division#1, ()), $element)
      where exists($levels)
      return (
        map { 'levels': $levels, 'link': <xref path="{ db:path($division) }">{
          divisions:fragment($division) ! attribute fragment { . }, docbook:heading($division, $setting)
        }</xref> }[not($found/*:see)],
        $found/*:see ! map { 'levels': $levels, 'see': $text(.) },
        $found/*:seealso ! map { 'levels': $levels, 'see-also': $text(.) }
      )
};

declare %private function indexterms:list($rows as map(*)*, $depth as xs:integer, $setting as map(*)) as element(ul)? {
  <ul classes="index">{
    for $row in $rows
    group by $text := $row?levels[$depth]?text
    order by head($row)?levels[$depth]?key, $text
    let $own := $row[count(?levels) = $depth]
    return <li>{
      <ph classes="index-term">{ $text }</ph>,
      for $link at $at in (for $link in $own?link group by $key := $link/@path || '#' || $link/@fragment return head($link))
      return (text { if ($at = 1) then ': ' else '; ' }, $link),
      for $kind in ('see', 'see-also')
      for $others in string-join(distinct-values($own ! .($kind)), '; ')[.]
      return (text { '. ' }, <i>{ labels:of($kind, $setting) }</i>, text { ' ' || $others }),
      indexterms:list($row[count(?levels) > $depth], $depth + 1, $setting)
    }</li>
  }</ul>[*]
};

(:~ A section for each first letter. :)
declare function indexterms:sections($rows as map(*)*, $setting as map(*)) as element(section)* {
  for $row in $rows
  let $first := substring(head($row?levels)?key, 1, 1)
  group by $letter := if (matches($first, '[\p{Ll}\p{Lu}]')) then upper-case($first) else '#'
  order by $letter
  return <section><title>{ $letter }</title>{ indexterms:list($row, 1, $setting) }</section>
};
