(:~
 : Turns DITA into a resolved tree: one that needs no other document, and has only the types of types.xqm. Links and
 : images have @path and @fragment, or @url. Each @id is the fragment that leads to its element, and has @borrowed beside
 : it if it came with reused content.
 :)
module namespace dita = 'urn:xylarium:docs:dita';

import module namespace foreign = 'urn:xylarium:docs:foreign';
import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace marks = 'urn:xylarium:docs:marks';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace types = 'urn:xylarium:docs:types';

(:~ The attributes that a resolved tree takes over as they are. :)
declare variable $dita:kept := paths:set(tokenize(
  'type othertype outputclass xml:lang dir colname colnum spanname namest nameend morerows colspan rowspan align valign
  rowheader keycol width height placement alt callout tmtype importance spectitle role kind srclang'
));

(:~ The text that a reader sees in resolved nodes, on one line. :)
declare function dita:text($nodes as node()*) as xs:string {
  normalize-space(string-join($nodes ! dita:words(.)))
};

declare %private function dita:words($node as node()) as xs:string* {
  typeswitch ($node)
    case element(fn) | element(flag) return ()
    case element(br) return ' '
    case element(menucascade) return string-join($node/* ! dita:text(.), ' > ')
    case element() return
      let $gap := ' '[types:is-block($node)]
      return if (namespace-uri($node)) then foreign:text($node) else ($gap, $node/node() ! dita:words(.), $gap)
    default return string($node)
};

declare function dita:title-element($element as element()) as element()? {
  head((
    $element/(title | glossterm), $element/booktitle/mainbooktitle, $element/*[1][contains(@class, ' topic/title ')],
    $element[self::dita]/*[1] ! dita:title-element(.), $element[self::dlentry]/dt
  ))
};

(:~ What some other element reads as, unless it is being read already. :)
declare function dita:text-of($element as element()?, $setting as map(*)) as xs:string? {
  for $element in $element except $setting?pulling
  let $text :=
    if ($element/* or reuse:pulls($element)) then dita:text(dita:content($element, reuse:inside($setting, $element)))
    else normalize-space($element)
  return $text[.]
};

declare %private function dita:content($element as element(), $setting as map(*)) as node()* {
  if (reuse:pulls($element)) then dita:resolve($element, $setting)/node()
  else $element/node() ! dita:resolve(., $setting)
};

declare function dita:title($element as element()?, $setting as map(*)) as xs:string? {
  if ($element[reuse:pulls(.)]) then
    head(reuse:pulled($element, $setting)) ! dita:title(., reuse:inside($setting, .))
  else util:or(dita:text-of($element ! dita:title-element(.), $setting), $element/@title/normalize-space()[.])
};

(:~ What a link without text calls its target: by its title, its number in a list, or the nearest title around it. :)
declare %private function dita:link-text($target as element(), $setting as map(*)) as xs:string? {
  let $kind := function($element) { $types:kinds(types:of($element)) }
  return head((
    dita:title($target, $setting),
    $target[parent::* ! $kind(.) = 'ol'] ! string(count(preceding-sibling::*[$kind(.) = 'li']) + 1),
    dita:title($target/ancestor::*[title][1], $setting)
  ))
};

(:~ The fragment that leads to an element of a stored topic. :)
declare function dita:fragment($element as element()) as xs:string {
  string-join(($element[not(types:is-topic(.))]/ancestor::*[types:is-topic(.)][1]/@id, $element/@id), '/')
};

(:~ The attributes that say where a reference leads. :)
declare function dita:address($reference as attribute(), $fragment as xs:string?) as attribute()* {
  let $path := references:source($reference)
  return
    if (empty($path) or starts-with($path, '../')) then attribute url { $reference }
    else (attribute path { $path }, $fragment[.] ! attribute fragment { . })
};

(:~ The text that definitions give their key. A link prefers the text for links. :)
declare %private function dita:key-text($definitions as element()*, $is-link as xs:boolean, $setting as map(*))
    as node()* {
  let $meta := $definitions ! (topicmeta | *[contains(@class, ' map/topicmeta ')])
  let $source := head((
    $meta[$is-link] ! linktext, $meta ! (keytext, keywords/(keyword | term), linktext, navtitle)
  )[maps:passes(., $setting?filter)]) except $setting?pulling
  return
    if ($source) then dita:content($source, reuse:inside($setting, $source))
    else head($definitions ! @navtitle) ! text { . }
};

(:~ As dita:address, in a topic that is not stored but stands for the file at "base". :)
declare %private function dita:converted-address($element as element(), $setting as map(*)) as attribute()* {
  let $path := paths:resolve($element/@href, $setting?base)
  return
    if (empty($path) or starts-with($path, '../')) then attribute url { $element/@href }
    else (
      attribute path { references:spelling($setting?db, $path) },
      paths:fragment($element/@href) ! attribute fragment { replace(., '^\./', replace($setting?topic, '[$\\]', '') || '/') }
    )
};

(:~ The first use of an abbreviation in a document spells it out. :)
declare %private function dita:abbreviation($element as element(), $entry as element(), $setting as map(*))
    as xs:string? {
  let $is-first := not($element/preceding::*[node-name() = node-name($element)]
    [@keyref = $element/@keyref or @href = $element/@href])
  return dita:text-of(
    head(($entry[$is-first]//glossSurfaceForm, $entry//(glossAcronym | glossAbbreviation | glossShortForm))), $setting)
};

(:~ The address and the content of an element that has a keyref or an href. :)
declare %private function dita:refer($element as element(), $type as xs:string, $own as node()*, $setting as map(*))
    as node()* {
  let $kind := $types:kinds($type)
  let $definitions := $element/@keyref ! keys:resolve($setting?scopes, references:key(.))
  let $keyed := keys:href($definitions)
  let $href := util:or($keyed, $element[not(@unpublished)]/@href[normalize-space()]
    [$types:phrases($kind) or $kind = ('blockquote', 'dt')])
  let $is-empty := not($own[self::*[not(self::desc | self::flag)] or self::text()[normalize-space()]] or $element/@alt)
  let $has-id := $keyed and contains($element/@keyref, '/')
  let $is-here := not($keyed) and starts-with($href, '#./')
  let $is-term := $type = ('term', 'abbreviated-form')
  let $is-wordless := $kind = ('IMAGE', 'MEDIA', 'blockquote') or $type = ('media-source', 'media-track', 'video-poster')
  let $target :=
    if (not($href and ($is-empty or $has-id or $is-term))) then ()
    else if ($keyed) then keys:element($setting?db, $definitions, $element/@keyref)
    else reuse:target($setting?db, $href)
  (: The keys in what a key leads to are those of the scope that defines it. :)
  let $there :=
    if (not($keyed and $target and contains($element/@keyref, '.'))) then $setting
    else map:put($setting, 'scopes', (keys:scopes-at(head($setting?scopes), $keyed/..), $setting?scopes))
  let $text :=
    if (not($is-empty)) then ()
    else util:or(
      $target[$type = 'abbreviated-form'] ! dita:abbreviation($element, ., $there) ! text { . },
      util:or(
        dita:key-text($definitions[not($has-id)], $kind = 'LINK', $there),
        $target ! dita:link-text(., $there) ! text { . }
      )
    )
  let $is-unresolved := $element/@keyref and empty(($definitions, $href))
  return (
    if ($is-here) then attribute fragment { $setting?topic || substring(paths:fragment($href), 2) }
    else $href ! dita:address(., if ($has-id) then $target ! dita:fragment(.) else paths:fragment(.)),
    attribute unresolved { $element/@keyref }[$is-unresolved],
    $target[$is-term][not($setting?in-tip)] ! dita:text-of(glossdef[1], map:put($there, 'in-tip', true()))
      ! attribute tip { . },
    if (exists($text) or not($is-empty) or $is-wordless) then $text
    else text { head(($href[$kind = 'LINK'], $element/@keyref[$is-unresolved or $href])) },
    $own
  )
};

(:~ What an element that stands for another file shows, if that is there: code, a formula or a drawing. :)
declare %private function dita:included($element as element(), $type as xs:string, $setting as map(*)) as node()* {
  for $href in util:or($element/@keyref ! keys:href(keys:resolve($setting?scopes, references:key(.))), $element/@href)
  let $path := references:path($href)
  return
    if ($type = ('mathmlref', 'svgref') or $element/@parse = 'xml')
    then foreign:file($setting?db, $path, paths:fragment($href))
    else paths:text($setting?db, $path[not(contains($href, '#'))]) ! text { . }
};

(:~ $first is the element whose id and attributes prevail: this one, or the one that pulled it in. :)
declare %private function dita:element($element as element(), $first as element()+, $setting as map(*)) as node()* {
  let $type := types:of($element)
  let $kind := $types:kinds($type)
  let $pulls := $kind != 'NONE' and reuse:pulls($element)
  let $pulled := if ($pulls) then reuse:pulled($element, $setting) else ()
  let $included :=
    if ($type = ('coderef', 'include', 'mathmlref', 'svgref')) then dita:included($element, $type, $setting) else ()
  return
    if (not(maps:passes($element, $setting?filter))) then ()
    else if ($kind = ('span', 'div', 'section') and foreign:is-root($element)) then foreign:clean($element)
    else if ($type = 'foreign') then outermost($element//*[foreign:is-root(.)]) ! foreign:clean(.)
    else if ($kind = 'NONE') then ()
    else if (exists($included)) then $included
    else if (exists($pulled)) then
      let $inside := reuse:inside($setting, $pulled)
      return (dita:element(head($pulled), ($first, head($pulled)), $inside), tail($pulled) ! dita:resolve(., $inside))
    else
      let $id := head($first ! @id)
      let $depth := count($setting?pulling)
      let $is-borrowed := $id and $depth > 1 and ($depth > count($first) or not($id/.. is head($first)))
      let $inside := if ($kind = 'TOPIC') then map:put($setting, 'topic', string($id)) else $setting
      let $signs := if ($setting?has-flags) then marks:around($element, $type) else ()
      let $content :=
        if (empty($signs)) then $element/node() ! dita:resolve(., $inside)
        else ($signs?first, $element/node() ! dita:resolve(., $inside), $signs?last)
      return (
        $signs?before,
        element { $type } {
          $id ! attribute id { string-join(($setting?topic[. and $kind != 'TOPIC'], .), '/') },
          if ($is-borrowed) then attribute borrowed { } else (),
          if ($setting?has-flags) then marks:attributes($element) else (),
          if (empty(tail($first))) then $element/@*[$dita:kept(name())]
          else
            for $attribute in $first ! @*[$dita:kept(name())][. != '-dita-use-conref-target']
            group by $name := name($attribute)
            return head($attribute),
          if ($pulls) then (attribute unresolved { head(($element/@conkeyref, $element/@conref)) }, $content)
          else if ($setting?base and $element/@href) then (dita:converted-address($element, $setting), $content)
          else if ($element/@keyref or $element/@href) then dita:refer($element, $type, $content, $setting)
          else if ($type = 'object') then ($element/@data ! dita:address(., ()), $content)
          else if ($type = ('state', 'boolean')) then string-join($element/(@name, @value, @state), '=')
          else $content
        },
        $signs?after
      )
};

declare function dita:resolve($node as node(), $setting as map(*)) as node()* {
  typeswitch ($node)
    case text() return $node
    case element() return
      let $pushed := if (map:size($setting?pushed) = 0) then () else $setting?pushed(db:node-id($node))
      return
        if ($node/@conaction = 'mark') then ()
        else if (empty($pushed)) then dita:element($node, $node, $setting)
        else
          let $plain := map:put($setting, 'pushed', map {})
          return (
            $pushed?before ! dita:element(., ., $plain),
            if ($pushed?instead) then dita:element($pushed?instead, ($pushed?instead, $node), $plain)
            else dita:element($node, $node, $setting),
            $pushed?after ! dita:element(., ., $plain)
          )
    default return ()
};
