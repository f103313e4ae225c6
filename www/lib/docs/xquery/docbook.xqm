(:~ Turns DocBook 4 and 5 into a resolved tree, as dita.xqm does for DITA. :)
module namespace docbook = 'urn:xylarium:docs:docbook';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace credits = 'urn:xylarium:docs:credits';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace divisions = 'urn:xylarium:docs:divisions';
import module namespace foreign = 'urn:xylarium:docs:foreign';
import module namespace labels = 'urn:xylarium:docs:labels';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace reuse = 'urn:xylarium:docs:reuse';
import module namespace synopses = 'urn:xylarium:docs:synopses';
import module namespace xpointer = 'urn:xylarium:docs:xpointer';

declare namespace xi = 'http://www.w3.org/2001/XInclude';
declare namespace xlink = 'http://www.w3.org/1999/xlink';

(:~ The DITA type for each DocBook name. :)
declare variable $docbook:types := map:merge(map:for-each(map {
  'topic': 'set book part article chapter appendix preface section sect1 sect2 sect3 sect4 sect5 simplesect reference
    refentry glossary bibliography colophon dedication acknowledgements topic index setindex',
  'section': 'refsection refsect1 refsect2 refsect3 refsynopsisdiv sidebar glossdiv bibliodiv indexdiv qandaset
    qandadiv legalnotice partintro task',
  'data': 'indexterm remark titleabbrev refmeta areaspec toc lot annotation script style screeninfo col colgroup
    beginpage alt',
  'title': 'title bridgehead', 'shortdesc': 'subtitle', 'abstract': 'abstract', 'desc': 'caption',
  'p': 'para simpara attribution refnamediv biblioentry bibliomixed glossseealso primaryie secondaryie tertiaryie
    seeie seealsoie',
  'div': 'qandaentry question answer mediaobject mediaobjectco screenshot textobject formalpara segmentedlist indexentry
    programlistingco screenco highlights msgset msgentry simplemsgentry msg msginfo msglevel msgorig msgaud',
  'note': 'note tip warning caution important danger', 'details': 'revhistory',
  'ul': 'itemizedlist simplelist stepalternatives', 'ol': 'orderedlist', 'steps': 'procedure',
  'substeps': 'substeps', 'li': 'listitem member', 'step': 'step',
  'dl': 'variablelist glosslist calloutlist seglistitem', 'dlentry': 'varlistentry glossentry callout seg', 'dt': 'term',
  'dd': 'glossdef glosssee',
  'fig': 'figure informalfigure example informalexample equation informalequation',
  'image': 'imagedata graphic inlinegraphic', 'video': 'videodata', 'audio': 'audiodata',
  'table': 'table informaltable', 'tgroup': 'tgroup', 'colspec': 'colspec', 'spanspec': 'spanspec', 'thead': 'thead',
  'tbody': 'tbody', 'tfoot': 'tfoot', 'row': 'row tr', 'entry': 'entry entrytbl td th',
  'codeblock': 'programlisting synopsis funcsynopsis classsynopsis methodsynopsis constructorsynopsis
    destructorsynopsis fieldsynopsis',
  'syntaxdiagram': 'cmdsynopsis', 'screen': 'screen', 'lines': 'literallayout address',
  'lq': 'blockquote epigraph',
  'fn': 'footnote', 'xref': 'xref link ulink olink biblioref footnoteref email synopfragmentref',
  'codeph': 'code literal constant envar property token type markup tag sgmltag systemitem uri errorcode errorname
    returnvalue structname structfield symbol database package',
  'apiname': 'function classname methodname interfacename exceptionname', 'cmdname': 'command', 'option': 'option',
  'parmname': 'parameter', 'filepath': 'filename', 'varname': 'varname replaceable',
  'userinput': 'userinput keycap keysym',
  'systemoutput': 'computeroutput prompt', 'uicontrol': 'guibutton guiicon guilabel guimenu guimenuitem guisubmenu',
  'shortcut': 'accel', 'i': 'emphasis foreignphrase wordasword firstterm lineannotation mathphrase',
  'term': 'glossterm', 'cite': 'citetitle', 'q': 'quote', 'sub': 'subscript', 'sup': 'superscript', 'co': 'co coref'
}, function($type, $names) { tokenize($names) ! map:entry(., $type) }));

