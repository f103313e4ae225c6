(: plain :)
declare variable $n external := 2000;
declare function local:sort($s as xs:integer*) as xs:integer* { if (count($s) < 2) then $s else
  let $pivot := $s[count($s) idiv 2] return (local:sort($s[. < $pivot]), $s[. = $pivot], local:sort($s[. > $pivot])) };
sum(local:sort((1 to $n) ! ((. * 7919) mod 100003))[position() mod 10 = 0])
