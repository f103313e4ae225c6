(:~ The geometry of CALS tables. :)
module namespace tables = 'urn:xylarium:docs:tables';

(:~ A count from a stored attribute, kept within what browsers accept. :)
declare function tables:count($value as attribute()?, $default as xs:integer) as xs:integer {
  if (matches($value, '^\s*[0-9]{1,6}\s*$')) then min((xs:integer($value), 1000)) else $default
};

(:~ The number of each named column. :)
declare %private function tables:columns($group as element()) as map(*) {
  let $numbers := tail(hof:scan-left($group/colspec, 0,
    function($last, $spec) { tables:count($spec/@colnum, $last + 1) }))
  return map:merge(for-each-pair($group/colspec, $numbers, function($spec, $number) {
    $spec/@colname ! map:entry(string(), $number)
  }))
};

(:~ The columns that a table of properties uses. A row may leave out any of them. :)
declare function tables:properties($group as element()) as xs:string* {
  for $name in ('proptype', 'propvalue', 'propdesc')
  where $group/self::properties/*/*[starts-with(name(), $name)]
  return $name
};

(:~
 : The cells of each row, as an array for each. A cell has its entry and how many columns and rows it spans. HTML cannot
 : skip a column, so a cell without an entry fills each gap.
 :)
declare function tables:layout($rows as element()*, $group as element()) as array(*)* {
  let $columns := tables:columns($group)
  let $column := function($name) { $name ! $columns(string()) }
  let $properties := tables:properties($group)
  (: "taken" has, for each column, the last row that a cell above reaches. :)
  let $place := function($state, $entry) {
    let $span := head(($group/spanspec[@spanname = $entry/@spanname], $entry))
    let $is-free := function($at) { not($state?taken($at) >= $state?row) }
    let $next := hof:until($is-free, function($at) { $at + 1 }, $state?next)
    let $first := max(($next, head((
      $column($span/@namest), $column($entry/@colname), index-of($properties, replace(name($entry), 'hd$', ''))
    ))))
    let $width := max((1, util:or($column($span/@nameend) ! (. - $first + 1), tables:count($entry/@colspan, 1))))
    let $height := max((1, tables:count($entry/@rowspan, tables:count($entry/@morerows, 0) + 1)))
    return map {
      'row': $state?row,
      'next': $first + $width,
      'taken': fold-left(($first to $first + $width - 1)[$height > 1], $state?taken,
        map:put(?, ?, $state?row + $height - 1)),
      'cells': (
        $state?cells,
        ($next to $first - 1)[$is-free(.)] ! map {},
        map { 'entry': $entry, 'column': $first, 'columns': $width, 'rows': $height }
      )
    }
  }
  return tail(hof:scan-left($rows, map { 'row': 0, 'taken': map {} }, function($above, $row) {
    fold-left($row/*, map { 'row': $above?row + 1, 'next': 1, 'taken': $above?taken }, $place)
  })) ! array { ?cells }
};
