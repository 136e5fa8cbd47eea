/** The change feed's topics for what has become of the leases' names. */
export const PUBLICATION_TOPICS = ['publication', 'publication-pending', 'publication-story'];
export const LEASE_TOPICS = ['dhcp-lease', 'config', ...PUBLICATION_TOPICS];
export const DEVICE_TOPICS = [...LEASE_TOPICS, 'device-forgotten'];
