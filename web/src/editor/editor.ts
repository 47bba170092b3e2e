/** The editor of the open program. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, placeholder, type ViewUpdate } from "@codemirror/view";
import { byId } from "../dom";
import type { Engine } from "../engine/engine";
import type { Analysis, Breakpoint, Machine } from "../engine/protocol";
import { complain } from "../panels/notices";
import type { Program } from "../store/formats";
import { colours, showColours, showProblems } from "./analysis";
import { breakpointMarkers, breakpoints, breakpointsIn, countMarkers, counts, gutters } from "./gutters";
import { help } from "./help";
import { linked, markLines, present } from "./layers";
import { lineAt } from "./places";

/** A line is not called wrong while it is still being typed. */
const PROBLEM_DELAY_MS = 350;

export interface EditorHost {
  program(): Program;
  machine(): Machine | undefined;
  edit(changes: Partial<Program>): void;
  analysed(analysis: Analysis): void;
  cursorMoved(line: number): void;
}

export class Editor {
  private view = new EditorView({ parent: byId("editor") });
  private extensions: Extension;
  private isAnalysing = false;
  private revision = 0;

  constructor(
    private engine: Engine,
    private host: EditorHost,
  ) {
    this.extensions = [
      history(),
      highlightSpecialChars(),
      placeholder("Type a program, drop a file here, or choose an example."),
      gutters((breakpoints) => host.edit({ breakpoints })),
      help(engine, () => host.program()),
      [colours, present, linked].map(({ field }) => field),
      keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorState.languageData.of(() => {
        const [open, close] = host.machine()?.comment ?? [];
        return [{ commentTokens: close ? { block: { open, close } } : { line: open } }];
      }),
      EditorView.contentAttributes.of({ "aria-label": "Program", tabindex: "0" }),
      EditorView.updateListener.of((update) => this.updated(update)),
    ];
  }

  /** Starts afresh with the open program, so that Undo cannot bring in another's text. */
  load(): void {
    this.view.setState(EditorState.create({ doc: this.host.program().text, extensions: this.extensions }));
    showProblems(this.view, [], () => undefined);
    this.analyse();
  }

  analyse(): void {
    this.revision += 1;
    if (!this.isAnalysing) this.catchUp().catch(complain);
  }

  goToLine(line: number): void {
    const anchor = lineAt(this.view.state.doc, line).from;
    this.view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { yMargin: 60 }) });
    this.view.focus();
    markLines(this.view, linked, [line], false);
  }

  showLinked(line: number | null): void {
    markLines(this.view, linked, line === null ? [] : [line]);
  }

  showPresent(line: number | null): void {
    markLines(this.view, present, line === null ? [] : [line]);
  }

  showBreakpoints(points: Breakpoint[]): void {
    this.view.dispatch({ effects: breakpoints.set.of(breakpointMarkers(this.view.state.doc, points)) });
  }

  showCounts(lines: [number, number][], isFinal: boolean): void {
    this.view.dispatch({ effects: counts.set.of(countMarkers(this.view.state.doc, lines, isFinal)) });
  }

  private updated({ docChanged, selectionSet, state, startState }: ViewUpdate): void {
    if (docChanged) this.host.edit({ text: state.doc.toString(), breakpoints: breakpointsIn(state) });
    if (!selectionSet) return;
    if (startState.field(linked.field).size) this.showLinked(null);
    this.host.cursorMoved(state.doc.lineAt(state.selection.main.head).number);
  }

  private async catchUp(): Promise<void> {
    const revision = this.revision;
    this.isAnalysing = true;
    const analysis = await this.engine
      .ask("analyse", { work: this.host.program() })
      .finally(() => (this.isAnalysing = false));
    if (revision !== this.revision) return this.catchUp();
    showColours(this.view, analysis);
    this.host.analysed(analysis);
    setTimeout(() => {
      if (revision === this.revision) showProblems(this.view, analysis.diagnostics, (line) => this.goToLine(line));
    }, PROBLEM_DELAY_MS);
  }
}
