(:~ Turns DocBook 4 and 5 into a resolved tree, as dita.xqm does for DITA. :)
module namespace docbook = 'urn:xylarium:docs:docbook';

import module namespace books = 'urn:xylarium:docs:books';
import module namespace dita = 'urn:xylarium:docs:dita';
import module namespace maps = 'urn:xylarium:docs:maps';
import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace references = 'urn:xylarium:docs:references';
import module namespace reuse = 'urn:xylarium:docs:reuse';

declare namespace xi = 'http://www.w3.org/2001/XInclude';
declare namespace xlink = 'http://www.w3.org/1999/xlink';

(:~ The DITA type for each DocBook name. :)
declare variable $docbook:types := map:merge(map:for-each(map {
  'topic': 'set book part article chapter appendix preface section sect1 sect2 sect3 sect4 sect5 simplesect reference
    refentry glossary bibliography colophon dedication acknowledgements topic',
  'section': 'refsection refsect1 refsect2 refsect3 refsynopsisdiv sidebar formalpara glossdiv bibliodiv qandaset
    qandadiv legalnotice partintro task',
  'data': 'indexterm remark titleabbrev refmeta areaspec toc index annotation script style',
  'title': 'title bridgehead', 'shortdesc': 'subtitle', 'abstract': 'abstract', 'desc': 'caption',
  'p': 'para simpara attribution refnamediv biblioentry bibliomixed glosssee glossseealso cmdsynopsis',
  'div': 'qandaentry question answer mediaobject screenshot textobject',
  'note': 'note tip warning caution important danger',
  'ul': 'itemizedlist simplelist stepalternatives', 'ol': 'orderedlist calloutlist', 'steps': 'procedure',
  'substeps': 'substeps', 'li': 'listitem member callout', 'step': 'step',
  'dl': 'variablelist glosslist', 'dlentry': 'varlistentry glossentry', 'dt': 'term', 'dd': 'glossdef',
  'fig': 'figure informalfigure example informalexample equation informalequation',
  'image': 'imagedata graphic inlinegraphic',
  'table': 'table informaltable', 'tgroup': 'tgroup', 'colspec': 'colspec', 'spanspec': 'spanspec', 'thead': 'thead',
  'tbody': 'tbody', 'tfoot': 'tfoot', 'row': 'row tr', 'entry': 'entry td th',
  'codeblock': 'programlisting synopsis', 'screen': 'screen', 'lines': 'literallayout address',
  'lq': 'blockquote epigraph',
  'fn': 'footnote', 'xref': 'xref link ulink olink biblioref footnoteref email',
  'codeph': 'code literal constant envar property token type markup tag sgmltag systemitem uri errorcode',
  'apiname': 'function classname methodname interfacename exceptionname', 'cmdname': 'command', 'option': 'option',
  'parmname': 'parameter', 'filepath': 'filename', 'varname': 'varname replaceable', 'userinput': 'userinput keycap',
  'systemoutput': 'computeroutput prompt', 'uicontrol': 'guibutton guiicon guilabel guimenu guimenuitem guisubmenu',
  'menucascade': 'menuchoice', 'shortcut': 'accel', 'i': 'emphasis foreignphrase wordasword firstterm',
  'term': 'glossterm', 'cite': 'citetitle', 'q': 'quote', 'sub': 'subscript', 'sup': 'superscript', 'tm': 'trademark'
}, function($type, $names) { tokenize($names) ! map:entry(., $type) }));

declare %private function docbook:is-info($element as element()) as xs:boolean {
  matches(local-name($element),
    '^(set|book|part|article|chapter|appendix|preface|section|sect\d|ref\w+|block|object)?info$')
};

declare function docbook:type($element as element()) as xs:string {
  let $name := local-name($element)
  return
    if ($name = 'listitem' and $element/parent::*:varlistentry) then 'dd'
    else if ($name = 'glossterm' and $element/parent::*:glossentry) then 'dt'
    else if ($name = 'emphasis' and $element/@role = ('bold', 'strong')) then 'b'
    else if ($name = 'caption' and $element/parent::*:table) then 'title'
    else util:or($docbook:types($name), if ($element/(*:para | *:simpara | *:title)) then 'div' else 'ph')
};

