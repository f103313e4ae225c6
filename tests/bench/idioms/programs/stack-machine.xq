(: plain :)
declare variable $n external := 10000;
array:size(fold-left(1 to $n, [0], function($stack, $i) { let $size := array:size($stack) return
  switch ($i mod 4) case 3 return array:append(array:subarray($stack, 1, $size - 2), $stack($size) + $stack($size - 1))
  default return array:append($stack, $i) }))
