(:~ The references that lead nowhere. :)
module namespace broken = 'urn:xylarium:docs:broken';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace publications = 'urn:xylarium:docs:publications';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace usage = 'urn:xylarium:docs:usage';

(:~ "topic/element" does not reach into a nested topic. :)
declare %private function broken:is-elsewhere($target as element(), $fragment as xs:string) as xs:boolean {
  matches($fragment, '^[^./].*/.') and dita:fragment($target) != $fragment
};

(:~ Why an attribute that names a file is broken, if it is. :)
declare %private function broken:by-path($db as xs:string, $reference as attribute(), $existing as map(*))
    as xs:string? {
  for $path in references:path($reference)[references:scope($reference) = 'local']
  let $fragment := paths:fragment($reference[not(parent::coderef)])
  return
    if (not($existing($path))) then 'resource'[not($reference/../*:fallback)]
    else if ($reference/parent::*:include/@xpointer) then 'fragment'[not(books:included($db, $reference/..))]
    else
      for $root in $fragment ! paths:root($db, references:source($reference))
      let $target :=
        if (books:is-docbook($root)) then books:element($db, $root, $fragment)
        else reuse:target($db, $reference)[not(broken:is-elsewhere(., $fragment))]
      return 'fragment'[not($target)]
};

(:~ Why a use of a key fails in all of some scopes, if it does. A missing file is reported at the definition. :)
declare %private function broken:by-key($db as xs:string, $reference as attribute(), $scopes as map(*)*) as xs:string? {
  let $key := references:key($reference)
  let $definitions := keys:resolve($scopes, $key)
  let $needs-element := contains($reference, '/') or name($reference) = 'conkeyref'
  let $is-sound := function($definitions) {
    if (keys:href($definitions))
    then not(paths:root($db, keys:path($definitions))) or exists(keys:element($db, $definitions, $reference))
    else false()
  }
  return
    if (empty($definitions)) then 'key'
    else 'fragment'[$needs-element and not(some $scope in $scopes satisfies $is-sound(keys:resolve($scope, $key)))]
};

(:~ With the option "map", only the parts of that map are checked, and keys mean what it says. :)
declare function broken:links($db as xs:string, $options as map(*)) as map(*)* {
  let $map := $options?map ! paths:required-root($db, .)
  let $documents :=
    if ($map) then util:ddo(publications:of($db, $map)?parts?* ! paths:root($db, .)/..) else db:get($db)
  let $atlas := keys:atlas($db, map {})
  let $outermost := if ($map) then keys:scope($atlas, $map) else $atlas?scopes
  let $keyed := $documents//@keyref | $documents//@conkeyref
  let $scopes-of := keys:scopes-of($atlas, $outermost, distinct-values($keyed ! db:path(.)))
  (: The copies that copy-to asks for exist in the output. :)
  let $existing := paths:set((db:list($db), db:get($db)//@copy-to ! references:copy(.)))
  let $faults := (
    references:within($documents) ! [., broken:by-path($db, ., $existing)],
    for $reference in $keyed
    let $path := db:path($reference)
    let $own := if ($atlas?maps($path)) then keys:scopes-at($outermost, $reference/..) else $scopes-of($path)
    group by $value := name($reference) || ' ' || $reference, $alike := keys:signature($own)
    let $scopes := util:or(subsequence($own, 1, count($own) idiv count($reference)), $outermost)
    let $reason := broken:by-key($db, head($reference), $scopes)
    return $reference ! [., $reason],
    ($documents//@linkend, $documents//@targetdoc) ! [., if (books:target($db, .)) then () else 'fragment']
  )
  for $fault in $faults[exists(.(2))]
  let $reference := $fault(1)
  order by db:path($reference), db:node-pre($reference)
  return map:put(usage:detail($reference), 'reason', $fault(2))
};
