const STORAGE_KEY = 'nameplate-token';

export function keepToken(token: string): void {
  sessionStorage.setItem(STORAGE_KEY, token);
}

/** Moves the token out of the address bar, where it would end up in history and screenshots. Says if there was one. */
export function takeTokenFromLink(): boolean {
  const token = /^#token=([\w-]+)/.exec(location.hash)?.[1];
  if (token === undefined) return false;
  keepToken(token);
  history.replaceState(null, '', location.pathname);
  return true;
}

/** The desktop app has no token, and needs none. */
export function authorization(): Record<string, string> {
  const token = sessionStorage.getItem(STORAGE_KEY);
  return token ? { authorization: `Bearer ${token}` } : {};
}
