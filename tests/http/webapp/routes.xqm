module namespace r = 'urn:routes';

declare %rest:GET %rest:path('/hello/{$name}') function r:hello($name) { <hello>{ $name }</hello> };
declare %rest:GET %rest:path('hello/all') function r:all() { 'everyone' };
declare %rest:path('/sum/{$a=[0-9]+}/{$b=\d+}') function r:sum($b as xs:integer, $a as xs:integer) { $a + $b };
declare %rest:path('/files/{$path=.+}') function r:files($path as xs:string) { $path };
declare %rest:path('/year/{$year=(19|20)\d{2}}-{$language}') function r:year($year, $language) { $year, $language };
declare %rest:path('/twice') function r:once() { 1 };
declare %rest:path('/twice') function r:twice() { 2 };
declare %rest:path('/unbound') function r:unbound($x) { $x };

declare %rest:path('/echo') %rest:POST('{$body}') %rest:PUT('{$body}') %rest:method('PATCH', '{$body}')
function r:echo($body) { $body };

declare %rest:path('/json') %rest:POST('{$body}') %input:json('format=xquery') %output:method('json')
function r:json($body as map(*)) { $body?k };

declare %rest:path('/kind') %rest:consumes('application/xml', 'text/xml') function r:xml() { 'xml' };
declare %rest:path('/kind') %rest:consumes('text/*') function r:text() { 'text' };
declare %rest:path('/best') %rest:produces('text/html;qs=0.5') function r:as-html() { 'html' };
declare %rest:path('/best') %rest:produces('application/json') %output:method('json') function r:as-json() { 'json' };

declare
  %rest:path('/params')
  %rest:query-param('n', '{$n}', '2')
  %rest:query-param('tag', '{$tags}')
  %rest:header-param('X-List', '{$h}', 'none')
  %rest:cookie-param('c', '{$c}', 'none')
function r:params($n as xs:integer, $tags as xs:string*, $h, $c) {
  ``[n=`{ $n + 1 }` tags=`{ string-join($tags, ',') }` h=`{ string-join($h, ',') }` c=`{ $c }`]``
};

declare %rest:POST %rest:path('/form') %rest:form-param('name', '{$name}') %rest:form-param('files', '{$files}')
function r:form($name, $files) {
  $name, $files ! map:for-each(., function($file, $content) { $file || '=' || bin:length($content) })
};

declare %rest:path('/request/{$rest}') function r:request($rest) {
  string-join((
    request:method(), request:scheme(), request:path(), request:query(),
    string-join(request:parameter-names(), ','), string-join(request:parameter('q'), ','), request:parameter-map()?r,
    request:cookie('none', 'default'), request:header('X-One'),
    starts-with(request:uri(), 'http://' || request:hostname()) and request:port() > 0
  ), ' ')
};

declare %rest:path('/teapot') function r:teapot() {
  web:response-header(map { 'method': 'text' }, map { 'X-Brew': 'tea' }, map { 'status': 418 }), <a>short</a>
};
declare %rest:path('/redirect') %rest:query-param('to', '{$to}') function r:redirect($to) {
  web:redirect('/hello/you', map { 'to': $to })
};
declare %rest:path('/header') %rest:query-param('value', '{$value}') function r:header($value) {
  web:response-header((), map { 'X-Echo': $value })
};
declare %rest:path('/forward') function r:forward() { web:forward('params', map { 'n': 9 }) };
declare %rest:path('/loop') function r:loop() { web:forward('/loop') };
declare %rest:path('/gone') function r:gone() { web:error(410, 'It is gone.') };

declare %updating %rest:PUT('{$note}') %rest:path('/notes/{$name}') function r:store($name as xs:string, $note) {
  db:create('notes', $note, $name), update:output(web:redirect('/notes'))
};
declare %rest:GET %rest:path('/notes') function r:notes() { db:list('notes') };
declare %rest:path('/read') function r:read() { db:open('d') };
declare %updating %rest:path('/write') function r:write() { insert node <b/> into db:open('d')/a };

declare %rest:path('/fail/{$code}') function r:fail($code) {
  file:write-text('half.txt', 'x'), error(QName('urn:routes', $code), 'why', 7)
};
declare %rest:error('r:*') %rest:error-param('code', '{$code}') function r:any($code) {
  'prefix: ' || local-name-from-QName($code)
};
declare %rest:error('r:exact') %rest:error-param('description', '{$text}') %rest:error-param('value', '{$value}')
function r:exact($text, $value) { 'exact: ' || $text || ' ' || $value };

declare %perm:check('/admin', '{$perm}') function r:check($perm) {
  let $role := session:get('role')
  return
    if (empty($role)) then web:redirect('/login')
    else if ($role = $perm?allow) then request:set-attribute('state', 'checked')
    else web:error(403, string-join(($role, 'may not', $perm?method, $perm?path), ' '))
};
declare %rest:path('/admin/panel') %perm:allow('boss') function r:panel() { 'panel ' || request:attribute('state') };
declare %rest:path('/sneak') function r:sneak() { web:forward('/admin/panel') };
declare %rest:POST %rest:path('/login/{$role}') function r:login($role as xs:string) {
  session:set('role', $role), session:set('when', map { 'at': <at n="1"/> }), session:get('role')
};
declare %rest:path('/session') function r:session() {
  sort(session:names()), session:get('when')?at, session:created() le session:accessed()
};

declare %rest:PATCH('{$body}') %rest:path('/add') %rest:query-param('to', '{$to}', 0)
function r:add($body as xs:integer, $to as xs:integer) { $body + $to };
declare %rest:POST %rest:path('/greet') %rest:query-param('who', '{$who}', 'nobody')
function r:greet($who as xs:string) { 'hi ' || $who };
declare %rest:path('/saved') %output:method('xhtml') %output:doctype-system('page.dtd') function r:saved() { 'saved' };
declare %rest:path('/where/{$x}') function r:where($x) {
  rest:init(), substring-after(rest:uri(), rest:base-uri()), rest:wadl()//*:resource[@path = '/add']
};
declare %rest:error('r:typed') %rest:error-param('code', '{$code}') %rest:error-param('value', '{$value}')
%rest:error-param('module', '{$module}') %rest:error-param('additional', '{$more}')
function r:typed($code as xs:string, $value as xs:string, $module as xs:string, $more as xs:string) {
  string-join(($code, $value, $module, $more), ' ')
};
declare %rest:error('r:typed') %rest:produces('application/json') %output:method('json') function r:failed() { [ 'failed' ] };
