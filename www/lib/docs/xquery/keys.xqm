(:~
 : DITA keys.
 :
 : A place is one use of a map, or of an element with @keyscope, below a root map. It has its top element, its rank in
 : the order of precedence, the trail of ids of the key scopes around it, and for each prefix that can qualify its keys
 : the trail of the scope in which that prefix holds.
 :
 : A scope is what a key is looked up in: the places of one root map, and a trail.
 :)
module namespace keys = 'urn:xylarium:docs:keys';

import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

(:~ The id of the top element of the place that an element of a map is in. :)
declare %private function keys:top($element as element()) as xs:integer {
  db:node-id(util:or($element/ancestor-or-self::*[@keyscope][1], root($element)/*))
};

declare %private function keys:passes($element as element(), $filter as map(*)) as xs:boolean {
  map:size($filter) = 0 or (every $outer in $element/ancestor-or-self::* satisfies maps:passes($outer, $filter))
};

(:~ Walks the maps of one key scope breadth first, which is the order in which definitions win. :)
declare %private function keys:places($level as element()*, $seen as element()*, $scope as map(*), $below as map(*))
    as map(*)* {
  if (empty($level)) then ()
  else
    let $submaps := function($top) { $below?maps(db:node-id($top)) }
    let $opens-scope := function($top, $map) { $map/@keyscope and not($top is $scope?top and $scope?joined[. is $map]) }
    let $seen := ($seen, $level)
    let $next := for $top in $level return $submaps($top)[not($opens-scope($top, .))]
    return (
      for $top in $level
      return (
        map { 'top': $top, 'trail': $scope?trail, 'prefixes': $scope?prefixes },
        ($below?scopes(db:node-id($top)), $submaps($top)[$opens-scope($top, .)]) ! keys:enter(., $scope, $below)
      ),
      keys:places(
        fold-left($next, (), function($new, $map) { $new, $map except ($seen, $new) }), $seen, $scope, $below
      )
    )
};

(:~ The places of the key scope that an element opens. A map reference and its map open only one between them. :)
declare %private function keys:enter($top as element(), $outer as map(*), $below as map(*)) as map(*)* {
  let $id := db:node-id($top) || '/'
  where not(contains($outer?trail, '/' || $id))
  let $joined := $below?own(db:node-id($top))
  let $trail := $outer?trail || $id
  let $prefixes := map:merge((
    map:entry('', $trail),
    for $name in ($top, $joined) ! tokenize(@keyscope), $prefix in map:keys($outer?prefixes)
    return map:entry($prefix || $name || '.', $outer?prefixes($prefix))
  ))
  return keys:places($top, (), map { 'top': $top, 'joined': $joined, 'trail': $trail, 'prefixes': $prefixes }, $below)
};

(:~ The outermost scope of a root map. :)
declare function keys:scope($atlas as map(*), $root as element()) as map(*) {
  let $outside := map { 'trail': '/', 'prefixes': map { '': '/' } }
  let $places :=
    if ($root/@keyscope) then keys:enter($root, $outside, $atlas?below)
    else keys:places($root, (), $outside, $atlas?below)
  return map {
    'map': db:path($root),
    'trail': head($places)?trail,
    'definitions': $atlas?definitions,
    'places': map:merge(
      for $place at $rank in $places
      return map:entry(db:node-id($place?top), map:put($place, 'rank', $rank)),
      map { 'duplicates': 'combine' }
    )
  }
};

(:~ The elements that define each key, in whichever map. :)
declare function keys:definitions($keys as attribute()*) as map(xs:string, element()+) {
  map:merge(for $names in $keys return tokenize($names) ! map:entry(., $names/..), map { 'duplicates': 'combine' })
};

(:~
 : All that the maps of a database say of keys: its maps, the paths of those that others include, and the outermost
 : scope of each other map, the largest first. Maps that only include each other in a circle get a scope each.
 :)
declare function keys:atlas($db as xs:string, $filter as map(*)) as map(*) {
  let $maps := maps:all($db)
  let $roots := util:ddo($maps?*)
  let $combine := map { 'duplicates': 'combine' }
  let $inclusions := maps:inclusions($maps)
  let $followed := $inclusions[keys:passes(?by, $filter)]
  let $included := paths:set($inclusions?map ! db:path(.))
  let $atlas := map {
    'maps': $maps,
    'included': $included,
    'definitions': keys:definitions($roots//@keys[keys:passes(.., $filter)]),
    'below': map {
      'maps': map:merge($followed ! map:entry(keys:top(?by), ?map), $combine),
      'own': map:merge($followed ! map:entry(db:node-id(?by), ?map)),
      'scopes': map:merge($roots/*//@keyscope/.. ! map:entry(keys:top(..), .), $combine)
    }
  }
  let $rooted := $roots[not($included(db:path(.)))] ! keys:scope($atlas, .)
  let $placed := paths:set($rooted ! map:keys(?places))
  let $all := ($rooted, $roots[not($placed(db:node-id(.)))] ! keys:scope($atlas, .))
  return map:put($atlas, 'scopes', for $scope in $all order by -map:size($scope?places), $scope?map return $scope)
};

