import { type Parameters, link, readLink } from './links.ts';

/** Where the user is. It lives in the address's hash, so Back, reload and bookmarks work. */
class Route {
  path = $state.raw<string[]>([]);
  parameters = $state.raw<Parameters>({});

  read(): void {
    ({ path: this.path, parameters: this.parameters } = readLink(location.hash));
  }

  go(href: string): void {
    location.hash = href;
  }

  /** Like `go`, without a step in the history. */
  replace(href: string): void {
    history.replaceState(null, '', href);
    this.read();
  }

  amend(parameters: Parameters): void {
    this.replace(link(this.path, { ...this.parameters, ...parameters }));
  }
}

export const route = new Route();
