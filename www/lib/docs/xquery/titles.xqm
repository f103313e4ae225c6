(:~ The titles and texts of documents of either kind. :)
module namespace titles = 'urn:xylarium:docs:titles';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace reuse = 'urn:xylarium:docs:reuse';

declare function titles:element($root as element()) as element()? {
  if (books:is-docbook($root)) then docbook:title-element($root)
  else util:or(dita:title-element($root), head($root/(*:title | *:head/*:title)))
};

(:~ A document without a title goes by the name of its file. :)
declare function titles:of($root as element(), $setting as map(*)) as xs:string {
  util:or(
    if (books:is-docbook($root)) then docbook:title($root, $setting)
    else util:or(dita:title($root, $setting), dita:text-of(titles:element($root), $setting)),
    paths:name(db:path($root))
  )
};

(:~ The titles of some documents, by path. :)
declare function titles:by-path($db as xs:string, $paths as xs:string*, $options as map(*))
    as map(xs:string, xs:string) {
  let $roots := distinct-values($paths) ! paths:root($db, .)
  let $settings :=
    reuse:settings($db, $roots[@conref or @conkeyref or reuse:needs-keys(titles:element(.))] ! db:path(.), $options)
  return map:merge($roots ! map:entry(db:path(.), titles:of(., $settings(db:path(.)))))
};