(:~ The scopes that an element of a map is in: one for each use of it below the root maps of $outermost. :)
declare function keys:scopes-at($outermost as map(*)*, $element as element()) as map(*)* {
  let $top := keys:top($element)
  for $scope in $outermost
  return $scope?places($top) ! map:put($scope, 'trail', ?trail)
};

(:~ The scope inside an element of a map, on a walk down from the root. :)
declare function keys:inside($scope as map(*), $element as element()) as map(*) {
  let $id := db:node-id($element)
  let $trail := $scope?trail || $id || '/'
  return if ($element/@keyscope and $scope?places($id)?trail = $trail) then map:put($scope, 'trail', $trail) else $scope
};

(:~ Equal for equal lists of scopes. :)
declare function keys:signature($scopes as map(*)*) as xs:string {
  string-join($scopes ! (?map, ?trail), ' ')
};

(:~ The qualified names of a scope, such as "a.b", as its root map knows it. :)
declare function keys:names($scope as map(*)) as xs:string* {
  let $prefixes := head($scope?places?*[?trail = $scope?trail])?prefixes
  let $outermost := $scope?places?*[?rank = 1]?trail
  return sort(map:keys($prefixes)[.][$prefixes(.) = $outermost] ! replace(., '\.$', ''))
};

(:~ The scopes in which maps use each of some documents, by path. A map is in its own. :)
declare function keys:scopes-of($atlas as map(*), $outermost as map(*)*, $paths as xs:string*) as map(*) {
  let $wanted := paths:set($paths)
  let $roots := util:ddo($atlas?maps?*)
  (: A few names are quicker to look for than all references are to resolve. :)
  let $names := if (count($paths) > 50) then ''
    else string-join(('%', $paths ! replace(paths:name(.), '[^a-zA-Z0-9_\-]', '.')), '|')
  let $uses := (
    for $reference in $roots//@href[matches(., $names)]
    for $path in references:path($reference)[$wanted(.)]
    where references:scope($reference) = 'local'
    return keys:scopes-at($outermost, $reference/..) ! [$path, ., boolean($reference/parent::keydef)],
    (: Without key scopes, a use by key adds nothing to the definition of that key. :)
    for $reference in $roots[exists($roots//@keyscope)]//@keyref, $scope in keys:scopes-at($outermost, $reference/..)
    return keys:path(keys:resolve($scope, references:key($reference)))[$wanted(.)] ! [., $scope, false()]
  )
  return map:merge((
    for $path in $paths
    return $atlas?maps($path) ! map:entry($path, keys:scopes-at($outermost, .)),
    for $use in $uses
    order by $use(3), -map:size($use(2)?places), $use(2)?map
    group by $path := $use(1), $map := $use(2)?map, $trail := $use(2)?trail
    return map:entry($path, head($use)(2))
  ), map { 'duplicates': 'combine' })
};

(:~ The definition that wins in a scope, and the scope that it stands in. Outer scopes come first. :)
declare %private function keys:lookup($scope as map(*), $key as xs:string) as array(*)? {
  let $parts := tokenize($key, '\.')
  return head(
    for $at in 1 to count($parts)
    let $prefix := string-join($parts[position() < $at] ! (. || '.'))
    for $definition in $scope?definitions(substring-after($key, $prefix))
    for $place in $scope?places(keys:top($definition))
    for $holds-in in $place?prefixes($prefix)[starts-with($scope?trail, .)]
    order by string-length($holds-in), $place?rank, db:node-pre($definition)
    return [$definition, $place?trail]
  )
};

declare %private function keys:follow($scope as map(*), $key as xs:string, $seen as element()*) as element()* {
  for $found in keys:lookup($scope, $key)
  for $definition in $found(1) except $seen
  return (
    $definition,
    $definition/@keyref ! keys:follow(map:put($scope, 'trail', $found(2)), references:key(.), ($seen, $definition))
  )
};

(:~ The definition of a key in the first of the scopes that has one, and then those that it refers to in turn. :)
declare function keys:resolve($scopes as map(*)*, $key as xs:string) as element()* {
  if (empty($scopes)) then () else util:or(keys:follow(head($scopes), $key, ()), keys:resolve(tail($scopes), $key))
};

(:~ Where such a chain of definitions leads. An href beside a keyref is only its fallback. :)
declare function keys:href($definitions as element()*) as attribute()? {
  util:last($definitions ! @href[normalize-space()])
};

declare function keys:path($definitions as element()*) as xs:string? {
  keys:href($definitions) ! references:path(.)
};

(:~ The element that a keyref or conkeyref names through a chain of definitions. :)
declare function keys:element($db as xs:string, $definitions as element()*, $reference as xs:string) as element()? {
  let $id := normalize-space(substring-after($reference, '/'))
  let $root := paths:root($db, keys:path($definitions))
  let $topic := references:element($root, paths:fragment(keys:href($definitions)))
  return if ($id) then head(($topic/descendant::*[@id = $id], $root/descendant-or-self::*[@id = $id])) else $topic
};
