(:~ Ranked search for text that a user typed. :)
module namespace search = 'urn:xylarium:docs:search';

import module namespace hits = 'urn:xylarium:docs:hits';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace roles = 'urn:xylarium:docs:roles';
import module namespace snippets = 'urn:xylarium:docs:snippets';
import module namespace visibility = 'urn:xylarium:docs:visibility';
import module namespace wording = 'urn:xylarium:docs:wording';

(:~ How many more sections are ranked than shown, since the spelling and the filter may still change the order. :)
declare variable $search:spare := 5;

(:~ A word counts as found if a form of at least this weight is: itself, a longer word, or another form of it. :)
declare variable $search:found := 0.8;

(:~ The greatest relevance that scales to a score of one half. :)
declare variable $search:middle := 20;

declare %private function search:need($term as map(*), $search as map(*)) as xs:string {
  switch ($term?kind)
    case 'phrase' return 'required'
    case 'hint' return 'optional'
    default return
      (: The first letters of a next word are no reason to drop a hit. Nor is the lack of a word that a key may give. :)
      if ($search?words > 1 and (
        $term?is-last and matches($term?text, '^[a-z]{1,2}$') or ft:contains($search?key-texts, $term?text)
      )) then 'optional'
      else 'wanted'
};

declare %private function search:attempt($terms as map(*)*, $search as map(*)) as map(*) {
  let $words := $terms ! map { 'forms': wording:forms(., $search), 'need': search:need(., $search), 'weight': ?weight }
  let $filter := $search?filter
  let $role :=
    if (map:size($filter) = 0) then roles:of#1
    else function($element) { if (maps:passes($element, $filter)) then roles:of($element) else map { 'weight': 0 } }
  let $least := if ($search?is-sentence) then 0.3 else if (count($words[?need != 'optional']) > 2) then 0.51 else 1
  return map:put(
    ft:sections($search?db, $words, $role, map {
      'weights': $roles:estimates, 'limit': $search?limit, 'least': $least,
      'attributes': if (map:size($filter) = 0) then ()
        else string-join((map:keys($filter)[. castable as xs:Name] ! replace(., '^.*:', '*:'), $maps:grouping), ',')
    }),
    'forms', $words[not(?need = 'optional' and ?weight)]?forms
  )
};

(:~ What to look for in place of a term that was not found. :)
declare %private function search:loosened($term as map(*), $search as map(*)) as map(*)* {
  let $cut := $term[?kind = 'word' and ?is-last and $search?is-stemmed] ! wording:cut-back($search?db, ?text)
  return
    if ($term?kind = 'name') then wording:parts($term?text)
    else if ($cut != $term?text) then map:put($term, 'text', $cut)
    else if ($term?kind = 'word' and string-length($term?text) >= 4) then map:put($term, 'has-typo', true())
    else $term
};

(:~ A word may have typos if it occurs nowhere, or if nothing is found otherwise. :)
declare %private function search:sections($terms as map(*)*, $search as map(*), $tries as xs:integer) as map(*) {
  let $result := search:attempt($terms, $search)
  let $is-missing := function($at) { $result?found[$at] < $search:found and $terms[$at]?kind != 'hint' }
  let $lacks-some := some $at in 1 to count($terms) satisfies $is-missing($at) and not($terms[$at]?has-typo)
  let $next :=
    for $term at $at in $terms
    return if ($is-missing($at) or not($lacks-some) and empty($result?hits)) then search:loosened($term, $search)
      else $term
  return if ($tries = 1 or deep-equal($next, $terms)) then $result else search:sections($next, $search, $tries - 1)
};

(:~ Without FTINLINE a phrase ends at each tag for the index. So that finds its words, and the text is then asked. :)
declare %private function search:apart($term as map(*), $search as map(*)) as map(*)* {
  let $words := $term[?kind = 'phrase'][not(?literal)][not(db:property($search?db, 'ftinline'))]
    ! wording:parts(?text)[?kind = 'word']
  return
    if (count($words) < 2) then $term
    else (
      for $word at $at in $words
      return map:merge((map { 'text': $word?text, 'is-open': $term?is-open and $at = count($words) }, $term)),
      map { 'kind': 'hint', 'text': $term?text, 'weight': 2 }
    )
};

