(:~ What DocBook says about a work: title pages and the entries of bibliographies. :)
module namespace credits = 'urn:xylarium:docs:credits';

import module namespace labels = 'urn:xylarium:docs:labels';
import module namespace synopses = 'urn:xylarium:docs:synopses';

declare function credits:copyright($element as element(), $resolve as function(*)) as node()* {
  text { 'Copyright © ' }, synopses:joined($element/*:year, ', ', $resolve),
  text { ' ' }, synopses:joined($element/*:holder, ', ', $resolve)
};

declare function credits:history($element as element(), $resolve as function(*), $setting as map(*)) as node()* {
  <summary>{ labels:of('revhistory', $setting) }</summary>,
  <simpletable>{
    for $revision in $element/*:revision
    let $notes := $revision/(*:revremark | *:revdescription)
    return <strow>
      <stentry>{ $resolve($revision/*:revnumber) }</stentry>
      <stentry>{ $resolve($revision/*:date) }</stentry>
      <stentry>{
        synopses:joined($revision/* except ($notes, $revision/(*:revnumber | *:date)), ', ', $resolve),
        $notes ! <div>{ $resolve(.) }</div>
      }</stentry>
    </strow>
  }</simpletable>
};

(:~ What a reader sees of the children of an info element, apart from the title. :)
declare function credits:title-page($parts as element()*, $resolve as function(*)) as node()* {
  $resolve($parts[self::*:subtitle]),
  for $part in $parts ! (if (self::*:authorgroup) then * else .)
  return
    switch (local-name($part))
      case 'author' case 'corpauthor' case 'editor' case 'othercredit' case 'edition' case 'releaseinfo'
      case 'pubdate' case 'copyright' case 'publisher' return $resolve($part) ! <p classes="credit">{ . }</p>
      case 'abstract' case 'legalnotice' case 'revhistory' case 'mediaobject' return $resolve($part)
      default return ()
};

(:~ The fields of a biblioentry come without punctuation. :)
declare function credits:entry($entry as element(), $resolve as function(*)) as node()* {
  let $label := $entry/*[1][self::*:abbrev]
  return (
    head(($label, $entry/@xreflabel)) ! text { '[' || normalize-space() || '] ' },
    for $node in $entry/node() except $label
    let $content :=
      if ($node/self::*:title) then <cite>{ $resolve($node/node()) }</cite>
      else if ($node/(self::*:subtitle | self::*:abstract)) then $resolve($node/node())
      else if ($node/(self::*:biblioset | self::*:bibliomset)) then credits:entry($node, $resolve)
      else $resolve($node)
    return
      if ($entry/(self::*:bibliomixed | self::*:bibliomset) or $node/self::*:biblioset) then $content
      else if ($node/self::* and exists($content)) then ($content, text { '.'[not(matches($node, '[.?!]\s*$'))] || ' ' })
      else ()
  )
};
