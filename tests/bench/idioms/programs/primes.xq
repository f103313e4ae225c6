(: plain :)
declare variable $n external := 5000;
count((2 to $n)[let $k := . return every $d in 2 to xs:integer(math:sqrt($k)) satisfies $k mod $d != 0])
