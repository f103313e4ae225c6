(: plain :)
declare variable $n external := 10000;
declare function local:compose($f as function(xs:integer) as xs:integer, $g as function(xs:integer) as xs:integer) { function($x) { $g($f($x)) } };
let $step := local:compose(function($x) { $x * 7919 }, function($x) { $x mod 1009 })
return (1 to $n) => for-each($step) => filter(function($x) { $x mod 3 != 0 }) => sort((), function($x) { -$x }) => fold-left(0, function($a, $x) { ($a * 3 + $x) mod 1000003 })
