(: plain :)
declare variable $n external := 30000;
sum(for $i in 1 to $n let $v := $i mod 97 group by $k := ($i * 7919) mod 1000 return $k * count($i) + sum($v) + max($v))
