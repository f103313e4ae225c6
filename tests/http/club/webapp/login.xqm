(:~ Joining, logging in and logging out. :)
module namespace login = 'club/login';

import module namespace page = 'club/page' at 'lib/page.xqm';

declare %private function login:digest($name as xs:string, $password as xs:string) as xs:string {
  string(crypto:hmac($password, $name, 'sha256', 'hex'))
};

declare %perm:check('/club') function login:guard() {
  if (empty(page:member())) then web:redirect('/login')
};

declare
  %rest:GET
  %rest:path('/login')
  %rest:query-param('error', '{$error}')
  %output:method('html')
  %output:html-version('5')
function login:form($error as xs:string?) as element(html) {
  page:wrap('Log in', (
    $error ! <p role="alert">{ . }</p>,
    <form action="/login" method="post">
      <input name="name"/>
      <input name="password" type="password"/>
      <button>Enter</button>
    </form>
  ))
};

(:~ A name that nobody has yet joins the club. :)
declare
  %updating
  %rest:POST
  %rest:path('/login')
  %rest:query-param('name', '{$name}')
  %rest:query-param('password', '{$password}')
function login:enter($name as xs:string, $password as xs:string) {
  let $digest := login:digest($name, $password)
  let $members := if (db:exists($page:DB)) then db:open($page:DB, 'members.xml')/members
  let $known := $members/member[@name = $name]
  let $member := <member name="{ $name }" digest="{ $digest }"/>
  return if ($known/@digest != $digest) then (
    update:output(web:redirect('/login', map { 'error': 'That password is wrong.' }))
  ) else (
    if (not($members)) then db:create($page:DB, <members>{ $member }</members>, 'members.xml')
    else if (not($known)) then insert node $member into $members,
    session:set('id', $name),
    update:output(web:redirect('/club'))
  )
};

declare %rest:path('/logout') function login:leave() {
  session:close(),
  web:redirect('/login')
};
