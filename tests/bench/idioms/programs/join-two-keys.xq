(: plain :)
declare variable $n external := 1000;
let $a := (1 to $n) ! <a kind="{ . mod 3 }" no="{ . idiv 3 }"/>, $b := (1 to $n) ! <b kind="{ . mod 2 }" no="{ . idiv 2 }"/>
return count(for $x in $a, $y in $b where $x/@kind = $y/@kind and xs:integer($x/@no) eq xs:integer($y/@no) return 1)
