(:~ From URI references to the paths of a database, and back. :)
module namespace paths = 'urn:xylarium:docs:paths';

(:~ Without empty and dot segments. A path that climbs out of the database keeps its leading "..". :)
declare function paths:normalize($path as xs:string) as xs:string {
  if (not(contains($path, './') or contains($path, '//') or starts-with($path, '/'))) then $path
  else string-join(fold-left(tokenize($path, '/'), (), function($kept, $step) {
    if ($step = ('', '.')) then $kept
    else if ($step = '..' and $kept[last()] != '..') then util:init($kept)
    else ($kept, $step)
  }), '/')
};

(:~ Undoes percent-encoding. A stray percent sign stands for itself. :)
declare function paths:decode($text as xs:string) as xs:string {
  if (not(contains($text, '%'))) then $text
  else try { web:decode-url(replace($text, '\+', '%2B')) } catch * { $text }
};

declare function paths:name($path as xs:string) as xs:string {
  string(tokenize($path, '/')[last()])
};

declare function paths:fragment($reference as xs:string?) as xs:string? {
  paths:decode(normalize-space(substring-after($reference, '#')))[.]
};

declare function paths:is-url($reference as xs:string) as xs:boolean {
  matches($reference, '^\s*([a-zA-Z][a-zA-Z0-9+.\-]*:|//)')
};

(:~ The path that a reference in the document at $base names. A URL names none. :)
declare function paths:resolve($reference as xs:string, $base as xs:string) as xs:string? {
  let $written := substring-before($reference || '#', '#')
  (: Most references are plain enough for resolve-uri, which is several times as fast. "~" marks the top. :)
  let $plain :=
    if (matches($base || '/' || $written, '^[a-zA-Z0-9_.\-]+(/[a-zA-Z0-9_.\-]+)+$'))
    then substring-after(resolve-uri($written, 'db:/~/' || $base), '/~/')
    else ''
  return if ($plain) then $plain else if (paths:is-url($written)) then ()
  else
    let $file :=
      if (matches($written, '[%\\\s]')) then paths:decode(translate(replace($written, '^\s+|\s+$', ''), '\', '/'))
      else $written
    return
      if ($file = '') then $base
      else paths:normalize(if (starts-with($file, '/')) then $file else $base || '/../' || $file)
};

(:~ A relative URL that leads from one path to another. No part of it can be taken for a scheme. :)
declare function paths:url($from as xs:string, $to as xs:string) as xs:string {
  let $here := util:init(tokenize($from, '/'))
  let $there := tokenize($to, '/')
  let $shared := count(hof:take-while(for-each-pair($here, util:init($there), deep-equal#2), boolean#1))
  return string-join((subsequence($here, $shared + 1) ! '..',
    subsequence($there, $shared + 1) ! encode-for-uri(.)), '/')
};

(:~ The root element of the document at a path. :)
declare function paths:root($db as xs:string, $path as xs:string?) as element()? {
  if ($path and not(starts-with($path, '../')) and db:is-xml($db, $path))
  then head(db:get($db, $path)[db:path(.) = $path]/*)
  else ()
};

(:~ The resource at a path as text, if there is one. :)
declare function paths:text($db as xs:string, $path as xs:string?) as xs:string? {
  if ($path and not(starts-with($path, '../')) and db:is-raw($db, $path))
  then convert:binary-to-string(db:get-binary($db, $path), 'UTF-8', true())
  else paths:root($db, $path) ! serialize(.)
};

declare function paths:required-root($db as xs:string, $path as xs:string) as element() {
  util:or(
    paths:root($db, paths:normalize($path)),
    error(QName('urn:xylarium:docs', 'docs:missing'), 'Database "' || $db || '" has no document "' || $path || '".')
  )
};

(:~ A map in which each of the values is a key. :)
declare function paths:set($values as xs:anyAtomicType*) as map(*) {
  map:merge($values ! map:entry(., true()))
};
