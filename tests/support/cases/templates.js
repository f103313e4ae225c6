import { equal, rejects } from '../expect.js';

const HOSTILE = `"'<b/>&amp;{ error() }]]>\`{1}\`($xq.1):)`;

export const cases = {
  async 'an xq value is a value in element content, attributes and strings'(store, { xq }) {
    await (await store.create('d')).put('a.xml', '<r/>');
    await store.query(xq`insert node <n id="${7}" b='x${HOSTILE}y'>${HOSTILE}</n> into db:get('d')/r`);
    const found = xq`db:get('d')//n[@id = "${7}"] ! (string(), string(@b))`;
    equal(await store.query(found), [HOSTILE, `x${HOSTILE}y`]);
    equal(await store.query(structuredClone(found)), [HOSTILE, `x${HOSTILE}y`]);
    equal(await store.query(xq`"a""${1}&amp;${[2, 3]}${null}", '${HOSTILE}', \`\`[<${4}> \`{ ${5} }\`]\`\``), [
      'a"1&2 3',
      HOSTILE,
      '<4> 5',
    ]);
    const [node] = await store.query('<b c="d"/>');
    equal(
      await store.serialize(xq`<a>${node}{ ${1} }{{${2}}}<e f="{ '${3}' }"/></a>`),
      '<a><b c="d"/>1{2}<e f="3"/></a>',
    );
    const search = xq`'red fox' contains text "${'red'} fox", 'a b' contains text ${'c'} ftor ${'b'}`;
    equal(await store.query(search), [true, true]);
  },

  async 'space beside an xq value stays, unless it is indentation'(store, { xq }) {
    equal(await store.serialize(xq`<a>${'Ada'} ${'King'} <b/> <c/></a>`), '<a>Ada King <b/><c/></a>');
    const indented = xq`<a>
      ${'x'}
    </a>`;
    equal(await store.serialize(indented), '<a>x</a>');
  },

  async 'what surrounds an xq value is read by the grammar'(store, { xq }) {
    const source = xq`let $n := 1 return ($n <${2}, <n>1</n> < ${2}, (: "it's ${3} :) ${4}, <a>(: ${5} :)'</a>/string(),
      if ${true} then "(:${6}:)" else (), map { 'k': 7 }?${'k'}, '($xq.9)')`;
    equal(await store.query(source), [true, true, 4, "(: 5 :)'", '(:6:)', 7, '($xq.9)']);
    equal(await store.query(`'($xq.1)'`), ['($xq.1)']);
  },

  async 'an xq value is refused where it cannot be one'(store, { xq }) {
    const x = 'a';
    const sources = [
      xq`<a><!-- ${x} --></a>`,
      xq`<a><![CDATA[${x}]]></a>`,
      xq`<?pi ${x}?>`,
      xq`<${x}/>`,
      xq`<a${x}/>`,
      xq`<a ${x}="1"/>`,
      xq`<a b=${x}/>`,
      xq`<a xmlns="urn:${x}"/>`,
      xq`<a xmlns:p="${x}"/>`,
      xq`<a/>/name${x}`,
      xq`<a/>/@${x}`,
      xq`<a/>/processing-instruction("${x}")`,
      xq`$${x}`,
      xq`${x}${x}`,
      xq`function${x} { 1 }`,
      xq`%a("${x}") function() { 1 }`,
      xq`declare namespace p = "${x}"; 1`,
      xq`import module "${x}"; 1`,
      xq`declare option output:method "${x}"; 1`,
      xq`for $a in 1 order by $a collation "${x}" return 1`,
      xq`(# db:chop ${x} #) { 1 }`,
      xq`<a/>/Q{${x}}b`,
    ];
    for (const source of sources) {
      await rejects(store.query(source), { code: 'XPST0003', message: /Value \d of the xq template/ }).catch(
        (error) => {
          throw new Error(`${source.text}: ${error.message}`);
        },
      );
    }
  },
};
