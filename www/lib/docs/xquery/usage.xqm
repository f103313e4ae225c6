(:~ Where a resource is used. It asks the database each time, so there is nothing to keep current. :)
module namespace usage = 'urn:xylarium:docs:usage';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

declare %private function usage:defining($references as attribute()*) as element()* {
  $references[name() = ('href', 'keyref')]/..[@keys][maps:is-map(root()/*)]
};

(:~ Some definitions with all those that refer to them in turn, and the uses of all their keys. :)
declare %private function usage:spread($db as xs:string, $definitions as element()*, $is-scoped as xs:boolean)
    as map(*) {
  let $keys := distinct-values($definitions ! tokenize(@keys))
  let $uses := references:to-keys($db, $keys, $is-scoped)
  let $more := usage:defining($uses) except $definitions
  return
    if ($more) then usage:spread($db, $definitions | $more, $is-scoped)
    else map { 'definitions': $definitions, 'keys': $keys, 'uses': $uses }
};

(:~
 : Those uses of keys that lead to $path in some publication of their document. Where none of those defines the key,
 : any root map may.
 :)
declare %private function usage:leading-to($db as xs:string, $uses as attribute()*, $path as xs:string)
    as attribute()* {
  let $atlas := keys:atlas($db, map {})
  let $scopes-of := keys:scopes-of($atlas, $atlas?scopes, distinct-values($uses ! db:path(.))[not($atlas?maps(.))])
  for $use in $uses
  let $scopes :=
    if ($atlas?maps(db:path($use))) then keys:scopes-at($atlas?scopes, $use/..) else $scopes-of(db:path($use))
  group by $key := references:key($use), $alike := keys:signature($scopes)
  let $paths-in := function($scopes) {
    for $scope in $scopes
    let $definitions := keys:resolve($scope, $key)
    where exists($definitions)
    return string(keys:path($definitions))
  }
  where util:or($paths-in(subsequence($scopes, 1, count($scopes) idiv count($use))), $paths-in($atlas?scopes)) = $path
  return $use
};

declare %private function usage:by-key($db as xs:string, $definitions as element()+, $path as xs:string)
    as attribute()* {
  let $is-scoped := exists(db:get($db)//@keyscope)
  let $found := usage:spread($db, $definitions, $is-scoped)
  where exists($found?uses)
  (: A key that has no other definition means the same everywhere, and no map need be walked. :)
  let $rivals := db:get($db)//@keys[tokenize(.) = $found?keys]/.. except $found?definitions
  return
    if ($is-scoped or $rivals or $found?definitions[@href and @keyref]) then usage:leading-to($db, $found?uses, $path)
    else $found?uses
};

(:~ For each element that refers to the resource at a path, the attribute that does. They are ordered by path. :)
declare function usage:references($db as xs:string, $path as xs:string) as attribute()* {
  let $path := paths:normalize($path)
  let $named := references:to($db, $path)
  let $copies := distinct-values($named/../@copy-to ! references:copy(.))[. != $path]
  let $direct := ($named, $copies ! references:to($db, .)[references:source(.) = $path])
  let $definitions := usage:defining($direct)
  let $all := util:ddo((
    $direct,
    if ($definitions) then usage:by-key($db, $definitions, $path) else (),
    paths:root($db, $path)[books:is-docbook(.)] ! books:references-to($db, .)
  ))
  for $reference at $at in $all
  where not($all[$at - 1]/.. is $reference/..)
  order by db:path($reference)
  return $reference
};

declare function usage:describe($reference as attribute()) as map(*) {
  map { 'path': db:path($reference), 'element': name($reference/..), 'id': db:node-id($reference/..) }
};

declare function usage:detail($reference as attribute()) as map(*) {
  map:merge((usage:describe($reference), map { 'attribute': name($reference), 'value': string($reference) }))
};
