(:~ The club room: a chat, and the files that members have brought. :)
module namespace room = 'club/room';

import module namespace page = 'club/page' at 'lib/page.xqm';

declare %rest:GET %rest:path('/club') %output:method('html') %output:html-version('5')
function room:show() as element(html) {
  page:wrap('Club room', (
    <ol id="lines"/>,
    <input id="line" disabled="disabled"/>,
    <ul id="files">{
      for $path in db:list($page:DB, 'files')
      return <li><a href="/club/{ $path }">{ substring-after($path, '/') }</a></li>
    }</ul>,
    <form action="/club/files" method="post" enctype="multipart/form-data">
      <input type="file" name="files" multiple="multiple"/>
      <button>Upload</button>
    </form>,
    <a id="broken" href="/club/files/missing.txt">A file that is gone</a>,
    <script src="/static/chat.js"/>
  ))
};

declare %updating %rest:POST %rest:path('/club/files') %rest:form-param('files', '{$files}')
function room:upload($files as map(*)) {
  for $name in map:keys($files)
  return db:store($page:DB, 'files/' || $name, $files($name)),
  update:output(web:redirect('/club'))
};

declare %rest:GET %rest:path('/club/files/{$name}') function room:download($name as xs:string) {
  web:response-header(map { 'media-type': web:content-type($name) }),
  db:retrieve($page:DB, 'files/' || $name)
};

declare %ws:connect('/club') function room:arrive() as empty-sequence() {
  let $member := page:member() ?: error(xs:QName('room:stranger'), 'Log in first.')
  return (ws:set(ws:id(), 'member', $member), ws:emit(map { 'from': $member, 'text': 'is here' }))
};

declare %ws:message('/club', '{$message}') function room:say($message as xs:string) as empty-sequence() {
  ws:emit(map { 'from': ws:get(ws:id(), 'member'), 'text': parse-json($message)?text })
};

declare %ws:close('/club') function room:depart() as empty-sequence() {
  ws:get(ws:id(), 'member') ! ws:broadcast(map { 'from': ., 'text': 'has left' })
};
