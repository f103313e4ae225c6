(:~ What all pages of the club share. :)
module namespace page = 'club/page';

import module namespace session = 'http://basex.org/modules/session';

declare variable $page:DB := 'club';

declare function page:member() as xs:string? {
  session:get('id')
};

declare function page:wrap($title as xs:string, $content as item()*) as element(html) {
  <html>
    <head>
      <title>{ $title }</title>
      <link rel="stylesheet" href="/static/club.css"/>
    </head>
    <body>
      <h1>{ $title }</h1>
      { page:member() ! <nav><b>{ . }</b> <a href="/logout">Log out</a></nav>, $content }
    </body>
  </html>
};

(:~ Only for a server that has ImageMagick. :)
declare function page:thumbnail($file as xs:string) as xs:string {
  proc:system('convert', ($file, '-resize', '64x64', $file || '.png'))
};
