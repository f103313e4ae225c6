/** The build embeds XQuery modules as text. */
declare module '*.xqm' {
  const text: string;
  export default text;
}
