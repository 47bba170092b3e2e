/** The editor of the open program, and of the files that it inserts. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { Decoration, EditorView, highlightSpecialChars, keymap, placeholder, type ViewUpdate } from "@codemirror/view";
import { byId } from "../dom";
import type { Engine } from "../engine/engine";
import type { Analysis, Diagnostic, LineCount, Machine, Place, Position, Range } from "../engine/protocol";
import { complain } from "../panels/notices";
import type { Program } from "../store/formats";
import { colours, showColours, showProblems } from "./analysis";
import { clueMarks, clues } from "./clues";
import { breakpointMarkers, breakpoints, breakpointsIn, countMarkers, counts, gutters } from "./gutters";
import { help } from "./help";
import { linked, markLines, present, reveal, tint, tints } from "./layers";
import { lineAt, positionOf, spanOf } from "./places";
import { Tabs } from "./tabs";

/** A line is not called wrong while it is still being typed. */
const PROBLEM_DELAY_MS = 350;

export interface EditorHost {
  program(): Program;
  machine(): Machine | undefined;
  edit(changes: Partial<Program>): void;
  analysed(analysis: Analysis): void;
  /** Gives the expression that is there, if it has code. */
  pointedAt(place: Position | null, isByCursor: boolean): Range | null;
  goToStep(step: number): void;
}

export class Editor {
  private view = new EditorView({ parent: byId("editor") });
  private tabs: Tabs;
  private extensions: Extension;
  /** The inserted file that is shown, if it is not the program's own. */
  private file: string | null = null;
  /** Those of the files that are not shown, so that each keeps its own Undo. */
  private states = new Map<string | null, EditorState>();
  private explanation: Diagnostic[] = [];
  private isAnalysing = false;
  private revision = 0;

  constructor(
    private engine: Engine,
    private host: EditorHost,
  ) {
    this.tabs = new Tabs(host, (file) => this.turnTo(file));
    this.extensions = [
      history(),
      highlightSpecialChars(),
      placeholder("Type a program, drop a file here, or choose an example."),
      gutters((points) => host.edit({ breakpoints: this.withOthers(points) })),
      help(engine, () => (this.file === null ? host.program() : undefined)),
      [tints, colours, present, linked, clues].map(({ field }) => field),
      keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorState.languageData.of(() => {
        const [open, close] = host.machine()?.comment ?? [];
        return [{ commentTokens: close ? { block: { open, close } } : { line: open } }];
      }),
      EditorView.contentAttributes.of({ "aria-label": "Program", tabindex: "0" }),
      EditorView.updateListener.of((update) => this.updated(update)),
    ];
    const point = (offset: number | null): void => {
      const place = offset === null ? null : positionOf(this.view.state.doc, offset);
      if (this.view.state.field(tints.field).size) this.showLinked(host.pointedAt(place, false), false);
    };
    // A decoration that changed under a drag would break the selection.
    this.view.dom.onmousemove = ({ clientX: x, clientY: y, buttons }) =>
      buttons || point(this.view.posAtCoords({ x, y }));
    this.view.dom.onmouseleave = () => point(this.view.hasFocus ? this.view.state.selection.main.head : null);
  }

  /** Starts afresh with the open program, so that Undo cannot bring in another's text. */
  load(): void {
    [this.file, this.explanation] = [null, []];
    this.states.clear();
    this.view.setState(EditorState.create({ doc: this.host.program().text, extensions: this.extensions }));
    showProblems(this.view, [], null, () => undefined);
    this.analyse();
  }

  analyse(): void {
    this.revision += 1;
    this.tabs.draw(this.file);
    if (!this.isAnalysing) this.catchUp().catch(complain);
  }

