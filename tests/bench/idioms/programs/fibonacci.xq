(: plain :)
declare variable $n external := 10;
declare function local:fib($k as xs:integer) as xs:integer { if ($k < 2) then $k else local:fib($k - 1) + local:fib($k - 2) };
sum((1 to $n) ! local:fib(16 + . mod 2))
