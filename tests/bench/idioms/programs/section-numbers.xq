(: plain :)
declare variable $n external := 300;
let $book := <book>{ (1 to $n) ! <sec>{ (1 to 3) ! <sec><p/><sec><p/></sec></sec> }</sec> }</book>
return sum($book//sec ! string-length(string-join(ancestor-or-self::sec ! (count(preceding-sibling::sec) + 1), '.')))