declare function docbook:title-element($element as element()) as element()? {
  head((
    $element/*:title, $element/*[docbook:is-info(.)]/*:title, $element/*:refmeta/*:refentrytitle,
    $element/*:refnamediv/*:refname, $element/(*:glossterm | *:term)
  ))
};

declare function docbook:title($element as element()?, $setting as map(*)) as xs:string? {
  for $title in $element ! docbook:title-element(.) except $setting?pulling
  return dita:text($title/node() ! docbook:resolve(., reuse:inside($setting, $title)))[.]
};

declare %private function docbook:include($include as element(), $setting as map(*)) as node()* {
  let $is-text := $include/@parse = 'text'
  let $text := $include[$is-text]/@href ! paths:text($setting?db, references:path(.))
  let $included := $include[not($is-text)] ! books:included($setting?db, .)
    except ($setting?pulling, $include/ancestor::*)
  return
    if (exists($text)) then text { $text }
    else if ($included) then docbook:resolve($included, reuse:inside($setting, $included))
    else if ($include/xi:fallback) then $include/xi:fallback/node() ! docbook:resolve(., $setting)
    else <ph unresolved="{ $include/@href }"/>
};

(:~ The address of a link, and its text if it has none. :)
declare %private function docbook:refer($element as element(), $setting as map(*)) as node()* {
  let $href := head($element/(@xlink:href, @url[parent::ulink], @fileref))
  let $by-id := head($element/(@linkend, @targetdoc))
  let $target :=
    if ($by-id) then books:target($setting?db, $by-id)
    else $href[starts-with(., '#')] ! books:element($setting?db, ., substring(., 2))
  return (
    if ($target) then (attribute path { db:path($target) }, books:id($target) ! attribute fragment { . })
    else if ($by-id) then attribute unresolved { $by-id }
    else $href ! dita:address(., paths:fragment(.)),
    if ($element/node() or $element/@fileref) then ()
    else text { head(($target/@xreflabel, docbook:title($target, $setting), $by-id, $href)) }
  )
};

(:~ Of the alternatives in a media object, the first picture that suits a browser, or else the text. :)
declare %private function docbook:media($element as element(), $setting as map(*)) as node()* {
  let $pictures := $element/*:imageobject
  let $picture := head(($pictures[@role = 'html'], $pictures[not(@role = 'fo')], $pictures)) ! head(.//*:imagedata)
  let $words := head(($element/*:alt, $element/*:textobject))
  return (
    if ($picture) then <image alt="{ normalize-space($words) }">{ docbook:refer($picture, $setting) }</image>
    else $words/node() ! docbook:resolve(., $setting),
    $element/*:caption ! docbook:resolve(., $setting)
  )
};

declare %private function docbook:content($element as element(), $type as xs:string, $setting as map(*)) as item()* {
  let $name := local-name($element)
  let $resolve := function($nodes) { $nodes ! docbook:resolve(., $setting) }
  return
    switch ($name)
      case 'mediaobject' case 'inlinemediaobject' return docbook:media($element, $setting)
      case 'keycombo' return util:intersperse($resolve($element/*), text { '+' })
      case 'refnamediv' return util:intersperse($resolve($element/*), text { ' — ' })
      case 'author' case 'personname' return util:intersperse($resolve($element/node()), text { ' ' })
      case 'email' return (attribute url { 'mailto:' || normalize-space($element) }, string($element))
      case 'refentry' return (<title>{ docbook:title($element, $setting) }</title>, $resolve($element/node()))
      default return (
        if ($element/(@linkend, @targetdoc, @xlink:href, @url, @fileref)) then docbook:refer($element, $setting)
        else (),
        $resolve($element/node())
      )
};

declare function docbook:resolve($node as node(), $setting as map(*)) as node()* {
  typeswitch ($node)
    case text() return $node
    case element(xi:include) return docbook:include($node, $setting)
    case element() return
      let $type := docbook:type($node)
      return
        if ($type = 'data' or not(maps:passes($node, $setting?filter))) then ()
        else if (docbook:is-info($node)) then (
          $node/(*:title, *:subtitle) ! docbook:resolve(., $setting),
          ($node, $node/*:authorgroup)/*:author ! <p>{ docbook:resolve(., $setting) }</p>,
          $node/(*:abstract, *:legalnotice) ! docbook:resolve(., $setting)
        )
        else element { $type } {
          books:id($node) ! attribute id { . },
          $node/@*[$dita:kept(name())][not(name() = ('type', 'outputclass'))],
          attribute type { local-name($node) }[$type = 'note' or $node/self::*:th],
          head($node/(@language, @role)) ! attribute outputclass { . },
          attribute source { db:path($node) }[$type = 'topic'],
          docbook:content($node, $type, $setting)
        }
    default return ()
};
