(: basex db=flat check=count(db:open('flat')//z) :)
declare variable $n external := 10000;
for $a in db:open('flat')/r/x/a return rename node $a as 'z'
