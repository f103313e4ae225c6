(: basex db=flat check=count(db:open('flat')//@seen) :)
declare variable $n external := 10000;
for $x in db:open('flat')/r/x return insert node attribute seen { 'yes' } into $x
