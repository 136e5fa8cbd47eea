// The renderer runs this file too, so it imports nothing.

interface Shown {
  id: string;
  title: string;
  text: string;
}

/** More at once would bury the desktop. */
const MOST_AT_ONCE = 3;

/** Picks from each answer of `notifications recent` what a desktop has yet to show. */
export class UnseenNotices {
  #seen = new Set<string>();

  among(recent: (Shown & { desktop: boolean })[]): Shown[] {
    const unseen = recent.filter(({ id, desktop }) => desktop && !this.#seen.has(id));
    this.#seen = new Set(recent.map(({ id }) => id));
    if (unseen.length <= MOST_AT_ONCE) return unseen;
    const titles = [...new Set(unseen.map(({ title }) => title))].join('. ');
    return [{ id: unseen[0].id, title: `${unseen.length} events`, text: `${titles}. Open Nameplate to see them.` }];
  }
}
