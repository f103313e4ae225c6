(: plain :)
declare variable $n external := 30;
declare function local:distance($a as xs:integer*, $b as xs:integer*) as xs:integer {
  fold-left($a, 0 to count($b), function($above, $c) {
    fold-left(1 to count($b), $above[1] + 1, function($row, $j) {
      $row, min(($above[$j + 1] + 1, $row[$j] + 1, $above[$j] + (if ($b[$j] = $c) then 0 else 1))) }) })[last()] };
sum((1 to $n) ! local:distance(string-to-codepoints('the quick brown fox ' || .), string-to-codepoints('a quiet brown box ' || . * 7)))
