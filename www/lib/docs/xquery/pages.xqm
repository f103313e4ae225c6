(:~ What a reader shows of one document: its HTML and its contents. :)
module namespace pages = 'urn:xylarium:docs:pages';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace contents = 'urn:xylarium:docs:contents';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace html = 'urn:xylarium:docs:html';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace reuse = 'urn:xylarium:docs:reuse';

declare %private function pages:setting($db as xs:string, $root as element(), $options as map(*)) as map(*) {
  let $path := db:path($root)
  let $needs-keys := $options?map or maps:is-map($root) or reuse:needs-keys($root)
    or exists(db:get($db)//@conaction) and not(books:is-docbook($root))
  return reuse:settings($db, $path[$needs-keys], $options)($path)
};

declare function pages:render($db as xs:string, $path as xs:string, $options as map(*)) as xs:string {
  let $root := paths:required-root($db, $path)
  let $setting := pages:setting($db, $root, $options)
  let $resolved :=
    if (books:is-docbook($root)) then docbook:resolve($root, reuse:inside($setting, $root))
    else if (maps:is-map($root)) then contents:page(contents:of($root, $setting))
    else dita:resolve($root, map:put(reuse:inside($setting, $root), 'pushed', reuse:pushed($root, $setting)))
  return html:page($resolved, db:path($root), $options?labels)
};

declare %private function pages:entry($entry as element(entry)) as map(*) {
  map:merge((
    $entry/(@title, @path, @keyscope) ! map:entry(name(), string()),
    $entry/@fragment ! map:entry('anchor', html:anchor(.)),
    html:safe-url($entry/@url) ! map:entry('url', .),
    map:entry('children', array { $entry/* ! pages:entry(.) })
  ))
};

declare function pages:contents($db as xs:string, $path as xs:string, $options as map(*)) as map(*) {
  let $root := paths:required-root($db, $path)
  return pages:entry(contents:of($root, pages:setting($db, $root, $options)))
};
