(:~ Which documents are part of which root maps and books. :)
module namespace publications = 'urn:xylarium:docs:publications';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

(:~ The values that $of gives for some attributes, by the path of their document. :)
declare %private function publications:by-document($attributes as attribute()*, $of as function(*)) as map(*) {
  map:merge(
    for $attribute in $attributes
    group by $path := db:path($attribute)
    return map:entry($path, distinct-values($attribute ! $of(.)))
  )
};

declare %private function publications:reach($new as xs:string*, $seen as map(*), $parts as function(*)) as xs:string* {
  if (empty($new)) then map:keys($seen)
  else
    let $seen := map:merge(($seen, paths:set($new)))
    return publications:reach(distinct-values($new ! $parts(.))[not($seen(.))], $seen, $parts)
};

(:~
 : The path of each root, in order, with the paths of its parts: all that its maps refer to, and all that those
 : documents pull in. A link makes nothing a part. $is-root gets the root element of each map and book, and whether
 : another one includes it.
 :)
declare %private function publications:chosen($db as xs:string, $is-root as function(*)) as map(*)* {
  let $documents := db:get($db)
  let $atlas := keys:atlas($db, map {})
  let $maps := util:ddo($atlas?maps?*)
  let $inclusions := books:inclusions($documents)
  let $shown := $documents//image | $documents//coderef | $documents//svgref | $documents//mathmlref
  let $direct := publications:by-document(
    ($maps//@href | $shown/@href)[references:scope(.) = 'local'] | $inclusions | $documents//@conref
      | $documents//@fileref,
    references:path#1
  )
  let $included := map:merge(($atlas?included, paths:set($inclusions ! references:path(.))))
  let $roots := ($maps, books:all($db))[$is-root(., map:contains($included, db:path(.)))]
  (: What a key leads to is a part already if the root has its definition, so only those of outer maps matter. :)
  let $keys := publications:by-document(
    if ($roots[$atlas?included(db:path(.))]) then $maps//@keyref | $shown/@keyref | $documents//@conkeyref else (),
    references:key#1
  )
  for $root in $roots
  let $path := db:path($root)
  let $outer := keys:scopes-at($atlas?scopes[$atlas?included($path)], $root)
  let $targets := map:merge(
    for $key in distinct-values($keys?*[exists($outer)])
    return map:entry($key, $outer ! keys:path(keys:resolve(., $key)))
  )
  order by $path
  return map {
    'path': $path,
    'parts': array { publications:reach($path, map {}, function($part) { $direct($part), $keys($part) ! $targets(.) }) }
  }
};

(:~ Those of which the expression $rule is true, or without one those that no other includes. The rule may only read. :)
declare function publications:all($db as xs:string, $rule as xs:string?) as map(*)* {
  publications:chosen($db, function($root, $is-included) {
    if (empty($rule)) then not($is-included)
    else boolean(xquery:eval($rule, map { '': $root }, map { 'permission': 'read', 'pass': true() }))
  })
};

declare function publications:of($db as xs:string, $map as element()) as map(*)? {
  publications:chosen($db, function($root, $is-included) { $root is $map })
};
