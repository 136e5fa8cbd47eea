/** Only remote access serves the interface over TLS. */
export const IS_REMOTE = location.protocol === 'https:';
