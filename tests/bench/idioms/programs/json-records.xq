(: plain :)
declare variable $n external := 3000;
let $json := '[' || string-join((1 to $n) ! ('{"id":' || . || ',"tags":["a","b' || . mod 5 || '"],"owner":{"name":"N' || . || '"}}'), ',') || ']'
let $chosen := array { parse-json($json)?*[?tags?* = 'b1'] ! map { 'name': ?owner?name, 'next': ?id + 1 } }
return array:size($chosen) + string-length(serialize(array { $chosen?*?name }, map { 'method': 'json' }))
