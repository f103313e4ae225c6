(: plain :)
declare variable $n external := 5000;
declare variable $classes as xs:integer+ := (0 to 127) ! (if (. = 32) then 0 else if (. >= 48 and . <= 57) then 1 else 2);
declare variable $moves as xs:integer+ := (0, 1, 2, 0, 1, 2, 0, 2, 2);
declare function local:scan($input as xs:string, $at as xs:integer, $state as xs:integer, $tokens as xs:integer) as xs:integer {
  let $c := (string-to-codepoints(substring($input, $at, 1)), 0)[1]
  return if ($c eq 0) then $tokens else
    let $class := if ($c lt 128) then $classes[1 + $c] else 2, $next := $moves[1 + $state * 3 + $class]
    return local:scan($input, $at + 1, $next, if ($next ne $state and $next ne 0) then $tokens + 1 else $tokens) };
local:scan(string-join((1 to $n) ! ('größe ' || .), ' '), 1, 0, 0)
