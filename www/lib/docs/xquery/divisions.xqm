(:~ A DocBook book as one tree across its files: its divisions, their numbers, and which of them are pages. :)
module namespace divisions = 'urn:xylarium:docs:divisions';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace xpointer = 'urn:xylarium:docs:xpointer';

declare namespace xi = 'http://www.w3.org/2001/XInclude';

declare variable $divisions:components := paths:set(tokenize(
  'set book part reference article chapter appendix preface refentry glossary bibliography index setindex colophon
  dedication acknowledgements topic'
));
declare variable $divisions:sections := paths:set(tokenize('section sect1 sect2 sect3 sect4 sect5 simplesect'));

(:~ Inclusions nest less deeply than this, unless they go round in a circle. :)
declare variable $divisions:depth := 12;

declare function divisions:is-division($element as element()) as xs:boolean {
  map:contains($divisions:components, local-name($element)) or map:contains($divisions:sections, local-name($element))
};

(:~ Some elements, with each inclusion replaced by what it stands for, and without what the filter hides. :)
declare function divisions:expand($elements as element()*, $setting as map(*), $seen as element()*) as element()* {
  for $element in $elements[maps:passes(., $setting?filter)]
  return
    if (not($element/self::xi:include)) then $element
    else if (count($seen) > $divisions:depth) then ()
    else divisions:expand(
      util:or($element[not(@parse = 'text')] ! xpointer:included($setting?db, .), $element/xi:fallback/*)[self::*]
        except ($seen, $element/ancestor::*),
      $setting, ($seen, $element)
    )
};

declare function divisions:below($element as element()?, $setting as map(*)) as element()* {
  divisions:expand($element/*, $setting, ())[divisions:is-division(.)]
};

(:~ The element that holds one in its file, or that includes the file. :)
declare %private function divisions:parent($element as element()) as element()? {
  util:or($element/parent::*, head(
    references:to(db:name($element), db:path($element))[parent::xi:include]/../ancestor::*[not(self::xi:*)][1]
  ))
};

(:~ The nearest of an element and those around it that passes a test. :)
declare function divisions:nearest($element as element(), $test as function(*), $seen as node()*) as element()? {
  util:or(
    $element/ancestor-or-self::*[$test(.)][1],
    (divisions:parent(root($element)/*[1])[not(root() intersect $seen)]
      ! divisions:nearest(., $test, ($seen, root($element))))
  )
};

declare function divisions:top($element as element(), $seen as node()*) as element() {
  let $root := root($element)/*[1]
  return util:or(divisions:parent($root)[not(root() intersect $seen)] ! divisions:top(., ($seen, root($root))), $root)
};

(:~ Components are pages, and so are the sections just below them. :)
declare function divisions:is-page($element as element()) as xs:boolean {
  let $name := local-name($element)
  return map:contains($divisions:components, $name) and not($element/parent::*[$divisions:sections(local-name())]
      and $name != 'refentry')
    or $name = ('sect1', 'section') and local-name(divisions:parent($element)) = ('chapter', 'appendix', 'preface', 'article')
};

(:~ The fragment that leads to an element. A division without an id gets one from its file and its place there. :)
declare function divisions:fragment($element as element()) as xs:string? {
  util:or(books:id($element), $element[parent::*][divisions:is-division(.)] ! string-join((
    '-' || replace(paths:name(db:path(.)), '\.[^.]*$|[^\w\-]', ''),
    ancestor-or-self::*[parent::*] ! string(count(preceding-sibling::*) + 1)
  ), '.'))
};

(:~ The page that shows a fragment of a document. :)
declare function divisions:page($root as element(), $fragment as xs:string) as element() {
  let $named := head((
    $root[not($fragment)],
    $root//@xml:id[. = $fragment]/.., $root//@id[. = $fragment]/..,
    if (starts-with($fragment, '-'))
    then fold-left(tail(tokenize($fragment, '\.')), $root, function($outer, $step) { $outer/*[number($step)] })
    else books:element(db:name($root), $root, $fragment),
    $root
  ))
  return util:or(divisions:nearest($named, divisions:is-page#1, ()), root($named)/*[1])
};

(:~ The numbers of the parts, chapters and appendices in and below an element, by node id. :)
declare function divisions:numbers($top as element(), $setting as map(*)) as map(*) {
  let $below := divisions:below($top, $setting)
  let $all := $below ! (., self::*:part ! divisions:below(., $setting))
  return map:merge((
    for $name at $kind in ('part', 'reference', 'chapter', 'appendix')
    for $division at $at in $all[local-name() = $name]
    return map:entry(db:node-id($division),
      string(util:or($division/@label, format-integer($at, ('I', 'I', '1', 'A')[$kind])))),
    $below[$top/self::*:set][self::*:book or self::*:article] ! divisions:numbers(., $setting),
    $all[self::*:article][not($top/self::*:article)] ! divisions:numbers(., $setting)
  ))
};

(:~ The elements with a name and a title in or below some, in the order of the book. :)
declare %private function divisions:formal($elements as element()*, $name as xs:string, $setting as map(*),
    $seen as element()*) as element()* {
  for $found in $elements ! descendant-or-self::*[local-name() = ($name, 'include')]
  where map:size($setting?filter) = 0 or (every $outer in $found/ancestor-or-self::* satisfies maps:passes($outer, $setting?filter))
  return
    if (not($found/self::xi:include)) then $found[self::*:equation or *:title or *:info/*:title or *:blockinfo/*:title or *:caption]
    else if ($found intersect $seen) then ()
    else divisions:formal(divisions:expand($found, $setting, ()), $name, $setting, ($seen, $found))
};

(:~ Such as "II" for a part, or "3.2" for the second figure of the third chapter. :)
declare function divisions:number($element as element(), $setting as map(*)) as xs:string? {
  let $name := local-name($element)
  return
    if (empty($setting?numbers)) then ()
    else if (not($name = ('figure', 'table', 'example', 'equation', 'procedure')))
    then $element[divisions:is-division(.)] ! util:or($setting?numbers(db:node-id(.)), @label/string())[.]
    else if ($element/@label) then $element/@label/string()[.]
    else
      let $is-component := function($outer) {
        map:contains($setting?numbers, db:node-id($outer)) or $outer/(self::*:preface | self::*:article)
      }
      let $component := util:or(divisions:nearest($element, $is-component, ()), root($element)/*[1])
      return head(
        for $other at $at in divisions:formal($component, $name, $setting, ())
        where $other is $element
        return string-join(($setting?numbers(db:node-id($component)), string($at)), '.')
      )
};
