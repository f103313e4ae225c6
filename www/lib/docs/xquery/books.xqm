(:~ How DocBook documents hang together: by inclusions, and by ids that hold for a whole book. :)
module namespace books = 'urn:xylarium:docs:books';

import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace xpointer = 'urn:xylarium:docs:xpointer';

declare namespace xi = 'http://www.w3.org/2001/XInclude';

(:~ DocBook 4 has no namespace, so it is known by names that DITA does not use for a root. :)
declare function books:is-docbook($root as element()) as xs:boolean {
  namespace-uri($root) = 'http://docbook.org/ns/docbook' or (
    namespace-uri($root) = '' and not($root/@class[contains(., '/')]) and ($root/refentry or matches(name($root),
      '^(set|book|part|article|chapter|appendix|preface|section|sect[1-5]|simplesect|refentry|glossary|bibliography|'
      || 'colophon|dedication|acknowledgements|index|bookinfo|articleinfo|qandaset|legalnotice|procedure|para)$'
    ))
  )
};

(:~ The root elements of the documents that can be published by themselves. :)
declare function books:all($db as xs:string) as element()* {
  let $documents := db:get($db)
  return ($documents//*:set, $documents//*:book, $documents//*:article)[parent::document-node()][books:is-docbook(.)]
};

declare function books:inclusions($nodes as node()*) as attribute()* {
  $nodes//xi:include/@href
};

declare function books:id($element as element()) as xs:string? {
  head(($element/@xml:id, $element/@id))
};

(:~ The paths of the outermost documents that include one. :)
declare %private function books:tops($db as xs:string, $paths as xs:string*, $seen as xs:string*) as xs:string* {
  for $path in $paths[not(. = $seen)]
  let $above := references:to($db, $path)[parent::xi:include] ! db:path(.)
  return if (exists($above)) then books:tops($db, distinct-values($above), ($seen, $paths)) else $path
};

(:~ The element with an id, as seen from a node: in its document, or else in its book, or else anywhere. :)
declare function books:element($db as xs:string, $from as node(), $id as xs:string) as element()? {
  let $all := (db:get($db)//@xml:id[. = $id], db:get($db)//@id[. = $id])/..[books:is-docbook(root()/*)]
  return util:or(head($all[root() is root($from)]),
    if (count($all) < 2) then $all
    else
      let $tops := books:tops($db, db:path($from), ())
      return head(($all[books:tops($db, db:path(.), ()) = $tops], $all))
  )
};

(:~ The element that a linkend, or the targetdoc of an olink, leads to. :)
declare function books:target($db as xs:string, $reference as attribute()) as element()? {
  let $named := books:element($db, $reference, normalize-space($reference))
  let $pointer := $reference[name() = 'targetdoc']/../@targetptr
  return if ($named and $pointer) then books:element($db, $named, $pointer) else $named
};

(:~ The attributes of other documents that lead by an id into the one with this root. :)
declare function books:references-to($db as xs:string, $root as element()) as attribute()* {
  let $ids := ($root//@xml:id, $root//@id) ! string()
  let $documents := db:get($db)
  return (
    $documents//@linkend[. = $ids], $documents//@targetdoc[. = $ids], $documents//@targetptr[. = $ids]/../@targetdoc
  )[not(root() is root($root))][books:target($db, .)/root() is root($root)]
};

(:~ What an xi:include element stands for, if its document is there. :)
declare function books:included($db as xs:string, $include as element()) as node()* {
  xpointer:included($db, $include)
};
