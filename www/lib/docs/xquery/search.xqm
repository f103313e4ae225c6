(:~ Ranked search for text that a user typed. :)
module namespace search = 'urn:xylarium:docs:search';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace docbook = 'urn:xylarium:docs:docbook';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace titles = 'urn:xylarium:docs:titles';
import module namespace types = 'urn:xylarium:docs:types';

declare variable $search:titles := '*:title, *:glossterm, *:mainbooktitle, *:refname, *:refentrytitle';
declare variable $search:weights := map { $search:titles: 20, 'shortdesc, keyword': 2 };

(:~ Characters for private use, which stand for the tags of a mark until the text is escaped. :)
declare variable $search:open := '&#xE000;';
declare variable $search:close := '&#xE001;';

declare %private function search:has($text as item()*, $words as xs:string*, $mode as xs:string, $match as map(*))
    as xs:boolean {
  ft:contains($text, $words, map:put($match, 'mode', $mode))
};

(:~ 3 if the title is the words, 2 if it has them all, 1 if it has something like each, and otherwise 0. :)
declare %private function search:tier($document as node(), $words as xs:string*, $match as map(*)) as xs:integer {
  let $title := string(head($document/*) ! titles:element(.))
  return
    if (not(search:has($title, $words, 'all words', $match))) then 0
    else if (not(search:has($title, $words, 'all words', map:remove($match, 'prefix')))) then 1
    else if (count(ft:tokenize($title)) > count($words)) then 2
    else 3
};

(:~
 : The best documents. The index cannot tell the title of a document from that of a section or a figure, so this looks
 : at more of its hits than it needs, and at more still for as long as those might have the words in their title.
 :)
declare %private function search:best(
  $db as xs:string, $words as xs:string*, $match as map(*), $limit as xs:integer, $depth as xs:integer
) as map(*)* {
  let $found := ft:documents($db, $words, map:merge((
    map:remove($match, ('stemming', 'language')),
    map { 'mode': 'all words', 'weights': $search:weights, 'limit': $depth }
  )))
  let $hits := $found ! map:put(., 'tier', search:tier(?document, $words, $match))
  let $may-hide-more := count($hits) = $depth and count($hits[?tier > 0]) < $limit
    and search:has($hits[last()]?passages[ancestor-or-self::*:title], $words, 'all words', $match)
  return
    if ($may-hide-more) then search:best($db, $words, $match, $limit, $depth * 4)
    else subsequence(
      for $hit in $hits
      order by $hit?tier descending, $hit?score descending, db:path($hit?document)
      return $hit,
      1, $limit
    )
};

declare %private function search:kind($element as element(), $is-docbook as xs:boolean) as xs:string {
  $types:kinds(if ($is-docbook) then docbook:type($element) else types:of($element))
};

(:~ What makes the snippet: the block of the best match that is shown, or else the title and the lead. :)
declare %private function search:blocks($hit as map(*), $words as xs:string*, $match as map(*)) as element()* {
  let $root := head($hit?document/*)
  let $is-docbook := books:is-docbook($root)
  let $title := titles:element($root)
  let $is-shown := function($node) {
    every $outer in $node/ancestor-or-self::*
    satisfies not($outer is $title or search:kind($outer, $is-docbook) = 'NONE')
  }
  let $block := function($node) {
    util:or($node/ancestor-or-self::*[not($types:phrases(search:kind(., $is-docbook)))][1],
      $node/ancestor-or-self::*[1])
  }
  let $is-prose := function($node) { not($node/ancestor-or-self::*:title) and $is-shown($node) }
  let $best := head((
    $hit?passages[$is-prose(.)],
    $root//text()[search:has(., $words, 'any word', $match)][$is-prose(.)],
    $hit?passages[$is-shown(.)]
  ))
  return
    if ($best) then $block($best)
    else (
      head($hit?passages) ! util:or(ancestor-or-self::*[. is $title], ancestor-or-self::*[1]),
      head($root//text()[normalize-space()][$is-shown(.)]) ! $block(.)
    )
};

declare %private function search:text($block as element(), $setting as map(*)) as xs:string? {
  let $text :=
    if (books:is-docbook(root($block)/*[1])) then dita:text($block/node() ! docbook:resolve(., $setting))
    else dita:text-of($block, $setting)
  return $text[.]
};

(:~ HTML for about 200 characters of a text, from shortly before its first match. :)
declare %private function search:snippet($text as xs:string, $words as xs:string*, $match as map(*)) as xs:string {
  let $plain := <p>{ translate($text, $search:open || $search:close, '') }</p>
  let $marked := util:or(ft:mark($plain[ft:contains(., $words, map:put($match, 'mode', 'any word'))]), $plain)
  let $all := string-join($marked/node() ! (if (self::*) then $search:open || . || $search:close else string()))
  let $lead := string-length(substring-before($all, $search:open))
  let $rest :=
    if ($lead <= 70) then $all
    else '…' || replace(substring($all, $lead - 59), '^[^ ' || $search:open || ']{0,20} ', '')
  let $short :=
    if (string-length($rest) <= 220) then $rest else replace(substring($rest, 1, 200), ' [^ ]{0,20}$', '') || '…'
  return ($short || $search:close[matches($short, $search:open || '[^' || $search:close || ']*$')])
    => replace('&amp;', '&amp;amp;') => replace('<', '&amp;lt;') => replace('>', '&amp;gt;')
    => replace('"', '&amp;quot;') => replace("'", '&amp;#39;')
    => replace($search:open, '<mark>') => replace($search:close, '</mark>')
};

(:~ Ways to match, the strictest first. Unless told, a fuzzy match allows an error for every four letters. :)
declare %private function search:attempts($db as xs:string, $words as xs:string+) as map(*)+ {
  let $exact := map {
    'prefix': true(), 'stemming': db:property($db, 'stemming'), 'language': db:property($db, 'language')
  }
  let $lengths := $words ! string-length()
  let $fuzzy := map:put($exact, 'fuzzy', true())
  return ($exact, map:put($fuzzy, 'errors', 1)[min($lengths) >= 4 and max($lengths) >= 8], $fuzzy[max($lengths) >= 4])
};

(:~
 : A word that was typed past its stem, like "copyin", is the start of no stem. This cuts it back to a word with the
 : stem of one that it begins.
 :)
declare %private function search:cut-back($db as xs:string, $word as xs:string) as xs:string {
  if (exists(ft:documents($db, $word, map { 'prefix': true(), 'limit': 1 }))) then $word
  else head((
    for $length in reverse(max((2, string-length($word) - 8)) to string-length($word) - 1)
    let $short := substring($word, 1, $length)
    where some $found in ft:documents($db, $short)
      satisfies ft:contains($found?document//text(), $word, map { 'prefix': true(), 'stemming': false() })
    return $short,
    $word
  ))
};

(:~ The documents that have each word, or a longer one that starts with it. If there are none, words may have typos. :)
declare function search:documents($db as xs:string, $text as xs:string, $options as map(*)) as map(*)* {
  let $tokens := ft:tokenize(normalize-unicode($text), map { 'case': 'sensitive', 'diacritics': 'sensitive' })
  let $typed := subsequence(distinct-values($tokens ! substring(., 1, 64)), 1, 32)
  let $words :=
    if (db:property($db, 'stemming')) then (util:init($typed), util:last($typed) ! search:cut-back($db, .)) else $typed
  let $limit := xs:integer(util:or($options?limit, 20))
  where exists($words) and $limit > 0
  let $found := head(
    for $match in search:attempts($db, $words)
    let $hits := search:best($db, $words, $match, $limit, max((2 * $limit, 60)))
    where exists($hits)
    return [$match, $hits]
  )
  let $match := $found?1
  let $hits := $found?2[?document/*] ! map:put(., 'blocks', search:blocks(., $words, $match))
  let $keyed := $hits[reuse:needs-keys((?blocks, titles:element(head(?document/*))))]
  let $settings := reuse:settings($db, $keyed ! db:path(?document), $options)
  for $hit in $hits
  let $path := db:path($hit?document)
  let $setting := $settings($path)
  return map {
    'path': $path,
    'title': titles:of(head($hit?document/*), $setting),
    'snippet': search:snippet(string-join($hit?blocks ! search:text(., $setting), ' — '), $words, $match),
    'score': ($hit?tier + $hit?score) div 4
  }
};
