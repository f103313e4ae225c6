(:~ What an xi:include element stands for among the stored documents. :)
module namespace xpointer = 'urn:xylarium:docs:xpointer';

import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';

declare %private function xpointer:by-children($root as element(), $sequence as xs:string) as element()? {
  let $steps := tokenize($sequence, '/')
  let $start :=
    if ($steps[1] = '') then $root/.. else head($root/descendant-or-self::*[(@xml:id, @id) = $steps[1]])
  return fold-left(tail($steps), $start, function($outer, $step) { $outer/*[number($step)] })/self::*
};

(:~ The path comes from a document, so it runs with no permission. As elsewhere, an attribute named id is an ID. :)
declare %private function xpointer:by-path($root as element(), $path as xs:string, $bindings as xs:string*) as node()* {
  let $prolog := (
    for $binding in $bindings[matches(., '^\s*[\i-[:]][\c-[:]]*\s*=[^"&amp;]*$')]
    return 'declare namespace ' || substring-before($binding, '=') || '="'
      || normalize-space(substring-after($binding, '=')) || '";',
    'declare variable $top := .; declare function local:id($ids) { $top//*[(@xml:id, @id) = $ids ! tokenize(.)] };'
  )
  let $query := string-join($prolog) || '(' || replace($path, '(^|[\s(|\[,])id\s*\(', '$1local:id(') || ')/.'
  let $found := try { xquery:eval($query, map { '': $root/.. }, map { 'permission': 'none' }) } catch * { }
  return $found[. instance of node()][root() is root($root)] ! (self::document-node()/*, self::*, self::text())
};

(:~ The nodes that the first usable part of a pointer selects. :)
declare function xpointer:select($root as element(), $pointer as xs:string?) as node()* {
  if (not(normalize-space($pointer))) then $root
  else if (not(contains($pointer, '('))) then xpointer:by-children($root, normalize-space($pointer))
  else
    let $parts := tokenize(replace($pointer, '\)\s*(xmlns|element|xpointer|xpath[12]?)\(', ')&#xE000;$1('), '&#xE000;')
    let $data := function($part) { replace(replace($part, '^[^(]*\((.*)\)\s*$', '$1', 's'), '\^([()^])', '$1') }
    let $bindings := $parts[matches(., '^\s*xmlns\(')] ! $data(.)
    return fold-left($parts, (), function($found, $part) {
      if (exists($found)) then $found
      else if (matches($part, '^\s*element\(')) then xpointer:by-children($root, $data($part))
      else if (matches($part, '^\s*xp')) then xpointer:by-path($root, $data($part), $bindings)
      else ()
    })
};

declare function xpointer:included($db as xs:string, $include as element()) as node()* {
  let $root := if ($include/@href != '') then paths:root($db, references:path($include/@href)) else root($include)/*
  return $root ! xpointer:select(., $include/@xpointer)
};
