/**
 * The user's programs and settings, in the browser's storage.
 *
 * Invariant: a write replaces only what this tab has seen. Each program has a key of its own, and
 * one that could not be written stays in memory.
 */

import { DEFAULT_SETTINGS, type Program, readProgram, readSettings, type Settings, TooNew, write } from "./formats";

const PROGRAM = "chalkvm.program.";
const SETTINGS = "chalkvm.settings";
const LAST_OPEN = "chalkvm.open";

/** Even naming `localStorage` throws where storage is blocked. */
function attempt<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

function stored(key: string): string | null {
  return attempt(() => localStorage.getItem(key)) ?? null;
}

export class Shelf {
  readonly programs = new Map<string, Program>();
  /** Those that are damaged, or from a newer release. They are left alone. */
  unreadable = 0;
  readonly unsaved = new Set<string>();
  private seen = new Map<string, string | null>();

  constructor(changedElsewhere: (id: string) => void) {
    for (const key of attempt(() => Object.keys(localStorage).sort()) ?? []) {
      if (key.startsWith(PROGRAM)) this.read(key.slice(PROGRAM.length));
    }
    addEventListener("storage", ({ key }) => {
      const id = key?.startsWith(PROGRAM) && key.slice(PROGRAM.length);
      if (!id || this.unsaved.has(id)) return;
      this.read(id);
      changedElsewhere(id);
    });
  }

  static newId(): string {
    return `${Date.now().toString(36)}-${Math.random().toString(36).slice(2, 8)}`;
  }

  private read(id: string): void {
    const json = stored(PROGRAM + id);
    const program = json === null ? undefined : attempt(() => readProgram(json));
    if (program) this.programs.set(id, program);
    else this.programs.delete(id);
    if (json !== null && !program) this.unreadable += 1;
    else this.seen.set(id, json);
  }

  /** Whether another tab has written something there that this one has not seen. */
  isTaken(id: string): boolean {
    const json = stored(PROGRAM + id);
    return json !== null && json !== this.seen.get(id);
  }

  /** Gives up this tab's claim to an id, in favour of what is stored. */
  yield(id: string): void {
    this.unsaved.delete(id);
    this.read(id);
  }

  save(id: string, program: Program): void {
    this.programs.set(id, program);
    this.unsaved.add(id);
    // Those that failed before may fit now.
    for (const waiting of [...this.unsaved].filter((waiting) => !this.isTaken(waiting))) {
      attempt(() => {
        const json = write(this.programs.get(waiting) ?? program);
        localStorage.setItem(PROGRAM + waiting, json);
        this.seen.set(waiting, json);
        this.unsaved.delete(waiting);
      });
    }
  }

  delete(id: string): void {
    if (!this.isTaken(id)) attempt(() => localStorage.removeItem(PROGRAM + id));
    this.yield(id);
  }

  /** A tab comes back to its own program, and a new tab opens the one that was last used. */
  get lastOpen(): string {
    const own = attempt(() => sessionStorage.getItem(LAST_OPEN));
    return own && this.programs.has(own) ? own : (stored(LAST_OPEN) ?? "");
  }

  set lastOpen(id: string) {
    attempt(() => sessionStorage.setItem(LAST_OPEN, id));
    attempt(() => localStorage.setItem(LAST_OPEN, id));
  }
}

export function loadSettings(): Settings {
  return attempt(() => readSettings(stored(SETTINGS) ?? "")) ?? { ...DEFAULT_SETTINGS };
}

/** Only what has changed is written over, so two tabs keep each other's choices. */
export function saveSettings(changes: Partial<Settings>): void {
  try {
    readSettings(stored(SETTINGS) ?? "");
  } catch (error) {
    if (error instanceof TooNew) return;
  }
  attempt(() => localStorage.setItem(SETTINGS, write({ ...loadSettings(), ...changes })));
}
