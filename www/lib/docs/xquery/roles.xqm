(:~ What the elements of DITA and DocBook are to a search, and how much they weigh. :)
module namespace roles = 'urn:xylarium:docs:roles';

import module namespace paths = 'urn:xylarium:docs:paths';
import module namespace types = 'urn:xylarium:docs:types';

(:~ The weights of the title of a page and of a lesser one, as multiples of what any amount of text can give. :)
declare variable $roles:page-title := 3;
declare variable $roles:section-title := 1.3;

(:~ For the index, which knows only the name of the element around a text. It takes each title for that of a page. :)
declare variable $roles:estimates := map {
  '*:title, *:glossterm, *:mainbooktitle, *:refname, *:refentrytitle, searchtitle': $roles:page-title,
  'dt, pt, *:term': 1.01,
  'linktext, draft-comment': 0
};

(:~ In DocBook these are pages, and so are the sections just below them. :)
declare variable $roles:components := paths:set(tokenize(
  'set book part article chapter appendix preface refentry glossary bibliography colophon dedication acknowledgements'
));

declare variable $roles:headings :=
  paths:set(tokenize('title refname refentrytitle mainbooktitle searchtitle glossterm dt pt term question'));

declare variable $roles:fixed := map:merge(for-each((
  ['section', 1, 'section sect1 sect2 sect3 sect4 sect5 simplesect refsection refsect1 refsect2 refsect3 glossdiv
    qandadiv sidebar'],
  ['section', 0.9, 'dlentry plentry varlistentry qandaentry'],
  ['text', 3, 'shortdesc abstract refpurpose subtitle'],
  ['aside', 4, 'indexterm keywords keywordset titlealts titleabbrev'],
  ['aside', 1, 'prolog'],
  ['text', 0.5, 'xref link codeblock programlisting screen'],
  ['text', 0, 'related-links topicmeta bookmeta draft-comment required-cleanup remark data data-about unknown sort-as
    index-sort-as resourceid author source publisher copyright critdates permissions prodinfo audience category
    revhistory ditaval-startprop ditaval-endprop script style val']
), function($row) { tokenize($row(3)) ! map:entry(., map { 'kind': $row(1), 'weight': $row(2) }) }));

declare %private function roles:is-page($element as element()) as xs:boolean {
  not($element/parent::*) or map:contains($roles:components, local-name($element)) or (
    local-name($element) = ('sect1', 'section')
      and local-name($element/..) = ('chapter', 'appendix', 'preface', 'article')
  )
};

(:~ The kind of a division, if the element is one. :)
declare function roles:division($element as element()) as xs:string? {
  let $name := local-name($element)
  return
    if ($element/parent::dita) then 'section'
    else if (roles:is-page($element)) then 'page'
    else if (map:contains($roles:fixed, $name)) then $roles:fixed($name)?kind[. = 'section']
    else if (map:contains($types:kinds, $name)) then 'section'[$types:kinds($name) = ('TOPIC', 'section')]
    else if (not($element/@class or $element/@id and $element/title)) then ()
    else 'section'[$types:kinds(types:of($element)) = ('TOPIC', 'section')]
};

(:~ The division that an element is the heading of. :)
declare %private function roles:headed($element as element()) as element()? {
  let $name := local-name($element)
  let $parent := $element/parent::*
  return (
    if ($name = ('refname', 'refentrytitle', 'mainbooktitle', 'searchtitle')) then $parent/parent::*
    else if ($name = 'title' or contains($element/@class, ' topic/title '))
    then util:or($parent[ends-with(local-name(), 'info')]/parent::*, $parent)
    else if ($name = ('glossterm', 'dt', 'pt', 'term', 'question'))
    then $parent[ends-with(local-name(), 'entry')][local-name() != 'entry' and local-name() != 'stentry']
    else ()
  )[roles:division(.)]
};

(:~ As ft:sections wants it. It must follow from the names of the element and of its parent. :)
declare function roles:of($element as element()) as map(*)? {
  let $name := local-name($element)
  let $division := roles:division($element)
  let $headed := if ($division or not($roles:headings($name) or $element/@class)) then () else roles:headed($element)
  return
    if ($division) then map { 'kind': $division, 'weight': $roles:fixed($name)?weight }
    else if ($headed) then
      map { 'kind': 'heading', 'weight': if (roles:is-page($headed) or $headed/parent::dita) then $roles:page-title
        else $roles:section-title }
    else if ($name = 'desc' and $element/parent::xref) then map { 'weight': 0 }
    else if ($name = 'title') then map { 'weight': 2 }
    else util:or($roles:fixed($name), $element[@class] ! $roles:fixed(types:of(.)))
};
