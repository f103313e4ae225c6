/** The reader's own words. `%s` stands for a number or a name. */
export const WORDS = {
  skip: 'Skip to the text',
  menu: 'Contents and search',
  contents: 'Contents',
  index: 'Index',
  search: 'Search',
  searchField: 'Search the documentation',
  searching: 'Searching…',
  hits: 'Hits',
  noHits: 'Nothing was found.',
  oneHit: '1 hit',
  someHits: '%s hits',
  bestHits: 'The best %s hits',
  document: 'Document',
  breadcrumbs: 'Breadcrumbs',
  turns: 'Reading order',
  previous: 'Previous',
  next: 'Next',
  print: 'Print this page',
  theme: 'Switch between light and dark',
  scrolls: 'Scrolls sideways',
  image: 'Image',
  missingImage: '%s (not available)',
  missingPage: 'There is no page “%s”.',
  download: 'Download %s',
  saving: 'Saving for search and offline use: %s MB',
  offline: 'Available offline',
  update: 'Load the new version',
  empty: 'There is no DITA map or DocBook book here.',
};

export type Words = typeof WORDS;

export const filled = (words: string, value: string | number): string => words.replace('%s', () => String(value));