(:~ The hit with the element that has the first of some phrases as its passage, if its page has them all. :)
declare %private function search:verified($hit as map(*), $phrases as map(*)*, $search as map(*)) as map(*)? {
  let $holders :=
    for $phrase in $phrases
    let $match := map { 'prefix': $phrase?is-open, 'stemming': $search?is-stemmed, 'language': $search?language }
    let $has := function($element) { ft:contains($element, $phrase?text, $match) }
    let $inner := function($page) {
      $page//*[text()[normalize-space()] or *[2]][not(*[title])][$has(.)][not(*[$has(.)])]
    }
    return head(
      ($hit?passage/.., $inner($hit?page))
        [$has(.)][visibility:shows(., $search?filter)][not(ancestor-or-self::*[roles:of(.)?weight = 0])]
    )
  where count($holders) = count($phrases)
  return
    if (empty($phrases)) then $hit
    else map:merge((map {
      'passage': head($holders),
        'section': head($holders)/ancestor-or-self::*[. is $hit?section or roles:division(.)][1]
    }, $hit))
};

(:~ The index folds case and accents. A hit that has the words as they were typed goes first. :)
declare %private function search:ordered($found as map(*)*, $typed as xs:string*) as map(*)* {
  for $hit in $found
  let $heading := hits:heading($hit?section)
  let $text := normalize-unicode(translate($heading || ' ' || $hit?passage, '&#xAD;', ''), 'NFKC')
  let $lower := lower-case($text)
  let $otherwise :=
    count($typed[not(contains($lower, lower-case(.))) and contains(ft:normalize($text), ft:normalize(.))])
  let $capitals := count($typed[matches(., '\p{Lu}') and contains($text, .)])
  let $relevance := $hit?score * (1 - 0.6 * $otherwise div count($typed)) * (1 + 0.1 * $capitals div count($typed))
  let $path := db:path($hit?page)
  order by $relevance descending, count($typed[contains($text, .)]) descending, $path
  return map:merge((map { 'score': $relevance, 'heading': $heading, 'path': $path }, $hit))
};

(:~ From relevances to scores below 1. A page whose title has all the words gets more than one half. :)
declare %private function search:scaled($ordered as map(*)*, $typed as xs:string*) as map(*)* {
  let $words := $typed ! lower-case(.)
  let $titled :=
    for $hit in $ordered[?score <= $search:middle]
    let $title := lower-case(if ($hit?section is $hit?page) then $hit?heading else hits:heading($hit?page))
    where every $word in $words satisfies contains($title, $word)
    return $hit?score * 0.99
  let $middle := min(($search:middle, $titled))
  return $ordered ! map:put(., 'score', ?score div (?score + $middle))
};

(:~ The best pages, each with its best section. :)
declare function search:documents($db as xs:string, $text as xs:string, $options as map(*)) as map(*)* {
  let $language := wording:language(db:property($db, 'language'))
  let $wording := wording:read($text, $language)
  let $typed := $wording?terms[?kind != 'hint']?text
  let $limit := xs:integer(util:or($options?limit, 20))
  where exists($typed) and $limit > 0
  let $filter := util:or($options?filter, map {})
  let $search := map {
    'db': $db, 'language': $language, 'is-stemmed': db:property($db, 'stemming'), 'filter': $filter,
    'is-sentence': $wording?is-sentence, 'words': count($typed), 'limit': max(($limit, 20)) + $search:spare,
    'key-texts': if (count($typed) < 2) then () else db:get($db)//keydef/topicmeta/keywords/keyword/text()
  }
  let $result := search:sections($wording?terms ! search:apart(., $search), $search, 3)
  let $parted := $wording?terms[count(search:apart(., $search)) > 1]
  let $shown := paths:set(visibility:shown($db, distinct-values($result?hits ! db:path(?page)), $filter))
  let $best := search:ordered($result?hits[$shown(db:path(?page))] ! search:verified(., $parted, $search), $typed)
    => search:scaled($typed) => subsequence(1, $limit)
  return hits:described($db, $best, snippets:marker($result?forms, $search), $typed, $options)
};
