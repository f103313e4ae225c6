(: plain :)
declare variable $n external := 10000;
let $lines := <lines>{ (1 to $n) ! <l qty="{ . mod 7 + 1 }" price="{ . mod 300 }.95" vat="{ (7, 19)[last()] }"/> }</lines>
return sum(for $l in $lines/l let $net := xs:decimal($l/@price) * xs:integer($l/@qty)
  return round-half-to-even($net + $net * xs:decimal($l/@vat) div 100, 2))
