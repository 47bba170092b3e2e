/** What the library can be asked, and its answers. `src/playground/` is the other side. */

/** A line from 1, and a column in UTF-16 units from 0. */
export type Position = [number, number];
export type Range = [Position, Position];

export interface Work {
  machine: string;
  name: string;
  text: string;
  memory: number | null;
  boundsChecks: boolean;
  /** The text of each variant's file, by its name. `machine` may be one of those names. */
  variants: Record<string, string>;
}

export interface Entry {
  word: string;
  kind: string;
  syntax: string;
  meaning: string;
}

export interface Machine {
  name: string;
  title: string;
  summary: string;
  isResizable: boolean;
  /** What opens a comment, and what closes it if the end of the line does not. */
  comment: [string, string];
  reference: Entry[];
  listingExtension: string;
  /** For a variant, the machines whose files are likely to be for it. */
  akin: string[];
}

export interface Diagnostic {
  severity: "error" | "warning";
  code: string;
  message: string;
  range: Range | null;
  label: string;
  related: { range: Range; text: string }[];
  notes: string[];
  mend: { advice: string; range: Range; text: string } | null;
}

export type CompiledRow = [address: number, text: string, line: number | null];

export interface Analysis {
  fileName: string;
  diagnostics: Diagnostic[];
  kinds: string[];
  /** Four numbers for each: line, column, length, and a place in `kinds`. */
  tokens: number[];
  compiled: CompiledRow[] | null;
}

export interface Advice {
  range: Range;
  entries: Entry[];
}

export interface Breakpoint {
  line: number;
  condition: string;
}

export type Motion =
  | { kind: "run"; steps?: number; first: boolean }
  | { kind: "step"; fine: boolean; over: boolean }
  | { kind: "out" }
  | { kind: "back"; fine: boolean }
  | { kind: "goto"; step: number };

export type Stop =
  | { reason: "done" | "breakpoint" }
  | { reason: "input"; wanted: string }
  | { reason: "halted"; code: string; diagnostics: Diagnostic[] }
  | { reason: "fault"; diagnostics: Diagnostic[] };

export interface Value {
  /** An expression for it. */
  name: string;
  value: string;
  /** What it was, if the last move changed it. */
  was?: string | null;
  address?: number;
  note?: string;
}

export interface View {
  step: number;
  furthest: number;
  pc: number;
  line: number | null;
  instruction: string | null;
  registers: Value[];
  variables: Value[];
  memory: { words: Value[]; previous: number | null; next: number | null; problem: string | null };
  output: string;
  /** The bytes printed before `output`. */
  dropped: number;
}

export interface Frame {
  routine: string;
  line: number | null;
  variables: Value[];
  words: Value[];
  moreWords: number;
  /** The last `cycle` frames, this one included, come `repeats` more times. */
  cycle: number;
  repeats: number;
}

export interface Stack {
  frames: Frame[];
  isPartial: boolean;
}

export interface Story {
  writes: { step: number; line: number | null; instruction: string; effect: string }[];
  beginnings: string[];
  isCutShort: boolean;
}

export interface Outlook {
  loop: Range | null;
  cause: string | null;
}

/** For each request: its arguments, and its answer. */
export interface Requests {
  machines: [object, Machine[]];
  variant: [{ name: string; variants: Work["variants"] }, Machine];
  open: [{ name: string }, { text: string; machine: string | null }];
  analyse: [{ work: Work }, Analysis];
  hover: [{ work: Work; at: Position }, Advice | null];
  complete: [{ work: Work; at: Position }, Advice];
  listing: [{ work: Work }, string];
  start: [{ work: Work; input: string }, { errors: Diagnostic[]; bits: number }];
  breakpoints: [{ points: Breakpoint[] }, (string | null)[]];
  begin: [{ motion: Motion }, null];
  travel: [{ effort: number }, Stop | null];
  input: [{ text: string; last: boolean }, null];
  view: [{ address: string | null }, View];
  frames: [object, Stack];
  count: [object, { lines: [line: number, runs: number][]; isDone: boolean }];
  why: [{ of: string }, Story];
  outlook: [object, Outlook];
}

export type ToWorker = WebAssembly.Module | { json: string; bytes?: Uint8Array };
export type FromWorker = { answer: unknown } | { refusal: string } | { crash: string };
