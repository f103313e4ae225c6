(: db=shop :)
declare variable $n external := 10000;
let $shop := db:open('shop')/shop
return count(<report>{ for $c in $shop/customers/customer let $orders := $shop/orders/order[@cust = $c/@id]
  where count($orders) > 1 order by sum($orders/@total) descending
  return <customer name="{ $c/name }" orders="{ count($orders) }">{ $orders[1]/line }</customer> }</report>//*)
