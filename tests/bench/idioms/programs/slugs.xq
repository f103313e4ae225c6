(: plain :)
declare variable $n external := 5000;
count(distinct-values((1 to $n) ! ('  Über das Thema Nr. ' || . || ': Ein Überblick! ')
  ! replace(translate(lower-case(normalize-space()), 'äöü', 'aou'), '[^a-z0-9]+', '-')[matches(., '^[a-z]')]))
