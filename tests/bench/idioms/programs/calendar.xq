(: plain :)
declare variable $n external := 3000;
sum(for $i in 1 to $n let $day := xs:date('2000-01-01') + xs:dayTimeDuration('P1D') * $i
  group by $year := year-from-date($day), $month := month-from-date($day)
  return string-length(format-date(min($day), '[D1] [MNn] [Y]')) + days-from-duration(max($day) - min($day)))
