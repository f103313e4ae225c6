(:~ The attributes that name a file, in DITA and DocBook. :)
module namespace references = 'urn:xylarium:docs:references';

import module namespace paths = 'urn:xylarium:docs:paths';

declare namespace xlink = 'http://www.w3.org/1999/xlink';

declare variable $references:names := ('href', 'conref', 'conrefend', 'data', 'fileref', 'url', 'xlink:href');

(:~ All of them in or below some nodes. :)
declare function references:within($nodes as node()*) as attribute()* {
  $nodes//@href | $nodes//@conref | $nodes//@conrefend | $nodes//object/@data | $nodes//@fileref | $nodes//ulink/@url
    | $nodes//@xlink:href
};

(:~ "local", "peer" or "external". In a map it is inherited. :)
declare function references:scope($reference as attribute()) as xs:string {
  string(util:or($reference/self::attribute(href)/ancestor::*[@scope][1]/@scope, 'local'))
};

(:~ The stored path that is meant. Windows and macOS ignore case, and macOS takes accents apart. :)
declare function references:spelling($db as xs:string, $path as xs:string) as xs:string {
  if (starts-with($path, '../') or db:exists($db, $path)) then $path
  else
    let $folded := lower-case(normalize-unicode($path))
    return head((db:list($db)[lower-case(normalize-unicode(.)) = $folded], $path))
};

(:~ The path that an attribute names, whether or not it exists. :)
declare function references:path($reference as attribute()) as xs:string? {
  let $counts :=
    switch (local-name($reference))
      case 'href' return references:scope($reference) != 'external'
      (: Beside a conkeyref, only the id in it counts. :)
      case 'conrefend' return not($reference/../@conkeyref) and matches($reference, '[#/]|\.(dita|xml)')
      case 'data' return exists($reference/parent::object)
      case 'url' return exists($reference/parent::ulink)
      default return true()
  where $counts and $reference != '-dita-use-conref-target'
  return paths:resolve($reference, db:path($reference)) ! references:spelling(db:name($reference), .)
};

(:~ The path that a copy-to attribute gives its copy. :)
declare function references:copy($copy-to as attribute()) as xs:string? {
  paths:resolve($copy-to, db:path($copy-to))
};

(:~ As references:path, but for a copy that only exists in the output, the path of the topic that is copied. :)
declare function references:source($reference as attribute()) as xs:string? {
  let $db := db:name($reference)
  for $path in references:path($reference)
  let $name := paths:name($path)
  let $copies :=
    if (starts-with($path, '../') or db:exists($db, $path)) then ()
    else db:get($db)//@copy-to[contains(., $name) or contains(., '%')]
  return head(($copies[references:copy(.) = $path]/../@href ! references:path(.), $path))
};

(:~ The attributes that name a path. Each has its last segment, unless that is encoded. A bare fragment is none. :)
declare function references:to($db as xs:string, $path as xs:string) as attribute()* {
  for $name in paths:name($path)[.]
  let $folded := lower-case(normalize-unicode($name))
  let $spellings := distinct-values(($name, $folded, normalize-unicode($name), normalize-unicode($name, 'NFD')))
  for $reference in db:attribute-containing($db, ($spellings, '%'), $references:names)
  where contains(lower-case(normalize-unicode(paths:decode(substring-before($reference || '#', '#')))), $folded)
  where references:path($reference) = $path
  return $reference
};

(:~ The key of a keyref or conkeyref, without the id that may follow it. :)
declare function references:key($reference as xs:string) as xs:string {
  normalize-space(substring-before($reference || '/', '/'))
};

(:~ The keyref and conkeyref attributes that use one of the keys, or if there are key scopes a qualified form of one. :)
declare function references:to-keys($db as xs:string, $keys as xs:string*, $is-scoped as xs:boolean) as attribute()* {
  let $ends := $keys[$is-scoped] ! ('.' || .)
  for $reference in db:attribute-containing($db, $keys, ('keyref', 'conkeyref'))
  let $key := references:key($reference)
  where $key = $keys or (some $end in $ends satisfies ends-with($key, $end))
  return $reference
};

(:~ What a DITA fragment names below a root element: "topic", "topic/element", or an element of a map. :)
declare function references:element($root as element()?, $fragment as xs:string?) as element()? {
  let $ids := tokenize($fragment, '/')
  let $named := ($root//@id[. = $ids[1]])/..
  (: Only the ids of topics are unique in a document. :)
  let $outer :=
    if (empty($ids)) then util:or($root[self::dita]/*[1], $root)
    else head(($named[. is $root or parent::dita],
      $named[title and not(self::section | self::fig | self::table)], $named))
  return if ($ids[2]) then head($outer/descendant::*[@id = $ids[2]]) else $outer
};
