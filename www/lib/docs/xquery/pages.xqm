(:~ What a reader shows of one document: its HTML and its contents. :)
module namespace pages = 'urn:xylarium:docs:pages';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace contents = 'urn:xylarium:docs:contents';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace divisions = 'urn:xylarium:docs:divisions';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace html = 'urn:xylarium:docs:html';
import module namespace indexterms = 'urn:xylarium:docs:indexterms';
import module namespace labels = 'urn:xylarium:docs:labels';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace reuse = 'urn:xylarium:docs:reuse';

(:~ The setting of reuse.xqm, with what only a page needs: its labels, and how it is numbered. :)
declare %private function pages:setting($db as xs:string, $root as element(), $options as map(*)) as map(*) {
  let $path := db:path($root)
  let $is-docbook := books:is-docbook($root)
  let $has-keys := not($is-docbook) and exists(db:get($db)//@keys)
  let $has-pushes := not($is-docbook) and exists(db:get($db)//@conaction)
  (: A published database has no keys left, and finding their scopes would be most of the work. :)
  let $map := $options?map ! paths:required-root($db, .)
  let $needs-keys := (empty($options?map) or exists($map))
    and (maps:is-map($root) or $has-keys and ($has-pushes or reuse:needs-keys($root)))
  let $setting := reuse:settings($db, $path[$needs-keys], $options)($path)
  let $top := if ($is-docbook) then divisions:top($root, ()) else $root
  let $is-numbered := not($options?numbering = false())
  return map:merge(($setting, map {
    'labels': labels:for(head(($root, $root/self::dita/*, $top) ! (@xml:lang, @lang)), $options?labels),
    'task-labels': not($options?taskLabels = false()),
    'has-flags': exists($root//ditaval-startprop),
    'counts': $is-numbered and not($is-docbook),
    'has-pushes': $has-pushes,
    'top': $top,
    'numbers': if ($is-numbered and $is-docbook) then divisions:numbers($top, $setting) else ()
  }))
};

declare %private function pages:index-of($root as element(), $setting as map(*)) as element(section)* {
  indexterms:sections(
    if (books:is-docbook($root)) then indexterms:of-book($root, $setting, ())
    else indexterms:of-topics(contents:of($root, map:put($setting, 'lists-all', true()))/descendant-or-self::entry, $setting),
    $setting
  )
};

(:~ A whole DocBook document, or the one page of it that has an anchor, with links to the pages below. :)
declare %private function pages:book($root as element(), $anchor as xs:string?, $plain as map(*)) as xs:string {
  let $page := $anchor ! divisions:page($root, replace(., '^doc-|-?-fn-[0-9]+$', ''))
  let $key := $page ! contents:page-key(.)
  let $setting := map:merge((
    map { 'page': $page, 'page-key': $key, 'index': function() { pages:index-of($plain?top, $plain) } },
    reuse:inside($plain, util:or($page, $root))
  ))
  let $resolved := docbook:resolve(util:or($page, $root), $setting)
  let $below := contents:list($page ! contents:divisions(., $key, 2, $setting)[@page != $key])
  return html:page(
    if ($below) then $resolved ! <topic>{ @*, node(), <contents>{ $below }</contents> }</topic> else $resolved,
    db:path($root), $setting
  )
};

declare function pages:render($db as xs:string, $path as xs:string, $options as map(*)) as xs:string {
  let $root := paths:required-root($db, $path)
  let $setting := pages:setting($db, $root, $options)
  return
    if (books:is-docbook($root)) then pages:book($root, $options?division, $setting)
    else html:page(
      if (maps:is-map($root)) then contents:page(contents:of($root, $setting))
      else dita:resolve($root, map:put(reuse:inside($setting, $root), 'pushed',
        if ($setting?has-pushes) then reuse:pushed($root, $setting) else map {})),
      db:path($root), $setting
    )
};

(:~ A topic that was made from the Markdown file at a path. It refers to no key and reuses nothing. :)
declare function pages:converted($db as xs:string, $file as array(xs:string), $options as map(*)) as xs:string {
  let $topic := parse-xml($file(2))/*
  let $setting := map:merge((reuse:setting($db, (), $options), map {
    'labels': labels:for($topic/@xml:lang, $options?labels), 'counts': not($options?numbering = false()), 'base': $file(1)
  }))
  return html:page(dita:resolve($topic, $setting), $file(1), $setting)
};

(:~ The index of a map or a book. There is none without index terms. :)
declare function pages:index($db as xs:string, $path as xs:string, $options as map(*)) as xs:string? {
  let $root := paths:required-root($db, $path)
  let $setting := pages:setting($db, $root, $options)
  let $sections := pages:index-of($root, $setting)
  where $sections
  return html:page(<topic><title>{ labels:of('index', $setting) }</title>{ $sections }</topic>, db:path($root), $setting)
};

declare %private function pages:entry($entry as element(entry)) as map(*) {
  map:merge((
    $entry/(@title, @path, @keyscope, @number, @page) ! map:entry(name(), string()),
    $entry/@fragment ! map:entry('anchor', html:anchor(.)),
    html:safe-url($entry/@url) ! map:entry('url', .),
    map:entry('children', array { $entry/* ! pages:entry(.) })
  ))
};

declare function pages:contents($db as xs:string, $path as xs:string, $options as map(*)) as map(*) {
  let $root := paths:required-root($db, $path)
  return pages:entry(contents:of($root, pages:setting($db, $root, $options)))
};
