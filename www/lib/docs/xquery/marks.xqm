(:~ The flags of a DITAVAL file, which publishing leaves in ditaval-startprop and ditaval-endprop elements. :)
module namespace marks = 'urn:xylarium:docs:marks';

import module namespace references = 'urn:xylarium:docs:references';
import module namespace types = 'urn:xylarium:docs:types';

(:~ The attributes that give a resolved element the colours and styles of its flags. :)
declare function marks:attributes($element as element()) as attribute()* {
  let $rules := $element/ditaval-startprop/(prop | revprop)
  let $colour := function($values) { $values[matches(., '^(#[0-9a-fA-F]{3,8}|[a-zA-Z]+|rgb\([0-9, %]+\))$')][last()] }
  let $styles := $rules ! tokenize(@style)
    [. = ('underline', 'double-underline', 'italics', 'overline', 'bold', 'line-through')]
  where $rules
  return (
    attribute flagged { distinct-values(($styles, 'changebar'[$rules/@changebar])) },
    $colour($rules/@color) ! attribute flag-color { . },
    $colour($rules/@backcolor) ! attribute flag-backcolor { . }
  )
};

(:~ The images or words that flags put before or after an element. :)
declare %private function marks:signs($props as element()*) as element(flag)* {
  for $flag in $props/*/(startflag | endflag)
  let $words := normalize-space($flag/alt-text)
  let $image := $flag/@imageref[normalize-space()]
  let $path := $image ! references:path(.)
  let $is-stored := $path and not(starts-with($path, '../')) and db:exists(db:name($flag), $path)
  where $words or $image
  return <flag>{
    if ($is-stored) then <image path="{ $path }" alt="{ $words }"/>
    else if ($image and not($path)) then <image url="{ $image }" alt="{ $words }"/>
    else $words
  }</flag>
};

(:~ A row or a group can hold no text, so its first cell shows its start flag and its last cell its end flag. :)
declare %private function marks:of-groups($cell as element()?, $is-start as xs:boolean) as element(flag)* {
  let $siblings := if ($is-start) then $cell/preceding-sibling::* else $cell/following-sibling::*
  for $group in $cell/parent::*[not(self::table | self::simpletable | self::dl | self::properties | self::choicetable
    | self::parml)]
  where not($siblings[not(self::ditaval-startprop | self::ditaval-endprop | self::colspec | self::spanspec)])
  return
    if ($is-start) then (marks:of-groups($group, true()), marks:signs($group/ditaval-startprop))
    else (marks:signs($group/ditaval-endprop), marks:of-groups($group, false()))
};

(:~ The signs that come first and last in an element of a type, or before and after one that can hold no text. :)
declare function marks:around($element as element(), $type as xs:string) as map(*)? {
  let $kind := $types:kinds($type)
  let $cell := $element[$kind = ('td', 'dt', 'dd')]
  let $start := (marks:of-groups($cell, true()), marks:signs($element/ditaval-startprop))
  let $end := (marks:signs($element/ditaval-endprop), marks:of-groups($cell, false()))
  where not($kind = ('thead', 'tbody', 'tfoot', 'tr') or $type = ('tgroup', 'dlentry', 'dlhead', 'plentry'))
  return
    if ($kind = ('dl', 'ul', 'ol', 'TABLE', 'GRID', 'IMAGE', 'MEDIA')) then map { 'before': $start, 'after': $end }
    else map { 'first': $start, 'last': $end }
};
