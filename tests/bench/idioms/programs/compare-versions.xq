(: plain :)
declare variable $n external := 3000;
let $make := function($changed) { <doc>{ (1 to $n) ! <p id="p{ . }">Text <b>{ if (. mod $changed) then . else 0 }</b></p> }</doc> }
let $old := map:merge($make(7)/p ! map:entry(string(@id), .))
return count($make(11)/p[not(deep-equal(., $old(string(@id))))])
