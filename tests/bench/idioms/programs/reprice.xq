(: basex db=flat check=sum(db:open('flat')//@v!xs:integer(.)) :)
declare variable $n external := 10000;
for $x in db:open('flat')/r/x return (replace value of node $x/@v with $x/@v + 1, replace value of node $x/a with 'new')
