(:~
 : From the text that a user typed to the terms of a search.
 :
 : A term has its text and a kind: a "word", a "phrase" in quotes, or a "name" such as C++ or regexp_replace that is
 : looked
 : for as it is written. A "hint" is an optional phrase that speaks for the sections which have it.
 :)
module namespace wording = 'urn:xylarium:docs:wording';

import module namespace paths = 'urn:xylarium:docs:paths';

declare variable $wording:most := 32;

(:~ The words that a question is made of, whatever it is about. :)
declare variable $wording:fillers := map {
  'en': 'a about an and any are as at be been but by can could did do does doesn don during for from get had has have
    how i if in into is isn it its m me my need no not of on or our s should so t that the their them there these they
    this to ve want was we were what when where which who why will with won would you your',
  'de': 'aber als am an auf aus bei das dem den der des die ein eine einem einen einer es für ich im in ist kann man
    mein meine meinen mit nicht oder sich sind um und vom von wann warum was welche wie wird wo zu zum zur',
  'es': 'a al como cómo con cuál de del dónde el en es la las lo los mi mis no o para por puedo que qué se un una y',
  'fr': 'à au aux avec ce comment d dans de des du en est et je l la le les ma mes mon ne ou où pas peut pour pourquoi
    puis qu que quel quelle qui sur un une'
};

declare variable $wording:unspaced :=
  '[&#x3005;-&#x3007;&#x3040;-&#x30FF;&#x3400;-&#x9FFF;&#xF900;-&#xFAFF;&#x20000;-&#x3FFFF;]';

(:~ The code of a language that is given by its tag or by its English name. :)
declare function wording:language($given as xs:string) as xs:string {
  let $name := replace(lower-case($given), '[\-_].*', '')
  return util:or(map { 'english': 'en', 'french': 'fr', 'german': 'de', 'spanish': 'es' }($name), $name)
};

declare %private function wording:tokens($text as xs:string) as xs:string* {
  let $all := ft:tokenize($text, map { 'case': 'sensitive', 'diacritics': 'sensitive' })
  for $token at $at in $all
  (: A run of ideographs comes in pairs, and then its last one again. :)
  where not(string-length($token) = 1 and matches($token, $wording:unspaced) and ends-with($all[$at - 1], $token))
  return substring($token, 1, 64)
};

declare %private function wording:hint($text as xs:string, $weight as xs:double, $literal as xs:string?) as map(*) {
  map { 'kind': 'hint', 'text': $text, 'weight': $weight, 'literal': $literal }
};

(:~ The words of something that was typed without spaces, and hints if they are joined or have signs. :)
declare function wording:parts($chunk as xs:string) as map(*)* {
  let $tokens := wording:tokens($chunk)
  return (
    $tokens ! map { 'kind': 'word', 'text': . },
    if (count($tokens) > 1) then wording:hint($chunk, 0.3, ()) else (),
    if (matches($chunk, '^[@%&amp;<\-/]+\w|\w-\w')) then wording:hint($chunk, 0.5, $chunk) else ()
  )
};

declare %private function wording:chunk($written as xs:string) as map(*)* {
  let $chunk := substring(replace($written, "^[(\[{'‘¿¡]+|[()\]}'’.,;:!?]+$", ''), 1, 64)
  return
    if (matches($chunk, '\w(_|[+#]+$|[.:]+\w)|^(--|[$.])\p{L}') and not(matches($chunk, $wording:unspaced)))
    then map { 'kind': 'name', 'text': $chunk, 'literal': $chunk }
    else wording:parts($chunk)
};

(:~ The terms, and whether the text is a sentence, of which a good answer may lack any word. :)
declare function wording:read($typed as xs:string, $language as xs:string) as map(*) {
  let $text := normalize-unicode(translate($typed, '“”„«»™℠&#xAD;&#x200C;&#x200D;&#x2060;&#xFEFF;', '"""""'), 'NFKC')
  let $all := subsequence(
    for $part at $at in subsequence(tokenize($text, '"'), 1, 2 * $wording:most)
    return
      if ($at mod 2) then subsequence(tokenize($part), 1, $wording:most) ! wording:chunk(.)
      else if (empty(wording:tokens($part))) then ()
      else map {
        'kind': 'phrase', 'text': string-join(subsequence(tokenize($part), 1, $wording:most), ' '),
        'literal': normalize-space($part)[matches(., '^\S*\w[_+#]\S*$')],
        'is-open': not(matches($text, '"\s*$')) and ends-with($text, $part)
      },
    1, 2 * $wording:most
  )
  let $fillers := paths:set(('en', $language) ! tokenize($wording:fillers(.)))
  (: In capitals it is a name, as IF or NOT is in a program. :)
  let $is-filler := function($term) {
    $term?kind = 'word' and $fillers(lower-case($term?text)) and not(matches($term?text, '^\p{Lu}{2,}$'))
  }
  let $said := $all[not(?kind = 'hint')]
  let $meant := util:or($said[not($is-filler(.))], $said)
  let $pairs := for-each-pair($said, tail($said), function($one, $next) {
    if (($one, $next)?kind != 'word' or matches($one?text, $wording:unspaced)) then ()
    else if (string-length($next?text) < 2) then ()
    else if (count($said) > 3 and ($is-filler($one) or $is-filler($next))) then ()
    else wording:hint($one?text || ' ' || $next?text, 0.3, ())
  })
  let $distinct :=
    for $term at $at in $meant
    group by $key := $term?kind || lower-case($term?text)
    order by min($at)
    return map:put(head($term), 'is-last', $at = count($meant))
  return map {
    'terms': (subsequence($distinct, 1, $wording:most), subsequence(($all[?kind = 'hint'], $pairs), 1, 8)),
    'is-sentence': count($meant) < count($said) or contains($text, '?')
  }
};

