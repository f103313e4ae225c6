(:~ Tables of contents: entry elements with @title, and with @path and @fragment or @url as in a resolved tree. :)
module namespace contents = 'urn:xylarium:docs:contents';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace divisions = 'urn:xylarium:docs:divisions';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace titles = 'urn:xylarium:docs:titles';
import module namespace types = 'urn:xylarium:docs:types';

declare %private function contents:is($element as element(), $names as xs:string*) as xs:boolean {
  local-name($element) = $names or tokenize($element/@class) ! substring-after(., '/') = $names
};

(:~ The children of an element of a map. $is-listed is the value of @toc that they inherit. :)
declare %private function contents:below($element as element(), $is-listed as xs:boolean, $setting as map(*))
    as element()* {
  $element/*[not(contents:is(., (
    'title', 'booktitle', 'topicmeta', 'bookmeta', 'reltable', 'keydef', 'data', 'ditavalref', 'topicsubject',
    'topicapply'
  )))] ! contents:entries(., $is-listed, $setting)
};

declare %private function contents:within($element as element(), $outer as map(*)) as map(*) {
  let $setting := util:or($element/@processing-role ! map:put($outer, 'is-resource', . = 'resource-only'), $outer)
  return
    if (not($element/@keyscope and exists($setting?scopes))) then $setting
    else map:put($setting, 'scopes', (keys:inside(head($setting?scopes), $element), tail($setting?scopes)))
};

declare %private function contents:inside($setting as map(*), $nodes as node()*) as map(*) {
  reuse:inside($setting, $nodes, ($nodes//@conref, $nodes//@conkeyref,
    $nodes//mapref | $nodes//@href[contains(., '.ditamap')]/..))
};

(:~ The title of an entry: that of its target, unless the map insists on its own. :)
declare %private function contents:title($element as element(), $definitions as element()*, $target as element()?,
    $setting as map(*)) as xs:string? {
  let $setting := map:put($setting, 'budget', $reuse:budget)
  let $sources := ($element, $definitions)
  let $given := head($sources ! (dita:text-of(head(*/navtitle), $setting), @navtitle/normalize-space()[.]))
  return head((
    $given[$element/@locktitle = 'yes'],
    dita:text-of(head($target/titlealts/navtitle), $setting),
    $target ! (if (parent::*) then dita:title(., $setting) else titles:of(., $setting)),
    $given,
    dita:text-of(head($sources ! */linktext), $setting)
  ))
};

declare %private function contents:entries($element as element(), $inherited as xs:boolean, $outer as map(*))
    as element()* {
  let $setting := contents:within($element, $outer)
  let $is-listed := $setting?lists-all
    or (if ($element/@toc) then $element/@toc != 'no' else $inherited and not($element/self::glossref))
  where maps:passes($element, $setting?filter)
  return
    if (reuse:pulls($element)) then
      let $pulled := reuse:pulled($element, $setting)
      return $pulled[self::*] ! contents:entries(., $is-listed, contents:inside($setting, $pulled))
    else
      let $definitions := $element/@keyref ! keys:resolve($setting?scopes, references:key(.))
      let $href := util:or(keys:href($definitions), $element/@href[normalize-space()])
      let $root := $href ! paths:root($setting?db, references:path(.))
      let $target := references:element($root, paths:fragment($href))
      return
        if ($root[maps:is-map(.)] and references:scope($href) = 'local') then (
          for $map in $target[not(self::subjectScheme)] except ($setting?pulling, root($element)/*)
          return contents:entries($map, $is-listed, contents:inside($setting, $map)),
          contents:below($element, $is-listed, $setting)
        )
        else
          let $title :=
            if (not($is-listed) or $setting?is-resource) then ()
            else head(
              (contents:title($element, $definitions, $target, $setting), $href, $element/@keyref)[normalize-space()]
            )
          let $children := contents:below($element, $is-listed, $setting)
          return
            if (not($title) or contents:is($element, 'topicgroup')) then $children
            else <entry title="{ $title }">{
              $href ! dita:address(., paths:fragment(.)),
              head($setting?scopes)[?trail != '/'] ! head(keys:names(.)) ! attribute keyscope { . },
              $children
            }</entry>
};

(:~ The entries for the topics in a resolved tree. One without a title makes way for those in it. :)
declare %private function contents:outline($element as element(), $path as xs:string) as element()* {
  for $topic in $element/*[types:kind(.) = 'TOPIC']
  let $title := dita:text(dita:title-element($topic))
  let $children := contents:outline($topic, $path)
  return
    if (not($title)) then $children
    else <entry title="{ $title }" path="{ $path }">{ $topic/@id ! attribute fragment { . }, $children }</entry>
};

(:~ Equal for the entries of a book that are shown on one page. :)
declare function contents:page-key($page as element()) as xs:string {
  db:path($page) || '#' || divisions:fragment($page)
};

(:~ The entries for the divisions below an element of a book, which is on the page with the key $key. :)
declare function contents:divisions($element as element(), $key as xs:string, $depth as xs:integer, $setting as map(*))
    as element()* {
  for $division in divisions:below($element[$depth > 0], $setting)[not(. intersect $setting?pulling)]
  let $title := docbook:heading($division, $setting)
  let $number := divisions:number($division, $setting)
  let $is-page := divisions:is-page($division)
  let $own := if ($is-page) then contents:page-key($division) else $key
  let $inside := if ($division/parent::*[. is $element]) then $setting else reuse:inside($setting, $division)
  let $children := contents:divisions($division, $own, $depth - 1, $inside)
  return
    if (not($title or $is-page)) then $children
    else <entry title="{ util:or($title, paths:name(db:path($division))) }" path="{ db:path($division) }" page="{ $own }">{
      divisions:fragment($division) ! attribute fragment { . }, $number ! attribute number { . }, $children
    }</entry>
};

(:~ The entry for a map, a book or a topic. :)
declare function contents:of($root as element(), $setting as map(*)) as element(entry) {
  <entry title="{ titles:of($root, $setting) }" path="{ db:path($root) }">{
    if (maps:is-map($root)) then contents:below($root, true(), map:put($setting, 'pulling', $root))
    else if (books:is-docbook($root)) then
      let $key := contents:page-key(divisions:page($root, ''))
      return (attribute page { $key }, contents:divisions($root, $key, 100, reuse:inside($setting, $root)))
    else dita:resolve($root, $setting)[self::*] ! contents:outline(., db:path($root))
  }</entry>
};

(:~ A resolved tree that shows an entry as a page. :)
declare function contents:page($entry as element(entry)) as element(topic) {
  <topic><title>{ string($entry/@title) }</title><contents>{ contents:list($entry/*) }</contents></topic>
};

declare function contents:list($entries as element(entry)*) as element(ul)? {
  <ul>{
    $entries ! <li><ph>{ @path, @fragment, @url, @keyscope, @number ! (. || '.'), string(@title) }</ph>{ contents:list(*) }</li>
  }</ul>[*]
};
