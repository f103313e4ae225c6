(: plain :)
declare variable $n external := 10000;
let $text := string-join((1 to $n) ! ('The W' || (. * 7919) mod ($n idiv 7) || ', and'), ' ')
let $counts := fold-left(tokenize(lower-case($text), '[\s,]+'), map {}, function($m, $w) { map:put($m, $w, 1 + ($m($w), 0)[1]) })
return map:size($counts) + $counts?the + max($counts?*)
