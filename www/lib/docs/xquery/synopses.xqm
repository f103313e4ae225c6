(:~
 : The signs that DocBook's synopses and phrases stand for. Each function gives the content of an element in a resolved
 : tree, and $resolve turns nodes into such content.
 :)
module namespace synopses = 'urn:xylarium:docs:synopses';

(:~ The resolved nodes with a sign between them. What the filter hides takes its sign with it. :)
declare function synopses:joined($nodes as node()*, $sign as xs:string, $resolve as function(*)) as node()* {
  tail(
    for $node in $nodes[self::* or self::text()[normalize-space()]]
    let $resolved := $resolve($node)
    where exists($resolved)
    return (text { $sign }, $resolved)
  )
};

declare function synopses:between($before as xs:string, $content as node()*, $after as xs:string) as node()* {
  text { $before }, $content, text { $after }
};

declare %private function synopses:argument($element as element(), $resolve as function(*)) as node()* {
  let $content := (
    if ($element/self::*:group) then synopses:joined($element/node(), ' | ', $resolve) else $resolve($element/node()),
    text { '...' }[$element/@rep = 'repeat']
  )
  return
    switch (string($element/@choice))
      case 'plain' return $content
      case 'req' return synopses:between('{', $content, '}')
      default return synopses:between('[', $content, ']')
};

declare %private function synopses:prototype($element as element(), $resolve as function(*)) as node()* {
  let $parameters := $element/(*:paramdef | *:methodparam | *:varargs | *:group | *:void[../self::*:funcprototype])
  let $name := head($element/(*:funcdef | *:methodname))
  let $after := $element/*[. >> head((reverse($parameters), $name))]
  return (
    synopses:joined($element/* except ($parameters, $after), ' ', $resolve),
    synopses:between('(', synopses:joined($parameters, ', ', $resolve), ')'),
    $after[self::*:modifier] ! (text { ' ' }, $resolve(.)),
    $after[self::*:exceptionname][1] ! text { ' throws ' },
    synopses:joined($after[self::*:exceptionname], ', ', $resolve),
    text { ';' }
  )
};

declare %private function synopses:class($element as element(), $resolve as function(*)) as node()* {
  let $names := $element/(*:ooclass | *:oointerface | *:ooexception)
  let $clause := function($word, $some) { $some[1] ! text { $word }, synopses:joined($some, ', ', $resolve) }
  return (
    $resolve(head($names)),
    $clause(' extends ', tail($names)[self::*:ooclass]),
    $clause(' implements ', tail($names)[self::*:oointerface]),
    $clause(' throws ', tail($names)[self::*:ooexception]),
    text { ' {&#10;' },
    ($element/* except $names) ! (text { '  ' }, $resolve(.), text { '&#10;' }),
    text { '}' }
  )
};

declare variable $synopses:tags := map {
  'starttag': ['&lt;', '>'], 'endtag': ['&lt;/', '>'], 'emptytag': ['&lt;', '/>'], 'genentity': ['&amp;', ';'],
  'paramentity': ['%', ';'], 'numcharref': ['&amp;#', ';'], 'pi': ['&lt;?', '>'], 'xmlpi': ['&lt;?', '?>'],
  'comment': ['&lt;!--', '-->'], 'sgmlcomment': ['&lt;!--', '-->']
};

declare variable $synopses:marks := map { 'registered': '®', 'service': '℠', 'copyright': '©', 'trade': '™' };

declare variable $synopses:keys := map {
  'control': 'Ctrl', 'escape': 'Esc', 'delete': 'Del', 'insert': 'Ins', 'pageup': 'Page Up', 'pagedown': 'Page Down'
};

(:~ The content of an element, with whatever signs belong to it. :)
declare function synopses:content($element as element(), $resolve as function(*)) as node()* {
  let $own := function() { $resolve($element/node()) }
  let $joined := function($sign) { synopses:joined($element/node(), $sign, $resolve) }
  return
    switch (local-name($element))
      case 'cmdsynopsis' return $joined(util:or($element/@sepchar, ' '))
      case 'arg' case 'group' return synopses:argument($element, $resolve)
      case 'sbr' return <br/>
      case 'synopfragment' return
        (<br/>, text { '(' || count($element/preceding-sibling::*:synopfragment) + 1 || ') ' }, $joined(' '))
      case 'funcsynopsis' return $joined('&#10;')
      case 'funcprototype' case 'methodsynopsis' case 'constructorsynopsis' case 'destructorsynopsis' return
        synopses:prototype($element, $resolve)
      case 'methodparam' return
        let $content := ($joined(' '), text { '...' }[$element/@rep = 'repeat'])
        return if ($element/@choice = 'opt') then synopses:between('[', $content, ']') else $content
      case 'classsynopsis' return synopses:class($element, $resolve)
      case 'fieldsynopsis' return ($joined(' '), text { ';' })
      case 'initializer' return synopses:between('= ', $own(), '')
      case 'funcparams' case 'manvolnum' return synopses:between('(', $own(), ')')
      case 'void' return text { 'void' }
      case 'varargs' return text { '...' }
      case 'optional' case 'citation' return synopses:between('[', $own(), ']')
      case 'citerefentry' return $joined('')
      case 'tag' case 'sgmltag' return
        let $signs := util:or($synopses:tags(string($element/@class)), ['', ''])
        return synopses:between($signs(1), $own(), $signs(2))
      case 'trademark' return ($own(), text { $synopses:marks(string(util:or($element/@class, 'trade'))) })
      case 'productname' return ($own(), text { $synopses:marks(string($element/@class)) })
      case 'keycap' return util:or($own(), $element/@function
        ! text { util:or($synopses:keys(string()), upper-case(substring(., 1, 1)) || substring(., 2)) })
      case 'keycombo' return $joined(
        switch (string($element/@action)) case 'seq' return ' ' case 'press' case 'click' return '-' default return '+')
      case 'menuchoice' return (
        synopses:joined($element/* except $element/*:shortcut, ' > ', $resolve),
        $element/*:shortcut ! $resolve(.) ! synopses:between(' (', ., ')')
      )
      case 'simplelist' return if ($element/@type = 'inline') then $joined(', ') else $own()
      (: Without text between them, these would run together. :)
      case 'author' case 'editor' case 'othercredit' case 'personname' case 'ooclass' case 'oointerface'
      case 'ooexception' case 'publisher' case 'confgroup' case 'collab' case 'org' case 'person' return $joined(' ')
      case 'affiliation' case 'authorgroup' return $joined(', ')
      default return $own()
};
