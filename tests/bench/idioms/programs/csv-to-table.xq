(: plain :)
declare variable $n external := 3000;
let $csv := string-join((1 to $n) ! (. || ';Name ' || . || '; 12.5 ;x'), '&#10;')
return count(<table>{ for $line at $row in tokenize($csv, '\n') return <tr class="{ if ($row mod 2) then 'odd' else 'even' }">{
  tokenize($line, ';') ! <td>{ normalize-space() }</td> }</tr> }</table>//td)