declare variable $docbook:emphases := map {
  'bold': 'b', 'strong': 'b', 'underline': 'u', 'strikethrough': 'line-through', 'line-through': 'line-through'
};

declare variable $docbook:numerations := map {
  'loweralpha': 'a', 'upperalpha': 'A', 'lowerroman': 'i', 'upperroman': 'I'
};

declare variable $docbook:infos := paths:set(('info', tokenize(
  'set book part article chapter appendix preface section sect1 sect2 sect3 sect4 sect5 reference refentry refsection
  refsect1 refsect2 refsect3 refsynopsisdiv glossary bibliography index sidebar block object'
) ! (. || 'info'), 'artheader'));

declare %private function docbook:is-info($element as element()) as xs:boolean {
  map:contains($docbook:infos, local-name($element))
};

declare function docbook:type($element as element()) as xs:string {
  let $name := local-name($element)
  let $type :=
    switch ($name)
      case 'listitem' return 'dd'[$element/parent::*:varlistentry]
      case 'glossterm' return 'dt'[$element/parent::*:glossentry]
      case 'emphasis' return $docbook:emphases(string($element/@role))
      case 'simplelist' case 'member' return 'ph'[$element/(., ..)[self::*:simplelist]/@type = 'inline']
      case 'methodsynopsis' case 'constructorsynopsis' case 'destructorsynopsis' case 'fieldsynopsis' return
        'ph'[$element/parent::*:classsynopsis]
      case 'address' return 'ph'[$element/parent::*:affiliation or $element/parent::*:publisher]
      default return ()
  return head(($type, $docbook:types($name), if ($element/(*:para | *:simpara | *:title)) then 'div' else 'ph'))
};

