/**
 * What is kept in storage and in links. Every later release must read these, so a change that an
 * earlier reader would get wrong needs a new version. `tests/stored/` has a sample of each.
 */

import type { Breakpoint, Work } from "../engine/protocol";

export const VERSION = 1;

/** The most text that a file or a link may bring in. */
export const MOST_BYTES = 4 << 20;
export const MOST_MEMORY = 1 << 24;

export interface Program extends Work {
  input: string;
  breakpoints: Breakpoint[];
}

export const BLANK: Program = {
  machine: "dism",
  name: "untitled",
  text: "",
  input: "",
  memory: null,
  boundsChecks: false,
  variants: {},
  breakpoints: [],
};

export const DEFAULT_SETTINGS = {
  /** Steps a second, or 0 for flat out. */
  speed: 0,
  base: "decimal",
  theme: "system",
  showsCounts: false,
  stepsByInstruction: false,
};

export type Settings = typeof DEFAULT_SETTINGS;

/** Made by a later release, whose data must be left as it is. */
export class TooNew extends Error {}

export function write(value: Partial<Program> | Settings): string {
  return JSON.stringify({ version: VERSION, ...value });
}

function fieldsOf(json: string): Record<string, unknown> {
  const fields = Object(JSON.parse(json)) as Record<string, unknown>;
  if (typeof fields.version === "number" && fields.version > VERSION) throw new TooNew();
  if (fields.version !== VERSION) throw new Error("no version");
  return fields;
}

/** A field that is missing, or of the wrong type, takes its default. */
function withDefaults<Shape extends object>(defaults: Shape, fields: Record<string, unknown>): Shape {
  const chosen = Object.entries(defaults).map(([name, usual]: [string, unknown]) => [
    name,
    typeof fields[name] === typeof usual ? fields[name] : usual,
  ]);
  return Object.fromEntries(chosen) as Shape;
}

export function isMemorySize(words: unknown): words is number {
  return Number.isInteger(words) && Number(words) >= 1 && Number(words) <= MOST_MEMORY;
}

/** Editors count every kind of line end as one character. */
function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

export function readProgram(json: string): Program {
  const fields = fieldsOf(json);
  if (typeof fields.text !== "string" || typeof fields.machine !== "string") throw new Error("no program");
  const points = Array.isArray(fields.breakpoints) ? (fields.breakpoints as unknown[]) : [];
  return {
    ...withDefaults(BLANK, fields),
    text: withLineFeeds(fields.text),
    memory: isMemorySize(fields.memory) ? fields.memory : null,
    variants: Object.fromEntries(
      Object.entries(Object(fields.variants) as Record<string, string>).filter(([, text]) => typeof text === "string"),
    ),
    breakpoints: points
      .map((point) => withDefaults({ line: 0, condition: "" }, Object(point) as Record<string, unknown>))
      .filter(({ line }) => Number.isInteger(line) && line > 0),
  };
}

export function readSettings(json: string): Settings {
  return withDefaults(DEFAULT_SETTINGS, fieldsOf(json));
}
