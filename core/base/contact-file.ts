/** In the data folder. It stands alone so that a single command need not load the store to learn it. */
export const CONTACT_FILE = 'contact.json';
