(:~ The DITA maps of a database, and which of them includes which. :)
module namespace maps = 'urn:xylarium:docs:maps';

import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

(:~ The attributes whose values may be grouped, as in product="database(pg my)". :)
declare variable $maps:grouping := ('audience', 'platform', 'product', 'otherprops', 'props', 'deliveryTarget');

declare function maps:is-map($root as element()) as xs:boolean {
  $root/(self::map | self::bookmap | self::subjectScheme) or starts-with($root/@class, '- map/map ')
    or ends-with(db:path($root), '.ditamap')
};

(:~ Their root elements, by path. :)
declare function maps:all($db as xs:string) as map(xs:string, element()) {
  let $documents := db:get($db)
  let $roots := (
    (: A search by name skips the pages that lack it, where a child step would read each document. :)
    ($documents//map, $documents//bookmap, $documents//subjectScheme)[parent::document-node()],
    $documents/*[starts-with(@class, '- map/map ')],
    db:list($db)[ends-with(., '.ditamap')] ! paths:root($db, .)
  )
  return map:merge($roots ! map:entry(db:path(.), .))
};

(:~ For each reference that makes one map part of another: the element that holds it, and that map. :)
declare function maps:inclusions($maps as map(xs:string, element())) as map(*)* {
  let $roots := util:ddo($maps?*)
  let $suffix := if (every $path in map:keys($maps) satisfies ends-with($path, '.ditamap')) then '.ditamap' else ''
  for $reference in $roots//@href[contains(., $suffix)] | $roots//@conref
  let $map := references:path($reference)[. != db:path($reference)] ! $maps(.)
  where $map and references:scope($reference) = 'local'
  return map { 'by': $reference/.., 'map': $map }
};

(:~ Whether a filter, which gives the wanted values of some attributes, lets an element through. :)
declare function maps:passes($element as element(), $filter as map(*)) as xs:boolean {
  map:size($filter) = 0 or (
    every $condition in $element/@*[map:contains($filter, name()) or contains(., '(') and name() = $maps:grouping]
    satisfies maps:has-wanted($condition, $filter(name($condition))) and (
      every $group in tokenize($condition, '\)')[contains(., '(')]
      satisfies maps:has-wanted(substring-after($group, '('),
        $filter(string(tokenize(substring-before($group, '('))[last()])))
    )
  )
};

(:~ The name of a group counts as one of the values. :)
declare %private function maps:has-wanted($values as xs:string, $wanted as item()*) as xs:boolean {
  let $all := tokenize(translate(replace($values, '[^\s()]+\(\s*\)', ''), ';()', '   '))
  return empty($wanted) or empty($all) or $all = data($wanted)
};
