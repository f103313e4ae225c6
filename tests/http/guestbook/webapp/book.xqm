module namespace book = 'urn:guestbook';

declare %rest:GET %rest:path('/entries') %output:method('html') %output:html-version('5')
function book:entries() {
  <html>
    <head><title>Guest book</title><script type="module" src="open.js"/></head>
    <body>
      <h1>Hello, { session:get('name', 'stranger') }</h1>
      { for $entry in db:open('book')/entry
        return <p>{ string($entry), $entry/@picture ! <img src="rest/book/{ encode-for-uri(.) }" alt=""/> }</p> }
      <form method="post" action="entries" enctype="multipart/form-data">
        <input name="name" required=""/><input name="picture" type="file" accept="image/png"/><button>Sign</button>
      </form>
    </body>
  </html>
};

declare %updating %rest:POST %rest:path('/entries')
  %rest:form-param('name', '{$name}') %rest:form-param('picture', '{$files}')
function book:sign($name as xs:string, $files as map(*)?) {
  let $id := random:uuid()
  let $picture := head($files?*)
  return (
    db:put('book', <entry>{ $picture ! attribute picture { $id || '.png' }, $name }</entry>, $id || '.xml'),
    $picture ! db:put-binary('book', ., $id || '.png'),
    update:output((session:set('name', $name), web:redirect('/entries')))
  )
};

declare %rest:path('/visits') %rest:cookie-param('visits', '{$visits}', 0)
function book:visits($visits as xs:integer) {
  web:response-header((), map { 'Set-Cookie': 'visits=' || $visits + 1 }), $visits
};
