(: db=shop :)
declare variable $n external := 10000;
sum(for $o in db:open('shop')//order group by $region := string($o/@region), $month := substring($o/@date, 1, 7)
  order by $region, $month return count($o) * string-length($region) + round(sum($o/line/(@qty * @price))))
