(: plain :)
declare variable $n external := 3000;
declare function local:visit($edges as map(xs:integer, xs:integer*), $queue as xs:integer*, $depths as map(xs:integer, xs:integer)) {
  if (empty($queue)) then $depths else
  let $at := head($queue), $new := distinct-values($edges($at))[not(map:contains($depths, .))]
  return local:visit($edges, (tail($queue), $new), map:merge(($depths, $new ! map { .: $depths($at) + 1 }))) };
sum(local:visit(map:merge((1 to $n) ! map:entry(., (. mod $n + 1, (. * 31) mod $n + 1))), 1, map { 1: 0 })?*)
