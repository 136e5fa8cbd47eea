import type { Rectangle } from 'electron';
import Store from 'electron-store';

export const THEMES = ['system', 'light', 'dark'] as const;

interface Values {
  theme: (typeof THEMES)[number];
  window?: { bounds: Rectangle; maximized: boolean };
  /** Whether the user has been told that closing the window does not stop the servers. */
  toldAboutTray: boolean;
}

export type Preferences = Store<Values>;

/** How the desktop app looks, and nothing that the servers need: a damaged file is simply started afresh. */
export function openPreferences(): Preferences {
  const pixels = { type: 'integer' } as const;
  return new Store<Values>({
    name: 'preferences',
    clearInvalidConfig: true,
    defaults: { theme: 'system', toldAboutTray: false },
    schema: {
      theme: { enum: [...THEMES] },
      toldAboutTray: { type: 'boolean' },
      window: {
        type: 'object',
        required: ['bounds', 'maximized'],
        properties: {
          maximized: { type: 'boolean' },
          bounds: {
            type: 'object',
            required: ['x', 'y', 'width', 'height'],
            properties: { x: pixels, y: pixels, width: pixels, height: pixels },
            additionalProperties: false,
          },
        },
      },
    },
  });
}

/** A full disk must not keep a window from closing or a menu from working. */
export function remember(preferences: Preferences, values: Partial<Values>): void {
  try {
    preferences.set(values);
  } catch (error) {
    console.error(`Could not save ${preferences.path}:`, error);
  }
}
