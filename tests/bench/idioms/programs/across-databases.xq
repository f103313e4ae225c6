(: basex db=many :)
declare variable $n external := 100;
sum(for $name in db:list()[starts-with(., 'many')] return xs:integer(db:open($name)/r/@no))
