(: plain :)
declare variable $n external := 500;
let $list := <list>{ (1 to $n) ! <i k="{ . mod 20 }"/> }</list>
return count($list/i[not(preceding-sibling::i)]) + count($list/i[not(@k = preceding-sibling::i/@k)]) + count($list/i[ancestor::list][preceding::i])
