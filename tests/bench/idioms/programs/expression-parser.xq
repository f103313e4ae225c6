(: plain :)
declare variable $n external := 1000;
declare function local:token($t as xs:string, $p as xs:integer) as xs:string { substring($t, $p, 1) };
declare function local:number($t as xs:string, $state as item()+, $v as xs:integer) as item()+ {
  let $c := local:token($t, $state[1])
  return if ($c != '' and contains('0123456789', $c)) then local:number($t, ($state[1] + 1, subsequence($state, 2)), $v * 10 + xs:integer($c))
  else ($state, <num>{ $v }</num>) };
declare function local:factor($t as xs:string, $state as item()+) as item()+ {
  if (local:token($t, $state[1]) = '«') then
    let $count := count($state), $inner := local:sum($t, ($state[1] + 1, subsequence($state, 2)))
    return ($inner[1] + 1, subsequence($inner, 2, $count - 1), <group>{ subsequence($inner, $count + 1) }</group>)
  else local:number($t, $state, 0) };
declare function local:sum($t as xs:string, $state as item()+) as item()+ {
  let $state := local:factor($t, $state)
  return if (local:token($t, $state[1]) = '+') then local:sum($t, ($state[1] + 1, subsequence($state, 2))) else $state };
sum(<sum>{ tail(local:sum(string-join((1 to $n) ! ('«' || . || '+17»'), '+'), 1)) }</sum>//num ! xs:integer(.))
