(:~ The page for whatever goes wrong. :)
module namespace errors = 'club/errors';

import module namespace page = 'club/page' at 'lib/page.xqm';

declare
  %rest:error('*')
  %rest:error-param('code', '{$code}')
  %rest:error-param('module', '{$module}')
  %rest:error-param('line-number', '{$line}')
  %rest:error-param('additional', '{$details}')
function errors:page($code as xs:string, $module as xs:string, $line as xs:string, $details as xs:string) {
  admin:write-log($details, 'TROUBLE'),
  web:response-header(map { 'method': 'html' }, map { }, map { 'status': 500 }),
  page:wrap('Sorry', <p role="alert">{ $code } in { file:name($module) }, line { $line }</p>)
};
