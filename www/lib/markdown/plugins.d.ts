// These two come without types.

declare module 'markdown-it-deflist' {
  export default function deflist(parser: unknown): void;
}

declare module 'markdown-it-footnote' {
  export default function footnote(parser: unknown): void;
}
