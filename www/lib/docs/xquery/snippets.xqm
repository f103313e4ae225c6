(:~ Marks the words of a search in a text, and cuts a snippet from it. :)
module namespace snippets = 'urn:xylarium:docs:snippets';

(:~ Characters for private use, which stand for the tags of a mark until the text is escaped. :)
declare variable $snippets:open := '&#xE000;';
declare variable $snippets:close := '&#xE001;';

(:~ It parts texts that are marked in one go, since each search of a text must first be prepared. :)
declare variable $snippets:between := '&#xE002;';

(:~ A function that puts those characters around what some forms of ft:sections match. :)
declare function snippets:marker($forms as map(*)*, $index as map(*)) as function(xs:string*) as xs:string* {
  let $common := map { 'stemming': $index?is-stemmed, 'language': $index?language }
  let $searches :=
    for $form in $forms[not(?literal)]
    group by $prefix := boolean($form?prefix), $fuzzy := boolean($form?fuzzy), $errors := $form?errors
    return [$form?text, map:merge(($common, map { 'prefix': $prefix, 'fuzzy': $fuzzy, 'errors': $errors }))]
  let $literals := string-join($forms[?literal] ! (
    replace(?literal, '[\\|.?*+(){}\[\]^$\-]', '\\$0') || '[\p{L}\p{N}_]*'
  ), '|')
  let $own := '[' || $snippets:open || $snippets:close || $snippets:between || ']'
  return function($texts) {
    let $plain := <p>{ string-join($texts ! replace(., $own, ''), $snippets:between) }</p>
    (: Only what is evaluated gets marked, and a sum cannot stop at the first match. :)
    let $marked := util:or(ft:mark($plain[sum($searches ! number(ft:contains($plain, ?1, ?2))) > 0]), $plain)
    return string-join(
      for $node in $marked/node()
      return
        if ($node/self::*) then $snippets:open || $node || $snippets:close
        else if (not($literals)) then $node
        else replace($node, '(^|[^\p{L}\p{N}])(' || $literals || ')',
          '$1' || $snippets:open || '$2' || $snippets:close, 'i')
    ) => tokenize($snippets:between)
  }
};

(:~ The words that are marked in some texts. :)
declare function snippets:marks($marked as xs:string*) as xs:string* {
  $marked ! tail(tokenize(., $snippets:open)) ! substring-before(., $snippets:close)
};

(:~ HTML for about 200 characters of a marked text, from shortly before its first match. :)
declare function snippets:html($marked as xs:string?) as xs:string {
  let $lead := string-length(substring-before($marked, $snippets:open))
  let $rest :=
    if ($lead <= 70) then string($marked)
    else '…' || replace(substring($marked, $lead - 59), '^[^ ' || $snippets:open || ']{0,20} ', '')
  let $short :=
    if (string-length($rest) <= 220) then $rest else replace(substring($rest, 1, 200), ' [^ ]{0,20}$', '') || '…'
  return ($short || $snippets:close[matches($short, $snippets:open || '[^' || $snippets:close || ']*$')])
    => replace('&amp;', '&amp;amp;') => replace('<', '&amp;lt;') => replace('>', '&amp;gt;')
    => replace('"', '&amp;quot;') => replace("'", '&amp;#39;')
    => replace($snippets:open, '<mark>') => replace($snippets:close, '</mark>')
};
