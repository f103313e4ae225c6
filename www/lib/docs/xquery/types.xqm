(:~ The DITA elements that the kit knows, and what each is in HTML. DocBook is translated to them. :)
module namespace types = 'urn:xylarium:docs:types';

import module namespace paths = 'urn:xylarium:docs:paths';

(:~ By name: an HTML element, or in capitals a kind that needs more than that. :)
declare variable $types:kinds := map:merge(map:for-each(map {
  'NONE': 'prolog titlealts indexterm index-see index-see-also index-sort-as index-base indextermref draft-comment
    required-cleanup data data-about foreign unknown no-topic-nesting topicmeta bookmeta metadata sort-as resourceid
    param longdescref longquoteref coords shape glossStatus glossPartOfSpeech glossProperty glossAlternateFor ditavalref
    script style ditaval-startprop ditaval-endprop titlealt searchtitle linktitle titlehint',
  'TOPIC': 'topic concept task reference glossentry glossgroup troubleshooting',
  'TITLE': 'title glossterm',
  'NOTE': 'note hazardstatement glossUsage glossScopeNote',
  'LINK': 'xref link synnoteref fragref coderef',
  'IMAGE': 'image glossSymbol hazardsymbol',
  'MEDIA': 'video audio',
  'TABLE': 'table',
  'GRID': 'simpletable properties choicetable',
  'FOOTNOTE': 'fn synnote',
  'section': 'section example refsyn prereq context result postreq tasktroubleshooting steps-informal condition cause
    remedy diagnostics diagnostics-general diagnostics-steps',
  'div': 'dita div body conbody taskbody refbody troublebody glossBody bodydiv conbodydiv refbodydiv sectiondiv abstract
    glossdef glossAlt troubleSolution itemgroup info stepxmp stepresult tutorialinfo steptroubleshooting dlentry dlhead
    plentry figgroup desc linkinfo linklist linkpool messagepanel typeofhazard consequence howtoavoid syntaxdiagram
    fragment synblk imagemap area object equation-block tgroup colspec spanspec stepsection',
  'details': 'details', 'summary': 'summary', 'br': 'br',
  'nav': 'related-links contents',
  'p': 'p shortdesc glossSurfaceForm glossAcronym glossAbbreviation glossShortForm glossSynonym responsibleParty',
  'ul': 'ul sl choices steps-unordered',
  'ol': 'ol steps substeps',
  'li': 'li sli step substep choice',
  'dl': 'dl parml',
  'dt': 'dt dthd pt',
  'dd': 'dd ddhd pd',
  'thead': 'thead sthead prophead chhead',
  'tbody': 'tbody',
  'tfoot': 'tfoot',
  'tr': 'row strow property chrow',
  'td': 'entry stentry proptype propvalue propdesc proptypehd propvaluehd propdeschd choption chdesc choptionhd
    chdeschd',
  'figure': 'fig equation-figure',
  'pre': 'pre codeblock msgblock screen lines',
  'blockquote': 'lq',
  'code': 'codeph filepath apiname option parmname cmdname synph kwd msgnum markupname xmlelement xmlatt xmlnsname xmlpi
    textentity parameterentity numcharref tt',
  'samp': 'systemoutput msgph',
  'kbd': 'userinput',
  'var': 'varname var',
  'strong': 'b strong uicontrol wintitle hwcontrol',
  'em': 'i em',
  'u': 'u shortcut',
  's': 'line-through',
  'sup': 'sup', 'sub': 'sub', 'q': 'q', 'cite': 'cite',
  'span': 'ph text keyword term abbreviated-form tm cmd menucascade overline alt linktext navtitle boolean state oper
    delim sep repsep groupseq groupchoice groupcomp equation-inline equation-number mathml mathmlref svg-container
    svgref include fallback media-source media-track video-poster partno mainbooktitle flag co'
}, function($kind, $names) { tokenize($names) ! map:entry(., $kind) }));

declare variable $types:phrases := paths:set(
  tokenize('NONE LINK IMAGE MEDIA FOOTNOTE br code samp kbd var strong em u s sup sub q cite span')
);

(:~ Those of OASIS. Another module may use one of their names for something else. :)
declare variable $types:modules := paths:set(tokenize(
  'topic concept task reference glossentry glossgroup troubleshooting map bookmap hi-d pr-d sw-d ui-d ut-d xml-d
  markup-d abbrev-d hazard-d equation-d mathml-d svg-d indexing-d emphasis-d syntaxdiagram-d hw-d ditaot-d'
));

declare function types:kind($element as element()) as xs:string? {
  $types:kinds(local-name($element))
};

declare function types:is-block($element as element()) as xs:boolean {
  not($types:phrases(util:or(types:kind($element), 'span')) or namespace-uri($element))
};

(:~ The most special type of a DITA element that is known: by @class, or by its name, or else by its shape. :)
declare function types:of($element as element()) as xs:string {
  let $name := local-name($element)
  return
    if (map:contains($types:kinds, $name) and not($element/@class)) then $name
    else head((
      for $token in reverse(tokenize($element/@class))
      where $types:modules(substring-before($token, '/'))
      return substring-after($token, '/')[map:contains($types:kinds, .)],
      $name[map:contains($types:kinds, .)],
      if ($element/title) then
        if ($element/parent::document-node() or $element/@id and types:is-topic($element/..))
        then 'topic' else 'section'
      else if ($element/*[types:is-block(.)] or $element/..[* and not(text()[normalize-space()])][title]) then 'div'
      else 'ph'
    ))
};

declare function types:is-topic($element as element()) as xs:boolean {
  $element/self::dita or $types:kinds(types:of($element)) = 'TOPIC'
};
