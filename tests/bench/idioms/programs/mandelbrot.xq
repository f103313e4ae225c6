(: plain :)
declare variable $n external := 300;
declare function local:escape($x as xs:double, $y as xs:double, $cx as xs:double, $cy as xs:double, $i as xs:integer) as xs:integer {
  if ($i = 100 or $x * $x + $y * $y > 4) then $i else local:escape($x * $x - $y * $y + $cx, 2 * $x * $y + $cy, $cx, $cy, $i + 1) };
sum(for $p in 1 to $n, $q in 1 to 4 return local:escape(0, 0, -2 + 3e0 * $p div $n, $q * 0.2e0, 0))