  goTo({ file, line }: Place): void {
    this.turnTo(file);
    const anchor = lineAt(this.view.state.doc, line).from;
    this.view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { yMargin: 60 }) });
    this.view.focus();
    markLines(this.view, linked, [line], false);
  }

  showLinked(range: Range | null, scrolls: boolean): void {
    const { from, to } = range ? spanOf(this.view.state.doc, range) : { from: 0, to: 0 };
    const marks = from < to ? [Decoration.mark({ class: "linked" }).range(from, to)] : [];
    this.view.dispatch({ effects: linked.set.of(Decoration.set(marks)) });
    if (range && scrolls) reveal(this.view, from);
  }

  showPresent(place: Place | null): void {
    if (place) this.turnTo(place.file);
    markLines(this.view, present, place ? [place.line] : []);
  }

  /** It stays while the program is mended, until the next run. */
  showExplanation(explanation: Diagnostic[]): void {
    this.explanation = explanation;
    const marks = clueMarks(this.view.state.doc, this.file, explanation, (step) => this.host.goToStep(step));
    this.view.dispatch({ effects: clues.set.of(marks) });
  }

  showBreakpoints(): void {
    const own = this.host.program().breakpoints.filter(({ file = null }) => file === this.file);
    this.view.dispatch({ effects: breakpoints.set.of(breakpointMarkers(this.view.state.doc, own)) });
  }

  showCounts(lines: LineCount[], isFinal: boolean): void {
    const own = lines.filter(([, , file]) => file === this.file);
    this.view.dispatch({ effects: counts.set.of(countMarkers(this.view.state.doc, own, isFinal)) });
  }

  private turnTo(file: string | null): void {
    const { text, files } = this.host.program();
    const doc = file === null ? text : files[file];
    if (file === this.file || doc === undefined) return;
    markLines(this.view, present, []);
    this.states.set(this.file, this.view.state);
    this.file = file;
    const kept = this.states.get(file);
    this.view.setState(kept?.doc.toString() === doc ? kept : EditorState.create({ doc, extensions: this.extensions }));
    this.showBreakpoints();
    this.showExplanation(this.explanation);
    this.analyse();
  }

  /** The breakpoints of all the files, given those of this one. */
  private withOthers(own: Program["breakpoints"]): Program["breakpoints"] {
    const others = this.host.program().breakpoints.filter(({ file = null }) => file !== this.file);
    return [...others, ...own.map((point) => (this.file === null ? point : { ...point, file: this.file }))];
  }

  private updated({ docChanged, selectionSet, state, startState }: ViewUpdate): void {
    if (docChanged) {
      const text = state.doc.toString();
      const changes = this.file === null ? { text } : { files: { ...this.host.program().files, [this.file]: text } };
      this.host.edit({ ...changes, breakpoints: this.withOthers(breakpointsIn(state)) });
    }
    if (!selectionSet) return;
    if (startState.field(linked.field).size) this.showLinked(null, false);
    this.host.pointedAt(positionOf(state.doc, state.selection.main.head), true);
  }

  private async catchUp(): Promise<void> {
    const revision = this.revision;
    this.isAnalysing = true;
    const analysis = await this.engine
      .ask("analyse", { work: this.host.program(), file: this.file })
      .finally(() => (this.isAnalysing = false));
    if (revision !== this.revision) return this.catchUp();
    showColours(this.view, analysis);
    this.showTints(analysis);
    this.host.analysed(analysis);
    setTimeout(() => {
      if (revision === this.revision)
        showProblems(this.view, analysis.diagnostics, this.file, (place) => this.goTo(place));
    }, PROBLEM_DELAY_MS);
  }

  /** While the program has errors they stay, as its code does. */
  private showTints({ compiled }: Analysis): void {
    if (!compiled && this.host.machine()?.listingExtension !== "lst") return;
    const lines = new Set(compiled?.flatMap(([, , source]) => (source ? [source[0][0]] : [])));
    const marks = [...lines].map((line) => tint(line).range(lineAt(this.view.state.doc, line).from));
    this.view.dispatch({ effects: tints.set.of(Decoration.set(marks, true)) });
  }
}
