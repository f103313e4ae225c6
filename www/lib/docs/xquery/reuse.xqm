(:~
 : Content references, and the setting in which a document is read.
 :
 : A setting has the database, the scopes in which keys are looked up, the filter, the id of the topic around, the
 : elements that are being pulled in, and a budget.
 :)
module namespace reuse = 'urn:xylarium:docs:reuse';

import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

declare variable $reuse:budget := 100000;

declare function reuse:setting($db as xs:string, $scopes as map(*)*, $options as map(*)) as map(*) {
  map {
    'db': $db, 'scopes': $scopes, 'filter': util:or($options?filter, map {}),
    'topic': '', 'pulling': (), 'budget': $reuse:budget, 'pushed': map {}
  }
};

(:~
 : A function that gives the setting for each of some documents. With the option "map" keys mean what that map says.
 : Otherwise the publications of the document come first, and then any other.
 :)
declare function reuse:settings($db as xs:string, $paths as xs:string*, $options as map(*)) as function(*) {
  if (empty($paths)) then function($path) { reuse:setting($db, (), $options) }
  else
    let $atlas := keys:atlas($db, util:or($options?filter, map {}))
    let $outermost :=
      if ($options?map) then keys:scope($atlas, paths:required-root($db, $options?map)) else $atlas?scopes
    let $is-plain := count($outermost) < 2 and empty(db:get($db)//@keyscope)
    let $own := if ($is-plain) then map {} else keys:scopes-of($atlas, $outermost, $paths)
    return function($path) {
      let $named := $own($path)[$options?keyscope][keys:names(.) = $options?keyscope]
      return reuse:setting($db, ($named, $own($path), $outermost), $options)
    }
};

(:~ Whether reading these nodes may need keys. :)
declare function reuse:needs-keys($nodes as node()*) as xs:boolean {
  exists($nodes//@keyref) or exists($nodes//@conkeyref) or exists($nodes//@conref) or exists($nodes//xref[not(node())])
    or exists($nodes//link)
};

(:~
 : The setting for reading some nodes in another place. From the second level down their $references share the budget,
 : so references that multiply at each level use it up on the first way down.
 :)
declare function reuse:inside($setting as map(*), $nodes as node()*, $references as node()*) as map(*) {
  let $depth := count($setting?pulling)
  let $budget := $setting?budget idiv (if ($depth < 2) then 1 else max((1, count($references))))
  return
    if ($budget = 0 or $depth >= 64)
    then error(QName('urn:xylarium:docs', 'docs:limit'),
      'Reused content nests too deeply, or multiplies too often, in "' || db:path(head($nodes)) || '".')
    else $setting => map:put('budget', $budget) => map:put('pulling', ($setting?pulling, head($nodes)))
};

declare function reuse:inside($setting as map(*), $nodes as node()*) as map(*) {
  reuse:inside($setting, $nodes, (
    $nodes//@conref, $nodes//@conkeyref, $nodes//@keyref, $nodes//*:include, $nodes[self::*:title]//*:xref
  ))
};

(:~ The element that an href or a conref names. :)
declare function reuse:target($db as xs:string, $reference as attribute()) as element()? {
  let $fragment := paths:fragment($reference)
  return
    if (starts-with($fragment, './'))
    then head(reverse($reference/ancestor::*[@id]) ! head(descendant::*[@id = substring($fragment, 3)]))
    else if ($fragment = '.') then root($reference)/*
    else references:element(paths:root($db, references:source($reference)), $fragment)
};

(:~ The element that a conkeyref names, or else the conref beside it. :)
declare function reuse:start($element as element(), $setting as map(*)) as element()? {
  util:or(
    $element/@conkeyref ! keys:element($setting?db, keys:resolve($setting?scopes, references:key(.)), .),
    $element/@conref ! reuse:target($setting?db, .)
  )
};

declare function reuse:pulls($element as element()) as xs:boolean {
  ($element/@conref or $element/@conkeyref) and not($element/@conaction)
};

(:~ The nodes that an element pulls in. There are none if they are missing, or would come to hold themselves. :)
declare function reuse:pulled($element as element(), $setting as map(*)) as node()* {
  for $start in reuse:start($element, $setting)
  let $last-id := tokenize($element/@conrefend, '[#/]')[last()]
  let $end := $last-id ! head($start/following-sibling::*[@id = $last-id])
  let $nodes := ($start, $end ! ($start/following-sibling::node()[. << $end], $end))
  where empty($nodes intersect ($setting?pulling, $element/ancestor-or-self::*))
  return $nodes
};

(:~ What others push before, in place of and after the elements below $root, by their node ids. :)
declare function reuse:pushed($root as element(), $setting as map(*)) as map(*) {
  let $name := paths:name(db:path($root))
  return map:merge(
    for $action in db:get($setting?db)//@conaction[. = ('mark', 'pushreplace')]
    let $pusher := $action/..
    where $pusher/@conkeyref or contains(paths:decode(string($pusher/@conref)), $name)
    for $target in reuse:start($pusher, $setting)[root() is root($root)]
    let $mark := $pusher[$action = 'mark']
    group by $id := db:node-id($target)
    return map:entry($id, map {
      'before': $mark/preceding-sibling::*[1][@conaction = 'pushbefore'],
      'instead': head($pusher except $mark),
      'after': $mark/following-sibling::*[1][@conaction = 'pushafter']
    })
  )
};
