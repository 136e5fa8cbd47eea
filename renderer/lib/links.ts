export type Parameters = Record<string, string | undefined>;

/** `link(['records'], { zone })` is `#/records?zone=…`. Empty parameters are left out. */
export function link(path: string[], parameters: Parameters = {}): string {
  const search = new URLSearchParams(
    Object.entries(parameters).filter((entry): entry is [string, string] => !!entry[1]),
  );
  return `#/${path.map(encodeURIComponent).join('/')}${search.size > 0 ? `?${search}` : ''}`;
}

export function editorLink(className: string, name?: string): string {
  return link(['edit', className], { name });
}

export function deviceLink(id: string): string {
  return link(['devices'], { id });
}

export function keaNameLink(address: string): string {
  return link(['edit', 'kea-feed'], { address });
}

export function readLink(hash: string): { path: string[]; parameters: Parameters } {
  const [, path, search] = /^#?([^?]*)(.*)$/s.exec(hash)!;
  return { path: path.split('/').filter(Boolean), parameters: Object.fromEntries(new URLSearchParams(search)) };
}
