/**
 * What is kept in storage and in links. Every later release must read these, so a change that an
 * earlier reader would get wrong needs a new version. `tests/stored/` has a sample of each.
 */

import type { Breakpoint, Case, Work } from "../engine/protocol";

export const VERSION = 2;

/** The most text that a file or a link may bring in. */
export const MOST_BYTES = 4 << 20;
export const MOST_MEMORY = 1 << 24;
export const MOST_CASES = 100;

export interface Program extends Work {
  input: string;
  breakpoints: Breakpoint[];
  /** With `cases`, an exercise. */
  task: string;
  cases: Case[];
}

/** What version 2 has added to a program. One that uses none of it is still written as version 1. */
const ADDED = { variants: {}, files: {}, classic: false, set: "", task: "", cases: [] };

export const BLANK_CASE: Case = { input: "", set: "", look: "", expected: "" };

export const BLANK: Program = {
  machine: "dism",
  name: "untitled",
  text: "",
  input: "",
  memory: null,
  boundsChecks: false,
  breakpoints: [],
  ...ADDED,
};

export const DEFAULT_SETTINGS = {
  /** Steps a second, or 0 for flat out. */
  speed: 0,
  base: "decimal",
  theme: "system",
  showsCounts: false,
  stepsByInstruction: false,
  sanitizes: false,
  isLarge: false,
  /** The panels' ids, with blanks between. */
  folded: "variables-section",
  /** Each is a percentage. */
  codeShare: 42,
  stateShare: 32,
  dockShare: 30,
};

export type Settings = typeof DEFAULT_SETTINGS;

/** Made by a later release, whose data must be left as it is. */
export class TooNew extends Error {}

export function versionOf(value: object): number {
  return Object.entries(value).some(([name, field]) => name in ADDED && !isUnused(name, field)) ? 2 : 1;
}

function isUnused(name: string, field: unknown): boolean {
  return name in ADDED && JSON.stringify(field) === JSON.stringify(ADDED[name as keyof typeof ADDED]);
}

export function write(value: Partial<Program> | Settings): string {
  const used = Object.entries(value).filter(([name, field]) => !isUnused(name, field));
  return JSON.stringify({ version: versionOf(value), ...Object.fromEntries(used) });
}

function fieldsOf(json: string): Record<string, unknown> {
  const fields = Object(JSON.parse(json)) as Record<string, unknown>;
  if (typeof fields.version === "number" && fields.version > VERSION) throw new TooNew();
  if (fields.version !== 1 && fields.version !== 2) throw new Error("no version");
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
  const point = (given: Record<string, unknown>): Breakpoint => ({
    ...withDefaults({ line: 0, condition: "" }, given),
    ...(typeof given.file === "string" && { file: given.file }),
  });
  return {
    ...withDefaults(BLANK, fields),
    text: withLineFeeds(fields.text),
    memory: isMemorySize(fields.memory) ? fields.memory : null,
    variants: texts(fields.variants),
    files: texts(fields.files),
    cases: records(fields.cases)
      .slice(0, MOST_CASES)
      .map((given) => withDefaults(BLANK_CASE, given)),
    breakpoints: records(fields.breakpoints)
      .map(point)
      .filter(({ line }) => Number.isInteger(line) && line > 0),
  };
}

function records(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.map((item) => Object(item) as Record<string, unknown>) : [];
}

function texts(files: unknown): Record<string, string> {
  const all = Object.entries(Object(files) as Record<string, unknown>);
  return Object.fromEntries(
    all.flatMap(([name, text]) => (typeof text === "string" ? [[name, withLineFeeds(text)]] : [])),
  );
}

export function readSettings(json: string): Settings {
  return withDefaults(DEFAULT_SETTINGS, fieldsOf(json));
}
