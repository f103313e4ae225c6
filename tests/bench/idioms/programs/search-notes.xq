(: basex db=shop :)
declare variable $n external := 10000;
count(db:open('shop')//order[note contains text 'fragile'][line/@qty > 3]) + count(db:open('shop')//note[contains(., 'ring twice')])
