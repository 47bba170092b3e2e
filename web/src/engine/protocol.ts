/** What the library can be asked, and its answers. `src/playground/` is the other side. */

/** A line from 1, and a column in UTF-16 units from 0. */
export type Position = [number, number];
export type Range = [Position, Position];

export interface Place {
  /** An inserted file, or `null` for the program's own. */
  file: string | null;
  line: number;
}

export interface Work {
  machine: string;
  name: string;
  text: string;
  memory: number | null;
  boundsChecks: boolean;
  /** The text of each variant's file, by its name. `machine` may be one of those names. */
  variants: Record<string, string>;
  /** The files that the program may insert. */
  files: Record<string, string>;
  classic: boolean;
  /** What `--set` would be given, with blanks between. */
  set: string;
}

export interface Case {
  input: string;
  set: string;
  /** An expression whose value at the halt is the result, in place of the output. */
  look: string;
  expected: string;
}

export interface Mark {
  passes: boolean;
  got: string;
  problem: string | null;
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
  hasClassic: boolean;
  canInsert: boolean;
  listingExtension: string;
  /** For a variant, the machines whose files are likely to be for it. */
  akin: string[];
}

export interface Diagnostic {
  severity: "error" | "warning";
  code: string;
  message: string;
  file: string | null;
  range: Range | null;
  label: string;
  related: { file: string | null; range: Range; text: string }[];
  notes: string[];
  mend: { advice: string; range: Range; text: string } | null;
}

export type CompiledRow = [text: string, comment: string, source: Range | null];
export type LineCount = [line: number, runs: number, file: string | null];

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
  file?: string;
  line: number;
  condition: string;
}

export type Motion =
  | { kind: "run"; steps?: number; first: boolean }
  | { kind: "step"; fine: boolean; over: boolean }
  | { kind: "out" | "reverse" }
  | { kind: "back"; fine: boolean }
  | { kind: "goto"; step: number };

export type Stop =
  | { reason: "done" | "breakpoint" }
  | { reason: "watchpoint"; what: string; old: string; new: string }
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
  place: Place | null;
  instruction: string | null;
  registers: Value[];
  variables: Value[];
  memory: { words: Value[]; previous: number | null; next: number | null; problem: string | null };
  output: string;
  /** The bytes printed before `output`. */
  dropped: number;
}

export interface Word {
  address: number;
  label: string;
  role: "parameter" | "local" | "global" | "field" | "temporary" | "savedPointer" | "returnAddress" | "unknown";
  value: string;
  pointsTo: number | null;
}

/** A call's frame, the globals, or an object. */
export interface Box {
  title: string;
  words: Word[];
  moreWords: number;
  /** Of an object. */
  address?: number;
  place?: Place | null;
  /** The last `cycle` frames, this one included, come `repeats` more times. */
  cycle?: number;
  repeats?: number;
}

export interface Picture {
  frames: Box[];
  objects: Box[];
  pointers: [register: string, address: number][];
  hasMoreFrames: boolean;
  hasMoreObjects: boolean;
}

/** The first `steps` steps of a run, in stretches of `width`. `prints` and `reads` list those that do. */
export interface Overview {
  steps: number;
  width: number;
  depths: number[];
  prints: number[];
  reads: number[];
}

export interface Story {
  writes: { step: number; place: Place | null; instruction: string; effect: string }[];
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
  analyse: [{ work: Work; file?: string | null }, Analysis];
  mark: [{ work: Work; case: Case }, Mark];
  hover: [{ work: Work; at: Position }, Advice | null];
  complete: [{ work: Work; at: Position }, Advice];
  listing: [{ work: Work }, string];
  start: [{ work: Work; input: string }, { errors: Diagnostic[]; bits: number }];
  breakpoints: [{ points: Breakpoint[]; watched: string[] }, (string | null)[]];
  begin: [{ motion: Motion }, null];
  travel: [{ effort: number }, Stop | null];
  input: [{ text: string; last: boolean }, null];
  view: [{ address: string | null }, View];
  picture: [object, Picture];
  overview: [object, Overview];
  sanitize: [object, { findings: Diagnostic[]; isDone: boolean }];
  printer: [{ byte: number }, { step: number; register: string | null }];
  count: [object, { lines: LineCount[]; isDone: boolean }];
  why: [{ of: string }, Story];
  outlook: [object, Outlook];
}

export type ToWorker = WebAssembly.Module | { json: string; bytes?: Uint8Array };
export type FromWorker = { answer: unknown } | { refusal: string } | { crash: string };
