(: plain :)
declare variable $n external := 1000;
let $used := (1 to $n) ! <ref to="t{ . * 3 }"/>, $topics := (1 to $n) ! <topic id="t{ . }"/>
return count($topics[not(@id = $used/@to)]) + count(for $t in $topics where not(some $r in $used satisfies $r/@to eq $t/@id) return $t)
