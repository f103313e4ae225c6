(:~ Which documents a filter hides as a whole, by hiding every reference that makes them part of a map or a book. :)
module namespace visibility = 'urn:xylarium:docs:visibility';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

declare function visibility:shows($element as element(), $filter as map(*)) as xs:boolean {
  map:size($filter) = 0 or (every $outer in $element/ancestor-or-self::*[@*] satisfies maps:passes($outer, $filter))
};

(:~ $users has the elements that make each document a part. One that has none is shown. :)
declare %private function visibility:reaches($path as xs:string, $users as map(*), $filter as map(*), $seen
    as xs:string*)
    as xs:boolean {
  not($path = $seen) and (
    empty($users($path)) or (
      some $user in $users($path)
      satisfies visibility:shows($user, $filter) and visibility:reaches(db:path($user), $users, $filter, ($seen, $path))
    )
  )
};

(:~ Those of some paths that are shown. :)
declare function visibility:shown($db as xs:string, $paths as xs:string*, $filter as map(*)) as xs:string* {
  if (map:size($filter) = 0) then $paths
  else
    let $maps := maps:all($db)
    let $roots := util:ddo($maps?*)
    let $wanted := paths:set($paths)
    let $named := db:attribute-containing($db, ($paths ! paths:name(.), '%'), 'href')[map:contains($maps, db:path(.))]
    let $users := map:merge((
      maps:inclusions($maps) ! map:entry(db:path(?map), ?by),
      books:inclusions(db:get($db)) ! map:entry(string(references:path(.)), ..),
      for $reference in $named[not(ancestor::reltable)]
      for $path in references:path($reference)[$wanted(.)]
      (: A definition only lends its key to the references that put the topic somewhere. :)
      let $keys := $reference/parent::keydef ! tokenize(@keys)
      return map:entry($path,
        util:or($roots[exists($keys)]//@keyref[. = $keys]/..[not(ancestor::reltable)], $reference/..))
    ), map { 'duplicates': 'combine' })
    return $paths[visibility:reaches(., $users, $filter, ())]
};