(:~ The half-width katakana, by the letter that each stands for. :)
declare variable $wording:narrow := map:merge(
  (65382 to 65439) ! codepoints-to-string(.) ! map:entry(normalize-unicode(., 'NFKC'), .)
);

(:~ The other code points that a text may be stored with, where the index does not fold them. :)
declare %private function wording:encodings($text as xs:string) as xs:string* {
  if (not(matches($text, '[^ -&#x2FF;]'))) then ()
  else
    let $apart := normalize-unicode($text, 'NFD')
    let $narrow := string-join(string-to-codepoints($apart) ! codepoints-to-string(.) ! util:or($wording:narrow(.), .))
    return distinct-values(($apart, $narrow)[ft:normalize(.) != ft:normalize($text)])
};

declare %private function wording:stem($word as xs:string, $language as xs:string) as xs:string {
  try { ft:normalize($word, map { 'stemming': true(), 'language': $language }) } catch * { ft:normalize($word) }
};

(:~ The forms that an English word takes. Most of these do not exist, and cost one look into the index. :)
declare %private function wording:inflections($word as xs:string, $stem as xs:string) as xs:string* {
  let $bare := replace($word, '(.{3})(ies|ied|ing|es|ed|s|e|y)$', '$1')
  let $base := if ($bare = $stem || substring($stem, string-length($stem)) and $bare != $word) then $stem else $bare
  let $doubled := $base[matches(., '[^aeiou][aeiou][bdgmnpt]$')] ! (. || substring(., string-length()))
  return distinct-values(
    if (matches($word, '...(ies|ied|[^aeiou]y)$')) then ('y', 'ies', 'ied', 'ying') ! ($base || .)
    else if (ends-with($word, 'y') or ends-with($word, 'ss')) then ('s', 'es', 'ed', 'ing') ! ($word || .)
    else (
      $base[not(ends-with($word, 'e'))], ('s'[not(ends-with($word, 'e'))], 'e'[$word != $base], 'es', 'ed', 'ing')
        ! ($base || .),
      $doubled ! (. || 'ed', . || 'ing')
    )
  )[. != $word]
};

(:~ English has many words that are also written in two, as "plug-in" or "back up". :)
declare %private function wording:parted($word as xs:string) as xs:string* {
  (replace($word, '^(.{3,}?)(ins?|ons?|ups?|outs?|off|down)$',
    '$1 $2')[not(matches($word, '(ion|ain|mon|son|oup)s?$'))],
    replace($word, '^(re|pre|non|sub|multi|auto)(.{4,})$', '$1 $2'))[. != $word]
};

(:~ The forms of a term for ft:sections. $index has the language of the database, and whether that stems by itself. :)
declare function wording:forms($term as map(*), $index as map(*)) as map(*)* {
  let $text := $term?text
  let $is-prefix := if ($term?kind = 'phrase') then $term?is-open else not(matches($text, '[+#]$'))
  let $own := map { 'prefix': $is-prefix, 'similar': if ($term?kind = 'word') then 0.45
    else 0.7, 'literal': $term?literal }
  let $word := $text[$term?kind = 'word'] ! ft:normalize(.)[string-length() >= 3]
  return (
    ($text, wording:encodings($text)) ! map:put($own, 'text', .),
    for $word in $word[not($index?is-stemmed)][matches(., '^\p{L}+$')]
    let $stem := wording:stem($word, $index?language)
    let $start := if (starts-with($word, $stem)) then $stem else substring($stem, 1, string-length($stem) - 1)
    return (
      if ($index?language != 'en') then ()
      else (wording:inflections($word, $stem), wording:parted($word)) ! map { 'text': ., 'weight': 0.9 },
      $start[. != $word][string-length() >= 4]
        ! map { 'text': ., 'prefix': true(), 'weight': if ($index?language = 'en') then 0.62 else 0.8 }
    ),
    if (not($term?has-typo)) then ()
    else
      let $typo := map { 'text': $text, 'fuzzy': true(), 'prefix': true() }
      return (
        map:merge((map { 'errors': 1, 'prefix': false(), 'weight': 0.75 }, $typo)),
        map:merge((map { 'errors': 1, 'weight': 0.45 }, $typo)),
        if (string-length($text) >= 8) then map:put($typo, 'weight', 0.3) else ()
      )
  )
};

(:~
 : A word that was typed past its stem, like "copyin", is the start of no stem. This cuts it back to a word with the
 : stem of one that it begins.
 :)
declare function wording:cut-back($db as xs:string, $word as xs:string) as xs:string {
  head((
    for $length in reverse(max((2, string-length($word) - 8)) to string-length($word) - 1)
    let $short := substring($word, 1, $length)
    where some $found in ft:documents($db, $short)
      satisfies ft:contains($found?document//text(), $word, map { 'prefix': true(), 'stemming': false() })
    return $short,
    $word
  ))
};
