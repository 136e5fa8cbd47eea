/** By the first 6, 7 or 9 hex digits of a MAC address, in upper case. The first line of each is the maker's name. */
declare module 'oui-data' {
  const registry: Partial<Record<string, string>>;
  export default registry;
}
