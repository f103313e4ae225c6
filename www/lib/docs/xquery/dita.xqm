(:~
 : Turns DITA into a resolved tree: one that needs no other document, and has only the types of types.xqm. Links and
 : images have @path and @fragment, or @url. Each @id is the fragment that leads to its element, and has @borrowed beside
 : it if it came with reused content.
 :)
module namespace dita = 'urn:xylarium:docs:dita';

import module namespace keys = 'urn:xylarium:docs:keys';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace types = 'urn:xylarium:docs:types';

(:~ The attributes that a resolved tree takes over as they are. :)
declare variable $dita:kept := paths:set(tokenize(
  'type othertype outputclass xml:lang dir colname colnum spanname namest nameend morerows colspan rowspan align valign
  rowheader keycol width height placement alt callout tmtype importance spectitle'
));

(:~ The text that a reader sees in resolved nodes, on one line. :)
declare function dita:text($nodes as node()*) as xs:string {
  normalize-space(string-join($nodes ! dita:words(.)))
};

declare %private function dita:words($node as node()) as xs:string* {
  typeswitch ($node)
    case element(fn) return ()
    case element(menucascade) return string-join($node/* ! dita:text(.), ' > ')
    case element() return
      let $gap := ' '[types:is-block($node)]
      return ($gap, $node/node() ! dita:words(.), $gap)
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

(:~ The address and the content of an element that has a keyref or an href. :)
declare %private function dita:refer($element as element(), $type as xs:string, $own as node()*, $setting as map(*))
    as node()* {
  let $kind := $types:kinds($type)
  let $definitions := $element/@keyref ! keys:resolve($setting?scopes, references:key(.))
  let $keyed := keys:href($definitions)
  let $href := util:or($keyed, $element/@href[normalize-space()][$kind = ('LINK', 'IMAGE', 'blockquote')])
  let $is-empty := not($own[self::*[not(self::desc)] or self::text()[normalize-space()]] or $element/@alt)
  let $has-id := $keyed and contains($element/@keyref, '/')
  let $is-here := not($keyed) and starts-with($href, '#./')
  let $target :=
    if (not($href and ($is-empty or $has-id))) then ()
    else if ($keyed) then keys:element($setting?db, $definitions, $element/@keyref)
    else reuse:target($setting?db, $href)
  let $text :=
    if (not($is-empty)) then ()
    else util:or(
      $target[$type = 'abbreviated-form'] ! head(.//(glossAcronym | glossAbbreviation | glossShortForm)) ! text { . },
      util:or(
        dita:key-text($definitions[not($has-id)], $kind = 'LINK', $setting),
        $target ! dita:link-text(., $setting) ! text { . }
      )
    )
  let $is-unresolved := $element/@keyref and empty(($definitions, $href))
  return (
    if ($is-here) then attribute fragment { $setting?topic || substring(paths:fragment($href), 2) }
    else $href ! dita:address(., if ($has-id) then $target ! dita:fragment(.) else paths:fragment(.)),
    attribute unresolved { $element/@keyref }[$is-unresolved],
    if (exists($text) or not($is-empty) or $kind = ('IMAGE', 'blockquote')) then $text
    else text { head(($href[$kind = 'LINK'], $element/@keyref[$is-unresolved or $href])) },
    $own
  )
};

(:~ $first is the element whose id and attributes prevail: this one, or the one that pulled it in. :)
declare %private function dita:element($element as element(), $first as element()+, $setting as map(*)) as node()* {
  let $type := types:of($element)
  let $kind := $types:kinds($type)
  let $pulls := $kind != 'NONE' and reuse:pulls($element)
  let $pulled := if ($pulls) then reuse:pulled($element, $setting) else ()
  let $code :=
    if ($type = 'coderef') then $element/@href[not(contains(., '#'))] ! paths:text($setting?db, references:path(.))
    else ()
  return
    if ($kind = 'NONE' or not(maps:passes($element, $setting?filter))) then ()
    else if (exists($code)) then text { $code }
    else if (exists($pulled)) then
      let $inside := reuse:inside($setting, $pulled)
      return (dita:element(head($pulled), ($first, head($pulled)), $inside), tail($pulled) ! dita:resolve(., $inside))
    else
      let $id := head($first ! @id)
      let $depth := count($setting?pulling)
      let $is-borrowed := $id and $depth > 1 and ($depth > count($first) or not($id/.. is head($first)))
      let $inside := if ($kind = 'TOPIC') then map:put($setting, 'topic', string($id)) else $setting
      let $content := $element/node() ! dita:resolve(., $inside)
      return element { $type } {
        $id ! attribute id { string-join(($setting?topic[. and $kind != 'TOPIC'], .), '/') },
        if ($is-borrowed) then attribute borrowed { } else (),
        if (empty(tail($first))) then $element/@*[$dita:kept(name())]
        else
          for $attribute in $first ! @*[$dita:kept(name())][. != '-dita-use-conref-target']
          group by $name := name($attribute)
          return head($attribute),
        if ($pulls) then (attribute unresolved { head(($element/@conkeyref, $element/@conref)) }, $content)
        else if ($element/@keyref or $element/@href) then dita:refer($element, $type, $content, $setting)
        else if ($type = 'object') then ($element/@data ! dita:address(., ()), $content)
        else if ($type = ('state', 'boolean')) then string-join($element/(@name, @value, @state), '=')
        else $content
      }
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