(:~ The title that an element has as a child, or in its info. Either may come from another file. :)
declare %private function docbook:own-title($element as element()) as element()? {
  head((
    $element/*:title, $element/*[docbook:is-info(.)]/*:title, $element/self::*:table/*:caption,
    ($element/*[position() <= 2], $element/*[docbook:is-info(.)]/*)[self::xi:include][not(@parse = 'text')]
      ! xpointer:included(db:name(.), .)[self::*] ! (self::*:title, self::*[docbook:is-info(.)]/*:title)
  ))
};

declare function docbook:title-element($element as element()) as element()? {
  head((
    $element/*:refmeta/*:refentrytitle, docbook:own-title($element), $element/*:refnamediv/*:refname,
    $element[self::*:glossentry or self::*:varlistentry]/(*:glossterm | *:term)
  ))
};

declare %private function docbook:text($element as element()?, $setting as map(*)) as xs:string? {
  for $element in $element except $setting?pulling
  return dita:text($element/node() ! docbook:resolve(., reuse:inside($setting, $element)))[.]
};

declare function docbook:title($element as element()?, $setting as map(*)) as xs:string? {
  docbook:text($element ! docbook:title-element(.), $setting)
};

(:~ The title, or the one that goes without saying, as for a glossary. :)
declare function docbook:heading($element as element(), $setting as map(*)) as xs:string? {
  util:or(docbook:title($element, $setting), $element[not(self::*:part | self::*:chapter | self::*:appendix)]
    [divisions:is-division(.)] ! labels:of(replace(local-name(), 'setindex', 'index'), $setting))
};

(:~ Such as "Figure 2.1". :)
declare %private function docbook:label($element as element(), $setting as map(*)) as xs:string? {
  divisions:number($element, $setting) ! labels:numbered(local-name($element), ., $setting)
};

declare %private function docbook:include($include as element(), $setting as map(*)) as node()* {
  let $is-text := $include/@parse = 'text'
  let $text := $include[$is-text]/@href ! paths:text($setting?db, references:path(.))
  let $included := $include[not($is-text)] ! xpointer:included($setting?db, .)
    except ($setting?pulling, $include/ancestor::*)
  return
    if (exists($text)) then text { $text }
    else if ($included) then $included ! docbook:resolve(., reuse:inside($setting, .))
    else if ($include/xi:fallback) then $include/xi:fallback/node() ! docbook:resolve(., $setting)
    else <ph unresolved="{ $include/@href }"/>
};

(:~ The number of an item in an ordered list, which may go on from the list before. :)
declare %private function docbook:start($list as element()) as xs:integer {
  let $before := $list[@continuation = 'continues']/preceding::*:orderedlist
    [count(ancestor::*:orderedlist) = count($list/ancestor::*:orderedlist)][1]
  return head((
    $list/@startingnumber[matches(., '^\s*[0-9]{1,6}\s*$')] ! xs:integer(.),
    $before ! (docbook:start(.) + count(*:listitem)),
    1
  ))
};

declare %private function docbook:ordinal($item as element()) as xs:string {
  let $before := count($item/preceding-sibling::*[node-name() = node-name($item)])
  return
    switch (local-name($item))
      case 'listitem' return format-integer(docbook:start($item/..) + $before,
        util:or($docbook:numerations(string($item/../@numeration)), '1'))
      case 'step' return string-join((
        $item/parent::*:substeps/.. ! docbook:ordinal(.),
        format-integer($before + 1, if (count($item/ancestor::*:substeps) mod 2) then 'a' else '1')
      ), '.')
      case 'co' return string(count(
        util:or($item/ancestor::*[docbook:type(.) = ('codeblock', 'screen', 'lines')][1], $item/..)//*:co[. << $item]
      ) + 1)
      case 'area' case 'areaset' return
        string(count($item/ancestor-or-self::*[parent::*:areaspec]/preceding-sibling::*) + 1)
      default return string($before + 1)
};

(:~ What a link without text calls its target. $style is an xrefstyle, which may ask for only the label or the title. :)
declare %private function docbook:link-text($target as element(), $style as xs:string, $setting as map(*))
    as xs:string? {
  let $title := docbook:heading($target, $setting)
  let $label := docbook:label($target, $setting)
  let $selects := function($part) { not(starts-with($style, 'select:')) or contains($style, $part) }
  return head((
    $target/@xreflabel/string(),
    switch (local-name($target))
      case 'step' return labels:numbered('step', docbook:ordinal($target), $setting)
      case 'listitem' return $target[parent::*:orderedlist] ! docbook:ordinal(.)
      case 'co' case 'area' case 'areaset' case 'synopfragment' return '(' || docbook:ordinal($target) || ')'
      case 'biblioentry' case 'bibliomixed' return
        '[' || util:or($target/*[1][self::*:abbrev] ! normalize-space(), books:id($target)) || ']'
      case 'qandaentry' case 'question' return docbook:text(head($target/(self::*:question, *:question)), $setting)
      case 'refentry' return $title || $target/*:refmeta/*:manvolnum[1] ! ('(' || normalize-space() || ')')
      case 'term' case 'glossterm' case 'title' case 'bridgehead' return docbook:text($target, $setting)
      default return
        if (not($label and $selects('label'))) then $title
        else if (contains($style, 'labelnumber')) then divisions:number($target, $setting)
        else if (not($title and $selects('title'))) then $label
        else if ($target/(self::*:chapter | self::*:appendix)) then $label || ', ' || $title
        else $label || ', “' || $title || '”',
    $target/parent::* ! docbook:link-text(., $style, $setting)
  ))
};

(:~ The address of a link, and its text if it has none. :)
declare %private function docbook:refer($element as element(), $setting as map(*)) as node()* {
  let $href := head($element/(@xlink:href, @url[parent::ulink], @fileref))
  let $by-id := head($element/(@linkend, @targetdoc, @otherterm))
  let $target :=
    if ($by-id) then books:target($setting?db, $by-id)
    else if ($href) then $href[starts-with(., '#')] ! books:element($setting?db, ., substring(., 2))
    else docbook:glossary-entry($element, $setting)
  return (
    if ($target) then (attribute path { db:path($target) }, books:id($target) ! attribute fragment { . })
    else if ($by-id) then attribute unresolved { $by-id }
    else $href ! dita:address(., paths:fragment(.)),
    $target[self::*:glossentry][not($setting?in-tip)] ! docbook:text(*:glossdef[1], map:put($setting, 'in-tip', true()))
      ! attribute tip { . },
    if ($element/node() or $element/@fileref) then ()
    else text { head((
      $element/@endterm ! docbook:text(books:target($setting?db, .), $setting),
      $target ! docbook:link-text(., string($element/@xrefstyle), $setting),
      $by-id, $href
    )) }
  )
};

(:~ The entry that defines a term which names none. :)
declare %private function docbook:glossary-entry($term as element(), $setting as map(*)) as element()? {
  let $form := lower-case(normalize-space(util:or($term/@baseform, $term)))
  return head(db:get($setting?db)//*:glossentry[lower-case(normalize-space(*:glossterm[1])) = $form]
    [books:id(.)][maps:passes(., $setting?filter)] except $term/ancestor::*)
};

(:~ Of the alternatives in a media object, the first that suits a browser, or else the text. :)
declare %private function docbook:media($element as element(), $setting as map(*)) as node()* {
  let $objects := $element/(*:imageobject | *:imageobjectco/*:imageobject | *:videoobject | *:audioobject)
    [maps:passes(., $setting?filter)]
  let $fit := $objects[not(@role = 'fo' or matches(*[last()]/@fileref, '\.(eps|ps|pdf|tiff?)$', 'i'))]
  let $object := head(($fit[@role = ('html', 'xhtml')], $fit, $objects))
  let $data := head($object/(*:imagedata | *:videodata | *:audiodata))
  let $drawing := head($object//*[foreign:is-root(.)])
  let $words := head(($element/*:alt, $element/*:textobject[maps:passes(., $setting?filter)], $element/../*:alt))
  return (
    if ($drawing) then foreign:clean($drawing)
    else if ($data) then element { docbook:type($data) } {
      attribute alt { docbook:text($words, $setting) },
      head($data/(@contentwidth, @width)) ! attribute width { . },
      docbook:refer($data, $setting)[self::attribute()]
    }
    else $words/node() ! docbook:resolve(., $setting),
    $element/(*:imageobjectco/*:calloutlist | *:caption) ! docbook:resolve(., $setting)
  )
};

(:~ The title that an element begins with, and its number. :)
declare %private function docbook:head($element as element(), $type as xs:string, $setting as map(*)) as element()? {
  let $title := if ($type = 'topic') then docbook:title-element($element) else docbook:own-title($element)
  let $content :=
    if ($title) then $title/node() ! docbook:resolve(., $setting)
    else if ($element/self::*:refsynopsisdiv) then labels:of('synopsis', $setting)
    else $element[$type = 'topic'] ! docbook:heading(., $setting)
  let $label := $element[$title or $type = 'topic' or self::*:equation] ! docbook:label(., $setting)
  where exists($content) or $label
  return <title>{ $title ! books:id(.) ! attribute id { . }, $label ! attribute label { . }, $content }</title>
};

declare %private function docbook:question($element as element(), $setting as map(*)) as element()? {
  let $style := $element/ancestor::*[@defaultlabel][1]/@defaultlabel
  let $label :=
    if ($element/*:label) then normalize-space($element/*:label)
    else if ($style = 'qanda') then labels:of(local-name($element), $setting) || ':'
    else $element[self::*:question][not($style = 'none')] ! (docbook:ordinal(..) || '.')
  return $label ! <b classes="label">{ . || ' ' }</b>
};

declare %private function docbook:content($element as element(), $setting as map(*)) as item()* {
  let $resolve := function($nodes) { $nodes ! docbook:resolve(., $setting) }
  let $is-link := $element/(@linkend, @targetdoc, @xlink:href, @url, @fileref)
  return
    switch (local-name($element))
      case 'mediaobject' case 'inlinemediaobject' case 'mediaobjectco' return docbook:media($element, $setting)
      case 'equation' case 'informalequation' case 'inlineequation' return
        util:or($resolve($element/*), $resolve($element/*:alt/node()))
      case 'textdata' return $element/@fileref ! paths:text($setting?db, references:path(.))
      case 'email' return (attribute url { 'mailto:' || normalize-space($element) }, string($element))
      case 'copyright' return credits:copyright($element, $resolve)
      case 'revhistory' return credits:history($element, $resolve, $setting)
      case 'biblioentry' case 'bibliomixed' return credits:entry($element, $resolve)
      case 'refnamediv' return (
        synopses:joined($element/*:refname, ', ', $resolve),
        $element/(*:refpurpose | *:refclass) ! (text { ' — ' }, $resolve(.))
      )
      case 'blockquote' case 'epigraph' return
        ($resolve($element/node() except $element/*:attribution), $resolve($element/*:attribution))
      case 'attribution' return (text { '— ' }, $resolve($element/node()))
      case 'segmentedlist' return $resolve($element/*:seglistitem)
      case 'seg' return (
        <dt>{ $resolve($element/../../*:segtitle[count($element/preceding-sibling::*:seg) + 1]/node()), ':' }</dt>,
        <dd>{ $resolve($element/node()) }</dd>
      )
      case 'co' return docbook:ordinal($element)
      case 'coref' return $element/@linkend ! books:target($setting?db, .) ! docbook:ordinal(.)
      case 'callout' return (
        <dt>{
          tokenize($element/@arearefs) ! books:element($setting?db, $element, .) ! <co>{ docbook:ordinal(.) }</co>
        }</dt>,
        <dd>{ $resolve($element/node()) }</dd>
      )
      case 'question' case 'answer' return
        (docbook:question($element, $setting), $resolve($element/node() except $element/*:label))
      case 'glossentry' return (
        <dt>{
          $resolve($element/*:glossterm[1]) ! (@id, node()),
          $resolve($element/(*:acronym | *:abbrev)) ! synopses:between(' (', ., ')')
        }</dt>,
        $resolve($element/(*:glossdef | *:glosssee))
      )
      case 'glosssee' case 'glossseealso' return (
        labels:of(if ($element/self::*:glosssee) then 'see' else 'see-also', $setting) || ' ',
        <xref>{ docbook:refer($element, $setting), $resolve($element/node()) }</xref>, '.'
      )
      case 'glossterm' return
        ($element[not(parent::*:glossentry)] ! docbook:refer(., $setting), $resolve($element/node()))
      case 'entrytbl' return <table><tgroup>{ $resolve($element/*) }</tgroup></table>
      case 'index' case 'setindex' return util:or($resolve($element/*[not(docbook:is-info(.))]), $setting?index ! .())
      default return ($element[$is-link] ! docbook:refer(., $setting), synopses:content($element, $resolve))
};

declare %private function docbook:attributes($element as element(), $type as xs:string) as attribute()* {
  (if ($type = 'topic') then divisions:fragment($element) else books:id($element)) ! attribute id { . },
  attribute source { db:path($element) }[$type = 'topic'],
  attribute type { local-name($element) }[$type = 'note' or $element/self::*:th],
  attribute classes { local-name($element) }[local-name($element) != $type],
  if ($type = 'ol') then (
    docbook:start($element)[. != 1] ! attribute start { . },
    $docbook:numerations(string($element/@numeration)) ! attribute numeration { . }
  )
  else (),
  $element/@*[$dita:kept(name())][not(name() = ('type', 'outputclass', 'xml:lang'))],
  head($element/(@xml:lang, @lang)) ! attribute xml:lang { . },
  head($element/(@language, @role)) ! attribute outputclass { . }
};

(:~ With "page" in the setting, the other pages are left out. :)
declare function docbook:resolve($node as node(), $setting as map(*)) as node()* {
  typeswitch ($node)
    case text() return $node
    case element(xi:include) return $node[maps:passes(., $setting?filter)] ! docbook:include(., $setting)
    case element() return
      let $type := docbook:type($node)
      return
        if ($type = 'data' or not(maps:passes($node, $setting?filter))) then ()
        (: Titles come from docbook:head. :)
        else if ($node/(self::*:title | self::*:caption[parent::*:table][not(../*:title)])) then ()
        else if (foreign:is-root($node)) then foreign:clean($node)
        else if (docbook:is-info($node)) then
          credits:title-page(divisions:expand($node/*, $setting, ()), function($parts) { $parts ! docbook:resolve(., $setting) })
        else if ($type = 'topic' and $setting?page and not($node is $setting?page) and divisions:is-page($node)) then ()
        else
          let $content := docbook:content($node, $setting)
          return element { $type } {
            docbook:attributes($node, $type),
            $content[. instance of attribute()],
            $node[* or $type = 'topic'][not(self::*:biblioentry | self::*:bibliomixed | self::*:revhistory)]
              ! docbook:head(., $type, $setting),
            $content[not(. instance of attribute())]
          }
    default return ()
};
